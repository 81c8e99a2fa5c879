//! Routes between points, rooms and products, and entities that follow them.

mod follow;
mod route;
mod survey;
mod update;

use std::sync::Arc;

use bevy::{
    ecs::{entity::MapEntities, system::SystemParam},
    math::bounding::BoundingVolume,
    prelude::*,
};
use thiserror::Error;

pub(crate) use follow::{AIM_AHEAD, Footing, TURN_RATE, end_walk};
pub use follow::{GuideTo, IfcWalkEnded, IfcWalkTo};
pub use route::IfcRoute;
pub(crate) use update::Mapping;

use super::{
    IfcDoor,
    map::{CellId, Room, WalkMap},
};
use crate::{background::needs_core, meshing::IfcTree};

/// How far from a point a route may begin or end, in metres.
const NEARBY: f32 = 1.6;

/// Another island counts too if it is at most this much farther from the point, in metres.
const ABOUT_AS_NEAR: f32 = 0.25;

/// How far from a product a route may end, beyond its own size.
const WITHIN_SIGHT: f32 = 2.5;

/// Works out in the background where a walker can go, and follows edits.
///
/// Ask [`IfcRoutes`] for a way, or send an entity along one with [`IfcWalkTo`]. With this plugin a
/// walker starts outside, facing the main entrance; a model with no terrain gets an
/// [`IfcGround`](crate::spatial::IfcGround); and a tour with no viewpoints is made for you.
///
/// Without [`IfcDoorsPlugin`](super::IfcDoorsPlugin), doors are mere gaps, and the entrance is a guess.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcRoutesPlugin;

impl Plugin for IfcRoutesPlugin {
    fn build(&self, app: &mut App) {
        if !app.is_plugin_added::<Self>() {
            app.add_plugins((update::plugin, follow::plugin));
        }
    }

    // It is in two groups, and an app may add both.
    fn is_unique(&self) -> bool {
        false
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcRoutesPlugin");
    }
}

/// Where a route begins or ends.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[non_exhaustive]
pub enum RouteEnd {
    /// On the floor at or below a point of the world.
    Point(Vec3),
    /// In a space, or beside any other product.
    Product(Entity),
    /// Before the main entrance, or before another if only that leads to the route's other end.
    Outside,
}

impl MapEntities for RouteEnd {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        if let Self::Product(product) = self {
            product.map_entities(mapper);
        }
    }
}

impl From<Vec3> for RouteEnd {
    fn from(point: Vec3) -> Self {
        Self::Point(point)
    }
}

impl From<Entity> for RouteEnd {
    fn from(product: Entity) -> Self {
        Self::Product(product)
    }
}

/// Why there is no route. It displays as a reason, in plain words.
#[derive(Error, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RouteError {
    /// Ask again later.
    #[error("the routes are still being worked out")]
    NotReady,
    /// There is no floor there with room above it.
    #[error("there is no floor there with room above it")]
    NoFloor,
    /// There is floor, but the walker fits nowhere on it.
    #[error("it is too narrow or too full to stand in")]
    NoRoomToStand,
    /// A room has no door that the walker fits through.
    #[error("it has no door or opening that can be passed")]
    WalledIn,
    /// Both ends can be stood at, but nothing connects them.
    #[error("no stair, ramp or passage that can be walked leads there")]
    CutOff,
    /// There would be a way if a door were not locked.
    #[error("every way there leads through a locked door")]
    Locked,
    /// No door leads outdoors, and there is no ground.
    #[error("the building has no entrance")]
    NoEntrance,
    /// A walker that followed the route got no further.
    #[error("something is in the way")]
    Blocked,
}

/// Finds ways through the building for a walker of the size of the first [`IfcWalker`](super::IfcWalker).
///
/// It needs [`IfcRoutesPlugin`], and reads each [`IfcDoor`].
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::walk::{IfcRoutes, RouteEnd};
/// fn measure_escape_routes(routes: IfcRoutes) {
///     for (room, name) in routes.rooms() {
///         match routes.between(room, RouteEnd::Outside) {
///             Ok(route) => info!("{name}: {:.1} m", route.length()),
///             Err(reason) => warn!("{name}: {reason}"),
///         }
///     }
/// }
/// ```
#[derive(SystemParam)]
pub struct IfcRoutes<'w, 's> {
    mapping: Res<'w, Mapping>,
    doors: Query<'w, 's, &'static IfcDoor>,
    tree: IfcTree<'w, 's>,
}

impl IfcRoutes<'_, '_> {
    /// Whether the routes have caught up with all scenes and edits. Until then the old ones serve.
    pub fn is_current(&self) -> bool {
        self.mapping.is_current()
    }

    /// Each space that has a body, with what people call it.
    pub fn rooms(&self) -> impl Iterator<Item = (Entity, &str)> {
        let rooms = self.map().into_iter().flat_map(|map| &map.rooms);
        rooms.map(|room| (room.entity, room.name.as_str()))
    }

