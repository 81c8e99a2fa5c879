//! Turns the stops of a tour, and the routes between them, into viewpoints.
//!
//! Lengths are in metres, and times in seconds.

use bevy::prelude::*;

use super::{
    MadeTour,
    itinerary::Itinerary,
    opening,
    view::{EYE_HEIGHT, View, best_view, depth_of_view, open_leaves_near},
};
use crate::{
    camera::{IfcTour, Viewpoint},
    scene::IfcOrigin,
    walk::{
        IfcRoute,
        map::{Access, Arrival, WalkMap},
    },
};

/// The eye keeps this far below a low ceiling.
const HEAD_CLEARANCE: f32 = 0.2;

/// Viewpoints are at most this far apart, which keeps the curve through them on the route.
const SPACING: f32 = 0.9;

const SPEED: f32 = 1.5;

/// In radians a second.
const TURN_SPEED: f32 = 1.5;

/// On the way, the camera looks at the route this far ahead.
const LOOK_AHEAD: f32 = 2.2;

/// In a room it looks a little down, and pans by this many radians to each side.
const PITCH: f32 = -0.12;
const PAN: f32 = 0.12;
const PAN_SECONDS: f32 = 2.5;

/// In a small room it looks further down, until the foot of the far wall is this many radians below the middle.
const FOOT_OF_WALL: f32 = 0.36;
const STEEPEST_PITCH: f32 = -0.45;

const OUTSIDE: &str = "Outside";

/// The caption of a stop in a model with no spaces.
const INSIDE: &str = "Inside";

const OPENING_PAUSE: f32 = 2.0;

/// A room that a route only cuts across for less than this is kept for a visit of its own.
const PASSING_THROUGH: f32 = 1.2;

/// A place that is entered this near to a stop is named at the stop.
const NEAR_STOP: f32 = 1.0;

/// The tour skips a revolving door, in which one sees nothing but its wings. It rests this far before it, for so
/// long, and then cuts to the other side.
const BEFORE_REVOLVING_DOOR: f32 = 2.0;
const PAUSE_BEFORE_CUT: f32 = 1.0;

/// The travel time of a cut. Zero would mean a natural pace.
const CUT_SECONDS: f32 = 0.001;

pub(super) fn write(map: &WalkMap, access: &Access, origin: IfcOrigin) -> MadeTour {
    let mut script = Script {
        map,
        origin,
        viewpoints: Vec::new(),
        last: None,
        caption: "",
        cuts_to_next: false,
    };
    let Some(mut itinerary) = Itinerary::new(map) else {
        return MadeTour {
            tour: default(),
            left_out: Vec::new(),
        };
    };
    let arrival = map
        .arrival_cells()
        .find(|(_, cell)| map.island_of(*cell) == itinerary.island);
    if let Some((arrival, _)) = arrival {
        script.open(arrival);
    }
    let mut here = arrival.map(|(_, cell)| cell).or(itinerary.first_stop());

    while let Some(from) = here
        && let Some((mut stop, mut route)) = itinerary.next(map, from, access)
    {
        // A room on the way is shown first, so that no room is entered without a word.
        let steps = (route.length() / PASSING_THROUGH) as u32;
        let on_the_way = (0..=steps).map(|step| route.point_at(step as f32 * PASSING_THROUGH));
        let before_goal =
            on_the_way.take_while(|floor| stop.room.is_some_and(|room| !room.holds(*floor)));
        if let Some(sooner) = before_goal
            .into_iter()
            .find_map(|floor| itinerary.take_stop_at(floor))
        {
            match map.search(from, sooner.cell, access) {
                Some(way) => {
                    itinerary.put_back(std::mem::replace(&mut stop, sooner));
                    route = way.into();
                }
                None => itinerary.put_back(sooner),
            }
        }

        let view = best_view(map, &route, stop.room);
        let floor = route.point_at(view.distance);
        script.travel(&route, view.distance, view.direction);
        script.show(floor, view, stop.room.map_or(INSIDE, |room| &room.name));
        let near = map
            .cells_near(floor, 2.0 * map.build.radius)
            .into_iter()
            .map(|(cell, _)| cell);
        here = near
            .into_iter()
            .find(|cell| map.island_of(*cell) == itinerary.island)
            .or(Some(stop.cell));
    }
    MadeTour {
        tour: IfcTour {
            viewpoints: script.viewpoints,
        },
        left_out: itinerary.left_out,
    }
}

/// The name of the smallest room that holds a point of the floor, or of the open air.
fn place_at(map: &WalkMap, floor: Vec3) -> Option<&str> {
    if let Some(room) = map.layout.room_at(floor) {
        return Some(&room.name);
    }
    let is_under_sky = map.site.ceiling_above(floor + Vec3::Y).is_infinite();
    is_under_sky.then_some(OUTSIDE)
}

struct Script<'a> {
    map: &'a WalkMap,
    origin: IfcOrigin,
    viewpoints: Vec<Viewpoint>,
    last: Option<Transform>,
    /// The last name that a viewpoint was given.
    caption: &'a str,
    cuts_to_next: bool,
}

impl<'a> Script<'a> {
    /// Adds a viewpoint that is passed through, at the pace of its distance or its turn.
    fn add(&mut self, eye: Vec3, direction: Vec3) -> &mut Viewpoint {
        let view = Transform::from_translation(eye).looking_to(direction, Vec3::Y);
        let mut viewpoint = Viewpoint::new("", &view, &self.origin);
        viewpoint.pause = 0.0;
        if let Some(last) = self.last.replace(view) {
            let walking = last.translation.distance(eye) / SPEED;
            let turning = last.rotation.angle_between(view.rotation) / TURN_SPEED;
            // Hundredths keep a saved tour readable.
            viewpoint.travel = (walking.max(turning) * 100.0).round().max(1.0) / 100.0;
        }
        if std::mem::take(&mut self.cuts_to_next) {
            viewpoint.travel = CUT_SECONDS;
        }
        self.viewpoints.push_mut(viewpoint)
    }

