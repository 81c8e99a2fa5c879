//! What the parts in the spatial index mean to someone who moves among them.

use bevy::{ecs::system::SystemParam, math::bounding::Aabb3d, prelude::*};

use crate::{IfcProduct, IfcSceneStatus, IfcTree, spatial::IfcSpatial};

#[derive(SystemParam)]
pub(super) struct Surroundings<'w, 's> {
    pub spatial: IfcSpatial<'w, 's>,
    pub tree: IfcTree<'w, 's>,
    scenes: Query<'w, 's, &'static IfcSceneStatus>,
}

fn is_any(product: &IfcProduct, classes: &[&str]) -> bool {
    classes.iter().any(|class| product.class.is_a(class))
}

impl Surroundings<'_, '_> {
    /// Whether all scenes are there, and in the index.
    pub fn is_ready(&self) -> bool {
        self.spatial.is_current() && self.scenes.iter().all(IfcSceneStatus::is_finished)
    }

    /// Whether the product that a part draws is of one of these classes.
    pub fn is_a(&self, part: Entity, classes: &[&str]) -> bool {
        self.tree.product(part).is_some_and(|(_, product)| is_any(product, classes))
    }

    /// The box around what is built, without the land unless there is nothing else.
    pub fn building(&self) -> Option<Aabb3d> {
        let built = self.spatial.bounds(|part| !self.is_a(part, &["IfcSite", "IfcGeographicElement"]));
        built.or_else(|| self.spatial.bounds(|_| true))
    }
}
