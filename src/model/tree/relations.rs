//! The relationships that shape the tree.

use foldhash::{HashMap, HashSet};

use crate::{
    diagnostic::{Diagnostic, StepId},
    model::{Record, Records, record::Read},
    slices,
};

const RELATIONS_PER_PORTION: usize = 256;

#[derive(Default)]
pub(in crate::model) struct Relations {
    pub parents: HashMap<StepId, StepId>,
    /// Those that are attached to their parent, and are no part of it.
    pub nested: HashSet<StepId>,
    /// Each host's openings.
    pub openings: HashMap<StepId, Vec<StepId>>,
    pub types: HashMap<StepId, StepId>,
    /// Each door or window, with its opening.
    pub fillings: Vec<(StepId, StepId)>,
}

/// A class of relationship, and the places of its two ends among its attributes.
#[derive(Clone, Copy)]
struct Kind {
    class: &'static str,
    members: usize,
    target: usize,
}

impl Kind {
    const fn members_first(class: &'static str) -> Self {
        Self {
            class,
            members: 4,
            target: 5,
        }
    }

    const fn target_first(class: &'static str) -> Self {
        Self {
            class,
            members: 5,
            target: 4,
        }
    }
}

const CONTAINED: Kind = Kind::members_first("IfcRelContainedInSpatialStructure");
const ATTACHED: [Kind; 2] = [
    Kind::members_first("IfcRelConnectsPortToElement"),
    Kind::target_first("IfcRelNests"),
];
const PART_OF: [Kind; 3] = [
    Kind::target_first("IfcRelAggregates"),
    Kind::target_first("IfcRelProjectsElement"),
    Kind::target_first("IfcRelAdheresToElement"),
];
const VOIDS: Kind = Kind::target_first("IfcRelVoidsElement");
const TYPED: Kind = Kind::members_first("IfcRelDefinesByType");
const FILLS: Kind = Kind::target_first("IfcRelFillsElement");

impl Relations {
    pub async fn read(records: Records<'_>, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut relations = Self::default();
        // Being a part of something outranks being attached to it, which outranks being in a place.
        let contained = read_pairs(records, CONTAINED, diagnostics).await;
        relations.parents.extend(contained);
        for kind in ATTACHED {
            for (child, parent) in read_pairs(records, kind, diagnostics).await {
                relations.parents.insert(child, parent);
                relations.nested.insert(child);
            }
        }
        for kind in PART_OF {
            for (part, whole) in read_pairs(records, kind, diagnostics).await {
                relations.parents.insert(part, whole);
                relations.nested.remove(&part);
            }
        }
        for (opening, host) in read_pairs(records, VOIDS, diagnostics).await {
            relations.openings.entry(host).or_default().push(opening);
        }
        let typed = read_pairs(records, TYPED, diagnostics).await;
        relations.types.extend(typed);
        relations.fillings = read_pairs(records, FILLS, diagnostics).await;
        relations
    }
}

/// Each member of each relationship of a kind, with the target of that relationship.
async fn read_pairs(
    records: Records<'_>,
    kind: Kind,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<(StepId, StepId)> {
    let relations = records.all(kind.class);
    let portions: Vec<&[Record]> = relations.chunks(RELATIONS_PER_PORTION).collect();
    let read_portion = |portion: &&[Record]| {
        let mut found = Found::default();
        for relation in *portion {
            if let Err(fault) = found.add(*relation, kind) {
                found.faults.push(*fault);
            }
        }
        found
    };
    let mut pairs = Vec::new();
    for found in slices::map(&portions, 1, read_portion).await {
        pairs.extend(found.pairs);
        diagnostics.extend(found.faults);
    }
    pairs
}

#[derive(Default)]
struct Found {
    pairs: Vec<(StepId, StepId)>,
    faults: Vec<Diagnostic>,
}

impl Found {
    fn add(&mut self, relation: Record, kind: Kind) -> Read<()> {
        let members = match relation.get(kind.members).id() {
            Some(only) => [only].into_iter().collect(),
            None => relation.ids(kind.members)?,
        };
        let target = relation.child(kind.target)?.id;
        for member in members {
            match relation.follow(member) {
                Ok(_) => self.pairs.push((member, target)),
                Err(fault) => self.faults.push(*fault),
            }
        }
        Ok(())
    }
}