    /// Rests at the last viewpoint, and jumps to the next.
    fn cut(&mut self) {
        self.cuts_to_next = true;
        if let Some(last) = self.viewpoints.last_mut() {
            last.pause = last.pause.max(PAUSE_BEFORE_CUT);
        }
    }

    fn eye_above(&self, floor: Vec3) -> Vec3 {
        let reach = 2.0 * self.map.build.radius;
        let around = [Vec3::ZERO, Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z];
        let ceilings = around.map(|side| {
            self.map
                .site
                .ceiling_above(floor + side * reach + Vec3::Y * self.map.build.height * 0.8)
        });
        let lowest = ceilings.into_iter().fold(f32::INFINITY, f32::min);
        let height = (lowest - floor.y - HEAD_CLEARANCE)
            .clamp(self.map.build.height - HEAD_CLEARANCE, f32::MAX);
        floor + Vec3::Y * height.min(EYE_HEIGHT)
    }

    /// Begins with the whole building in view, if nothing is in the way, and comes up to the arrival.
    fn open(&mut self, arrival: &Arrival) {
        let eye = self.eye_above(arrival.floor);
        let opening = opening::find(self.map, eye, arrival.facing);
        self.add(opening.eye, opening.target - opening.eye).pause = OPENING_PAUSE;
        self.name_last(OUTSIDE);
        if opening.eye != eye {
            let approach = self.add(eye, (arrival.facing - eye).with_y(0.0));
            approach.travel = approach.travel.min(3.0 * OPENING_PAUSE);
        }
    }

    /// Follows a route for `length`, and ends turning towards `final_direction`.
    fn travel(&mut self, route: &IfcRoute, length: f32, final_direction: Vec2) {
        let corners = route
            .distances()
            .iter()
            .copied()
            .filter(|distance| *distance < length - 0.1);
        let corners: Vec<f32> = corners.chain([length]).collect();
        for pair in corners.windows(2) {
            let steps = ((pair[1] - pair[0]) / SPACING).ceil().max(1.0);
            for step in 0..steps as u32 {
                let distance = pair[0].lerp(pair[1], step as f32 / steps);
                // The camera turns while it sets off, and not on the spot.
                if distance == 0.0 && self.last.is_some() {
                    continue;
                }
                let floor = route.point_at(distance);
                let ahead = route.point_at(distance + BEFORE_REVOLVING_DOOR);
                if self.map.enters_revolving_door(&[floor, ahead]) {
                    self.cut();
                    continue;
                }
                let beyond = (distance + LOOK_AHEAD - length).max(0.0);
                let target = route.point_at((distance + LOOK_AHEAD).min(length))
                    + (final_direction * beyond).extend(0.0).xzy();
                let heading =
                    self.clear_heading(floor, (target - floor).xz().normalize_or(final_direction));
                // On a stair it looks half as steeply as it goes.
                let slope = (target.y - floor.y) / LOOK_AHEAD / 2.0;
                let direction = heading.extend(slope + PITCH / 2.0).xzy();
                self.add(self.eye_above(floor), direction);

                if let Some(place) = place_at(self.map, floor)
                    && place != self.caption
                    && length - distance > NEAR_STOP
                {
                    self.name_last(place);
                }
            }
        }
    }

    /// Starts a caption at the viewpoint that was added last.
    fn name_last(&mut self, name: &'a str) {
        self.caption = name;
        if let Some(last) = self.viewpoints.last_mut() {
            last.name = name.into();
        }
    }

    /// The heading near `wanted` that does not stare at a wall, such as the one at a corner ahead.
    fn clear_heading(&self, floor: Vec3, wanted: Vec2) -> Vec2 {
        const STEP: f32 = 0.13;
        const ENOUGH: f32 = 3.0;
        let leaves = open_leaves_near(self.map, floor);
        let turned = |steps: i32| Vec2::from_angle(steps as f32 * STEP).rotate(wanted);
        let depth = |steps: i32| {
            (0.2 + depth_of_view(self.map, floor, turned(steps), &leaves).min(ENOUGH)).ln()
        };
        let score = |steps: &i32| {
            depth(*steps) + depth(steps - 2) + depth(steps + 2) - 0.03 * (steps * steps) as f32
        };
        (-7..=7)
            .max_by(|a, b| score(a).total_cmp(&score(b)))
            .map_or(wanted, turned)
    }

    /// Stands and pans across a room.
    fn show(&mut self, floor: Vec3, view: View, name: &'a str) {
        let eye = self.eye_above(floor);
        let direction = view.direction;
        let to_foot_of_wall = -EYE_HEIGHT.atan2(view.depth);
        let pitch = (to_foot_of_wall + FOOT_OF_WALL).clamp(STEEPEST_PITCH, PITCH);
        // The pan goes on the way that the camera was turning.
        let came_from = self.last.map_or(direction, |last| last.forward().xz());
        let pan = PAN.copysign(came_from.perp_dot(direction));
        let looking = |angle: f32| {
            Vec2::from_angle(angle)
                .rotate(direction)
                .extend(pitch.tan())
                .xzy()
        };
        self.add(eye, looking(-pan));
        self.name_last(name);
        let end = self.add(eye, looking(pan));
        end.travel = PAN_SECONDS;
        end.pause = 0.3;
    }
}
