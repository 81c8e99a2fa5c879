//! Takes a new revision of its file into a scene, in place.
//!
//! A worker pairs the nodes of the two models. Then, in one frame, each node that is still there is given the new
//! file's ids and values, as if the app had edited it, so only what changed is meshed again. It is a three-way merge:
//! a [field](super::Field) that the user has changed since the last load or save stays theirs, and if the file has changed
//! it too, that is a [conflict](conflicts). What the file no longer has goes in the [`removal`], last.

mod conflicts;
mod merge;
mod removal;
mod renumber;

use std::sync::Arc;

use bevy::prelude::*;

pub use conflicts::{Conflict, ConflictKind, IfcConflicts};
pub(crate) use removal::AboutToRemove;
pub(crate) use renumber::copy_identity;

use super::{BubblingTrigger, IfcSceneIndex, bubbles, detect_changes};
use crate::{
    background::{IfcBudget, Task, TaskState, drop_in_background},
    model::IfcModel,
    revision::{Difference, IfcRevision},
};

/// A scene has taken in a new revision of its file. It bubbles up as [`IfcSceneReady`](super::IfcSceneReady) does.
///
/// The components have their new values, and their meshes follow in the background. The entities in `removed` are
/// despawned right after this event.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(trigger = BubblingTrigger)]
#[non_exhaustive]
pub struct IfcSceneRevised {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The scene's root.
    pub scene: Entity,
    /// The products that are new.
    pub added: Vec<Entity>,
    /// The products that the file no longer has. One that the user has edited stays, and is in [`IfcConflicts`] instead.
    pub removed: Vec<Entity>,
    /// The products that the file has changed.
    pub changed: Vec<(Entity, Difference)>,
    /// Both models, and all that differs between them.
    pub revision: Arc<IfcRevision>,
}

bubbles!(IfcSceneRevised);

/// On a scene whose model is being compared with a newer one.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(super) struct Comparing {
    models: [IfcModel; 2],
    task: Task<IfcRevision>,
}

pub(super) enum Outcome {
    Pending,
    Revised,
    /// The comparison has panicked.
    Failed,
}

/// Goes on with taking in a model.
pub(super) fn advance(world: &mut World, root: Entity, model: &IfcModel) -> Option<Outcome> {
    let budget = *world.resource::<IfcBudget>();
    let mut scene = world.entity_mut(root);
    let models = [scene.get::<IfcSceneIndex>()?.model.clone(), model.clone()];
    let is_for_them = |comparing: &Comparing| {
        comparing
            .models
            .iter()
            .zip(&models)
            .all(|(a, b)| Arc::ptr_eq(&a.0, &b.0))
    };
    if !scene.get().is_some_and(is_for_them) {
        let [old, new] = models.clone();
        let task = Task::spawn_long(async move || IfcRevision::of(old, new).await);
        scene.insert(Comparing { models, task });
    }
    let revision = match scene.get::<Comparing>()?.task.poll(&budget) {
        TaskState::Running => return Some(Outcome::Pending),
        TaskState::Lost => None,
        TaskState::Finished(revision) => Some(Arc::new(revision)),
    };
    scene.remove::<Comparing>();
    let Some(revision) = revision else {
        return Some(Outcome::Failed);
    };
    // The merge must know of the user's latest edits, and meshing of those that the merge makes.
    detect_changes(world);
    merge::revise(world, root, &revision);
    detect_changes(world);
    drop_in_background(revision);
    Some(Outcome::Revised)
}
