//! Drops all of a scene that only editing needs.

use std::sync::Arc;

use bevy::prelude::*;

use super::{queue::Queue, state::MeshState};
use crate::{
    background::{
        Deadline, FrameClock, IfcActivity, IfcBudget, Task, TaskState, Work, drop_in_background,
    },
    model::IfcModel,
    scene::{
        Drawable, Edits, IfcBoolean, IfcBrep, IfcCurves, IfcFaceSet, IfcFile, IfcMappedItem,
        IfcScene, IfcSceneIndex, IfcSceneStatus, IfcSweep, IfcUnsaved, children_of,
    },
};

/// The clock is read after so many entities.
const PORTION: usize = 64;

/// On the root of a scene that will not be edited: once it is ready, this frees its shapes and most of its file.
///
/// Products, their data and meshes stay. They can still be moved, hidden, tinted, picked and walked on, and doors open.
/// Nothing is meshed again, the scene cannot be saved as IFC, and its [`IfcFile`] is removed. The file's memory is freed
/// once nothing else holds its handle. To thaw the scene, load it again without this.
///
/// The scene of a [pack](crate::pack) is frozen from the start, and goes on following its file.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub struct IfcFrozen;

/// All that meshes are made from.
type Sources = (
    IfcSweep,
    IfcBrep,
    IfcFaceSet,
    IfcBoolean,
    IfcCurves,
    IfcMappedItem,
    Drawable,
    MeshState,
);

/// The scene that is being frozen.
pub(super) struct Freezing {
    root: Entity,
    /// Kept to the end, so that it is not freed on the main thread.
    original: IfcModel,
    abridging: Option<Task<IfcModel>>,
    unvisited: Vec<Entity>,
}

pub(super) fn freeze_scenes(
    world: &mut World,
    scenes: &mut QueryState<(Entity, &IfcSceneIndex, &IfcSceneStatus), With<IfcFrozen>>,
    mut current: Local<Option<Freezing>>,
) {
    let has_shapes = |index: &IfcSceneIndex| !index.model().0.is_abridged;
    let due: Vec<_> = scenes
        .iter(world)
        .filter(|(_, index, status)| {
            has_shapes(index) && !matches!(status, IfcSceneStatus::Failed(_))
        })
        .map(|(root, index, status)| {
            (*status == IfcSceneStatus::Ready).then(|| (root, index.model().clone()))
        })
        .collect();
    let pending = due.len() + usize::from(current.is_some());
    world
        .resource_mut::<IfcActivity>()
        .report(Work::Freezing, pending, 0);
    if world.resource::<Queue>().len() > 0 {
        return;
    }
    if current.is_none() {
        *current = due.into_iter().flatten().next().map(Freezing::begin);
    }
    let budget = *world.resource::<IfcBudget>();
    let turn = world.resource::<FrameClock>().start();
    if let Some(done) = current.take_if(|scene| scene.advance(world, &budget, *turn)) {
        drop_in_background(done.original);
    }
}

impl Freezing {
    fn begin((root, original): (Entity, IfcModel)) -> Self {
        let model = original.clone();
        Self {
            root,
            original,
            abridging: Some(Task::spawn_long(async move || {
                IfcModel(Arc::new(model.0.abridged(|_| true).await))
            })),
            unvisited: Vec::new(),
        }
    }

    /// Returns whether there is nothing left to do.
    fn advance(&mut self, world: &mut World, budget: &IfcBudget, deadline: Deadline) -> bool {
        if let Some(task) = &self.abridging {
            match task.poll(budget) {
                TaskState::Running => {}
                TaskState::Finished(model) => {
                    self.abridging = None;
                    self.swap_model(world, model);
                }
                TaskState::Lost => {
                    self.abridging = None;
                    if let Ok(mut root) = world.get_entity_mut(self.root) {
                        root.remove::<IfcFrozen>();
                    }
                }
            }
            // By the next frame, Bevy has let go of the original.
            return false;
        }
        for count in 1.. {
            let Some(entity) = self.unvisited.pop() else {
                break;
            };
            self.visit(world, entity);
            if count % PORTION == 0 && deadline.has_passed() {
                break;
            }
        }
        self.unvisited.is_empty()
    }

    fn swap_model(&mut self, world: &mut World, abridged: IfcModel) {
        // It may have been despawned or loaded again meanwhile.
        let index = world.get_mut::<IfcSceneIndex>(self.root);
        let Some(mut index) = index.filter(|index| Arc::ptr_eq(&index.model().0, &self.original.0))
        else {
            return;
        };
        index.set_model(abridged.clone());
        let handle = world.resource_mut::<Assets<IfcModel>>().add(abridged);
        self.unvisited = children_of(world, self.root).to_vec();
        world
            .entity_mut(self.root)
            .remove::<(IfcFile, Edits, IfcUnsaved)>()
            .insert(IfcScene(handle));
    }

    fn visit(&mut self, world: &mut World, entity: Entity) {
        // A scene within the scene has its own say.
        if world.get::<IfcScene>(entity).is_some() {
            return;
        }
        self.unvisited.extend(children_of(world, entity));
        if world.get::<Drawable>(entity).is_some() {
            world.entity_mut(entity).remove::<Sources>();
        }
    }
}
