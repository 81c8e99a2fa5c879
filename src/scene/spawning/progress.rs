//! How far a scene is from being playable.
//!
//! First its nodes are spawned and meshed. Then it waits, in turn, for the doors, the index, the colliders and the
//! routes, as far as the app has those plugins. Each of them is a queue, and the scene waits only for the entries that
//! were in it when its turn came, so something that moves in every frame cannot keep it from being ready.

use std::sync::Arc;

use bevy::prelude::*;

use crate::{
    background::{IfcActivity, Work},
    scene::{IfcSceneIndex, IfcSceneStatus},
};

/// An item that waits for its mesh stands for this many nodes: itself and its representation.
const NODES_PER_ITEM: usize = 2;

/// What follows meshing, in the order in which each feeds the next, with about how long it takes beside meshing.
const STAGES: [(Work, f32); 4] = [
    (Work::Doors, 0.1),
    (Work::Index, 0.1),
    (Work::Colliders, 0.3),
    (Work::Routes, 1.5),
];

/// Held for an item until it has its first mesh. A scene is meshed when all of its own are dropped,
/// which also happens when an item is despawned.
#[derive(Clone, Default)]
pub(crate) struct PendingItem(Arc<()>);

/// On a scene that is being spawned and meshed.
#[derive(Component, Clone, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct Progress {
    pending: PendingItem,
    /// How many of the model's doors and windows are linked to their openings.
    pub(super) linked_fillings: usize,
    /// Whether the items of the representation that is being spawned are meshed at once.
    pub(super) wants_meshes: bool,
}

impl Progress {
    pub fn add_pending_item(&self) -> PendingItem {
        self.pending.clone()
    }

    pub(super) fn has_spawned_all(&self, index: &IfcSceneIndex) -> bool {
        let model = &index.model.0;
        index.entities.len() == model.nodes.len() && self.linked_fillings == model.fillings.len()
    }

    /// The share of the work that is done, or `None` once all of it is.
    fn share(&self, index: &IfcSceneIndex) -> Option<f32> {
        let pending = Arc::strong_count(&self.pending.0) - 1;
        if pending == 0 && self.has_spawned_all(index) {
            return None;
        }
        let spawned = index.entities.len();
        let done = spawned.saturating_sub(NODES_PER_ITEM * pending);
        Some(done as f32 / index.model.0.nodes.len().max(1) as f32)
    }
}

/// On a scene that is not ready: which of the [`STAGES`] it has passed.
#[derive(Component, Default)]
pub(super) struct Stages {
    passed: usize,
    /// The counts of finished entries at which the scene's wait for the next stage began, and at which it ends.
    wait: Option<[usize; 2]>,
}

impl Stages {
    /// Passes the stages that have caught up. Returns the weight of what is done, or `None` once all is.
    fn advance(&mut self, activity: &IfcActivity) -> Option<f32> {
        loop {
            let (work, weight) = *STAGES.get(self.passed)?;
            let backlog = activity.backlog(work).unwrap_or_default();
            let in_queue = [backlog.finished, backlog.finished + backlog.pending];
            let [start, end] = *self.wait.get_or_insert(in_queue);
            if backlog.pending > 0 && backlog.finished < end {
                let share = (backlog.finished - start) as f32 / (end - start) as f32;
                return Some(weight_of(&STAGES[..self.passed], activity) + share * weight);
            }
            self.passed += 1;
            self.wait = None;
        }
    }
}

fn weight_of(stages: &[(Work, f32)], activity: &IfcActivity) -> f32 {
    let in_app = |(work, weight): &(Work, f32)| activity.backlog(*work).and(Some(*weight));
    stages.iter().filter_map(in_app).sum()
}

/// Updates the status of each scene that is being built.
pub(super) fn report_progress(
    mut scenes: Query<(
        Entity,
        &IfcSceneIndex,
        &mut IfcSceneStatus,
        &mut Stages,
        Option<&Progress>,
    )>,
    mut commands: Commands,
    activity: Res<IfcActivity>,
) {
    for (root, index, mut status, mut stages, progress) in &mut scenes {
        let meshed = progress.and_then(|progress| progress.share(index));
        if progress.is_some() && meshed.is_none() {
            commands.entity(root).try_remove::<Progress>();
        }
        // A reload that has failed meanwhile keeps its status.
        let IfcSceneStatus::Building(shown) = *status else {
            continue;
        };
        if let Some(done) = meshed.or_else(|| Some(1.0 + stages.advance(&activity)?)) {
            let share = done / (1.0 + weight_of(&STAGES, &activity));
            status.set_if_neq(IfcSceneStatus::Building(share.max(shown)));
        } else {
            commands.entity(root).try_remove::<Stages>();
            *status = IfcSceneStatus::Ready;
        }
    }
}
