//! How far the spawning and meshing of a scene has come.

use std::sync::Arc;

use bevy::prelude::*;

use crate::scene::IfcSceneIndex;

/// An item that waits for its mesh stands for this many nodes: itself and its representation.
const NODES_PER_ITEM: usize = 2;

/// Held for an item until it has its first mesh. A scene is ready when all of its own are dropped,
/// which also happens when an item is despawned.
#[derive(Clone, Default)]
pub(crate) struct PendingItem(Arc<()>);

/// On a scene that is not ready yet.
#[derive(Component, Clone, Default)]
#[component(clone_behavior = Ignore)]
pub(super) struct Progress {
    pending: PendingItem,
    /// How many of the model's doors and windows are linked to their openings.
    pub linked_fillings: usize,
    /// Whether the items of the representation that is being spawned are meshed at once.
    pub wants_meshes: bool,
}

impl Progress {
    pub fn add_pending_item(&self) -> PendingItem {
        self.pending.clone()
    }

    pub fn has_spawned_all(&self, index: &IfcSceneIndex) -> bool {
        let model = &index.model.0;
        index.entities.len() == model.nodes.len() && self.linked_fillings == model.fillings.len()
    }

    /// The share of the work that is done, or `None` once all of it is.
    pub fn share(&self, index: &IfcSceneIndex) -> Option<f32> {
        let pending = Arc::strong_count(&self.pending.0) - 1;
        if pending == 0 && self.has_spawned_all(index) {
            return None;
        }
        let done = index
            .entities
            .len()
            .saturating_sub(NODES_PER_ITEM * pending);
        Some(done as f32 / index.model.0.nodes.len() as f32)
    }
}
