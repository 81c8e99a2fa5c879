//! Looks at the entities that have changed, and says what that means for the site.

use std::sync::Arc;

use bevy::{
    camera::primitives::Aabb,
    ecs::{entity::EntityHashMap, system::SystemParam},
    prelude::*,
};

use super::obstacles::Obstacles;
use crate::{
    meshing::IfcAppearance,
    model::IfcModel,
    scene::{IfcBody, IfcSceneIndex},
    spatial::{DoorLeaf, Loose, Surroundings},
    walk::{
        doors::DoorRig,
        map::{Door, Edits, PlacedMesh, Role, SiteEdits, Solid, SpacePart},
    },
};

const LAND: &[&str] = &["IfcSite", "IfcGeographicElement"];

/// What nobody walks on.
const FIXTURES: &[&str] = &["IfcWindow", "IfcDistributionElement", "IfcElementComponent"];

/// What gives the building its extent.
const FABRIC: &[&str] = &[
    "IfcWall",
    "IfcStair",
    "IfcStairFlight",
    "IfcDoor",
    "IfcCurtainWall",
];

#[derive(SystemParam)]
pub(super) struct Surveyor<'w, 's> {
    pub around: Surroundings<'w, 's>,
    pub obstacles: Obstacles<'w, 's>,
    pub doors: Query<'w, 's, (Entity, &'static DoorRig, Ref<'static, GlobalTransform>)>,
    pub leaves: Query<'w, 's, (), With<DoorLeaf>>,
    roots: Query<'w, 's, (&'static IfcSceneIndex, &'static GlobalTransform)>,
    bodies: Query<'w, 's, (), With<IfcBody>>,
    loose: Query<'w, 's, (), With<Loose>>,
    boxes: Query<'w, 's, &'static Aabb>,
    appearances: Query<'w, 's, &'static IfcAppearance>,
}

/// The site as it is once the workers have been sent the `edits`.
#[derive(Default)]
pub(super) struct Survey {
    solids: EntityHashMap<Arc<Solid>>,
    spaces: EntityHashMap<Arc<SpacePart>>,
    doors: EntityHashMap<Arc<Door>>,
    pub edits: SiteEdits,
}

/// Notes what an entity is now. Returns whether that is news.
fn record<T: PartialEq>(
    known: &mut EntityHashMap<Arc<T>>,
    edits: &mut Edits<T>,
    entity: Entity,
    now: Option<T>,
) -> bool {
    if known.get(&entity).map(Arc::as_ref) == now.as_ref() {
        return false;
    }
    let now = now.map(Arc::new);
    match &now {
        Some(thing) => known.insert(entity, thing.clone()),
        None => known.remove(&entity),
    };
    edits.push((entity, now));
    true
}

impl Survey {
    /// Looks at a part, a door or an obstacle, which may be gone. Returns whether it has changed.
    pub fn look_at(&mut self, entity: Entity, surveyor: &Surveyor) -> bool {
        let (solid, space) = surveyor.part(entity);
        let solid = solid.or_else(|| surveyor.obstacles.solid(entity));
        record(&mut self.solids, &mut self.edits.solids, entity, solid)
            | record(&mut self.spaces, &mut self.edits.spaces, entity, space)
            | record(
                &mut self.doors,
                &mut self.edits.doors,
                entity,
                surveyor.door(entity),
            )
    }

    pub fn solid(&self, entity: Entity) -> Option<&Solid> {
        self.solids.get(&entity).map(Arc::as_ref)
    }
}

impl Surveyor<'_, '_> {
    fn part(&self, part: Entity) -> (Option<Solid>, Option<SpacePart>) {
        let around = &self.around;
        let placed = || {
            let mesh = around.spatial.mesh_of(part)?.clone();
            PlacedMesh::new(
                mesh,
                around.spatial.transform_of(part)?,
                around.tree.bounds([part])?,
            )
        };
        if let Some((space, product)) = around.tree.product(part)
            && product.class.is_a("IfcSpace")
        {
            let is_body = around
                .ancestors(part)
                .any(|ancestor| self.bodies.contains(ancestor));
            let space_part = placed().filter(|_| is_body).map(|placed| SpacePart {
                placed,
                space,
                id: product.id,
                name: around.room_name(space).unwrap_or_default(),
            });
            return (None, space_part);
        }
        // Leaves swing all the time. A door says where they stand when it is open.
        let is_solid = around.collides(part) && !self.leaves.contains(part);
        let solid = is_solid
            .then(|| placed()?.simplified(self.boxes.get(part).ok()?))
            .flatten()
            .map(|placed| Solid {
                entity: part,
                placed,
                role: self.role_of(part),
                is_fabric: around.is_a(part, FABRIC),
                is_sheet: self
                    .appearances
                    .get(part)
                    .is_ok_and(|appearance| appearance.double_sided),
            });
        (solid, None)
    }

    fn role_of(&self, part: Entity) -> Role {
        let around = &self.around;
        let is_loose = || {
            around
                .ancestors(part)
                .any(|ancestor| self.loose.contains(ancestor))
        };
        if around.within(part, "IfcDoor").is_some() {
            Role::DoorFrame
        } else if around.is_a(part, &["IfcFurnishingElement"]) || is_loose() {
            Role::Loose
        } else if around.is_a(part, &["IfcRailing"]) {
            Role::Railing
        } else if around.is_stair(part) {
            Role::Stair
        } else if around.is_a(part, LAND) {
            Role::Land
        } else if around.is_a(part, FIXTURES) && !around.is_a(part, &["IfcBuildingElementPart"]) {
            Role::Fixture
        } else if around.is_roof(part) {
            Role::Roof
        } else {
            Role::Structure
        }
    }

    fn door(&self, entity: Entity) -> Option<Door> {
        let (_, rig, transform) = self.doors.get(entity).ok()?;
        let to_world = transform.affine() * rig.doorway().to_door;
        let is_sane = to_world.is_finite() && to_world.translation.abs().max_element() < 1e5;
        is_sane.then(|| Door {
            entity,
            doorway: rig.doorway().clone(),
            to_world,
            name: self
                .around
                .names
                .get(entity)
                .map(Name::to_string)
                .unwrap_or_default(),
        })
    }

    /// The first model that is a pack.
    pub fn pack(&self) -> Option<IfcModel> {
        let mut models = self.roots.iter().map(|(index, _)| index.model());
        models.find(|model| model.0.baked.is_some()).cloned()
    }

    /// The height at which the ground floor is expected.
    pub fn datum(&self) -> Option<f32> {
        let storey = self
            .roots
            .iter()
            .find_map(|(index, _)| index.ground_floor());
        let of_storey =
            storey.and_then(|storey| Some(self.around.spatial.transform_of(storey)?.translation.y));
        of_storey.or_else(|| Some(self.roots.iter().next()?.1.translation().y))
    }
}
