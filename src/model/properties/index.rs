//! The file's relationships turned round, so that an object leads to what describes it.

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{Layer, symbols::Symbols};
use crate::{
    diagnostic::StepId,
    model::{IfcModel, Record, Records},
    schema::Schema,
};

pub(crate) struct Index {
    pub(super) sets: Inverse,
    pub(super) materials: Inverse,
    types: Inverse,
    pub(super) classifications: Inverse,
    pub(super) groups: Inverse,
    pub(super) members: Inverse,
    /// From an element to its ports and to what else is nested in it, and the way back.
    pub(super) nested: Inverse,
    pub(super) hosts: Inverse,
    /// From a port to those that it is connected to.
    pub(super) connections: Inverse,
    pub(super) layers: Inverse,
    /// Reading a layer again would mean skipping its list of items, which can be very long.
    pub(super) layer_details: HashMap<StepId, Layer>,
    pub(super) symbols: Symbols,
}

/// Some classes of relationship, from the records on one of their sides to those on the other.
#[derive(Default)]
pub(super) struct Inverse {
    /// Sorted. Each object has an index into `targets`.
    members: Vec<(StepId, usize)>,
    /// For each relationship. Reading them again would mean skipping its list of objects, which can be very long.
    targets: Vec<SmallVec<[StepId; 1]>>,
}

/// A class of relationship, the attribute from which it is followed, and the one to which. With none, it leads to itself.
type Link = (&'static str, usize, Option<usize>);

impl Inverse {
    fn read(records: Records, links: &[Link]) -> Self {
        let ids = |relation: Record, index: usize| -> SmallVec<[StepId; 1]> {
            let value = relation.get(index).untyped();
            let values = [value].into_iter().chain(value.items());
            values.filter_map(|value| value.id()).collect()
        };
        let mut inverse = Self::default();
        for &(class, from, to) in links {
            for relation in records.all(class) {
                let index = inverse.targets.len();
                let members = ids(relation, from).into_iter();
                inverse
                    .members
                    .extend(members.map(|member| (member, index)));
                inverse
                    .targets
                    .push(to.map_or([relation.id].into(), |to| ids(relation, to)));
            }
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
    /// The property sets and the materials that an object is related to.
    pub(crate) fn descriptions_of(&self, id: StepId) -> impl Iterator<Item = StepId> {
        self.sets.of(id).chain(self.materials.of(id))
    }

    pub(crate) fn type_of(&self, id: StepId) -> Option<StepId> {
        self.types.of(id).last().filter(|found| *found != id)
    }
}

impl IfcModel {
    pub(crate) fn property_index(&self) -> &Index {
        let records = self.0.records();
        let read = |links: &[Link]| Inverse::read(records, links);
        let material = if self.schema() == Schema::Ifc2x3 {
            0
        } else {
            3
        };
        self.0.properties.get_or_init(|| Index {
            sets: read(&[
                ("IfcRelDefinesByProperties", 4, Some(5)),
                ("IfcMaterialProperties", material, None),
            ]),
            materials: read(&[("IfcRelAssociatesMaterial", 4, Some(5))]),
            types: read(&[("IfcRelDefinesByType", 4, Some(5))]),
            classifications: read(&[
                ("IfcRelAssociatesClassification", 4, Some(5)),
                ("IfcExternalReferenceRelationship", 3, Some(2)),
                ("IfcMaterialClassificationRelationship", 1, Some(0)),
            ]),
            groups: read(&[("IfcRelAssignsToGroup", 4, Some(6))]),
            members: read(&[("IfcRelAssignsToGroup", 6, Some(4))]),
            nested: read(&[
                ("IfcRelNests", 4, Some(5)),
                ("IfcRelConnectsPortToElement", 5, Some(4)),
            ]),
            hosts: read(&[
                ("IfcRelNests", 5, Some(4)),
                ("IfcRelConnectsPortToElement", 4, Some(5)),
            ]),
            connections: read(&[
                ("IfcRelConnectsPorts", 4, Some(5)),
                ("IfcRelConnectsPorts", 5, Some(4)),
            ]),
            layers: read(&[("IfcPresentationLayerAssignment", 2, None)]),
            layer_details: (records.all("IfcPresentationLayerAssignment").into_iter())
                .map(|layer| (layer.id, Layer::read(layer)))
                .collect(),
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
