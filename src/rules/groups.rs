//! Findings that say the same thing, taken together.

use std::{cmp::Reverse, collections::BTreeMap};

use super::{Finding, IfcFindings, Rule, Severity};
use crate::diagnostic::without_particulars;

/// The findings of one rule that have one cause.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FindingGroup<'a> {
    /// The rule.
    pub rule: Rule,
    /// Their message, with `…` for the ids and numbers in which they differ.
    pub cause: String,
    /// How much they matter.
    pub severity: Severity,
    /// The findings, by id.
    pub findings: Vec<&'a Finding>,
}

impl IfcFindings {
    /// The findings by rule and cause: the worst first, and of those the most frequent.
    pub fn groups(&self) -> Vec<FindingGroup<'_>> {
        let mut by_cause = BTreeMap::<_, Vec<&Finding>>::new();
        for finding in self.iter() {
            let cause = without_particulars(&finding.message);
            by_cause
                .entry((finding.rule, cause, finding.severity))
                .or_default()
                .push(finding);
        }
        let group = |((rule, cause, severity), findings)| FindingGroup {
            rule,
            cause,
            severity,
            findings,
        };
        let mut groups: Vec<FindingGroup> = by_cause.into_iter().map(group).collect();
        groups.sort_by_key(|group| Reverse((group.severity, group.findings.len())));
        groups
    }
}
