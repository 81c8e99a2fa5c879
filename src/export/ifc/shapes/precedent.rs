//! What an edited shape keeps of the records that it was read from.
//!
//! A file ties more to the parts of a shape than the scene knows of: a profile has a name, properties
//! and a material, and an operand of a boolean may have a layer. So a profile or an operand that is as
//! it was read keeps its record, and an operand that has changed inherits what was attached to it.

use foldhash::{HashMap, HashSet};

use crate::{
    diagnostic::{DiagnosticKind, StepId},
    export::ifc::document::Document,
    geometry::{Boolean, BooleanNode, Profile, Shape, Sweep, SweepPath},
    model::Record,
};

/// Names a node of a boolean across edits: a solid by its record, and any other by its index.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum NodeKey {
    Solid(StepId),
    Other(usize),
}

impl NodeKey {
    pub fn of(index: usize, node: &BooleanNode) -> Self {
        match node {
            BooleanNode::Solid { id, .. } => Self::Solid(*id),
            _ => Self::Other(index),
        }
    }
}

/// The parts of the shape that is being written, as they were read.
#[derive(Default)]
pub(in crate::export::ifc) struct Precedent<'a> {
    profiles: HashMap<String, StepId>,
    pub(super) operands: HashMap<NodeKey, (&'a BooleanNode, StepId)>,
}

impl Precedent<'_> {
    /// The record of a profile that has not changed.
    pub(super) fn profile(&self, profile: &Profile) -> Option<StepId> {
        let profiles = Some(&self.profiles).filter(|profiles| !profiles.is_empty())?;
        profiles.get(&key_of(profile)).copied()
    }
}

/// Floats have no hash, but their text has.
fn key_of(profile: &Profile) -> String {
    format!("{profile:?}")
}

impl<'a> Document<'a> {
    /// Lets `new` keep what it has in common with `old`, which was read from `record`.
    pub fn follow_precedent(&mut self, old: &'a Shape, record: Record<'a>, new: &Shape) {
        if let Shape::Boolean(boolean) = old {
            self.precedent.operands = operands(boolean, record);
        }
        let sweeps_now = sweeps(new).into_iter();
        let profiles_now = sweeps_now.flat_map(|(sweep, _)| profiles(sweep));
        let kept: HashSet<String> = profiles_now.map(key_of).collect();
        for (sweep, id) in sweeps(old) {
            let Some(solid) = self.model.records().get(id.unwrap_or(record.id)) else {
                continue;
            };
            let parts = (0..5).flat_map(|index| solid.linked(index));
            let records = parts.filter(|part| part.is_a("IfcProfileDef"));
            for (key, record) in profiles(sweep).into_iter().map(key_of).zip(records) {
                if kept.contains(&key) {
                    self.precedent.profiles.entry(key).or_insert(record.id);
                } else if let Some(name) = record.text(1) {
                    let message = format_args!("its profile has changed, and is not '{name}' now");
                    self.note(DiagnosticKind::Warning, message);
                }
            }
        }
    }
}

/// The sweeps of a shape, each with its record if it is an operand.
fn sweeps(shape: &Shape) -> Vec<(&Sweep, Option<StepId>)> {
    match shape {
        Shape::Sweep(sweep) => vec![(sweep, None)],
        Shape::Boolean(boolean) => (boolean.nodes.iter())
            .filter_map(|node| match node {
                BooleanNode::Solid {
                    shape: Shape::Sweep(sweep),
                    id,
                    ..
                } => Some((sweep, Some(*id))),
                _ => None,
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// In the order in which a record lists them.
fn profiles(sweep: &Sweep) -> Vec<&Profile> {
    match &sweep.path {
        SweepPath::Sections { sections, .. } => (sections.iter())
            .map(|section| section.profile.as_ref().unwrap_or(&sweep.profile))
            .collect(),
        _ => [Some(&sweep.profile), sweep.end_profile.as_deref()]
            .into_iter()
            .flatten()
            .collect(),
    }
}

/// Pairs the nodes of a boolean with their records, from the result down.
fn operands<'a>(
    boolean: &'a Boolean,
    item: Record<'a>,
) -> HashMap<NodeKey, (&'a BooleanNode, StepId)> {
    let last = boolean.nodes.len().saturating_sub(1);
    let mut records = HashMap::from_iter([(last, item)]);
    let mut found = HashMap::default();
    for (index, node) in boolean.nodes.iter().enumerate().rev() {
        let Some(mut record) = records.remove(&index) else {
            continue;
        };
        if record.name() == "IfcCsgSolid" {
            record = record.child(0).unwrap_or(record);
        }
        // Reading leaves out an operation whose second operand is broken, and then the two trees differ.
        let is_match = match node {
            BooleanNode::Solid { id, .. } => *id == record.id,
            BooleanNode::HalfSpace(_) => record.is_a("IfcHalfSpaceSolid"),
            BooleanNode::Operation { operands, .. } => {
                for (operand, place) in operands.iter().zip([1, 2]) {
                    records.extend(record.linked(place).map(|it| (*operand as usize, it)));
                }
                record.is_a("IfcBooleanResult")
            }
        };
        // The item's own record goes to the new result.
        if is_match && record.id != item.id {
            found.insert(NodeKey::of(index, node), (node, record.id));
        }
    }
    found
}
