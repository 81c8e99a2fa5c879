//! The merged meshes of one cube, and the entities that draw them.

use bevy::{
    camera::{primitives::Aabb, visibility::NoAutoAabb},
    math::Affine3A,
    platform::time::Instant,
    prelude::*,
};

use super::{look::Look, parking::Parking, tree::Stamp};
use crate::render::transient::TRANSIENT;

/// On the entities that draw batches.
#[derive(Component)]
pub(super) struct InBatch;

/// One draw.
pub(super) struct Piece {
    pub mesh: Handle<Mesh>,
    pub bounds: Aabb,
    pub look: Look,
}

pub(super) struct Batch {
    pub stamp: Stamp,
    /// The size of the detail that it leaves out.
    pub detail: f32,
    /// The parts that it stands in for, with those that it leaves out.
    pub parts: Vec<Entity>,
    /// The origin of its meshes, in the scene.
    pub origin: Vec3,
    pub pieces: Vec<Piece>,
    pub bytes: usize,
    pub shown_at: Instant,
    /// There while it is shown.
    pub entities: Option<Vec<Entity>>,
}

impl Batch {
    pub fn is_shown(&self) -> bool {
        self.entities.is_some()
    }

    /// Its entities are in no hierarchy, so that nothing which walks or clones a scene meets them.
    pub fn show(&mut self, world: &mut World, scene_to_world: &Affine3A, parking: &mut Parking) {
        if self.is_shown() {
            return;
        }
        let spawn = |piece: &Piece| {
            let mut entity = world.spawn((
                (InBatch, TRANSIENT),
                Mesh3d(piece.mesh.clone()),
                (piece.bounds, NoAutoAabb),
                self.transform(scene_to_world),
                InheritedVisibility::VISIBLE,
            ));
            // Bevy would derive the `GlobalTransform` from it.
            entity.remove::<Transform>();
            piece.look.give_to(&mut entity);
            entity.id()
        };
        self.entities = Some(self.pieces.iter().map(spawn).collect());
        parking.cover(&self.parts);
    }

    pub fn hide(&mut self, world: &mut World, parking: &mut Parking) {
        let Some(entities) = self.entities.take() else {
            return;
        };
        for entity in entities {
            world.try_despawn(entity).ok();
        }
        parking.uncover(&self.parts);
    }

    pub fn follow_root(&self, world: &mut World, scene_to_world: &Affine3A) {
        for entity in self.entities.iter().flatten() {
            if let Some(mut transform) = world.get_mut::<GlobalTransform>(*entity) {
                *transform = self.transform(scene_to_world);
            }
        }
    }

    fn transform(&self, scene_to_world: &Affine3A) -> GlobalTransform {
        (*scene_to_world * Affine3A::from_translation(self.origin)).into()
    }
}
