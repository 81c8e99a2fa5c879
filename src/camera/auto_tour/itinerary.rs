//! Which places a tour stops at, and in what order.
//!
//! The tour stays on one island of the walk map: that with the most spots, where those reached from outside count three
//! times. Each room is a stop, but for shafts, cupboards and tight stairwells. A model with no spaces gets up to 40
//! indoor spots that are not in close sight of each other. A storey is finished first, then those above, then those
//! below. The order is greedy, and not the shortest tour: of the four stops nearest in a straight line, the one with
//! the shortest route is next. Rooms on other islands or behind locked doors are left out, each with its reason.

use bevy::prelude::*;

use crate::walk::{
    IfcRoute, RouteError,
    map::{Access, Cell, Island, Room, WalkMap},
};

/// Floors that differ by less than this many metres are one storey.
const SAME_STOREY: f32 = 1.3;

/// So many of the stops that are nearest as the crow flies are compared by their routes.
const CANDIDATES: usize = 4;

/// In a model with no spaces, a place is not shown if one that is this near sees it, in metres.
const SEEN_FROM: f32 = 9.0;

/// Bounds the length of the tour of such a model.
const MOST_SPOTS: usize = 40;

/// A smaller space, in square metres, is a shaft or a cupboard.
const SMALLEST_ROOM: f32 = 1.0;

/// A smaller space with nothing in it has only a corner to show.
const SMALLEST_BARE_ROOM: f32 = 4.0;

/// A smaller stairwell has only the underside of its stair to show. It is seen on the way up.
const SMALLEST_STAIRWELL: f32 = 8.0;

/// An empty space that is so many times as high as it is wide is the shaft of a lift.
const SHAFT_SLENDERNESS: f32 = 2.5;

pub(super) struct Stop<'a> {
    pub cell: Cell,
    /// `None` in a model with no spaces.
    pub room: Option<&'a Room>,
}

pub(super) struct Itinerary<'a> {
    /// The island that the tour stays on.
    pub island: Island,
    unvisited: Vec<Stop<'a>>,
    pub left_out: Vec<(String, RouteError)>,
}

impl<'a> Itinerary<'a> {
    /// `None` if there is nowhere to stand.
    pub fn new(map: &'a WalkMap) -> Option<Self> {
        let rooms: Vec<&Room> = map
            .layout
            .rooms
            .iter()
            .filter(|room| is_worth_a_stop(map, room))
            .collect();
        let has_rooms = rooms.iter().any(|room| !map.spots(room).is_empty());
        let spots: Vec<Cell> = if has_rooms {
            rooms
                .iter()
                .flat_map(|room| map.spots(room))
                .copied()
                .collect()
        } else {
            map.indoor_spots()
        };
        let start = best_start(map, &spots)?;
        let island = map.island_of(start);

        let mut itinerary = Self {
            island,
            unvisited: Vec::new(),
            left_out: Vec::new(),
        };
        for room in rooms {
            match map.spot_on(room, island) {
                Some(cell) => itinerary.unvisited.push(Stop {
                    cell,
                    room: Some(room),
                }),
                None => itinerary
                    .left_out
                    .push((room.name.clone(), why_left_out(map, room, start))),
            }
        }
        if !has_rooms {
            itinerary.unvisited = spread_out(map, spots, island);
        }
        Some(itinerary)
    }

    pub fn first_stop(&self) -> Option<Cell> {
        Some(self.unvisited.first()?.cell)
    }

