//! All that one item's meshes depend on, in a form that a worker can take.

mod expand;
mod plan;
mod role;
mod run;

use std::{
    hash::{BuildHasher, Hash, Hasher},
    sync::{Arc, Weak},
};

use async_lock::OnceCell;
use bevy::prelude::*;
use glam::DAffine3;
use smallvec::SmallVec;

pub(super) use plan::Planner;
pub(super) use role::Role;

use super::{
    IfcMeshInfo,
    parts::{PartMesh, ShapeMeshes},
    quota::{Claim, Quota},
    snapshot::Snapshot,
};
use crate::{
    diagnostic::StepId,
    geometry::{ShapeError, Style, Tolerance},
    limits::Limits,
    scene::to_transform,
};

pub(super) struct Job {
    item: Entity,
    /// Dead once the item is despawned.
    item_exists: Weak<()>,
    tolerance: Tolerance,
    limits: Limits,
    /// What is drawn: one shape, or all that a mapped item expands to.
    shapes: PlacedShapes,
    cutters: PlacedShapes,
    /// The style of what has none of its own.
    style: Style,
    /// What went wrong while the job was gathered.
    problems: Vec<(StepId, ShapeError)>,
    triangles: Quota,
    /// Its share of the limit on instances.
    claim: Option<Claim>,
    shared_result: Option<SharedResult>,
}

type PlacedShapes = SmallVec<[PlacedShape; 1]>;

struct PlacedShape {
    /// The item that holds the shape.
    source: Entity,
    snapshot: Arc<Snapshot>,
    /// From the shape's coordinates to those of the job's item, in IFC's axes.
    transform: DAffine3,
    style: Option<Style>,
}

/// A result that the first of several equal jobs works out for them all.
pub(super) type SharedResult = Arc<OnceCell<ItemMeshes>>;

pub(super) struct Outcome {
    pub item: Entity,
    /// For each instance, the item that holds its shape.
    pub sources: SmallVec<[Entity; 1]>,
    pub meshes: ItemMeshes,
    pub claim: Option<Claim>,
    /// The limit for all items together that has been reached, if any.
    pub limit_reached: Option<&'static str>,
}

/// What a job makes. It names no entities, so that it serves for the same item in another scene.
#[derive(Clone, Default)]
pub(super) struct ItemMeshes {
    pub instances: SmallVec<[Instance; 1]>,
    pub info: IfcMeshInfo,
    /// Whether another tolerance would give another result.
    pub is_curved: bool,
}

/// A meshed shape in its place.
#[derive(Clone)]
pub(super) struct Instance {
    pub meshes: Arc<ShapeMeshes>,
    pub transform: Transform,
    /// The style of the faces that have none of their own.
    style: Style,
}

impl Instance {
    /// `frame` is that of the shape, which only turns and moves it.
    pub fn new(meshes: Arc<ShapeMeshes>, frame: DAffine3, style: Style) -> Self {
        Self {
            transform: to_transform(frame * DAffine3::from_translation(meshes.origin)),
            meshes,
            style,
        }
    }

    pub fn style_of<'a>(&'a self, part: &'a PartMesh) -> &'a Style {
        part.style.as_deref().unwrap_or(&self.style)
    }
}

impl ItemMeshes {
    /// The style of each part of each instance.
    pub fn styles(&self) -> impl Iterator<Item = &Style> {
        self.instances.iter().flat_map(|instance| {
            let parts = instance.meshes.parts.iter();
            parts.map(|part| instance.style_of(part))
        })
    }
}

impl Job {
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    /// Has the job skipped if `token` is dropped before it starts.
    pub fn cancel_without(&mut self, token: &Arc<()>) {
        self.item_exists = Arc::downgrade(token);
    }

    /// Whether another job is meshing one of its shapes.
    pub fn would_wait(&self) -> bool {
        self.shapes.iter().any(|shape| shape.snapshot.is_busy())
    }

    /// Equal for jobs that give the same parts at the same tolerance.
    pub fn signature(&self) -> u64 {
        let mut hasher = self.hash_inputs();
        for shape in &self.shapes {
            shape.source.hash(&mut hasher);
        }
        hasher.finish()
    }

    /// Equal for jobs that give the same [`ItemMeshes`], whichever entities they are for.
    fn result_key(&self) -> u64 {
        let mut hasher = self.hash_inputs();
        hasher.write_u64(self.tolerance.chord.to_bits());
        hasher.write_u64(self.tolerance.angle.to_bits());
        hasher.finish()
    }

    fn hash_inputs(&self) -> impl Hasher + use<> {
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        self.limits.hash(&mut hasher);
        self.shapes.len().hash(&mut hasher);
        self.style.key().hash(&mut hasher);
        self.problems.hash(&mut hasher);
        for shape in self.shapes.iter().chain(&self.cutters) {
            shape.snapshot.serial.hash(&mut hasher);
            shape.style.as_ref().map(Style::key).hash(&mut hasher);
            for number in shape.transform.to_cols_array() {
                hasher.write_u64(number.to_bits());
            }
        }
        hasher
    }
}