    /// Where someone arrives: on the ground before the main entrance, and facing it.
    ///
    /// # Errors
    ///
    /// If the building has no entrance, or the first routes are not ready.
    pub fn entrance(&self) -> Result<Transform, RouteError> {
        let map = self.map().ok_or(RouteError::NotReady)?;
        let arrival = map.arrivals.first().ok_or(RouteError::NoEntrance)?;
        let feet = map.point_of(arrival.cell);
        Ok(Transform::from_translation(feet).looking_at(arrival.facing.with_y(feet.y), Vec3::Y))
    }

    /// A short way that keeps clear of walls, and goes around locked doors.
    ///
    /// # Errors
    ///
    /// If there is none, or the first routes are not ready.
    pub fn between(
        &self,
        from: impl Into<RouteEnd>,
        to: impl Into<RouteEnd>,
    ) -> Result<IfcRoute, RouteError> {
        let map = self.map().ok_or(RouteError::NotReady)?;
        let from = from.into();
        let to = to.into();
        let starts = self.cells_at(map, from)?;
        let goals = self.cells_at(map, to)?;

        let mut pairs = goals
            .iter()
            .flat_map(|goal| starts.iter().map(move |start| (*start, *goal)));
        let Some((start, goal)) =
            pairs.find(|(start, goal)| map.island_of(*start) == map.island_of(*goal))
        else {
            let room = room_at(map, to).or(room_at(map, from));
            return Err(room.map_or(RouteError::CutOff, |room| room.obstacle(map)));
        };
        let mut points = map
            .search(start, goal, &|door| self.is_locked(door))
            .ok_or(RouteError::Locked)?;
        // Beyond the map there is only open ground.
        if let RouteEnd::Point(point) = from
            && map.clamp(point) != point
        {
            points.insert(0, point.with_y(points[0].y));
        }
        Ok(IfcRoute::new(points))
    }

    pub(crate) fn map(&self) -> Option<&Arc<WalkMap>> {
        self.mapping.map.as_ref()
    }

    pub(crate) fn is_locked(&self, door: Entity) -> bool {
        self.doors.get(door).is_ok_and(|door| door.is_locked)
    }

    /// The cells that could stand for an end of a route, the best first. There is at least one.
    fn cells_at(&self, map: &WalkMap, end: RouteEnd) -> Result<Vec<CellId>, RouteError> {
        let (cells, error) = match (end, room_at(map, end)) {
            (_, Some(room)) if room.spots.is_empty() => return Err(room.obstacle(map)),
            (_, Some(room)) => return Ok(room.spots.clone()),
            (RouteEnd::Outside, _) => (
                map.arrivals.iter().map(|arrival| arrival.cell).collect(),
                RouteError::NoEntrance,
            ),
            (RouteEnd::Point(point), _) => (cells_at_point(map, point), RouteError::NoFloor),
            (RouteEnd::Product(product), _) => {
                (self.cells_beside(map, product), RouteError::NoFloor)
            }
        };
        if cells.is_empty() {
            Err(error)
        } else {
            Ok(cells)
        }
    }

    /// Around a product at a distance from which it can be seen, and else right by it.
    fn cells_beside(&self, map: &WalkMap, product: Entity) -> Vec<CellId> {
        let Some(bounds) = self.tree.bounds(self.tree.parts(product)) else {
            return Vec::new();
        };
        let centre = Vec3::from(bounds.center());
        let half_size = Vec3::from(bounds.half_size());
        let mut cells = Vec::new();
        // What hangs from a ceiling is more than a walker's height above the floor.
        for level in [bounds.min.y + 0.3, bounds.min.y - 1.9] {
            let mut sides = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z];
            // A wall or a window is looked at across its thickness.
            sides.sort_by(|a, b| a.abs().dot(half_size).total_cmp(&b.abs().dot(half_size)));
            for side in sides {
                let face = centre + side * half_size;
                let place = (face + side * WITHIN_SIGHT / 2.0).with_y(level);
                let sees_it = |cell: &CellId| {
                    let eye = map.point_of(*cell) + Vec3::Y * map.build.height;
                    let gap = (face - eye).xz();
                    map.sight(eye, gap.normalize_or_zero(), gap.length()) > gap.length() - 0.4
                };
                cells.extend(
                    map.cells_near(place, 0.6)
                        .into_iter()
                        .map(|(cell, _)| cell)
                        .filter(sees_it),
                );
            }
            cells.extend(
                map.cells_near(centre.with_y(level), WITHIN_SIGHT)
                    .into_iter()
                    .map(|(cell, _)| cell),
            );
        }
        cells
    }
}

fn room_at(map: &WalkMap, end: RouteEnd) -> Option<&Room> {
    map.rooms
        .iter()
        .find(|room| end == RouteEnd::Product(room.entity))
}

fn cells_at_point(map: &WalkMap, point: Vec3) -> Vec<CellId> {
    let point = map.clamp(point);
    // Most points are on open floor, where a small search is enough.
    let mut near = map.cells_near(point, NEARBY / 4.0);
    if near
        .first()
        .is_none_or(|(_, distance)| *distance > NEARBY / 4.0)
    {
        near = map.cells_near(point, NEARBY);
    }
    let nearest = near.first().map_or(0.0, |(_, distance)| *distance);
    near.retain(|(_, distance)| *distance <= nearest + ABOUT_AS_NEAR);
    near.into_iter().map(|(cell, _)| cell).collect()
}
