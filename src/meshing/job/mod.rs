//! All that one item's meshes depend on, as a snapshot that a worker can take.

mod plan;
mod run;

use std::{
    hash::{BuildHasher, Hash, Hasher},
    sync::{Arc, Weak},
};

use bevy::prelude::*;
use glam::DAffine3;
use smallvec::SmallVec;

use super::{
    Source,
    parts::Meshed,
    quota::{Claim, Quota},
};
use crate::{
    diagnostic::StepId,
    geometry::{ShapeError, Style, Tolerance},
    limits::Limits,
    meshing::IfcMeshInfo,
};
pub(super) use plan::{Planner, inherits_openings};

pub(super) struct Job {
    item: Entity,
    pub alive: Weak<()>,
    tolerance: Tolerance,
    limits: Limits,
    /// What is drawn: one shape, or all that a mapped item expands to.
    leaves: SmallVec<[Leaf; 1]>,
    cutters: SmallVec<[Leaf; 1]>,
    /// The style of what has none of its own.
    style: Style,
    problems: Vec<(StepId, ShapeError)>,
    triangles: Quota,
    /// Its share of the instances.
    claim: Option<Claim>,
}

struct Leaf {
    entity: Entity,
    source: Arc<Source>,
    /// From the shape's coordinates to those of the item's entity, in IFC's axes.
    transform: DAffine3,
    style: Option<Style>,
}

pub(super) struct Outcome {
    pub item: Entity,
    pub instances: SmallVec<[Instance; 1]>,
    pub info: IfcMeshInfo,
    /// Whether another tolerance would give another result.
    pub curved: bool,
    pub claim: Option<Claim>,
}

/// A meshed shape in its place.
pub(super) struct Instance {
    pub source: Entity,
    pub meshed: Arc<Meshed>,
    pub transform: Transform,
    pub style: Style,
}

impl Job {
    /// Equal for jobs that give the same result at the same tolerance.
    pub fn signature(&self) -> u64 {
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        (self.limits, self.leaves.len(), self.style.key()).hash(&mut hasher);
        self.problems.hash(&mut hasher);
        for leaf in self.leaves.iter().chain(&self.cutters) {
            (
                leaf.entity,
                leaf.source.serial,
                leaf.style.as_ref().map(Style::key),
            )
                .hash(&mut hasher);
            leaf.transform
                .to_cols_array()
                .iter()
                .for_each(|number| hasher.write_u64(number.to_bits()));
        }
        hasher.finish()
    }
}
