//! Why there is no way.

use bevy::prelude::*;
use foldhash::HashSet;

use super::{Access, Cell, Room, WalkMap, rooms::DEEPEST_FLOOR, site::plan_of};
use crate::walk::RouteError;

impl WalkMap {
    /// Why no way leads from any of some cells to any of the others. `rooms` are those that they stand for.
    pub fn why_no_way(
        &self,
        starts: &[Cell],
        goals: &[Cell],
        access: &Access,
        rooms: [Option<&Room>; 2],
    ) -> RouteError {
        if let Some((start, goal)) = self.connected(starts, goals).next() {
            let with_all_keys = Access {
                locked: default(),
                ..access.clone()
            };
            let needs_stairs =
                !access.takes_stairs && self.search(start, goal, &with_all_keys).is_none();
            return if needs_stairs {
                RouteError::StairsOnly
            } else {
                RouteError::Locked
            };
        }
        let if_cleared = self
            .islands_if_cleared
            .get_or_init(|| self.graph.label(|_| true));
        let island_of = |cell: &Cell| if_cleared[cell.region as usize];
        if starts
            .iter()
            .any(|start| goals.iter().any(|goal| island_of(start) == island_of(goal)))
        {
            RouteError::Obstructed
        } else if rooms
            .into_iter()
            .flatten()
            .any(|room| self.is_walled_in(room))
        {
            RouteError::WalledIn
        } else {
            RouteError::CutOff
        }
    }

    /// Why a room has no spot.
    pub fn why_no_spot(&self, room: &Room) -> RouteError {
        let has_floor = |underside: Vec3| {
            let heights = underside.y - DEEPEST_FLOOR..underside.y + DEEPEST_FLOOR;
            let laid = self
                .layout
                .ground
                .heights_at(underside)
                .find(|height| heights.contains(height));
            let floor = self.site.floor_within(underside.xz(), heights).or(laid);
            floor.is_some_and(|floor| {
                self.site.ceiling_above(underside.with_y(floor + 0.01)) >= floor + self.build.height
            })
        };
        match room.samples(8).any(has_floor) {
            true => RouteError::NoRoomToStand,
            false => RouteError::NoFloor,
        }
    }

    /// Whether no way leads out of a room at all.
    fn is_walled_in(&self, room: &Room) -> bool {
        let area = plan_of(room.bounds).inflate(0.5);
        let mut front: Vec<u32> = self.spots(room).iter().map(|spot| spot.region).collect();
        let mut seen = HashSet::default();
        while let Some(region) = front.pop() {
            let point = self.rough_point_of(self.graph.centre(region));
            if !(area.contains(point.xz()) && room.floor_heights().contains(&point.y)) {
                return false;
            }
            front.extend(
                self.graph
                    .neighbours(region)
                    .iter()
                    .filter(|next| seen.insert(**next)),
            );
        }
        true
    }
}
