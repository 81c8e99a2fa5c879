//! The file that is being written: a patch that knows its schema, and who holds each record.
//!
//! A record is held by those that refer to it, except by attachments such as styled items and
//! layers, which point back at what they belong to. Every change is counted, so that
//! [`cleanup`](super::cleanup) can tell what the edits have released.

use std::{
    cell::OnceCell,
    collections::{BTreeMap, BTreeSet},
    fmt::Display,
};

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{
    error::{Unfit, Written},
    request::Authorship,
    shapes::{Precedent, Space},
    validity::FirstCounts,
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::{CurveShape, Texture, Tolerance},
    model::Model,
    schema::{IfcClass, Schema},
    step::{Argument, Entry, Patch},
};

/// Classes of attachment, each with the attribute that points back.
const ATTACHMENTS: [(&str, usize); 6] = [
    ("IfcStyledItem", 0),
    ("IfcPresentationLayerAssignment", 2),
    ("IfcShapeAspect", 4),
    ("IfcIndexedColourMap", 0),
    ("IfcIndexedTextureMap", 1),
    ("IfcTextureMap", 2),
];

/// A record, and the place of one of its attributes.
pub(super) type Slot = (StepId, usize);

/// Changes to one list. They are made together, since a list may have many thousand members.
#[derive(Default)]
pub(super) struct ListChange {
    pub joining: Vec<StepId>,
    pub leaving: HashSet<StepId>,
}

pub(super) struct Document<'a> {
    pub model: &'a Model,
    pub authorship: &'a Authorship,
    /// For what has to be approximated.
    pub tolerance: Tolerance,
    /// The record that diagnostics are about, and the name of its product.
    pub subject: (StepId, String),
    pub diagnostics: Vec<Diagnostic>,
    pub patch: Patch<'a>,
    /// For each record of the file, what points back at it.
    attachments: OnceCell<HashMap<StepId, SmallVec<[Slot; 2]>>>,
    /// The holders that records of the file have gained, less those that they have lost.
    gained: HashMap<StepId, i64>,
    /// Records that have lost a holder, and records that were removed, until the cleanup has seen them.
    pub released: Vec<StepId>,
    pub removed: Vec<StepId>,
    pub list_changes: BTreeMap<Slot, ListChange>,
    /// New records that many may use, by their text.
    shared: HashMap<String, StepId>,
    pub textures: Vec<(Texture, StepId)>,
    /// The curves that sweeps take stretches of. A railway has thousands of stretches on one long alignment.
    pub alignments: Vec<(CurveShape, Space, StepId)>,
    pub precedent: Precedent<'a>,
    /// The records of the file that were changed or removed.
    changed: BTreeSet<StepId>,
    /// The new products and types that edits have made, each with the record that it is a copy of.
    pub authored: HashMap<StepId, Option<StepId>>,
    pub first_counts: FirstCounts,
}

pub(super) fn class_of(entry: &Entry) -> IfcClass {
    entry.keyword.as_str().into()
}

/// Whether an attribute is that with which an attachment points back.
pub(super) fn points_back(class: &IfcClass, index: usize) -> bool {
    (ATTACHMENTS.iter()).any(|(name, place)| *place == index && class.is_a(name))
}

pub(super) fn is_style(attachment: &IfcClass) -> bool {
    attachment.is_a("IfcStyledItem")
}

pub(super) fn is_layer(attachment: &IfcClass) -> bool {
    attachment.is_a("IfcPresentationLayerAssignment")
}

impl<'a> Document<'a> {
    pub fn new(model: &'a Model, authorship: &'a Authorship, tolerance: Tolerance) -> Self {
        Self {
            model,
            authorship,
            tolerance,
            subject: Default::default(),
            diagnostics: Vec::new(),
            patch: Patch::new(&model.file),
            attachments: OnceCell::new(),
            gained: HashMap::default(),
            released: Vec::new(),
            removed: Vec::new(),
            list_changes: BTreeMap::new(),
            shared: HashMap::default(),
            textures: Vec::new(),
            alignments: Vec::new(),
            precedent: Precedent::default(),
            changed: BTreeSet::new(),
            authored: HashMap::default(),
            first_counts: HashMap::default(),
        }
    }

    pub fn schema(&self) -> Schema {
        self.model.schema
    }

    pub fn note(&mut self, kind: DiagnosticKind, message: impl Display) {
        let (id, name) = &self.subject;
        let message = format_args!("{name}: {message}");
        self.diagnostics.push(Diagnostic::new(*id, kind, message));
    }

    /// A valid record of the file's schema. Later schemas mostly add attributes at the end, so unset
    /// ones are added or dropped there to fit.
    pub fn entry(&mut self, class: &str, mut arguments: Vec<Argument>) -> Written<Entry> {
        let schema = self.schema();
        let defined = schema.class(class);
        let defined = defined.ok_or_else(|| Unfit(format!("{schema} has no {class}")))?;
        let mut surplus = arguments.iter().skip(defined.attributes.len());
        if surplus.any(|argument| *argument != Argument::Unset) {
            return Err(Unfit(format!("{class} has fewer attributes in {schema}")));
        }
        arguments.resize(defined.attributes.len(), Argument::Unset);
        for (attribute, argument) in defined.attributes.iter().zip(&mut arguments) {
            let fitted = self.fit(attribute, argument);
            fitted.map_err(|Unfit(reason)| Unfit(format!("in an {class}, {reason}")))?;
        }
        Ok(Entry::new(class, arguments))
    }

    pub fn add(&mut self, class: &str, arguments: Vec<Argument>) -> Written<StepId> {
        let entry = self.entry(class, arguments)?;
        Ok(self.add_entry(&entry))
    }