    /// The nearest stop on this storey, or else on the next one up, or else on the next one down.
    pub fn next(
        &mut self,
        map: &WalkMap,
        from: Cell,
        access: &Access,
    ) -> Option<(Stop<'a>, IfcRoute)> {
        let here = map.point_of(from);
        loop {
            let rise = |stop: &Stop| map.point_of(stop.cell).y - here.y;
            let storey_order = |rise: &f32| match *rise {
                rise if rise > -SAME_STOREY => rise.abs(),
                rise => 1e4 - rise,
            };
            let storey = self
                .unvisited
                .iter()
                .map(rise)
                .min_by(|a, b| storey_order(a).total_cmp(&storey_order(b)))?;
            let mut nearest: Vec<usize> = (0..self.unvisited.len())
                .filter(|index| (rise(&self.unvisited[*index]) - storey).abs() < SAME_STOREY)
                .collect();
            let distance = |index: &usize| map.point_of(self.unvisited[*index].cell).distance(here);
            nearest.sort_by(|a, b| distance(a).total_cmp(&distance(b)));

            let route_to = |index: &usize| {
                Some((
                    *index,
                    IfcRoute::from(map.search(from, self.unvisited[*index].cell, access)?),
                ))
            };
            let routes = nearest.iter().take(CANDIDATES).filter_map(route_to);
            if let Some((index, route)) =
                routes.min_by(|a, b| a.1.length().total_cmp(&b.1.length()))
            {
                return Some((self.unvisited.remove(index), route));
            }
            let behind_lock = self.unvisited.remove(nearest[0]);
            self.left_out.extend(
                behind_lock
                    .room
                    .map(|room| (room.name.clone(), RouteError::Locked)),
            );
        }
    }

    /// Takes out the first stop in whose room a point of the floor lies.
    pub fn take_stop_at(&mut self, floor: Vec3) -> Option<Stop<'a>> {
        let index = self
            .unvisited
            .iter()
            .position(|stop| stop.room.is_some_and(|room| room.holds(floor)))?;
        Some(self.unvisited.remove(index))
    }

    pub fn put_back(&mut self, stop: Stop<'a>) {
        self.unvisited.push(stop);
    }
}

fn is_worth_a_stop(map: &WalkMap, room: &Room) -> bool {
    let has_no_furniture = |spot: &Cell| {
        room.furniture_near(&map.site, map.point_of(*spot))
            .is_none()
    };
    let is_shaft = room.height() > SHAFT_SLENDERNESS * room.area.sqrt();
    let needs_furniture = is_shaft || room.area < SMALLEST_BARE_ROOM;
    let is_bare = needs_furniture && map.spots(room).first().is_some_and(has_no_furniture);
    let is_tight_stairwell = room.area < SMALLEST_STAIRWELL && room.is_stairwell(&map.site);
    room.area >= SMALLEST_ROOM && !is_bare && !is_tight_stairwell
}

fn why_left_out(map: &WalkMap, room: &Room, start: Cell) -> RouteError {
    match map.spots(room) {
        [] => map.why_no_spot(room),
        spots => map.why_no_way(&[start], spots, &default(), [None, Some(room)]),
    }
}

/// A cell of the island with the most spots. One that is reached from outside is preferred.
fn best_start(map: &WalkMap, spots: &[Cell]) -> Option<Cell> {
    let mut spots = spots.to_vec();
    spots.sort_by_key(|spot| map.island_of(*spot));
    let score = |same: &&[Cell]| {
        let is_reached = map.is_reached_from_outside(map.island_of(same[0]));
        same.len() * if is_reached { 3 } else { 1 }
    };
    let islands = spots.chunk_by(|a, b| map.island_of(*a) == map.island_of(*b));
    let best = islands.max_by_key(score).map(|same| same[0]);
    best.or_else(|| Some(map.arrival_cells().next()?.1))
}

/// The roomiest of the spots that do not see each other.
fn spread_out<'a>(map: &WalkMap, spots: Vec<Cell>, island: Island) -> Vec<Stop<'a>> {
    let mut stops: Vec<Stop> = Vec::new();
    for cell in spots
        .into_iter()
        .filter(|spot| map.island_of(*spot) == island)
    {
        let point = map.point_of(cell);
        let sees_it = |stop: &Stop| {
            let eye = map.point_of(stop.cell);
            let gap = (point - eye).xz();
            let is_near = gap.length() < SEEN_FROM && (point.y - eye.y).abs() < SAME_STOREY;
            let is_next_to_it = gap.length() < SEEN_FROM / 4.0;
            is_near
                && (is_next_to_it
                    || map.site.sight(
                        eye + Vec3::Y * map.build.height,
                        gap.normalize(),
                        gap.length(),
                    ) >= gap.length())
        };
        if stops.len() < MOST_SPOTS && !stops.iter().any(sees_it) {
            stops.push(Stop { cell, room: None });
        }
    }
    stops
}
