//! What the parts in the spatial index mean to someone who moves among them.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::{BlocksWalkers, IfcGround, IfcSpatial, RayHit, Solidity};
use crate::{
    meshing::{IfcAppearance, IfcSolid, IfcTree},
    model::Record,
    scene::{IfcProduct, IfcSceneStatus, Progress},
};

#[derive(SystemParam)]
pub(crate) struct Surroundings<'w, 's> {
    pub spatial: IfcSpatial<'w, 's>,
    pub tree: IfcTree<'w, 's>,
    pub products: Query<'w, 's, (Entity, &'static IfcProduct)>,
    pub scenes: Query<'w, 's, (&'static IfcSceneStatus, Has<Progress>)>,
    parents: Query<'w, 's, &'static ChildOf>,
    pub ground: Option<Res<'w, IfcGround>>,
    pub names: Query<'w, 's, &'static Name>,
    solids: Query<'w, 's, (), With<IfcSolid>>,
    solidity: Solidity<'w, 's>,
    blocking_doors: Query<'w, 's, (), With<BlocksWalkers>>,
    appearances: Query<'w, 's, &'static IfcAppearance>,
}

impl Surroundings<'_, '_> {
    /// Whether all scenes are meshed, and in the index.
    pub fn is_ready(&self) -> bool {
        let is_meshed = |(status, is_spawning): (&IfcSceneStatus, bool)| {
            *status != IfcSceneStatus::Loading && !is_spawning
        };
        self.spatial.is_current() && self.scenes.iter().all(is_meshed)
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

    /// Whether a part belongs to a stair or a ramp.
    pub fn is_stair(&self, part: Entity) -> bool {
        const STAIRS: [&str; 4] = ["IfcStair", "IfcStairFlight", "IfcRamp", "IfcRampFlight"];
        let products = self.products.iter_many(self.parents.iter_ancestors(part));
        // A landing is a slab within a stair.
        let mut own_and_whole = products.take(2);
        own_and_whole.any(|(_, product)| STAIRS.iter().any(|class| product.class.is_a(class)))
    }

    /// Whether a part belongs to a roof.
    pub fn is_roof(&self, part: Entity) -> bool {
        const PREDEFINED_TYPE: usize = 8;
        let says_so = self.record(part).is_some_and(|record| {
            let kind = record.get(PREDEFINED_TYPE);
            kind.is("ROOF") || kind.is("ROOFING")
        });
        says_so || self.within(part, "IfcRoof").is_some()
    }

    /// The record that a product was read from.
    pub fn record(&self, entity: Entity) -> Option<Record<'_>> {
        let (_, product) = self.tree.product(entity)?;
        let (_, scene) = self.tree.scene(entity)?;
        scene.model().0.records().get(product.id)
    }

    /// What people call a space: its `LongName`, or else its `Name`.
    pub fn room_name(&self, space: Entity) -> Option<String> {
        let long_name = self.record(space).and_then(long_name_of);
        let name = || self.names.get(space).ok().map(Name::to_string);
        long_name.or_else(name)
    }

    pub fn ancestors(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        self.parents.iter_ancestors(entity)
    }

    pub fn is_below(&self, entity: Entity, ancestor: Entity) -> bool {
        self.parents
            .iter_ancestors(entity)
            .any(|above| above == ancestor)
    }

    /// Whether a part is visible, and the body of something that can be touched.
    pub fn is_tangible(&self, part: Entity) -> bool {
        self.solids.contains(part) && self.spatial.is_visible(part)
    }

    /// Whether bodies, walkers and routes have to go around a part.
    pub fn collides(&self, part: Entity) -> bool {
        self.solids.contains(part) && self.solidity.of(part).1
    }

    /// Whether a part stops a walker now.
    pub fn is_solid(&self, part: Entity) -> bool {
        let blocks = |door| self.blocking_doors.contains(door);
        self.collides(part) && self.within(part, "IfcDoor").is_none_or(blocks)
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
            let (entity, product) = self.tree.product(part)?;
            product.class.is_a("IfcSpace").then_some(entity)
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

/// The `LongName` of a space, unless it is blank.
pub(crate) fn long_name_of(space: Record) -> Option<String> {
    const LONG_NAME: usize = 7;
    space.text(LONG_NAME).filter(|name| !name.trim().is_empty())
}