    /// As [`Self::add`], unless this save has added the same record already.
    pub fn add_shared(&mut self, class: &str, arguments: Vec<Argument>) -> Written<StepId> {
        let entry = self.entry(class, arguments)?;
        let text = entry.to_string();
        if let Some(known) = self.shared.get(&text) {
            return Ok(*known);
        }
        let id = self.add_entry(&entry);
        self.shared.insert(text, id);
        Ok(id)
    }

    pub fn add_entry(&mut self, entry: &Entry) -> StepId {
        self.count(entry, 1);
        self.patch.add(entry)
    }

    pub fn set(&mut self, id: StepId, entry: &Entry) {
        self.count(entry, 1);
        self.replace(id, Some(entry));
    }

    fn replace(&mut self, id: StepId, entry: Option<&Entry>) {
        if let Some(old) = self.patch.get(id) {
            self.count(&old, -1);
        }
        if !self.patch.is_new(id) {
            self.changed.insert(id);
        }
        self.patch.set(id, entry);
    }

    /// The records that were changed, removed or added.
    pub fn patched(&self) -> Vec<StepId> {
        self.changed
            .iter()
            .copied()
            .chain(self.patch.new_ids())
            .collect()
    }

    pub fn set_attribute(&mut self, (id, index): Slot, value: impl Into<Argument>) {
        if let Some(mut entry) = self.patch.get(id) {
            entry.set(index, value);
            self.set(id, &entry);
        }
    }

    /// Removes a record, even if others refer to it. They lose those references in the end.
    pub fn remove(&mut self, id: StepId) {
        if self.patch.get(id).is_some() {
            self.replace(id, None);
            self.removed.push(id);
        }
    }

    pub fn join(&mut self, list: Slot, member: StepId) {
        let change = self.list_changes.entry(list).or_default();
        change.joining.push(member);
    }

    pub fn leave(&mut self, list: Slot, member: StepId) {
        let change = self.list_changes.entry(list).or_default();
        change.leaving.insert(member);
    }

    /// Gives a record that was just added the id of an old one, whose place it takes.
    pub fn move_onto(&mut self, new: StepId, old: StepId) {
        if let Some(entry) = self.patch.get(new) {
            self.set(old, &entry);
            self.replace(new, None);
        }
        // Only its attachments, which follow it, can refer to it.
        for later in (new.0..self.patch.next_id().0).map(StepId) {
            if let Some(mut entry) = self.patch.get(later) {
                let arguments = entry.arguments.iter_mut();
                arguments.for_each(|argument| argument.replace(new, old));
                self.patch.set(later, Some(&entry));
            }
        }
    }

    /// Runs `write`, and takes back what it has added if it fails.
    pub fn attempt<T>(&mut self, write: impl FnOnce(&mut Self) -> Written<T>) -> Written<T> {
        let first = self.patch.next_id();
        let notes = self.diagnostics.len();
        let result = write(self);
        if result.is_err() {
            for id in (first.0..self.patch.next_id().0).map(StepId) {
                let text = self.patch.get(id).map(|entry| entry.to_string());
                self.shared.remove(&text.unwrap_or_default());
                self.replace(id, None);
            }
            for change in self.list_changes.values_mut() {
                while change.joining.pop_if(|id| *id >= first).is_some() {}
            }
            self.textures.retain(|(_, id)| *id < first);
            self.alignments.retain(|(.., id)| *id < first);
            self.patch.truncate(first);
            self.diagnostics.truncate(notes);
        }
        result
    }

    /// What points back at a record in the file.
    pub fn attachments(&self, id: StepId) -> SmallVec<[Slot; 2]> {
        let all = self.attachments.get_or_init(|| {
            let mut all = HashMap::<_, SmallVec<_>>::default();
            for (class, index) in ATTACHMENTS {
                for attachment in self.model.records().all(class) {
                    for target in attachment.linked(index) {
                        all.entry(target.id)
                            .or_default()
                            .push((attachment.id, index));
                    }
                }
            }
            all
        });
        all.get(&id).cloned().unwrap_or_default()
    }

    /// Puts a new record on the layers of an old one, and gives it copies of its other attachments.
    pub fn copy_attachments(
        &mut self,
        old: StepId,
        new: StepId,
        is_wanted: impl Fn(&IfcClass) -> bool,
    ) {
        for slot @ (attachment, index) in self.attachments(old) {
            let record = self.model.records().get(attachment);
            let Some(class) = record.map(|record| record.class()).filter(&is_wanted) else {
                continue;
            };
            if is_layer(&class) {
                self.join(slot, new);
            } else if let Some(mut copy) = self.patch.original(attachment) {
                copy.set(index, new);
                self.add_entry(&copy);
            }
        }
    }

    /// How many hold a record in the file as it was loaded.
    pub fn first_holders(&self, id: StepId) -> i64 {
        i64::from(self.patch.counts().get(id)) - self.attachments(id).len() as i64
    }

    /// How many hold a record of the file now.
    pub fn holders(&self, id: StepId) -> i64 {
        self.first_holders(id) + self.gained.get(&id).copied().unwrap_or(0)
    }

    /// Whether a record has lost its last holder.
    pub fn is_released(&self, id: StepId) -> bool {
        self.gained.get(&id).is_some_and(|gained| *gained < 0) && self.holders(id) <= 0
    }

    fn count(&mut self, holder: &Entry, change: i64) {
        for (index, argument) in holder.arguments.iter().enumerate() {
            let mut held = argument.ids();
            held.retain(|id| !self.patch.is_new(*id));
            if held.is_empty() || points_back(&class_of(holder), index) {
                continue;
            }
            for id in held {
                *self.gained.entry(id).or_default() += change;
                if change < 0 {
                    self.released.push(id);
                }
            }
        }
    }
}
