//! A hash of what a file says about an object, whatever the ids, the order and the spelling of its records.

use std::hash::{Hash, Hasher};

use foldhash::HashMap;

use super::digest::{hash_of, hasher};
use crate::{
    diagnostic::StepId,
    model::{IfcModel, Record},
    step::Value,
};

/// References are followed this deep, and lists nest no deeper.
const DEEPEST: u32 = 16;

/// What is no part of an object's data: its identity, its history, and what its place and shape stand for.
const LEFT_OUT: [&str; 5] = [
    "GlobalId",
    "OwnerHistory",
    "ObjectPlacement",
    "Representation",
    "RepresentationMaps",
];

/// It remembers the records that it has hashed, since many objects share them.
pub(super) struct DataHasher<'a> {
    model: &'a IfcModel,
    records: HashMap<StepId, u64>,
    /// For each class, a bit for each attribute that is left out.
    left_out: HashMap<&'static str, u64>,
}

impl<'a> DataHasher<'a> {
    pub fn new(model: &'a IfcModel) -> Self {
        Self {
            model,
            records: HashMap::default(),
            left_out: HashMap::default(),
        }
    }

    /// Its attributes, its property sets and materials, and its type with those of that.
    pub fn object(&mut self, id: StepId) -> u64 {
        let index = self.model.property_index();
        let mut described = |id: StepId| {
            let descriptions = index
                .descriptions_of(id)
                .map(|record| self.record(record, DEEPEST));
            (
                descriptions.fold(0, u64::wrapping_add),
                self.record(id, DEEPEST),
            )
        };
        hash_of((described(id), index.type_of(id).map(described)))
    }

    fn record(&mut self, id: StepId, depth: u32) -> u64 {
        if let Some(known) = self.records.get(&id) {
            return *known;
        }
        let Some(record) = self.model.0.records().get(id).filter(|_| depth > 0) else {
            return 0;
        };
        let left_out = self.left_out_of(record);
        // Layers lie in an order. The other lists of records are sets, which exporters write in any.
        let is_ordered = record.name() == "IfcMaterialLayerSet";
        let mut hasher = hasher();
        record.name().hash(&mut hasher);
        for (index, value) in (0..).zip(record.attributes.items()) {
            if left_out.unbounded_shr(index) & 1 == 0 && !value.is_unset() {
                (index, self.value(value, is_ordered, depth - 1)).hash(&mut hasher);
            }
        }
        self.records.insert(id, hasher.finish());
        hasher.finish()
    }

    fn left_out_of(&mut self, record: Record) -> u64 {
        *self.left_out.entry(record.name()).or_insert_with(|| {
            let names = record.class().attributes(self.model.schema());
            let places = (0..u64::BITS)
                .zip(names.iter())
                .filter(|(_, name)| LEFT_OUT.contains(name));
            places.fold(0, |bits, (index, _)| bits | 1 << index)
        })
    }

    fn value(&mut self, value: Value, is_ordered: bool, depth: u32) -> u64 {
        let value = value.untyped();
        if let Some(id) = value.id() {
            self.record(id, depth)
        } else if value.is_list() && depth > 0 {
            value.items().fold(1, |all: u64, item| {
                match self.value(item, is_ordered, depth - 1) {
                    next if item.id().is_some() && !is_ordered => all.wrapping_add(next),
                    next => hash_of((all, next)),
                }
            })
        } else if let Some(real) = value.real() {
            // Exporters differ in the last digits that they write, and in the sign of zero.
            hash_of((real as f32 + 0.0).to_bits())
                ^ hash_of(
                    value
                        .integer()
                        .filter(|whole| whole.unsigned_abs() > 1 << 24),
                )
        } else if let Some(text) = value.text() {
            hash_of(text)
        } else {
            hash_of((
                value.enumeration().map(<[u8]>::to_ascii_uppercase),
                value.binary(),
            ))
        }
    }
}
