//! Gives copies the relationships that the scene knows nothing of.
//!
//! A copy has the materials, the classifications, the documents and the groups of its original.
//! Products that were copied together are related to each other as their originals are: by joins,
//! connections of ports, space boundaries and any other relationship between products. A relationship
//! with a product that was not copied stays with the original, unless the schema demands it.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::{Writer, links::is_in_scene, objects::GLOBAL_ID};
use crate::{
    diagnostic::StepId,
    export::ifc::scene::Key,
    model::Record,
    schema::Class,
    step::{Argument, Entry},
};

/// A relationship's own attributes follow those of `IfcRoot`. In an association the first is its objects.
const FIRST_OWN: usize = 4;

/// Names the products that were copied together.
type Batch = Key;

/// For the place of each attribute of a relationship, the copies of the products in it.
type Ends = BTreeMap<usize, Vec<StepId>>;

impl Writer<'_, '_> {
    pub(super) fn relate_copies(&mut self) {
        let copies = self.copies();
        if copies.is_empty() {
            return;
        }
        let mut written = BTreeMap::<(Batch, StepId), StepId>::new();
        for record in self.source.model.records().all("IfcRelationship") {
            let Some(class) = self.document.schema().class(record.name()) else {
                continue;
            };
            let mut batches = BTreeMap::<Batch, Ends>::new();
            for index in FIRST_OWN..class.attributes.len() {
                let members = record.linked(index);
                for (batch, copy) in members.filter_map(|it| copies.get(&it.id)).flatten() {
                    let ends = batches.entry(*batch).or_default();
                    ends.entry(index).or_default().push(*copy);
                }
            }
            for (batch, ends) in batches {
                if record.is_a("IfcRelAssociates") || record.is_a("IfcRelAssignsToGroup") {
                    for copy in ends.get(&FIRST_OWN).into_iter().flatten() {
                        self.document.join((record.id, FIRST_OWN), *copy);
                    }
                } else if let Some(entry) = self.copy_of(record, class, &ends) {
                    written.insert((batch, record.id), self.document.add_entry(&entry));
                }
            }
        }

        // Space boundaries refer to each other.
        for (&(batch, original), &copy) in &written {
            let Some(record) = self.source.model.records().get(original) else {
                continue;
            };
            for (index, value) in record.attributes.items().enumerate() {
                let other = value.id().and_then(|id| record.follow(id).ok());
                if let Some(other) = other.filter(|other| other.is_a("IfcRelationship")) {
                    let twin = written.get(&(batch, other.id)).copied();
                    self.document.set_attribute((copy, index), twin);
                }
            }
        }
    }

    /// The new records, by the records that they are copies of.
    fn copies(&self) -> HashMap<StepId, Vec<(Batch, StepId)>> {
        // What was cloned in another way than by `duplicate` goes with the topmost clone above it.
        let mut batches = HashMap::<Key, Batch>::default();
        for product in &self.draft.products {
            if let key @ Key::Added(_) = product.object.key {
                let above = || batches.get(&product.parent?).copied();
                let batch = product.links.copied_with.map(Key::Added).or_else(above);
                batches.insert(key, batch.unwrap_or(key));
            }
        }
        let mut copies = HashMap::<StepId, Vec<_>>::default();
        for (object, id) in &self.created {
            if let Some(loaded) = object.source.and_then(|node| self.source.object(node)) {
                let batch = batches.get(&object.key).unwrap_or(&object.key);
                copies.entry(loaded.id).or_default().push((*batch, *id));
            }
        }
        copies
    }

    /// The relationship between the copies at `ends`, if they are to have one.
    fn copy_of(&self, record: Record, class: &Class, ends: &Ends) -> Option<Entry> {
        let is_demanded = ends.iter().any(|(index, copies)| {
            let mut required = self.required_inverses(copies[0]);
            required
                .any(|it| record.is_a(it.class) && it.attribute == class.attributes[*index].name)
        });
        if is_in_scene(record.name()) || ends.len() < 2 && !is_demanded {
            return None;
        }
        let mut entry = self.document.patch.original(record.id)?;
        for (index, attribute) in class.attributes.iter().enumerate() {
            match ends.get(&index) {
                Some(copies) if record.get(index).is_list() => entry.set(index, copies.clone()),
                Some(copies) => entry.set(index, copies[0]),
                None if is_demanded || !record.linked(index).any(|it| it.is_a("IfcProduct")) => {}
                None if attribute.is_optional => entry.set(index, Argument::Unset),
                None => return None,
            }
        }
        let role = (record.id, self.lasting_name(ends.values().next()?[0]));
        entry.set(GLOBAL_ID, &*self.document.authorship.global_ids.of(role));
        Some(entry)
    }
}
