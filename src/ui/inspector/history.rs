//! Undo and redo.

use std::{any::TypeId, mem};

use bevy::{ecs::component::Mutable, prelude::*};

use super::revision::Pending;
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
    /// Whether a value is being dragged. All that one drag changes is one step.
    dragging: bool,
    /// What the present drag has changed.
    dragged: Option<Subject>,
}

type Subject = (Option<Entity>, TypeId);

/// Exchanges a value in the world with the one that it holds, which both undoes and redoes.
/// Returns false if its entity is gone.
type Step = Box<dyn FnMut(&mut World) -> bool + Send + Sync>;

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
        let step = move |world: &mut World| {
            if TypeId::of::<C>() == TypeId::of::<IfcRepresentation>() {
                world.resource_mut::<Pending>().structure = true;
            }
            world
                .get_mut::<C>(entity)
                .map(|mut current| mem::swap(&mut *current, &mut value))
                .is_some()
        };
        move |world: &mut World| {
            Self::record(world, (Some(entity), TypeId::of::<C>()), Box::new(step))
        }
    }

    /// Whether there is an edit to take back.
    pub fn can_undo(&self) -> bool {
        !self.done.is_empty()
    }

    /// Whether there is an edit to make again.
    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub(super) fn edit_tolerance(mut tolerance: Tolerance) -> impl Command<Out = ()> {
        let step = move |world: &mut World| {
            mem::swap(
                &mut world.resource_mut::<IfcSettings>().tolerance,
                &mut tolerance,
            );
            true
        };
        move |world: &mut World| {
            Self::record(world, (None, TypeId::of::<Tolerance>()), Box::new(step))
        }
    }

    pub(super) fn set_dragging(&mut self, dragging: bool) {
        (self.dragging, self.dragged) = (dragging, self.dragged.filter(|_| dragging));
    }

    fn record(world: &mut World, subject: Subject, mut step: Step) {
        if !step(world) {
            return;
        }
        let mut history = world.resource_mut::<Self>();
        if history.dragged != Some(subject) {
            if history.done.len() == DEPTH {
                drop(history.done.remove(0));
            }
            history.done.push(step);
        }
        history.dragged = history.dragging.then_some(subject);
        history.undone.clear();
    }

    pub(super) fn undo(world: &mut World) {
        Self::shift(world, |history| (&mut history.done, &mut history.undone));
    }

    pub(super) fn redo(world: &mut World) {
        Self::shift(world, |history| (&mut history.undone, &mut history.done));
    }

    fn shift(world: &mut World, stacks: fn(&mut Self) -> (&mut Vec<Step>, &mut Vec<Step>)) {
        world.resource_scope(|world, mut history: Mut<Self>| {
            history.dragged = None;
            let (from, to) = stacks(&mut history);
            to.extend(
                std::iter::from_fn(|| from.pop()).find_map(|mut step| step(world).then_some(step)),
            );
        });
    }
}
