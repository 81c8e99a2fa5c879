//! The bodies of the spaces, for work in the background.

use std::{collections::BTreeMap, sync::Arc};

use bevy::{math::Affine3A, prelude::*};
use parry3d::query::Ray;

use crate::{
    render::light::{
        occluders::{Occluder, Role},
        trace::Bounds,
    },
    spatial::MeshTree,
};

/// In the lattice's space.
pub(crate) struct Room {
    pub entity: Entity,
    pub bounds: Bounds,
    /// Each with the transform into its own space.
    meshes: Vec<(Arc<MeshTree>, Affine3A)>,
}

impl Room {
    /// The smallest comes first, since a space for a whole flat may lie around those of its rooms.
    pub(in crate::render::light) fn all(
        parts: &[Occluder],
        lattice_from_site: Affine3A,
    ) -> Vec<Self> {
        let mut rooms = BTreeMap::new();
        for part in parts {
            let Role::Room(entity) = part.role else {
                continue;
            };
            let room = rooms.entry(entity).or_insert_with(|| Self {
                entity,
                bounds: Bounds::empty(),
                meshes: Vec::new(),
            });
            room.bounds = room.bounds.union(&part.bounds(lattice_from_site));
            let to_part = (lattice_from_site * part.site_from_part).inverse();
            room.meshes.push((part.mesh.clone(), to_part));
        }
        let mut rooms: Vec<Self> = rooms.into_values().collect();
        rooms.sort_by(|a, b| a.bounds.half_area().total_cmp(&b.bounds.half_area()));
        rooms
    }

    /// Whether it has a face above a point, and one below it.
    pub fn contains(&self, point: Vec3A) -> bool {
        let has_face = |direction: Vec3| {
            self.meshes.iter().any(|(mesh, to_part)| {
                let ray = Ray::new(
                    to_part.transform_point3(point.into()),
                    to_part.transform_vector3(direction),
                );
                mesh.cast_ray(&ray, f32::MAX, |_, _| true).is_some()
            })
        };
        self.bounds.contains_point(point) && has_face(Vec3::Y) && has_face(Vec3::NEG_Y)
    }

    /// The middles of an even grid over its box, at a height above its floor, and the area that each stands for.
    pub fn grid(
        &self,
        spacing: f32,
        most_in_a_row: f32,
        height: f32,
    ) -> (impl Iterator<Item = Vec3A>, f32) {
        let Bounds { min, max } = self.bounds;
        let size = (max - min).xz();
        let counts = (size / spacing)
            .ceil()
            .clamp(Vec2::ONE, Vec2::splat(most_in_a_row));
        let columns = counts.x as u32;
        let points = (0..counts.element_product() as u32).map(move |index| {
            let cell = uvec2(index % columns, index / columns).as_vec2();
            let point = min.xz() + size * (cell + 0.5) / counts;
            vec3a(
                point.x,
                (min.y + height).min(min.y.midpoint(max.y)),
                point.y,
            )
        });
        let within = points.filter(|point| self.contains(*point));
        (within, (size / counts).element_product())
    }

    /// Points to measure daylight at.
    pub fn sensors(&self, height: f32) -> impl Iterator<Item = Vec3A> {
        self.grid(0.7, 8.0, height).0
    }
}
