//! What meshing remembers about each item.

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    IfcMeshInfo,
    job::SharedResult,
    queue::Queue,
    quota::Claim,
    snapshot::{Snapshot, Snapshots},
};
use crate::{
    geometry::{Shape, Tolerance},
    scene::{Drawable, IfcItem, NewItem, PackedItem, PendingItem, shape_of},
};

/// On every item that can have a mesh.
#[derive(Component, Default)]
pub(super) struct MeshState {
    /// The copy of its shape that jobs use.
    pub snapshot: Option<Arc<Snapshot>>,
    /// Held until its first mesh, so that its scene knows when it is ready.
    pub pending: Option<PendingItem>,
    pub is_queued: bool,
    /// There while it has a job. The job has a weak reference, and is skipped if the item has gone.
    pub running_job: Option<Arc<()>>,
    /// Whether it changed while its job was running.
    pub is_stale: bool,
    /// Whether its triangles get [`IfcSolid`](super::IfcSolid).
    pub is_solid: bool,
    /// A hash of the inputs of its last job, apart from the tolerance.
    pub signature: u64,
    /// The tolerance of its last job. `None` once that has turned out to have no curves.
    pub tolerance: Option<Tolerance>,
    /// Its share of the limit on instances.
    pub claim: Option<Claim>,
    /// Keeps the result of a cut, for another scene of the same model to use.
    pub shared_result: Option<SharedResult>,
}

/// A clone shares the snapshot, and so the meshes, but has yet to be meshed.
impl Clone for MeshState {
    fn clone(&self) -> Self {
        Self {
            snapshot: self.snapshot.clone(),
            ..default()
        }
    }
}

pub(super) fn plugin(app: &mut App) {
    // These fail if a shape was spawned before the plugin was added, which `state_of` makes up for.
    app.try_register_required_components::<Drawable, MeshState>()
        .ok();
    app.try_register_required_components::<Drawable, IfcMeshInfo>()
        .ok();
    app.register_required_components::<PackedItem, IfcMeshInfo>();
}

/// The state of an item, or `None` for any other entity.
pub(super) fn state_of(world: &mut World, item: Entity) -> Option<Mut<'_, MeshState>> {
    let mut entity = world.get_entity_mut(item).ok()?;
    if !entity.contains::<MeshState>() && entity.contains::<Drawable>() {
        add_state(&mut entity);
    }
    entity.into_mut()
}

#[cold]
fn add_state(item: &mut EntityWorldMut) {
    item.insert_if_new((MeshState::default(), IfcMeshInfo::default()));
}

/// An item's shape as it was last seen, which costs nothing to share.
pub(crate) fn meshed_shape(item: EntityRef) -> Option<Arc<Shape>> {
    let snapshot = item.get::<MeshState>()?.snapshot.as_ref()?;
    Some(snapshot.shape.clone())
}

/// Takes on an item that has joined a scene.
pub(super) fn admit(world: &mut World, item: NewItem, snapshots: &mut Snapshots) {
    let NewItem {
        entity,
        shape,
        pending,
        keeps_meshes,
    } = item;
    let state = world.get::<MeshState>(entity).filter(|_| keeps_meshes);
    let predecessor = state.and_then(|state| state.snapshot.clone());
    let snapshot = match shape {
        Some(shape) => world
            .get::<IfcItem>(entity)
            .map(|item| snapshots.of(item.id, shape, predecessor.as_deref())),
        None => {
            take_snapshot(world, entity);
            None
        }
    };
    let Some(mut state) = state_of(world, entity) else {
        return;
    };
    if snapshot.is_some() {
        state.snapshot = snapshot;
    }
    if pending.is_some() {
        state.pending = pending;
        Queue::add(world, entity);
    }
}

/// Brings an item's snapshot up to date with its shape. Returns false if the item has gone.
pub(super) fn take_snapshot(world: &mut World, item: Entity) -> bool {
    let Ok(entity) = world.get_entity(item) else {
        return false;
    };
    let shape = shape_of(entity);
    let id = entity
        .get::<IfcItem>()
        .map(|item| item.id)
        .unwrap_or_default();
    let Some(mut state) = state_of(world, item) else {
        return false;
    };
    // Borrowing a component mutably marks it as changed, whether or not it is written to.
    let known = state.snapshot.as_ref().map(|snapshot| &*snapshot.shape);
    if known != shape.as_ref() {
        state.snapshot = shape.map(|shape| Snapshot::new(id, Arc::new(shape)));
    }
    true
}
