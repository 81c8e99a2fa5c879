//! Questions to the index.

use std::cell::LazyCell;

use bevy::{
    ecs::system::SystemParam,
    math::{Affine3A, bounding::Aabb3d},
    prelude::*,
};
use parry3d::{
    bounding_volume::{Aabb, BoundingVolume},
    query::Ray,
};

use super::{
    index::Index,
    shape::{Shape, Triangle, nearest_leaf, transformed},
};

/// Where a ray meets a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayHit {
    /// The [`IfcMeshPart`](crate::IfcMeshPart).
    pub part: Entity,
    /// The point in the world.
    pub point: Vec3,
    /// The triangle's unit normal, on the side that the ray came from.
    pub normal: Vec3,
    /// How far along the ray the point is.
    pub distance: f32,
    /// The triangle's index in the mesh, as [`IfcMeshPart::face`](crate::IfcMeshPart::face) takes it.
    pub triangle: usize,
    /// Whether the ray met the back of the triangle, as it does from inside a solid.
    pub is_back_face: bool,
}

/// Casts rays at the meshes of all scenes. It needs [`IfcSpatialPlugin`](super::IfcSpatialPlugin).
///
/// It reads `Visibility`, so a system that also writes that needs a `ParamSet`.
#[derive(SystemParam)]
pub struct IfcSpatial<'w, 's> {
    index: Res<'w, Index>,
    transforms: Query<'w, 's, &'static GlobalTransform>,
    // `InheritedVisibility` is not computed in an app with no renderer.
    nodes: Query<'w, 's, (&'static Visibility, Option<&'static ChildOf>)>,
}

impl IfcSpatial<'_, '_> {
    /// The nearest hit that `filter` accepts, on either side of the triangles of visible parts.
    pub fn cast_ray(
        &self,
        ray: Ray3d,
        max_distance: f32,
        filter: impl Fn(&RayHit) -> bool,
    ) -> Option<RayHit> {
        self.cast_ray_at(ray, max_distance, |part| self.is_visible(part), filter)
    }

    /// Whether the index has caught up with all parts. After a large change that takes some frames.
    pub fn is_current(&self) -> bool {
        self.index.is_current()
    }

    /// The box around the visible parts that `filter` accepts. `None` if there are none.
    pub fn bounds(&self, filter: impl Fn(Entity) -> bool) -> Option<Aabb3d> {
        let reach = |direction| self.reach(direction, &filter);
        let corner = |sign: f32| {
            Some(
                sign * Vec3A::new(
                    reach(sign * Vec3::X)?,
                    reach(sign * Vec3::Y)?,
                    reach(sign * Vec3::Z)?,
                ),
            )
        };
        Some(Aabb3d {
            min: corner(-1.0)?,
            max: corner(1.0)?,
        })
    }

    /// The largest dot product of a direction with the boxes of those parts. Most of them are never looked at.
    pub(crate) fn reach(&self, direction: Vec3, filter: impl Fn(Entity) -> bool) -> Option<f32> {
        let tree = &self.index.tree;
        let cost = |bounds: Aabb| {
            -(direction * bounds.mins)
                .max(direction * bounds.maxs)
                .element_sum()
        };
        let leaf_cost = |key, _| {
            self.index
                .part(key)
                .filter(|(part, _)| self.is_visible(*part) && filter(*part))?;
            Some(cost(tree.leaf_node(key)?.aabb()))
        };
        tree.find_best(f32::MAX, |node, _| cost(node.aabb()), leaf_cost)
            .map(|(_, cost)| -cost)
    }

    pub(crate) fn is_visible(&self, mut entity: Entity) -> bool {
        while let Ok((visibility, parent)) = self.nodes.get(entity) {
            match parent {
                Some(parent) if *visibility == Visibility::Inherited => entity = parent.parent(),
                _ => return *visibility != Visibility::Hidden,
            }
        }
        true
    }

    fn part(&self, key: u32) -> Option<(Entity, &Shape, Affine3A)> {
        let (part, shape) = self.index.part(key)?;
        Some((part, shape, self.transforms.get(part).ok()?.affine()))
    }

    /// As [`Self::cast_ray`], among the parts that `parts` accepts, hidden or not.
    pub(crate) fn cast_ray_at(
        &self,
        ray: Ray3d,
        max_distance: f32,
        parts: impl Fn(Entity) -> bool,
        filter: impl Fn(&RayHit) -> bool,
    ) -> Option<RayHit> {
        if !ray.origin.is_finite() {
            return None;
        }
        let test = |key, limit| {
            let (part, shape, transform) = self.part(key)?;
            let (inverse, is_wanted) = (transform.inverse(), LazyCell::new(|| parts(part)));
            let hit = |distance, triangle| {
                let [a, b, c] = shape.triangle(triangle);
                let front = (inverse.matrix3.transpose() * (b - a).cross(c - a))
                    .normalize_or(-*ray.direction);
                let is_back_face = front.dot(*ray.direction) > 0.0;
                let normal = if is_back_face { -front } else { front };
                RayHit {
                    part,
                    point: ray.get_point(distance),
                    normal,
                    distance,
                    triangle,
                    is_back_face,
                }
            };
            let local = Ray::new(
                inverse.transform_point3(ray.origin),
                inverse.transform_vector3(*ray.direction),
            );
            let (distance, triangle) = shape.cast_ray(&local, limit, |at, index| {
                *is_wanted && filter(&hit(at, index))
            })?;
            Some((distance, hit(distance, triangle)))
        };
        nearest_leaf(
            &self.index.tree,
            &Ray::new(ray.origin, *ray.direction),
            max_distance,
            test,
        )
        .map(|(_, hit)| hit)
    }

    /// The parts, hidden or not, whose boxes hold a point, each with the volume of its box.
    pub(crate) fn parts_at(&self, point: Vec3) -> impl Iterator<Item = (Entity, f32)> {
        let tree = &self.index.tree;
        let keys = tree.leaves(move |node| node.aabb().contains_local_point(point));
        keys.filter_map(|key| Some((self.part(key)?.0, tree.leaf_node(key)?.volume())))
    }

    /// Visits, in the world's coordinates, the triangles whose boxes reach into a region.
    pub(crate) fn visit_triangles(
        &self,
        region: Aabb3d,
        parts: impl Fn(Entity) -> bool,
        mut visit: impl FnMut(Triangle),
    ) {
        let region = Aabb::new(region.min.into(), region.max.into());
        let near = self
            .index
            .tree
            .intersect_aabb(&region)
            .filter_map(|key| self.part(key));
        for (_, shape, transform) in near.filter(|(part, ..)| parts(*part)) {
            shape.visit(
                &transformed(&transform.inverse(), region.center(), region.half_extents()),
                |triangle| {
                    let [a, b, c] = triangle.map(|corner| transform.transform_point3(corner));
                    if region.intersects(&Aabb::new(a.min(b).min(c), a.max(b).max(c))) {
                        visit([a, b, c]);
                    }
                },
            );
        }
    }
}
