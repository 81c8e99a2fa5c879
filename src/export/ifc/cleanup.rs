//! Removes what the edits have released, and leaves no reference dangling.
//!
//! A record goes when it loses its last holder, so one that nothing held in the first place stays.
//! Whatever refers to a record that has gone loses that reference, and goes too if it cannot do
//! without. The two steps take turns until nothing is left to do.

use std::{collections::BTreeSet, mem};

use foldhash::HashSet;

use super::{
    SaveError,
    document::{Document, class_of, points_back},
    error::Unfit,
};
use crate::{
    diagnostic::{Diagnostic, StepId},
    step::{Argument, Entry, Splice},
};

/// Classes that stand by themselves, as a library does, whether or not anything uses them.
const KEPT: [&str; 12] = [
    "IfcObjectDefinition",
    "IfcRepresentationContext",
    "IfcMaterial",
    "IfcMaterialLayerSet",
    "IfcMaterialProfileSet",
    "IfcMaterialConstituentSet",
    "IfcMaterialDefinitionRepresentation",
    "IfcClassification",
    "IfcExternalInformation",
    "IfcDocumentInformation",
    "IfcLibraryInformation",
    "IfcNamedUnit",
];

/// A repair may call for another, as when a group goes that was the last member of a group.
const MOST_REPAIRS: usize = 32;

impl Document<'_> {
    /// Returns the changes to the text of the file, unless they would make it invalid.
    pub fn finish(mut self) -> Result<(Vec<Splice>, Vec<Diagnostic>), SaveError> {
        self.change_lists();
        for _ in 0..MOST_REPAIRS {
            while !self.released.is_empty() || !self.removed.is_empty() {
                self.remove_released();
                self.prune_referrers();
            }
            if !self.check_references()? {
                return Ok((self.patch.splices(), self.diagnostics));
            }
        }
        Err(Unfit::new("its records nest too deeply to be kept valid").into())
    }

    fn change_lists(&mut self) {
        for ((id, index), change) in mem::take(&mut self.list_changes) {
            let Some(mut entry) = self.patch.get(id) else {
                continue;
            };
            let mut value = entry.get(index).clone();
            let is_left = value.prune(&|member| change.leaving.contains(&member));
            if !change.joining.is_empty() {
                let kept = if is_left { value.ids() } else { Vec::new() };
                entry.set(
                    index,
                    Argument::list(kept.into_iter().chain(change.joining)),
                );
            } else if is_left {
                entry.set(index, value);
            } else if self.can_do_without(&entry, index) {
                entry.set(index, Argument::Unset);
            } else {
                self.remove(id);
                continue;
            }
            self.set(id, &entry);
        }
    }

    fn remove_released(&mut self) {
        while let Some(id) = self.released.pop() {
            let Some(record) = self.model.records().get(id) else {
                continue;
            };
            if self.is_released(id) && !KEPT.iter().any(|class| record.is_a(class)) {
                self.remove(id);
            }
        }
    }

    fn prune_referrers(&mut self) {
        let gone: HashSet<StepId> = self.removed.drain(..).collect();
        let attachments = gone.iter().flat_map(|id| self.attachments(*id));
        let mut referrers: BTreeSet<StepId> = attachments.map(|(id, _)| id).collect();
        // Other referrers take a pass over the whole file to find.
        if gone.iter().any(|id| self.holders(*id) > 0) {
            referrers.extend(self.patch.referrers(&gone));
        }
        for id in referrers {
            self.prune(id, &gone);
        }
    }

    fn prune(&mut self, id: StepId, gone: &HashSet<StepId>) {
        let Some(mut entry) = self.patch.get(id) else {
            return;
        };
        for index in 0..entry.arguments.len() {
            if entry.arguments[index].prune(&|member| gone.contains(&member)) {
                continue;
            }
            if !self.can_do_without(&entry, index) {
                return self.remove(id);
            }
            entry.set(index, Argument::Unset);
        }
        self.set(id, &entry);
    }

    fn can_do_without(&self, entry: &Entry, index: usize) -> bool {
        let class = class_of(entry);
        let defined = self.schema().class(class.name());
        let attribute = defined.and_then(|class| class.attributes.get(index));
        // Nothing is known of a class that the schema lacks, so as much as possible of it stays.
        class.is_a("IfcObjectDefinition")
            || !points_back(&class, index) && attribute.is_none_or(|it| it.is_optional)
    }
}
