//! Questions about the hierarchy that most apps have.

use bevy::{
    camera::primitives::Aabb,
    ecs::system::SystemParam,
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use super::{IfcMeshInfo, IfcMeshPart};
use crate::{
    diagnostic::Diagnostic,
    scene::{IfcBody, IfcProduct, IfcSceneIndex},
};

/// Finds the product and the scene that an entity belongs to, and the meshes and diagnostics below it.
#[derive(SystemParam)]
pub struct IfcTree<'w, 's> {
    parents: Query<'w, 's, &'static ChildOf>,
    children: Query<'w, 's, &'static Children>,
    products: Query<'w, 's, &'static IfcProduct>,
    scenes: Query<'w, 's, &'static IfcSceneIndex>,
    bodies: Query<'w, 's, (), With<IfcBody>>,
    items: Query<'w, 's, (Entity, &'static IfcMeshInfo)>,
    parts: Query<'w, 's, (&'static Aabb, &'static GlobalTransform), With<IfcMeshPart>>,
}

impl IfcTree<'_, '_> {
    fn upwards(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        [entity]
            .into_iter()
            .chain(self.parents.iter_ancestors(entity))
    }

    fn downwards(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        [entity]
            .into_iter()
            .chain(self.children.iter_descendants_depth_first(entity))
    }

    /// The product that `entity` is, or is the nearest descendant of.
    pub fn product(&self, entity: Entity) -> Option<(Entity, &IfcProduct)> {
        self.upwards(entity)
            .find_map(|entity| Some((entity, self.products.get(entity).ok()?)))
    }

    /// The root of the scene that `entity` is in.
    pub fn scene(&self, entity: Entity) -> Option<(Entity, &IfcSceneIndex)> {
        self.upwards(entity)
            .find_map(|entity| Some((entity, self.scenes.get(entity).ok()?)))
    }

    /// All [`IfcMeshPart`]s at or below `entity`.
    pub fn parts(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        self.downwards(entity)
            .filter(|entity| self.parts.contains(*entity))
    }

    /// The [`IfcMeshPart`]s of a product's own body, without those of the products that it contains.
    pub fn body_parts(&self, product: Entity) -> impl Iterator<Item = Entity> {
        let children = self.children.get(product).into_iter().flatten();
        children
            .filter(|child| self.bodies.contains(**child))
            .flat_map(|body| self.parts(*body))
    }

    /// The box in the world around some [`IfcMeshPart`]s. `None` if there are none.
    pub fn bounds(&self, parts: impl IntoIterator<Item = Entity>) -> Option<Aabb3d> {
        let in_world = |(local, transform): (&Aabb, &GlobalTransform)| {
            let affine = transform.affine();
            let half_size = affine.matrix3.abs() * local.half_extents;
            let centre = affine.transform_point3a(local.center);
            Aabb3d {
                min: centre - half_size,
                max: centre + half_size,
            }
        };
        self.parts
            .iter_many(parts)
            .map(in_world)
            .reduce(|all, next| all.merge(&next))
    }

    /// The diagnostics of the items at or below `entity`, by id and each once. For the root of a scene,
    /// those of reading the file as well.
    pub fn diagnostics(&self, entity: Entity) -> Vec<Diagnostic> {
        let Ok(scene) = self.scenes.get(entity) else {
            return merged(self.items.iter_many(self.downwards(entity)), []);
        };
        // A scene has most of the world's entities, so its few items with diagnostics are quicker to find from below.
        let is_noted = |(item, info): &(Entity, &IfcMeshInfo)| {
            !info.diagnostics.is_empty() && self.upwards(*item).any(|above| above == entity)
        };
        let model = scene.model();
        let is_empty = || self.parts(entity).next().is_none();
        let why_empty = model.lack_of_body().filter(|_| is_empty());
        let of_reading = model.diagnostics().iter().chain(&why_empty);
        merged(self.items.iter().filter(is_noted), of_reading)
    }
}

/// The diagnostics of some items and some others, sorted and each once.
fn merged<'a>(
    items: impl Iterator<Item = (Entity, &'a IfcMeshInfo)>,
    others: impl IntoIterator<Item = &'a Diagnostic>,
) -> Vec<Diagnostic> {
    let of_items = items.flat_map(|(_, info)| &info.diagnostics);
    let mut all: Vec<&Diagnostic> = of_items.chain(others).collect();
    all.sort();
    all.dedup();
    all.into_iter().cloned().collect()
}
