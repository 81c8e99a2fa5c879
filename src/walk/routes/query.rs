//! Questions about routes.

use std::sync::Arc;

use bevy::{
    ecs::system::SystemParam,
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use super::{IfcRoute, Mapping, RouteEnd, RouteError};
use crate::{
    meshing::IfcTree,
    walk::{
        IfcAgent, IfcDoor, IfcDoorKeys,
        map::{Access, Cell, Room, Search, WalkMap, Way},
    },
};

/// How far from a product a route may end, beyond its own size, in metres.
const WITHIN_SIGHT: f32 = 2.5;

/// Finds ways through the building for a walker of the size of the first [`IfcWalker`](crate::walk::IfcWalker), or
/// for an [`IfcAgent`].
///
/// It needs [`IfcRoutesPlugin`](super::IfcRoutesPlugin), and reads each [`IfcDoor`].
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::walk::{IfcRoutes, RouteEnd};
/// fn measure_ways_out(routes: IfcRoutes) {
///     for (room, name) in routes.rooms() {
///         match routes.between(room, RouteEnd::NearestExit) {
///             Ok(route) => info!("{name}: {:.1} m", route.length()),
///             Err(reason) => warn!("{name}: {reason}"),
///         }
///     }
/// }
/// ```
#[derive(SystemParam)]
pub struct IfcRoutes<'w, 's> {
    mapping: Res<'w, Mapping>,
    doors: Query<'w, 's, (Entity, &'static IfcDoor)>,
    agents: Query<'w, 's, (Option<&'static IfcAgent>, Option<&'static IfcDoorKeys>)>,
    places: Query<'w, 's, &'static GlobalTransform>,
    tree: IfcTree<'w, 's>,
}

impl IfcRoutes<'_, '_> {
    /// Whether the routes have caught up with all scenes and edits. Until then the old ones serve.
    ///
    /// What moves in every frame does not count. The routes follow that a few times a second.
    pub fn is_current(&self) -> bool {
        self.mapping.is_current()
    }

    /// Each room, with what people call it. [`IfcRooms`](crate::walk::IfcRooms) knows more of them.
    pub fn rooms(&self) -> impl Iterator<Item = (Entity, &str)> {
        let rooms = self
            .mapping
            .atlas
            .layout
            .iter()
            .flat_map(|layout| &layout.rooms);
        rooms.map(|room| (self.mapping.rooms[room.index], room.name.as_str()))
    }

    /// Where someone arrives: on the ground before the main entrance, and facing it.
    ///
    /// # Errors
    ///
    /// If the building has no entrance, or the first routes are not ready.
    pub fn entrance(&self) -> Result<Transform, RouteError> {
        let map = self.mapping.map()?;
        let (arrival, cell) = map.arrival_cells().next().ok_or(RouteError::NoEntrance)?;
        let feet = map.point_of(cell);
        Ok(Transform::from_translation(feet).looking_at(arrival.facing.with_y(feet.y), Vec3::Y))
    }

    /// The door by which the shortest way from a place leaves the building, and that way.
    ///
    /// # Errors
    ///
    /// As for [`Self::between`].
    pub fn nearest_exit(
        &self,
        from: impl Into<RouteEnd>,
    ) -> Result<(Entity, IfcRoute), RouteError> {
        let map = self.mapping.map()?;
        let (route, end) = self.find_once(
            map,
            [from.into(), RouteEnd::NearestExit],
            self.access_of(None),
        )?;
        let (door, _) = map
            .exits()
            .find(|(_, outside)| *outside == end)
            .ok_or(RouteError::NoEntrance)?;
        Ok((door, route))
    }

    /// The nearest point within `reach` metres where a walker can stand, on a floor that is up to 2.2 m lower.
    ///
    /// A point that can be walked to from outside is preferred to the top of a wall or the inside of a column.
    pub fn nearest_walkable(&self, point: Vec3, reach: f32) -> Option<Vec3> {
        /// Bounds the time, in metres.
        const FURTHEST: f32 = 100.0;
        let map = self.map()?;
        if map.is_beyond(point.xz()) {
            return Some(point.with_y(map.layout.ground.level?));
        }
        let near = map.cells_near(point, reach.clamp(0.0, FURTHEST));
        let reached = near
            .iter()
            .find(|(cell, _)| map.is_reached_from_outside(map.island_of(*cell)));
        Some(map.point_of(reached.or(near.first())?.0))
    }

    /// A short way that keeps clear of walls and open leaves, and goes around locked doors.
    ///
    /// # Errors
    ///
    /// If there is none, or the first routes are not ready.
    pub fn between(
        &self,
        from: impl Into<RouteEnd>,
        to: impl Into<RouteEnd>,
    ) -> Result<IfcRoute, RouteError> {
        let ends = [from.into(), to.into()];
        Ok(self
            .find_once(self.mapping.map()?, ends, self.access_of(None))?
            .0)
    }

    /// As [`Self::between`], for the size and the abilities of an entity's [`IfcAgent`], and with its [`IfcDoorKeys`].
    ///
    /// # Errors
    ///
    /// If there is no way for it. The first agent of a size gets [`RouteError::NotReady`] until its map is made.
    pub fn for_agent(
        &self,
        agent: Entity,
        from: impl Into<RouteEnd>,
        to: impl Into<RouteEnd>,
    ) -> Result<IfcRoute, RouteError> {
        let map = self.map_for(self.agents.get(agent).ok().and_then(|(agent, _)| agent))?;
        Ok(self
            .find_once(map, [from.into(), to.into()], self.access_of(Some(agent)))?
            .0)
    }

    /// That of the walker.
    pub(crate) fn map(&self) -> Option<&Arc<WalkMap>> {
        self.mapping.map().ok()
    }

    pub(crate) fn map_for(&self, agent: Option<&IfcAgent>) -> Result<&Arc<WalkMap>, RouteError> {
        agent.map_or(self.mapping.map(), |agent| {
            self.mapping.atlas.map(agent.build())
        })
    }

    /// Whether a map is among the newest.
    pub(crate) fn has_map(&self, map: &Arc<WalkMap>) -> bool {
        self.mapping
            .atlas
            .map(map.build)
            .is_ok_and(|newest| Arc::ptr_eq(newest, map))
    }

    #[cfg(feature = "inspector")]
    pub(crate) fn is_locked(&self, door: Entity) -> bool {
        self.doors.get(door).is_ok_and(|(_, door)| door.is_locked)
    }

    /// Sorted.
    pub(crate) fn locked_doors(&self) -> Arc<[Entity]> {
        let locked = self.doors.iter().filter(|(_, door)| door.is_locked);
        let mut locked: Vec<Entity> = locked.map(|(entity, _)| entity).collect();
        locked.sort_unstable();
        locked.into()
    }

    pub(crate) fn access_of(&self, entity: Option<Entity>) -> Access {
        let (agent, keys) = entity
            .and_then(|entity| self.agents.get(entity).ok())
            .unwrap_or_default();
        Access::of(agent, keys, &self.locked_doors())
    }

    pub(crate) fn room_of(&self, end: RouteEnd) -> Option<&Room> {
        let RouteEnd::Product(entity) = end else {
            return None;
        };
        let layout = self.mapping.atlas.layout.as_ref().ok()?;
        layout.rooms.get(*self.mapping.room_indices.get(&entity)?)
    }

    fn find_once(
        &self,
        map: &WalkMap,
        ends: [RouteEnd; 2],
        access: Access,
    ) -> Result<(IfcRoute, Cell), RouteError> {
        let search =
            |start, goals: &[Cell]| Search::new(map, start, goals, &access).way_from(map, start);
        self.find(map, ends, &access, search)
    }

    /// A route and the cell that it ends in. `search` finds a way from a cell to the nearest of some others.
    pub(crate) fn find(
        &self,
        map: &WalkMap,
        ends @ [from, to]: [RouteEnd; 2],
        access: &Access,
        mut search: impl FnMut(Cell, &[Cell]) -> Option<Way>,
    ) -> Result<(IfcRoute, Cell), RouteError> {
        if from == RouteEnd::NearestExit && to != from {
            let (route, end) = self.find(map, [to, from], access, search)?;
            return Ok((route.reversed(), end));
        }
        let too_narrow = |reason| match self.has_way_for_walker(map, ends) {
            true => RouteError::TooNarrow,
            false => reason,
        };
        let starts = self.cells_at(map, from)?;
        let goals = self.cells_at(map, to).map_err(too_narrow)?;
        let mut way = None;
        for (start, goal) in map.connected(&starts, &goals) {
            let is_any = to == RouteEnd::NearestExit;
            way = search(
                start,
                if is_any {
                    &goals
                } else {
                    std::slice::from_ref(&goal)
                },
            );
            // Another entrance may lead there, if the way from the main one is locked.
            if way.is_some() || is_any || !ends.contains(&RouteEnd::Outside) {
                break;
            }
        }
        let mut way = way.ok_or_else(|| {
            match map.why_no_way(&starts, &goals, access, ends.map(|end| self.room_of(end))) {
                reason @ (RouteError::WalledIn | RouteError::CutOff) => too_narrow(reason),
                reason => reason,
            }
        })?;

        // Beyond the tiles there is only open ground.
        let beyond = |end: RouteEnd| {
            let point = self
                .point_at(end)
                .filter(|point| map.is_beyond(point.xz()))?;
            Some(point.with_y(map.layout.ground.level?))
        };
        way.points.splice(..0, beyond(from));
        way.points.extend(beyond(to));
        Ok((IfcRoute::of(way.points, way.grazes), way.end))
    }

    /// Whether a map is not the walker's, and on that the two ends are connected.
    fn has_way_for_walker(&self, map: &WalkMap, ends: [RouteEnd; 2]) -> bool {
        self.map()
            .filter(|usual| usual.build != map.build)
            .is_some_and(|usual| {
                let [starts, goals] = ends.map(|end| self.cells_at(usual, end).unwrap_or_default());
                usual.connected(&starts, &goals).next().is_some()
            })
    }

    fn point_at(&self, end: RouteEnd) -> Option<Vec3> {
        match end {
            RouteEnd::Point(point) => Some(point),
            RouteEnd::Product(entity)
                if self.room_of(end).is_none() && self.bounds_of(entity).is_none() =>
            {
                self.places
                    .get(entity)
                    .ok()
                    .map(GlobalTransform::translation)
            }
            _ => None,
        }
    }

    /// Of a product or an obstacle.
    fn bounds_of(&self, entity: Entity) -> Option<Aabb3d> {
        let of_obstacle = || Some(self.mapping.survey.solid(entity)?.placed.bounds);
        self.tree
            .bounds(self.tree.parts(entity))
            .or_else(of_obstacle)
    }

    /// The cells that could stand for an end of a route, the best first. There is at least one.
    fn cells_at(&self, map: &WalkMap, end: RouteEnd) -> Result<Vec<Cell>, RouteError> {
        let (cells, error): (Vec<Cell>, _) = match (end, self.room_of(end), self.point_at(end)) {
            (_, Some(room), _) if map.spots(room).is_empty() => return Err(map.why_no_spot(room)),
            (_, Some(room), _) => return Ok(map.spots(room).to_vec()),
            (_, _, Some(point)) => (map.cells_for(point), RouteError::NoFloor),
            (RouteEnd::Product(entity), ..) => {
                let bounds = self.bounds_of(entity).ok_or(RouteError::GoalGone)?;
                (cells_beside(map, bounds), RouteError::NoFloor)
            }
            (RouteEnd::NearestExit, ..) if map.exits().next().is_some() => {
                return Ok(map.exits().map(|(_, cell)| cell).collect());
            }
            _ => (
                map.arrival_cells().map(|(_, cell)| cell).collect(),
                RouteError::NoEntrance,
            ),
        };
        if cells.is_empty() {
            Err(error)
        } else {
            Ok(cells)
        }
    }
}

impl Access {
    pub(crate) fn of(
        agent: Option<&IfcAgent>,
        keys: Option<&IfcDoorKeys>,
        locked: &Arc<[Entity]>,
    ) -> Self {
        let without_key = |keys: &IfcDoorKeys| {
            locked
                .iter()
                .copied()
                .filter(|door| !keys.opens(*door))
                .collect()
        };
        Self {
            locked: keys.map_or_else(|| locked.clone(), without_key),
            takes_stairs: agent.is_none_or(|agent| agent.takes_stairs),
        }
    }
}

/// Around a box at a distance from which it can be seen, and else right by it.
fn cells_beside(map: &WalkMap, bounds: Aabb3d) -> Vec<Cell> {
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
            let sees_it = |cell: &Cell| {
                let eye = map.point_of(*cell) + Vec3::Y * map.build.height;
                let gap = (face - eye).xz();
                map.site.sight(eye, gap.normalize_or_zero(), gap.length()) > gap.length() - 0.4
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
