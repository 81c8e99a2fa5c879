//! What a file as a whole says that is not followed, or that leaves nothing to see.

use super::{Content, IfcModel, Node, NodeKind, Records};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    schema::RepresentationIdentifier,
};

/// Warns of further projects.
pub(super) fn check_projects(records: Records, diagnostics: &mut Vec<Diagnostic>) {
    let message = "a file has one project, so all is read in the units of the first";
    for project in records.all("IfcProject").iter().skip(1) {
        diagnostics.push(Diagnostic::new(
            project.id,
            DiagnosticKind::Warning,
            message,
        ));
    }
}

/// The identifiers of the products' representations, commonest first, if no product has a body.
pub(super) fn shapes_without_body(nodes: &[Node]) -> Vec<RepresentationIdentifier> {
    let mut counts = foldhash::HashMap::<&RepresentationIdentifier, usize>::default();
    for node in nodes {
        let (NodeKind::Item(item), Some(parent)) = (&node.kind, node.parent) else {
            continue;
        };
        if let NodeKind::Representation {
            representation,
            is_map: false,
            is_body,
        } = &nodes[parent as usize].kind
        {
            if *is_body {
                return Vec::new();
            }
            if matches!(item.content, Content::Shape(_) | Content::Mapped(..)) {
                *counts.entry(&representation.identifier).or_default() += 1;
            }
        }
    }
    let mut identifiers: Vec<_> = counts
        .keys()
        .map(|identifier| (*identifier).clone())
        .collect();
    identifiers.sort_by(|a, b| counts[b].cmp(&counts[a]).then(a.as_str().cmp(b.as_str())));
    identifiers
}

impl IfcModel {
    /// Why nothing of the model is drawn, if that is because no product has a body.
    pub(crate) fn lack_of_body(&self) -> Option<Diagnostic> {
        let identifiers = self.shapes_without_body().iter().take(4);
        let names: Vec<String> = identifiers
            .map(|name| format!("'{:.40}'", name.as_str()))
            .collect();
        if names.is_empty() {
            return None;
        }
        let message = format_args!(
            "no product has a body, so nothing is shown until {} is switched on",
            names.join(" or ")
        );
        Some(Diagnostic::new(StepId(0), DiagnosticKind::Warning, message))
    }
}
