//! Changes to the records of a file, kept beside its text.
//!
//! The text itself is never touched. In the end the changes become splices, and every byte outside
//! them is copied. New records follow the file's last one, with ids above all of its own.

use std::{cell::OnceCell, collections::BTreeMap, fmt::Write, ops::Range};

use foldhash::HashSet;

use super::{
    Entry, StepFile,
    references::{ReferenceCounts, references, referrers},
};
use crate::diagnostic::StepId;

/// A stretch of a file's text, and what takes its place.
pub(crate) struct Splice {
    pub range: Range<usize>,
    pub text: String,
}

pub(crate) struct Patch<'a> {
    file: &'a StepFile,
    /// The new text of old records. `None` removes one.
    changed: BTreeMap<StepId, Option<String>>,
    /// It takes a pass over the file, which a save that adds and releases nothing is spared.
    counts: OnceCell<ReferenceCounts>,
    added: Vec<Option<String>>,
}

impl<'a> Patch<'a> {
    pub fn new(file: &'a StepFile) -> Self {
        Self {
            file,
            changed: BTreeMap::new(),
            counts: OnceCell::new(),
            added: Vec::new(),
        }
    }

    /// Those of the file as it was read.
    pub fn counts(&self) -> &ReferenceCounts {
        self.counts.get_or_init(|| ReferenceCounts::of(self.file))
    }

    /// The ids that have been added, with those that were removed again.
    pub fn new_ids(&self) -> impl Iterator<Item = StepId> {
        (0..self.added.len() as u64).map(|slot| StepId(self.counts().first_free_id + slot))
    }

    /// The id of the record that is added next.
    pub fn next_id(&self) -> StepId {
        StepId(self.counts().first_free_id + self.added.len() as u64)
    }

    pub fn is_new(&self, id: StepId) -> bool {
        self.slot_of(id).is_some()
    }

    fn slot_of(&self, id: StepId) -> Option<usize> {
        let slot = usize::try_from(id.0.checked_sub(self.counts.get()?.first_free_id)?).ok()?;
        (slot < self.added.len()).then_some(slot)
    }

    pub fn add(&mut self, entry: &Entry) -> StepId {
        let id = self.next_id();
        self.added.push(Some(entry.to_string()));
        id
    }

    /// Takes back the records that were added from `id` on.
    pub fn truncate(&mut self, id: StepId) {
        if let Some(slot) = self.slot_of(id) {
            self.added.truncate(slot);
        }
    }

    /// Replaces a record, or with `None` removes it.
    pub fn set(&mut self, id: StepId, entry: Option<&Entry>) {
        let text = entry.map(Entry::to_string);
        if let Some(slot) = self.slot_of(id) {
            self.added[slot] = text;
        } else if entry == self.original(id).as_ref() {
            self.changed.remove(&id);
        } else {
            self.changed.insert(id, text);
        }
    }

    /// A record as the file has it.
    pub fn original(&self, id: StepId) -> Option<Entry> {
        let (keyword, attributes) = self.file.source(id)?;
        Some(Entry::read(keyword, attributes))
    }

    /// A record as it is now.
    pub fn get(&self, id: StepId) -> Option<Entry> {
        let patched = match self.slot_of(id) {
            Some(slot) => self.added.get(slot),
            None => self.changed.get(&id),
        };
        let Some(text) = patched else {
            return self.original(id);
        };
        let text = text.as_deref()?;
        let (keyword, attributes) = text.as_bytes().split_at(text.find('(')?);
        Some(Entry::read(keyword, attributes))
    }

    fn new_records(&self) -> impl Iterator<Item = (StepId, &str)> {
        let slots = self.new_ids().zip(&self.added);
        slots.filter_map(|(id, text)| Some((id, text.as_deref()?)))
    }

    /// The records that refer to any of `targets`, and perhaps some that did before they changed.
    pub fn referrers(&self, targets: &HashSet<StepId>) -> Vec<StepId> {
        let changed = self.changed.iter();
        let changed = changed.filter_map(|(id, text)| Some((*id, text.as_deref()?)));
        let patched = changed
            .chain(self.new_records())
            .filter(|(_, text)| references(text.as_bytes()).any(|id| targets.contains(&id)));

        let mut found = referrers(self.file, targets);
        found.extend(patched.map(|(id, _)| id));
        found
    }

    /// The changes, in the order of the text.
    pub fn splices(&self) -> Vec<Splice> {
        let text = self.file.text();
        let end = self.file.end_of_records();
        let line_break = line_break_near(text, end);

        let mut splices = Vec::new();
        for (id, record) in &self.changed {
            let Some(mut range) = self.file.span(*id) else {
                continue;
            };
            if record.is_none() && text[..range.start].ends_with(line_break.as_bytes()) {
                range.start -= line_break.len();
            }
            let text = record.as_ref().map(|record| format!("{id}={record};"));
            splices.push(Splice {
                range,
                text: text.unwrap_or_default(),
            });
        }
        splices.sort_by_key(|splice| splice.range.start);

        let mut appended = String::new();
        for (id, record) in self.new_records() {
            write!(appended, "{line_break}{id}={record};").ok();
        }
        if !appended.is_empty() {
            splices.push(Splice {
                range: end..end,
                text: appended,
            });
        }
        splices
    }
}

/// The kind of line break that the file uses before `offset`.
fn line_break_near(text: &[u8], offset: usize) -> &'static str {
    match memchr::memrchr(b'\n', &text[..offset]) {
        Some(found) if text[..found].ends_with(b"\r") => "\r\n",
        _ => "\n",
    }
}
