//! Moves and turns entities in the world's axes.
//!
//! A `Transform` is too coarse for a file: 10 km from its parent's origin it has steps of a
//! millimetre. So a move is made in `f64`, on the exact frame that a product keeps beside its
//! `Transform`, and the `Transform` is then rounded from that. Saving writes the exact frame.

use bevy::prelude::*;
use glam::{DAffine3, DMat3, DVec3};

use crate::scene::{Placement, parent_of, widened, world_frame};

/// From Bevy's axes to IFC's.
const TO_IFC: DAffine3 = DAffine3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y, DVec3::ZERO);

/// Turns entities about the world's origin and moves them, as `motion` says. Its scale is ignored.
///
/// Lengths are taken as they were written, so that 0.2 moves by exactly 0.2 m.
pub fn shift(world: &mut World, entities: &[Entity], motion: Transform) {
    shift_exact(world, entities, exact(motion));
}

/// As [`shift`], for a motion in `f64`. It is in Bevy's axes, and may only turn and move.
pub fn shift_exact(world: &mut World, entities: &[Entity], motion: DAffine3) {
    for &entity in entities {
        if let Some(before) = Pose::of(world, entity) {
            before.shifted(world, entity, motion).swap(world, entity);
        }
    }
}

/// What [`shift`] would make of an entity's `Transform` if that were `before`.
pub fn shifted(world: &World, entity: Entity, before: Transform, motion: Transform) -> Transform {
    let before = Pose::with(world, entity, before);
    before.shifted(world, entity, exact(motion)).transform
}

fn exact(motion: Transform) -> DAffine3 {
    TO_IFC.inverse() * widened(motion.with_scale(Vec3::ONE)) * TO_IFC
}

/// Where an entity stands within its parent: its `Transform`, and the exact frame behind that.
///
/// Keep one to measure a drag from its start, or to undo a move without a trace.
#[derive(Clone, Debug, PartialEq)]
pub struct Pose {
    transform: Transform,
    placement: Placement,
}

impl Pose {
    /// The pose that an entity has now. `None` if it has no `Transform`.
    pub fn of(world: &World, entity: Entity) -> Option<Self> {
        Some(Self::with(world, entity, *world.get(entity)?))
    }

    fn with(world: &World, entity: Entity, transform: Transform) -> Self {
        Self {
            transform,
            placement: world.get(entity).cloned().unwrap_or_default(),
        }
    }

    /// What [`shift_exact`] would make of `entity` if it had this pose.
    pub fn shifted(&self, world: &World, entity: Entity, motion: DAffine3) -> Self {
        let motion = TO_IFC * motion * TO_IFC.inverse();
        let parent = parent_of(world, entity).map(|parent| world_frame(world, parent));
        let parent = parent.unwrap_or_default();
        let position = parent.transform_point3(self.placement.frame(self.transform).translation);
        // The large coordinates of the position cancel exactly in a motion that does not turn.
        let step = (motion.matrix3 * position - position) + motion.translation;
        let step = parent.inverse().transform_vector3(step);
        // A `Transform` cannot shear, so the turn ignores the parent's scale.
        let axes = DMat3::from_quat(parent.to_scale_rotation_translation().1.normalize());
        let turn = axes.transpose() * motion.matrix3 * axes;

        let placement = self.placement.moved(self.transform, turn, step);
        Self {
            transform: placement.transform(),
            placement,
        }
    }

    /// Gives `entity` this pose, and takes the one that it had. Returns false if it has none.
    pub fn swap(&mut self, world: &mut World, entity: Entity) -> bool {
        let Some(before) = Self::of(world, entity) else {
            return false;
        };
        if before != *self {
            let after = std::mem::replace(self, before);
            let mut entity = world.entity_mut(entity);
            entity.insert((after.transform, after.placement));
        }
        true
    }
}
