//! Gathers what a map is made from, a part of the scene in each frame.

use std::sync::Arc;

use bevy::{
    ecs::{entity::EntityIndexMap, system::SystemParam},
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use crate::{
    background::Deadline,
    scene::{IfcBody, IfcSceneIndex},
    spatial::{MeshTree, Surroundings},
    walk::{
        doors::DoorRig,
        map::{Build, Door, Obstacle, PlacedMesh, Site, Space},
    },
};

/// The clock is read after so many parts.
const PORTION: usize = 64;

const LAND: &[&str] = &["IfcSite", "IfcGeographicElement"];

/// What routes go around, though a walker could climb it.
const FURNITURE: &[&str] = &["IfcFurnishingElement", "IfcRailing"];

/// What gives the building its extent.
const FABRIC: &[&str] = &[
    "IfcWall",
    "IfcStair",
    "IfcStairFlight",
    "IfcDoor",
    "IfcSpace",
    "IfcCurtainWall",
];

#[derive(SystemParam)]
pub(super) struct Surveyor<'w, 's> {
    pub around: Surroundings<'w, 's>,
    doors: Query<'w, 's, (Entity, &'static DoorRig, &'static GlobalTransform)>,
    roots: Query<'w, 's, (&'static IfcSceneIndex, &'static GlobalTransform)>,
    bodies: Query<'w, 's, (), With<IfcBody>>,
}

pub(super) struct Survey {
    unsorted: Vec<(Entity, Arc<MeshTree>)>,
    obstacles: Vec<Obstacle>,
    spaces: EntityIndexMap<Space>,
    has_terrain: bool,
    screens: Vec<Aabb3d>,
    /// The boxes around the fabric, around all that is built, and around the land.
    extents: [Option<Aabb3d>; 3],
}

impl Survey {
    pub fn begin(surveyor: &Surveyor) -> Self {
        let parts = surveyor.around.spatial.all_parts();
        Self {
            unsorted: parts.map(|(part, mesh)| (part, mesh.clone())).collect(),
            obstacles: Vec::new(),
            spaces: default(),
            has_terrain: false,
            screens: Vec::new(),
            extents: [None; 3],
        }
    }

    /// Returns whether all parts are sorted.
    pub fn advance(&mut self, surveyor: &Surveyor, deadline: Deadline) -> bool {
        loop {
            for _ in 0..PORTION {
                let Some((part, mesh)) = self.unsorted.pop() else {
                    return true;
                };
                self.sort(surveyor, part, mesh);
            }
            if deadline.has_passed() {
                return false;
            }
        }
    }

    fn sort(&mut self, surveyor: &Surveyor, part: Entity, mesh: Arc<MeshTree>) {
        let around = &surveyor.around;
        let Some(to_world) = around.spatial.transform_of(part) else {
            return;
        };
        let placed = PlacedMesh { mesh, to_world };
        let is_land = around.is_a(part, LAND);
        if let Some((entity, product)) = around.tree.product(part)
            && product.class.is_a("IfcSpace")
        {
            if !around
                .ancestors(part)
                .any(|ancestor| surveyor.bodies.contains(ancestor))
            {
                return;
            }
            let name = || around.room_name(entity).unwrap_or_default();
            let space = self.spaces.entry(entity).or_insert_with(|| Space {
                entity,
                name: name(),
                meshes: Vec::new(),
            });
            space.meshes.push(placed);
        } else if !around.is_tangible(part) {
            return;
        } else if around.within(part, "IfcDoor").is_none() {
            self.has_terrain |= is_land;
            self.obstacles.push(Obstacle {
                placed,
                is_furniture: around.is_a(part, FURNITURE),
                is_stair: around.is_stair(part),
            });
        }

        let Some(bounds) = around.tree.bounds([part]) else {
            return;
        };
        let first = if around.is_a(part, FABRIC) {
            0
        } else if is_land {
            2
        } else {
            1
        };
        if first > 0 && could_screen(bounds) {
            self.screens.push(bounds);
        }
        for extent in &mut self.extents[first..] {
            *extent = Some(extent.map_or(bounds, |extent| extent.merge(&bounds)));
        }
    }

    /// `None` if there is nothing to stand on.
    pub fn finish(self, surveyor: &Surveyor, build: Build) -> Option<Site> {
        let [fabric, built, all] = self.extents;
        // Floors reach beyond the walls, as a terrace or a bridge does, but not without end.
        let bounds = match (fabric, built) {
            (Some(fabric), Some(built)) => {
                let reach = fabric.grow(Vec3::splat(fabric.half_size().max_element().min(15.0)));
                Aabb3d {
                    min: built.min.max(reach.min),
                    max: built.max.min(reach.max),
                }
            }
            _ => built.or(all)?,
        };
        let mut spaces: Vec<Space> = self.spaces.into_inner().into_values().collect();
        spaces.sort_by_key(|space| {
            surveyor
                .around
                .tree
                .product(space.entity)
                .map(|(_, product)| product.id)
        });
        let datum = surveyor
            .ground_floor_level()
            .or_else(|| surveyor.level_of_root());
        Some(Site {
            build,
            bounds,
            datum: datum.unwrap_or(bounds.min.y),
            has_terrain: self.has_terrain,
            screens: self.screens,
            obstacles: self.obstacles,
            spaces,
            doors: surveyor.doors(),
        })
    }
}

impl Surveyor<'_, '_> {
    fn doors(&self) -> Vec<Door> {
        let name_of = |door: Entity| self.around.names.get(door).map(Name::to_string);
        let doors = self.doors.iter().map(|(entity, rig, transform)| Door {
            entity,
            doorway: rig.doorway().clone(),
            to_world: transform.affine() * rig.doorway().to_door,
            name: name_of(entity).unwrap_or_default(),
        });
        doors.collect()
    }

    fn level_of_root(&self) -> Option<f32> {
        Some(self.roots.iter().next()?.1.translation().y)
    }

    fn ground_floor_level(&self) -> Option<f32> {
        let storey = self
            .roots
            .iter()
            .find_map(|(index, _)| index.ground_floor())?;
        Some(self.around.spatial.transform_of(storey)?.translation.y)
    }
}

/// Whether a part is as tall and as wide as a tree. A post is too thin, and land too flat.
fn could_screen(bounds: Aabb3d) -> bool {
    const SMALLEST: Vec2 = vec2(2.5, 3.0);
    let size = bounds.max - bounds.min;
    let width = size.x.max(size.z);
    width > SMALLEST.x && size.y > SMALLEST.y.max(width / 2.0)
}
