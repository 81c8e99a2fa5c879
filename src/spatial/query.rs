//! Questions to the index.

use std::{cell::LazyCell, sync::Arc};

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
    mesh_tree::{MeshTree, Triangle, nearest_leaf, transformed},
    scene_tree::Leaf,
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

/// Casts rays at the meshes of all scenes.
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
        let corner = |sign: f32| {
            let reach = |axis: Vec3| self.reach(sign * axis, &filter);
            Some(sign * Vec3A::new(reach(Vec3::X)?, reach(Vec3::Y)?, reach(Vec3::Z)?))
        };
        Some(Aabb3d {
            min: corner(-1.0)?,
            max: corner(1.0)?,
        })
    }

    /// The largest dot product of a direction with the boxes of those parts. Most of them are never
    /// looked at.
    pub(crate) fn reach(&self, direction: Vec3, filter: impl Fn(Entity) -> bool) -> Option<f32> {
        let reaches = self.index.scenes().filter_map(|scene| {
            let local = scene.to_world.matrix3.transpose() * direction;
            // The search is for the least cost.
            let cost = |bounds: Aabb| -(local * bounds.mins).max(local * bounds.maxs).element_sum();
            let leaf_cost = |key, _| {
                let part = scene.leaf(key)?.part;
                let bounds = scene.bounds_of(key)?;
                (self.is_visible(part) && filter(part)).then(|| cost(bounds))
            };
            let (_, least) =
                scene
                    .boxes
                    .find_best(f32::MAX, |node, _| cost(node.aabb()), leaf_cost)?;
            Some(direction.dot(scene.to_world.translation.into()) - least)
        });
        reaches.reduce(f32::max)
    }

    /// An entity that is disabled or despawned is not visible.
    pub(crate) fn is_visible(&self, entity: Entity) -> bool {
        let Ok(mut node) = self.nodes.get(entity) else {
            return false;
        };
        while let (Visibility::Inherited, Some(child_of)) = node
            && let Ok(parent) = self.nodes.get(child_of.parent())
        {
            node = parent;
        }
        *node.0 != Visibility::Hidden
    }

    pub(crate) fn transform_of(&self, entity: Entity) -> Option<Affine3A> {
        self.transforms
            .get(entity)
            .ok()
            .map(GlobalTransform::affine)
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
        let mut nearest: Option<RayHit> = None;
        for scene in self.index.scenes() {
            let test = |key, limit| {
                let hit = self.cast_ray_at_leaf(scene.leaf(key)?, ray, limit, &parts, &filter)?;
                Some((hit.distance, hit))
            };
            let limit = nearest.map_or(max_distance, |hit| hit.distance);
            let local = ray_within(&scene.from_world, ray);
            if let Some((_, hit)) = nearest_leaf(&scene.boxes, &local, limit, test) {
                nearest = Some(hit);
            }
        }
        nearest
    }

    fn cast_ray_at_leaf(
        &self,
        Leaf { part, mesh }: &Leaf,
        ray: Ray3d,
        limit: f32,
        parts: impl Fn(Entity) -> bool,
        filter: impl Fn(&RayHit) -> bool,
    ) -> Option<RayHit> {
        let from_world = self.transform_of(*part)?.inverse();
        let hit = |distance, triangle| {
            let [a, b, c] = mesh.triangle(triangle);
            let front = from_world.matrix3.transpose() * (b - a).cross(c - a);
            let front = front.normalize_or(-*ray.direction);
            let is_back_face = front.dot(*ray.direction) > 0.0;
            RayHit {
                part: *part,
                point: ray.get_point(distance),
                normal: if is_back_face { -front } else { front },
                distance,
                triangle,
                is_back_face,
            }
        };
        // Most parts whose box is hit are missed, and need not be asked about.
        let is_wanted = LazyCell::new(|| parts(*part));
        let accept = |distance, triangle| *is_wanted && filter(&hit(distance, triangle));
        let (distance, triangle) = mesh.cast_ray(&ray_within(&from_world, ray), limit, accept)?;
        Some(hit(distance, triangle))
    }

    /// The parts, hidden or not, whose boxes hold a point, each with the volume of its box.
    pub(crate) fn parts_at(&self, point: Vec3) -> impl Iterator<Item = (Entity, f32)> {
        self.index.scenes().flat_map(move |scene| {
            let local = scene.from_world.transform_point3(point);
            let keys = scene
                .boxes
                .leaves(move |node| node.aabb().contains_local_point(local));
            keys.filter_map(|key| Some((scene.leaf(key)?.part, scene.bounds_of(key)?.volume())))
        })
    }

    /// The parts, hidden or not, whose boxes reach across any of some planes of the world.
    #[cfg(feature = "render")]
    pub(crate) fn parts_across(&self, planes: &[Vec4; 6]) -> impl Iterator<Item = Entity> {
        self.index.scenes().flat_map(move |scene| {
            let local = planes.map(|plane| Mat4::from(scene.to_world).transpose() * plane);
            let keys = scene.boxes.leaves(move |node| {
                let (centre, half) = (node.aabb().center(), node.aabb().half_extents());
                (local.iter())
                    .any(|plane| plane.dot(centre.extend(1.0)).abs() < plane.xyz().abs().dot(half))
            });
            keys.filter_map(|key| Some(scene.leaf(key)?.part))
        })
    }

    /// Whether the index has yet to catch up with a part.
    pub(crate) fn is_awaited(&self, part: Entity) -> bool {
        self.index.is_outdated(part)
    }

    pub(crate) fn mesh_of(&self, part: Entity) -> Option<&Arc<MeshTree>> {
        Some(&self.index.leaf_of(part)?.mesh)
    }

    /// Every part, hidden or not, with its triangles.
    pub(crate) fn all_parts(&self) -> impl Iterator<Item = (Entity, &Arc<MeshTree>)> {
        let leaves = self.index.scenes().flat_map(|scene| scene.leaves());
        leaves.map(|leaf| (leaf.part, &leaf.mesh))
    }

    /// Visits, in the world's coordinates, the triangles whose boxes reach into a region.
    pub(crate) fn visit_triangles(
        &self,
        region: Aabb3d,
        parts: impl Fn(Entity) -> bool,
        mut visit: impl FnMut(Triangle),
    ) {
        let region = Aabb::new(region.min.into(), region.max.into());
        let region_within =
            |from_world| transformed(&from_world, region.center(), region.half_extents());
        for scene in self.index.scenes() {
            let local = region_within(scene.from_world);
            for leaf in scene
                .boxes
                .intersect_aabb(&local)
                .filter_map(|key| scene.leaf(key))
            {
                let Some(transform) = self.transform_of(leaf.part).filter(|_| parts(leaf.part))
                else {
                    continue;
                };
                leaf.mesh
                    .visit(&region_within(transform.inverse()), |triangle| {
                        let [a, b, c] = triangle.map(|corner| transform.transform_point3(corner));
                        if region.intersects(&Aabb::new(a.min(b).min(c), a.max(b).max(c))) {
                            visit([a, b, c]);
                        }
                    });
            }
        }
    }
}

/// A ray in another space. Its direction is not normalised, so distances stay those of the world.
fn ray_within(from_world: &Affine3A, ray: Ray3d) -> Ray {
    Ray::new(
        from_world.transform_point3(ray.origin),
        from_world.transform_vector3(*ray.direction),
    )
}
