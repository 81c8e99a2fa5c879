//! Undo and redo.

use std::{any::TypeId, mem};

use bevy::{ecs::component::Mutable, prelude::*};
use bevy_egui::egui;

use crate::{geometry::Tolerance, scene::IfcSettings};

/// Older edits are forgotten, since each holds a whole shape.
const DEPTH: usize = 256;

/// The edits that [`IfcAction::Undo`](super::IfcAction::Undo) and [`IfcAction::Redo`](super::IfcAction::Redo) step through.
#[derive(Resource, Default)]
pub struct IfcHistory {
    done: Steps,
    undone: Steps,
    /// The widget that is being dragged or typed in. All that one gesture changes is one step.
    gesture: Option<egui::Id>,
    /// What the present gesture has changed.
    changed: Option<Subject>,
}

type Steps = Vec<Box<dyn Swap>>;
type Subject = (Option<Entity>, TypeId);

/// Exchanges a value in the world with the one that it holds, which both undoes and redoes.
/// Returns false if its entity is gone.
pub(super) trait Swap: FnMut(&mut World) -> bool + Send + Sync + 'static {}

impl<F: FnMut(&mut World) -> bool + Send + Sync + 'static> Swap for F {}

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
        mut value: C,
    ) -> impl Command<Out = ()> {
        Self::command::<C>(Some(entity), move |world| {
            let current = world.get_mut::<C>(entity);
            current
                .map(|mut current| mem::swap(&mut *current, &mut value))
                .is_some()
        })
    }

    /// Whether there is an edit to take back.
    pub fn can_undo(&self) -> bool {
        !self.done.is_empty()
    }

    /// Whether there is an edit to make again.
    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    /// Like [`Self::edit`], for a component that the entity may lack.
    pub(super) fn insert<C: Component>(entity: Entity, value: C) -> impl Command<Out = ()> {
        let mut held = Some(value);
        let swap = move |world: &mut World| {
            let Ok(mut entity) = world.get_entity_mut(entity) else {
                return false;
            };
            if let Some(value) = mem::replace(&mut held, entity.take::<C>()) {
                entity.insert(value);
            }
            true
        };
        Self::command::<C>(Some(entity), swap)
    }

    pub(super) fn edit_tolerance(mut tolerance: Tolerance) -> impl Command<Out = ()> {
        let swap = move |world: &mut World| {
            let mut settings = world.resource_mut::<IfcSettings>();
            mem::swap(&mut settings.tolerance, &mut tolerance);
            true
        };
        Self::command::<Tolerance>(None, swap)
    }

    pub(super) fn set_gesture(&mut self, gesture: Option<egui::Id>) {
        if self.gesture != gesture {
            self.gesture = gesture;
            self.changed = None;
        }
    }

    /// A command that makes an edit of the kind `T` by calling `swap`, and records it.
    pub(super) fn command<T: 'static>(
        entity: Option<Entity>,
        mut swap: impl FnMut(&mut World) -> bool + Send + Sync + 'static,
    ) -> impl Command<Out = ()> {
        move |world: &mut World| {
            if swap(world) {
                Self::record::<T>(world, entity, swap);
            }
        }
    }

    /// Keeps an edit of the kind `T` that has been made to `entity`, and that `swap` takes back.
    pub(super) fn record<T: 'static>(world: &mut World, entity: Option<Entity>, swap: impl Swap) {
        let subject = (entity, TypeId::of::<T>());
        let mut history = world.resource_mut::<Self>();
        if history.changed != Some(subject) {
            if history.done.len() == DEPTH {
                drop(history.done.remove(0));
            }
            history.done.push(Box::new(swap));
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
    fn shift(world: &mut World, stacks: fn(&mut Self) -> (&mut Steps, &mut Steps)) {
        world.resource_scope(|world, mut history: Mut<Self>| {
            history.changed = None;
            let (from, to) = stacks(&mut history);
            while let Some(mut step) = from.pop() {
                if step(world) {
                    to.push(step);
                    break;
                }
            }
        });
    }
}
