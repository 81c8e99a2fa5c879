//! One agent's route, and where it is on it.

use std::{
    f32::consts::{PI, TAU},
    sync::Arc,
};

use bevy::prelude::*;

use crate::walk::{
    IfcRoute, PathAhead,
    map::{Access, Cell, Comfort, EASY, GRAZING, TIGHT, WalkMap},
};

// Lengths along the route, in metres.
/// A walker steers for the point this far ahead.
pub(crate) const AIM_AHEAD: f32 = 0.25;
/// It looks at the point this far ahead.
const LOOK_AHEAD: f32 = 1.8;
/// Doors open this far ahead.
const DOORS_AHEAD: f32 = 2.2;
/// An agent cuts across to the first of the points this far ahead that it has a straight way to.
const SHORTCUTS: [f32; 2] = [3.0, 1.4];
/// If it has none, it keeps to the route.
const SHORT_STEPS: [f32; 3] = [0.7, 0.35, 0.0];

/// How fast the heading follows the route, in shares of the gap for each second.
pub(crate) const TURN_RATE: f32 = 4.0;

/// An agent chooses its aim anew after so many seconds.
const GLANCE: f32 = 0.15;

#[derive(Clone)]
pub(crate) struct Plan {
    pub route: IfcRoute,
    /// The map that the route was found on. It serves until the agent has its turn to look at a newer one.
    pub(super) map: Arc<WalkMap>,
    pub(super) access: Access,
    /// The least comfort that the route needs.
    least: Comfort,
    /// How far along the route the entity is.
    pub progress: f32,
    pub delay: Delay,
    pub(super) feet: Vec3,
    /// `None` beyond the tiles, and where something has been put on top of the agent.
    cell: Option<Cell>,
    /// How far along the route the point is that it heads for.
    aim: f32,
    seconds_to_glance: f32,
    /// Whether it has been pushed so far that it has no straight way back to its route.
    pub(super) is_lost: bool,
}

/// How an agent is held up.
#[derive(Clone, Copy)]
pub(crate) struct Delay {
    /// For how long it has tried to go on, and not got anywhere.
    pub seconds_stuck: f32,
    /// For how long it has stood, for whatever reason.
    pub(super) seconds_waiting: f32,
    /// The nearest that it has been to its goal, in metres.
    pub(super) least_remaining: f32,
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} m along {:?}", self.progress, self.route)
    }
}

impl Plan {
    pub(super) fn new(route: IfcRoute, map: Arc<WalkMap>, access: Access, feet: Vec3) -> Self {
        let mut plan = Self {
            least: if route.grazes() { GRAZING } else { TIGHT },
            route,
            map,
            access,
            progress: 0.0,
            delay: Delay {
                seconds_stuck: 0.0,
                seconds_waiting: 0.0,
                least_remaining: f32::MAX,
            },
            feet,
            cell: None,
            aim: 0.0,
            seconds_to_glance: 0.0,
            is_lost: false,
        };
        plan.feet.y = plan.route.points()[0].y;
        plan.find_cell();
        plan
    }

    /// A new route is no progress, unless it is another way altogether.
    pub(super) fn continue_from(&mut self, old: &Self) {
        if (self.remaining() - old.remaining()).abs() < 1.0 {
            self.delay = old.delay;
        }
    }

    fn find_cell(&mut self) {
        self.cell = self.map.cell_at(self.feet);
    }

    /// Moves over to a newer map, if that is the same all along the rest of the route.
    pub(super) fn try_to_adopt(&mut self, map: &Arc<WalkMap>) -> bool {
        let rest = self.route.stretch(self.progress, f32::MAX);
        let is_same = map.is_same_along(&self.map, [self.feet].into_iter().chain(rest));
        if is_same {
            self.map = map.clone();
            self.find_cell();
        }
        is_same
    }

    pub(super) fn end(&self) -> Vec3 {
        self.route.point_at(f32::MAX)
    }

    /// The metres that are left.
    pub(super) fn remaining(&self) -> f32 {
        self.route.length() - self.aim + self.to_aim().length()
    }

    pub(super) fn to_aim(&self) -> Vec2 {
        (self.route.point_at(self.aim) - self.feet).xz()
    }

    /// Turns a heading towards the route ahead.
    pub fn turn(&self, heading: f32, seconds: f32) -> f32 {
        let ahead = self.route.point_at(self.progress + LOOK_AHEAD)
            - self.route.point_at(self.progress - AIM_AHEAD);
        if ahead.xz().length() < AIM_AHEAD {
            return heading;
        }
        let gap = (f32::atan2(-ahead.x, -ahead.z) - heading + PI).rem_euclid(TAU) - PI;
        heading + gap * (1.0 - (-TURN_RATE * seconds).exp())
    }

