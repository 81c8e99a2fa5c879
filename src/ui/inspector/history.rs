//! Undo and redo.

use std::{any::TypeId, mem};

use bevy::{ecs::component::Mutable, prelude::*};
use bevy_egui::egui;

use super::{editor::unsaved::Versions, revision::Pending};
use crate::{
    geometry::Tolerance,
    scene::{IfcRepresentation, IfcSettings},
};

/// Older edits are forgotten, since each holds a whole shape.
const DEPTH: usize = 256;

/// The edits that [`IfcAction::Undo`](super::IfcAction::Undo) and [`IfcAction::Redo`](super::IfcAction::Redo) step through.
#[derive(Resource, Default)]
pub struct IfcHistory {
    done: Vec<Step>,
    undone: Vec<Step>,
    /// The widget that is being dragged or typed in. All that one gesture changes is one step.
    gesture: Option<egui::Id>,
    /// What the present gesture has changed.
    changed: Option<Subject>,
}

type Subject = (Option<Entity>, TypeId);

/// Exchanges a value in the world with the one that it holds, which both undoes and redoes.
/// Returns false if its entity is gone.
pub(super) trait Swap: FnMut(&mut World) -> bool + Send + Sync + 'static {}

impl<F: FnMut(&mut World) -> bool + Send + Sync + 'static> Swap for F {}

struct Step {
    swap: Box<dyn Swap>,
    versions: Versions,
}

impl IfcHistory {
    /// A command that overwrites a component which `entity` has, in a way that can be undone.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_ifc::inspector::IfcHistory;
    /// fn reset(product: Entity, commands: &mut Commands) {
    ///     commands.queue(IfcHistory::edit(product, Transform::IDENTITY));
    /// }
    /// ```
    pub fn edit<C: Component<Mutability = Mutable>>(
        entity: Entity,
        value: C,
    ) -> impl Command<Out = ()> {
        Self::edit_all(vec![(entity, value)])
    }

    /// Whether there is an edit to take back.
    pub fn can_undo(&self) -> bool {
        !self.done.is_empty()
    }

    /// Whether there is an edit to make again.
    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    /// As [`Self::edit`], for several entities in one step.
    pub(super) fn edit_all<C: Component<Mutability = Mutable>>(
        mut values: Vec<(Entity, C)>,
    ) -> impl Command<Out = ()> {
        let entities: Vec<Entity> = values.iter().map(|(entity, _)| *entity).collect();
        let swap = move |world: &mut World| {
            if TypeId::of::<C>() == TypeId::of::<IfcRepresentation>() {
                world.resource_mut::<Pending>().structure = true;
            }
            let mut is_swapped = false;
            for (entity, value) in &mut values {
                if let Some(mut current) = world.get_mut::<C>(*entity) {
                    mem::swap(&mut *current, value);
                    is_swapped = true;
                }
            }
            is_swapped
        };
        move |world: &mut World| Self::apply::<C>(world, &entities, swap)
    }

    /// As [`Self::edit`], for a component that the entity may lack, and that the panels list.
    pub(super) fn insert<C: Component>(entity: Entity, value: C) -> impl Command<Out = ()> {
        let mut held = Some(value);
        let swap = move |world: &mut World| {
            world.resource_mut::<Pending>().structure = true;
            let Ok(mut entity) = world.get_entity_mut(entity) else {
                return false;
            };
            if let Some(value) = mem::replace(&mut held, entity.take::<C>()) {
                entity.insert(value);
            }
            true
        };
        move |world: &mut World| Self::apply::<C>(world, &[entity], swap)
    }

    pub(super) fn edit_tolerance(mut tolerance: Tolerance) -> impl Command<Out = ()> {
        let swap = move |world: &mut World| {
            let mut settings = world.resource_mut::<IfcSettings>();
            mem::swap(&mut settings.tolerance, &mut tolerance);
            true
        };
        move |world: &mut World| Self::apply::<Tolerance>(world, &[], swap)
    }

    pub(super) fn set_gesture(&mut self, gesture: Option<egui::Id>) {
        if self.gesture != gesture {
            self.gesture = gesture;
            self.changed = None;
        }
    }

    fn apply<T: 'static>(world: &mut World, entities: &[Entity], mut swap: impl Swap) {
        if swap(world) {
            Self::record::<T>(world, entities, swap);
        }
    }

    /// Keeps an edit of the kind `T` that has been made to `entities`, and that `swap` takes back.
    pub(super) fn record<T: 'static>(world: &mut World, entities: &[Entity], swap: impl Swap) {
        let subject = (entities.first().copied(), TypeId::of::<T>());
        let versions = Versions::advance(world, entities);
        let mut history = world.resource_mut::<Self>();
        if history.changed != Some(subject) {
            if history.done.len() == DEPTH {
                drop(history.done.remove(0));
            }
            let swap = Box::new(swap);
            history.done.push(Step { swap, versions });
        }
        history.changed = history.gesture.and(Some(subject));
        history.undone.clear();
    }

    pub(super) fn undo(world: &mut World) {
        Self::shift(world, |history| (&mut history.done, &mut history.undone));
    }

    pub(super) fn redo(world: &mut World) {
        Self::shift(world, |history| (&mut history.undone, &mut history.done));
    }

    /// Moves the last step whose entities still exist from one stack to the other.
    fn shift(world: &mut World, stacks: fn(&mut Self) -> (&mut Vec<Step>, &mut Vec<Step>)) {
        world.resource_scope(|world, mut history: Mut<Self>| {
            history.changed = None;
            let (from, to) = stacks(&mut history);
            while let Some(mut step) = from.pop() {
                if (step.swap)(world) {
                    step.versions.swap(world);
                    to.push(step);
                    break;
                }
            }
        });
    }
}
