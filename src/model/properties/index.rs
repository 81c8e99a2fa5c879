//! The file's relationships turned round, so that an object leads to what describes it.

use foldhash::HashSet;
use smallvec::SmallVec;

use super::symbols::Symbols;
use crate::{
    diagnostic::StepId,
    model::{IfcModel, Record, Records},
};

pub(crate) struct Index {
    pub(super) sets: Inverse,
    pub(super) materials: Inverse,
    types: Inverse,
    pub(super) symbols: Symbols,
}

/// One class of relationship, from its related objects to its relating side.
#[derive(Default)]
pub(super) struct Inverse {
    /// Sorted. Each object has an index into `targets`.
    members: Vec<(StepId, usize)>,
    /// For each relationship. Reading them again would mean skipping its list of objects, which can be very long.
    targets: Vec<SmallVec<[StepId; 1]>>,
}

impl Inverse {
    fn read(records: Records, class: &str) -> Self {
        let ids = |relation: Record, index: usize| -> SmallVec<[StepId; 1]> {
            let value = relation.get(index).untyped();
            [value]
                .into_iter()
                .chain(value.items())
                .filter_map(|value| value.id())
                .collect()
        };
        let mut inverse = Self::default();
        for relation in records.all(class) {
            inverse.members.extend(
                ids(relation, 4)
                    .into_iter()
                    .map(|member| (member, inverse.targets.len())),
            );
            inverse.targets.push(ids(relation, 5));
        }
        inverse.members.sort_unstable();
        inverse.members.dedup();
        inverse
    }

    pub fn of(&self, id: StepId) -> impl Iterator<Item = StepId> {
        let rest = &self.members[self.members.partition_point(|(member, _)| *member < id)..];
        rest.iter()
            .take_while(move |(member, _)| *member == id)
            .flat_map(|(_, at)| self.targets[*at].iter().copied())
    }
}

impl Index {
    pub(super) fn type_of(&self, id: StepId) -> Option<StepId> {
        self.types.of(id).last().filter(|found| *found != id)
    }
}

impl IfcModel {
    pub(super) fn property_index(&self) -> &Index {
        let records = self.0.records();
        self.0.properties.get_or_init(|| Index {
            sets: Inverse::read(records, "IfcRelDefinesByProperties"),
            materials: Inverse::read(records, "IfcRelAssociatesMaterial"),
            types: Inverse::read(records, "IfcRelDefinesByType"),
            symbols: Symbols::read(records),
        })
    }
}

/// The text that one query may still read. Records that share or contain each other can ask for any amount.
pub(super) struct Allowance<'a> {
    records: Records<'a>,
    bytes: usize,
}

impl<'a> Allowance<'a> {
    pub fn new(records: Records<'a>) -> Self {
        Self {
            records,
            bytes: 16 << 20,
        }
    }

    pub fn spend(&mut self, bytes: usize) -> Option<()> {
        self.bytes = self.bytes.saturating_sub(bytes);
        (self.bytes > 0).then_some(())
    }

    pub fn get(&mut self, id: StepId) -> Option<Record<'a>> {
        self.spend(1)?;
        self.spend(
            self.records
                .0
                .source(id)
                .map(|(keyword, attributes)| keyword.len() + attributes.len())?,
        )?;
        self.records.get(id)
    }

    /// The records that an attribute refers to, one or a list.
    pub fn linked(&mut self, record: Record<'a>, index: usize) -> Vec<Record<'a>> {
        record
            .linked(index)
            .map_while(|linked| self.get(linked.id))
            .collect()
    }

    /// The records with these ids, each once.
    pub fn distinct(&mut self, ids: impl Iterator<Item = StepId>) -> Vec<Record<'a>> {
        let mut seen = HashSet::default();
        ids.filter(|id| seen.insert(*id))
            .filter_map(|id| self.get(id))
            .collect()
    }
}
