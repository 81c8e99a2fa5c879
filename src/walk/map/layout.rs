//! What a site is like as a whole, for walkers of any size: its extent, rooms, entrances and ground.
//!
//! It is worked out again when the building changes, and not when furniture does.

use std::sync::Arc;

use bevy::{
    ecs::entity::EntityHashMap,
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};
use parry3d::{
    bounding_volume::BoundingVolume as _,
    partitioning::{Bvh, BvhBuildStrategy},
};

use super::{
    Build, Door, Role, Room, Site, Solid,
    coverage::Coverage,
    entrances::{self, Entrance},
    flood::COARSE,
    grid::ORIGIN,
    ground, inferred, missing_floors,
    registry::padded,
};
use crate::{
    slices::yield_if_over_budget,
    spatial::{GroundPlan, IfcGround},
    walk::RouteError,
};

/// What a square of the coverage is taken to cost at least, in bytes. It bounds the time too.
const LEAST_BYTES_PER_SQUARE: usize = 8 << 10;

pub(crate) struct Layout {
    /// The box around what is built, without the land.
    pub bounds: Aabb3d,
    /// The box around the walls, stairs, doors and spaces.
    pub(super) fabric: Option<Aabb3d>,
    /// Whether the tiles only lie around the fabric, because all that is built would take too many.
    pub is_cropped: bool,
    /// The boxes of trees and the like, which can hide the building from afar.
    pub screens: Vec<Aabb3d>,
    pub ground: IfcGround,
    pub rooms: Vec<Room>,
    room_boxes: Bvh,
    /// The indices of the rooms on both sides of each door.
    pub door_rooms: EntityHashMap<[Option<usize>; 2]>,
    pub(super) entrances: Vec<Entrance>,
    pub(super) coverage: Coverage,
}

fn around(boxes: impl Iterator<Item = Aabb3d>) -> Option<Aabb3d> {
    boxes.reduce(|all, next| all.merge(&next))
}

impl Layout {
    pub(super) async fn new(
        site: &Site,
        build: Build,
        most_bytes: usize,
    ) -> Result<Self, RouteError> {
        let meshes = |accept: fn(&Solid) -> bool| {
            let solids = site.solids.iter().filter(move |solid| accept(solid));
            solids
                .map(|solid| &solid.placed)
                .chain(site.spaces.iter().map(|part| &part.placed))
        };
        let is_fabric: fn(&Solid) -> bool = |solid| solid.is_fabric;
        let mut is_built: fn(&Solid) -> bool =
            |solid| !matches!(solid.role, Role::Land | Role::Loose);
        if meshes(is_built).next().is_none() {
            is_built = |solid| solid.role == Role::Land;
        }
        let fabric = around(meshes(is_fabric).map(|mesh| mesh.bounds));
        let mut bounds =
            around(meshes(is_built).map(|mesh| mesh.bounds)).ok_or(RouteError::NoFloor)?;
        // Floors reach beyond the walls, as a terrace does, but a picture of the building need not follow them.
        if let Some(fabric) = fabric {
            let reach = fabric.grow(Vec3::splat(fabric.half_size().max_element().min(15.0)));
            (bounds.min, bounds.max) = (bounds.min.max(reach.min), bounds.max.min(reach.max));
        }

        let entrances = entrances::find(site, site.datum.unwrap_or(bounds.min.y), build);
        yield_if_over_budget().await;
        let thresholds: Vec<Vec2> = entrances
            .iter()
            .map(|entrance| entrance.threshold.xz())
            .collect();
        let cover = |accept| {
            Coverage::of(
                meshes(accept),
                &thresholds,
                most_bytes / LEAST_BYTES_PER_SQUARE,
            )
        };
        let whole = cover(is_built);
        let is_cropped = whole.is_none();
        let coverage = whole
            .or_else(|| fabric.and(cover(is_fabric)))
            .ok_or(RouteError::TooLarge)?;

        let tiles = coverage.tiles(COARSE);
        let level = ground::choose_level(site, bounds, &entrances, build);
        let mut plan = GroundPlan::new(ORIGIN, COARSE.tile_size());
        if let Some(level) = level {
            plan.ground = ground::lay(site, &tiles, level).await;
        }
        let mut rooms = Room::of_spaces(site);
        plan.floors = missing_floors::find(site, &rooms).await;
        if rooms.is_empty() {
            rooms = inferred::rooms(site, &tiles).await;
        }
        for (index, room) in rooms.iter_mut().enumerate() {
            room.index = index;
        }

        let room_boxes: Vec<_> = rooms.iter().map(|room| padded(room.bounds)).collect();
        let screens = site.solids.iter().filter(|solid| !solid.is_fabric);
        let mut layout = Self {
            bounds,
            fabric,
            is_cropped,
            screens: screens
                .map(|solid| solid.placed.bounds)
                .filter(could_screen)
                .collect(),
            ground: IfcGround {
                level,
                plan: Arc::new(plan),
            },
            rooms,
            room_boxes: Bvh::from_leaves(BvhBuildStrategy::Binned, &room_boxes),
            door_rooms: default(),
            entrances,
            coverage,
        };
        let door_rooms = site
            .doors
            .iter()
            .map(|door| (door.entity, layout.rooms_beside(door)));
        layout.door_rooms = door_rooms.collect();
        Ok(layout)
    }

    /// The rooms whose boxes are within a metre of a point.
    fn rooms_near(&self, point: Vec3) -> impl Iterator<Item = &Room> {
        let near = padded(Aabb3d::new(point, Vec3::ONE));
        let indices = self
            .room_boxes
            .leaves(move |node| node.aabb().intersects(&near));
        indices.map(|index| &self.rooms[index as usize])
    }

    /// The smallest room that holds a point of a floor.
    pub fn room_at(&self, floor: Vec3) -> Option<&Room> {
        let rooms = self.rooms_near(floor).filter(|room| room.holds(floor));
        rooms.min_by(|a, b| a.area.total_cmp(&b.area))
    }

    /// The smallest room around a point in the air or on the floor.
    pub fn room_around(&self, point: Vec3) -> Option<&Room> {
        let rooms = self.rooms_near(point).filter(|room| room.contains(point));
        rooms.min_by(|a, b| a.area.total_cmp(&b.area))
    }

    fn rooms_beside(&self, door: &Door) -> [Option<usize>; 2] {
        // A door may sit at one face of a thick wall.
        const DEPTHS: [f32; 3] = [0.3, 0.6, 1.0];
        [1.0, -1.0].map(|side: f32| {
            let mut points = DEPTHS
                .map(|depth| door.on_threshold(0.5, side * depth))
                .into_iter();
            points.find_map(|point| Some(self.room_at(point)?.index))
        })
    }
}

/// Whether a part is as tall and as wide as a tree. A post is too thin, and land too flat.
fn could_screen(bounds: &Aabb3d) -> bool {
    const SMALLEST: Vec2 = vec2(2.5, 3.0);
    let size = bounds.max - bounds.min;
    let width = size.x.max(size.z);
    width > SMALLEST.x && size.y > SMALLEST.y.max(width / 2.0)
}
