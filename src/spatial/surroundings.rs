//! What the parts in the spatial index mean to someone who moves among them.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::{IfcSpatial, RayHit};
use crate::{
    meshing::{IfcAppearance, IfcTree},
    scene::{IfcBody, IfcProduct, IfcRepresentation, IfcSceneStatus, VoidsElement},
};

/// Classes that have a body, but no substance.
const INTANGIBLE: &[&str] = &[
    "IfcSpace",
    "IfcSpatialZone",
    "IfcExternalSpatialElement",
    "IfcFeatureElementSubtraction",
    "IfcVirtualElement",
    "IfcAnnotation",
];

#[derive(SystemParam)]
pub(crate) struct Surroundings<'w, 's> {
    pub spatial: IfcSpatial<'w, 's>,
    pub tree: IfcTree<'w, 's>,
    pub products: Query<'w, 's, (Entity, &'static IfcProduct)>,
    pub scenes: Query<'w, 's, &'static IfcSceneStatus>,
    parents: Query<'w, 's, &'static ChildOf>,
    ghosts: Query<
        'w,
        's,
        (),
        Or<(
            (With<IfcRepresentation>, Without<IfcBody>),
            With<VoidsElement>,
        )>,
    >,
    appearances: Query<'w, 's, &'static IfcAppearance>,
}

impl Surroundings<'_, '_> {
    /// Whether all scenes are there, and in the index.
    pub fn is_ready(&self) -> bool {
        self.spatial.is_current() && self.scenes.iter().all(IfcSceneStatus::is_finished)
    }

    /// Whether the product that an entity is, or draws, is of one of these classes.
    pub fn is_a(&self, entity: Entity, classes: &[&str]) -> bool {
        self.tree
            .product(entity)
            .is_some_and(|(_, product)| classes.iter().any(|class| product.class.is_a(class)))
    }

    /// The nearest product of a class above an entity.
    pub fn within(&self, entity: Entity, class: &str) -> Option<Entity> {
        let mut products = self.products.iter_many(self.parents.iter_ancestors(entity));
        products
            .find(|(_, product)| product.class.is_a(class))
            .map(|(entity, _)| entity)
    }

    pub fn is_below(&self, entity: Entity, ancestor: Entity) -> bool {
        self.parents.iter_ancestors(entity).any(|it| it == ancestor)
    }

    /// Whether a part is visible, and the body of something that can be touched.
    pub fn is_tangible(&self, part: Entity) -> bool {
        self.spatial.is_visible(part)
            && !self
                .parents
                .iter_ancestors(part)
                .any(|ancestor| self.ghosts.contains(ancestor))
            && !self.is_a(part, INTANGIBLE)
    }

    /// Whether a part stops a walker.
    pub fn is_solid(&self, part: Entity) -> bool {
        self.is_tangible(part) && self.within(part, "IfcDoor").is_none()
    }

    /// The nearest hit on what stops a walker.
    pub fn solid_hit(&self, from: Vec3, direction: Dir3, reach: f32) -> Option<RayHit> {
        self.spatial.cast_ray_at(
            Ray3d::new(from, direction),
            reach,
            |part| self.is_solid(part),
            |_| true,
        )
    }

    /// Whether the ray came from within a closed mesh.
    pub fn is_from_inside(&self, hit: &RayHit) -> bool {
        hit.is_back_face
            && self
                .appearances
                .get(hit.part)
                .is_ok_and(|appearance| !appearance.double_sided)
    }

    /// The spaces that have a face above a point and one below it, each with a measure of its size.
    pub fn spaces_at(&self, point: Vec3) -> impl Iterator<Item = (Entity, f32)> {
        let space_of = |part| {
            self.tree
                .product(part)
                .filter(|(_, it)| it.class.is_a("IfcSpace"))
                .map(|it| it.0)
        };
        let holds_point = move |space: Entity| {
            [Dir3::Y, Dir3::NEG_Y].into_iter().all(|direction| {
                let is_own = |part| space_of(part) == Some(space);
                self.spatial
                    .cast_ray_at(Ray3d::new(point, direction), f32::MAX, is_own, |_| true)
                    .is_some()
            })
        };
        let spaces = self
            .spatial
            .parts_at(point)
            .filter_map(move |(part, volume)| Some((space_of(part)?, volume)));
        spaces.filter(move |(space, _)| holds_point(*space))
    }

    /// Accepts the parts of what is built, without the land unless nothing else is visible.
    pub fn building(&self) -> impl Fn(Entity) -> bool + Copy {
        let is_built = |part| !self.is_a(part, &["IfcSite", "IfcGeographicElement"]);
        let is_bare = self.spatial.reach(Vec3::Y, is_built).is_none();
        move |part| is_bare || is_built(part)
    }
}