    /// The points that doors should be open for.
    pub fn announce_to_doors(&self, ahead: &mut PathAhead) {
        for (points, reach) in [
            (&mut ahead.points, DOORS_AHEAD),
            (&mut ahead.further, 2.0 * DOORS_AHEAD),
        ] {
            points.clear();
            points.extend(self.route.stretch(self.progress, self.progress + reach));
        }
    }

    /// Moves the progress on to the point of the next `reach` metres that is nearest to the feet.
    pub fn catch_up_with(&mut self, feet: Vec3, reach: f32) {
        self.progress = self
            .route
            .nearest(feet, self.progress, self.progress + reach);
    }

    /// Chooses the point to head for, when it is time to. In a crowd it puts up with less room.
    pub(super) fn glance(&mut self, is_in_crowd: bool, seconds: f32) {
        self.catch_up_with(self.feet, self.aim - self.progress);
        self.seconds_to_glance -= seconds;
        if self.seconds_to_glance > 0.0 && self.to_aim().length() > AIM_AHEAD / 2.0 {
            return;
        }
        self.seconds_to_glance = GLANCE;
        let length = self.route.length();
        let corner = self.route.corner_after(self.progress + 0.02);
        let Some(cell) = self.cell else {
            // With no cell to go by, only the route itself is known to be free.
            let is_on_route = self
                .route
                .point_at(self.progress)
                .xz()
                .distance(self.feet.xz())
                < 0.1;
            self.aim = if is_on_route {
                corner
            } else {
                self.aim.max(self.progress)
            };
            return;
        };
        let comfort = self.map.comfort_of(cell);
        let tight = comfort.min(self.least);
        let roomy = comfort
            .min(if is_in_crowd { TIGHT } else { EASY })
            .max(tight);
        let far = SHORTCUTS.map(|ahead| (self.progress + ahead, roomy));
        let near = SHORT_STEPS.map(|ahead| (corner.min(self.progress + ahead), comfort.min(TIGHT)));
        let last_resort = SHORT_STEPS.map(|ahead| (self.progress + ahead, tight));
        let is_in_line = |(distance, least): &(f32, Comfort)| {
            let point = self.route.point_at(*distance);
            let is_elsewhere = *distance >= length || point.xz().distance(self.feet.xz()) > 0.02;
            let has_way = || {
                self.map
                    .walk_straight(cell, point, *least, &self.access)
                    .is_some()
            };
            is_elsewhere && (has_way() || self.map.is_beyond(point.xz()))
        };
        let candidates = far
            .into_iter()
            .chain(near.into_iter().take(2))
            .chain(last_resort);
        match candidates.into_iter().find(is_in_line) {
            Some((distance, _)) => self.aim = distance.min(length),
            None => self.is_lost = true,
        }
    }

    /// Moves the feet in plan, along whatever stops them.
    pub(super) fn slide(&mut self, shift: Vec2) {
        let (point, cell) = match self.cell {
            Some(cell) => self
                .map
                .slide(cell, self.feet.xz(), shift, self.least, &self.access),
            None => (self.feet.xz() + shift, None),
        };
        (self.feet.x, self.feet.z, self.cell) = (point.x, point.y, cell);
        if cell.is_none() {
            self.find_cell();
        }
    }

    /// Whether others can push it aside. One that is off the cells would be pushed through walls.
    pub(super) fn can_be_pushed(&self) -> bool {
        self.cell.is_some() || self.map.is_beyond(self.feet.xz())
    }

    /// Brings the feet towards the floor. They lag behind, which makes a ramp of a stair.
    pub(super) fn settle(&mut self, seconds: f32) {
        /// In shares of the gap for each second.
        const EASE: f32 = 20.0;
        self.feet.y = self.floor().lerp(self.feet.y, (-EASE * seconds).exp());
    }

    pub(super) fn floor(&self) -> f32 {
        match self.cell {
            Some(cell) => self.map.height_at(cell, self.feet.xz()),
            None => self.route.point_at(self.progress).y,
        }
    }

    /// Follows an entity that something else has moved.
    pub(super) fn follow(&mut self, origin: Vec3) {
        /// An entity that is this many metres from where its cell could slide to is looked for anew.
        const ASTRAY: f32 = 0.3;
        let shift = (origin - self.feet).xz();
        if let Some(cell) = self.cell.filter(|_| shift.length() < 2.0 * ASTRAY) {
            let (point, cell) = self
                .map
                .slide(cell, self.feet.xz(), shift, GRAZING, &self.access);
            (self.feet.x, self.feet.z, self.cell) = (point.x, point.y, cell);
        } else if self.cell.is_none() && shift.length() < 2.0 * ASTRAY {
            self.slide(shift);
        }
        let is_on_floor = (-0.6..self.map.build.upright + 0.3).contains(&(origin.y - self.feet.y));
        self.is_lost |= !(is_on_floor && origin.xz().distance(self.feet.xz()) < ASTRAY);
    }
}
