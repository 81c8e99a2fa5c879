//! The relationships that shape the tree.

use foldhash::{HashMap, HashSet};

use crate::{
    diagnostic::{Diagnostic, StepId},
    model::Records,
    slices::pause,
};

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

impl Relations {
    pub async fn read(records: Records<'_>, diagnostics: &mut Vec<Diagnostic>) -> Self {
        // Each pair is one of those at `many` and the one at `one`.
        let mut pairs = |class: &str, many: usize, one: usize| {
            let mut pairs = Vec::new();
            for relation in records.all(class) {
                let members = relation.get(many).id().map_or_else(
                    || relation.ids(many),
                    |only| Ok([only].into_iter().collect()),
                );
                let listed = members.and_then(|members| {
                    let target = relation.child(one)?.id;
                    for member in members {
                        match relation.follow(member) {
                            Ok(_) => pairs.push((member, target)),
                            Err(fault) => diagnostics.push(*fault),
                        }
                    }
                    Ok(())
                });
                diagnostics.extend(listed.err().map(|fault| *fault));
            }
            pairs
        };
        let mut relations = Self::default();
        // Being a part of something outranks being in a place.
        relations
            .parents
            .extend(pairs("IfcRelContainedInSpatialStructure", 4, 5));
        let mut attached = pairs("IfcRelConnectsPortToElement", 4, 5);
        attached.append(&mut pairs("IfcRelNests", 5, 4));
        relations
            .nested
            .extend(attached.iter().map(|(child, _)| *child));
        relations.parents.extend(attached);
        for class in [
            "IfcRelAggregates",
            "IfcRelProjectsElement",
            "IfcRelAdheresToElement",
        ] {
            for (part, whole) in pairs(class, 5, 4) {
                relations.parents.insert(part, whole);
                relations.nested.remove(&part);
            }
        }
        pause().await;
        for (opening, host) in pairs("IfcRelVoidsElement", 5, 4) {
            relations.openings.entry(host).or_default().push(opening);
        }
        relations.types.extend(pairs("IfcRelDefinesByType", 4, 5));
        relations.fillings = pairs("IfcRelFillsElement", 5, 4);
        relations
    }
}
