//! Where to stand in a room, and which way to look.
//!
//! Rays fan out in plan from points along the way in. The best view is deep and wide, has furniture
//! in it, and has no wall or open leaf close by. Lengths are in metres.

use std::f32::consts::TAU;

use bevy::prelude::*;

use crate::walk::{
    IfcRoute,
    map::{Door, Room, WalkMap},
};

/// The rays around a point.
const RAYS: usize = 48;

/// A view takes in so many rays to each side of its middle, which is about 40°.
const HALF_FAN: usize = 5;

/// More depth than this does not make a view better.
const DEEP: f32 = 10.0;

/// Points are tried this far apart.
const STRIDE: f32 = 0.3;

/// A small room is best seen from just before its door.
const BEFORE_DOOR: f32 = 0.3;

/// A view that is less deep than this shows little but a wall.
const CRAMPED: f32 = 2.2;

/// In a smaller room, in square metres, the furniture is all that there is to see.
const SMALL_ROOM: f32 = 6.0;

/// A cramped room is seen from up to so many strides further back, where its door is still open.
const STRIDES_BACK: u32 = 3;

/// A door is open while the tour is this near to it.
const STILL_OPEN: f32 = 1.5;

/// What a metre more of walking costs, against the score of a view.
const DETOUR: f32 = 0.02;

pub(super) const EYE_HEIGHT: f32 = 1.6;

#[derive(Clone, Copy)]
pub(super) struct View {
    /// How far along the route to stand.
    pub distance: f32,
    /// The direction in the world's X and Z.
    pub direction: Vec2,
    /// How far one sees in that direction.
    pub depth: f32,
    score: f32,
}

/// The best view from a route that ends in `room`, from where it enters onwards.
pub(super) fn best_view(map: &WalkMap, route: &IfcRoute, room: Option<&Room>) -> View {
    let steps = (route.length() / STRIDE) as u32;
    let distances = (0..=steps).map(|step| route.length() - step as f32 * STRIDE);
    let is_within = |distance: &f32| match room {
        Some(room) => room.holds(route.point_at(distance + BEFORE_DOOR)),
        None => route.length() - distance < DEEP / 3.0,
    };
    let views = distances
        .take_while(is_within)
        .take_while(|distance| !map.enters_revolving_door(&[route.point_at(*distance)]))
        .map(|distance| view_from(map, route, distance, room));
    let best = views
        .max_by(|a, b| a.score.total_cmp(&b.score))
        .unwrap_or_else(|| view_from(map, route, route.length(), room));
    let end = route.point_at(route.length());
    let small_room = room.filter(|room| room.area < SMALL_ROOM);
    if let Some(furniture) = small_room.and_then(|room| room.furniture_near(&map.site, end))
        && let Some(view) = view_of(map, route, best, furniture)
    {
        return view;
    }
    if best.depth >= CRAMPED {
        return best;
    }
    let from_further_back = view_of(map, route, best, end);
    from_further_back
        .filter(|view| view.depth > best.depth)
        .unwrap_or(best)
}

/// The deepest view of a point of the floor, from where `near` is taken or a little further back.
fn view_of(map: &WalkMap, route: &IfcRoute, near: View, goal: Vec3) -> Option<View> {
    let views = (0..=STRIDES_BACK).filter_map(|strides| {
        let distance = (near.distance - strides as f32 * STRIDE).max(0.0);
        let floor = route.point_at(distance);
        let gap = (goal - floor).xz();
        let direction = gap.try_normalize()?;
        let depth = depth_of_view(map, floor, direction, &open_leaves_near(map, floor));
        (depth > gap.length()).then_some(View {
            distance,
            direction,
            depth,
            ..near
        })
    });
    views.max_by(|a, b| a.depth.total_cmp(&b.depth))
}

fn direction_of(ray: usize) -> Vec2 {
    Vec2::from_angle(ray as f32 * TAU / RAYS as f32)
}

fn view_from(map: &WalkMap, route: &IfcRoute, distance: f32, room: Option<&Room>) -> View {
    let floor = route.point_at(distance);
    let mut leaves = open_leaves_near(map, floor);
    leaves.extend(shut_doors_around(map, floor));
    let worth: [f32; RAYS] =
        std::array::from_fn(|ray| worth_of(map, floor, direction_of(ray), room, &leaves));
    let score_of = |middle: usize| {
        let fan = (0..=2 * HALF_FAN).map(|index| {
            let weight = 1.0 + 0.25 * (HALF_FAN - index.abs_diff(HALF_FAN)) as f32;
            (weight, worth[(middle + RAYS + index - HALF_FAN) % RAYS])
        });
        let total: f32 = fan.clone().map(|(weight, _)| weight).sum();
        fan.map(|(weight, worth)| weight * worth).sum::<f32>() / total
    };
    let best = (0..RAYS)
        .max_by(|a, b| score_of(*a).total_cmp(&score_of(*b)))
        .unwrap_or_default();
    View {
        distance,
        direction: direction_of(best),
        depth: depth_of_view(map, floor, direction_of(best), &leaves),
        score: score_of(best) - DETOUR * distance,
    }
}

/// How much one ray adds to a view. The logarithm makes a wall that is close count heavily against it.
fn worth_of(
    map: &WalkMap,
    floor: Vec3,
    direction: Vec2,
    room: Option<&Room>,
    leaves: &[[Vec2; 2]],
) -> f32 {
    let sight = depth_of_view(map, floor, direction, leaves);
    let steps = (sight / STRIDE) as u32;
    let floors =
        (1..=steps).map(|step| floor + (direction * step as f32 * STRIDE).extend(0.0).xzy());
    let in_room = floors.filter(|floor| room.is_none_or(|room| room.holds(*floor)));
    let furniture = in_room
        .clone()
        .filter(|floor| map.site.is_furnished(*floor))
        .count()
        .min(3);
    let depth = in_room.count() as f32 * STRIDE;
    (0.2 + depth).ln() + 0.3 * (0.1 + sight.min(2.0)).ln() + 0.12 * furniture as f32
}

/// How far one sees from above a point of the floor.
pub(super) fn depth_of_view(
    map: &WalkMap,
    floor: Vec3,
    direction: Vec2,
    leaves: &[[Vec2; 2]],
) -> f32 {
    let to_leaf = |[from, to]: &[Vec2; 2]| {
        let along = *to - *from;
        let offset = *from - floor.xz();
        let distance = offset.perp_dot(along) / direction.perp_dot(along);
        let share = offset.perp_dot(direction) / direction.perp_dot(along);
        (distance > 0.0 && (0.0..=1.0).contains(&share)).then_some(distance)
    };
    let sight = map
        .site
        .sight(floor + Vec3::Y * EYE_HEIGHT, direction, DEEP);
    leaves.iter().filter_map(to_leaf).fold(sight, f32::min)
}

/// In plan: the leaves of the doors that are open for someone who stands here.
pub(super) fn open_leaves_near(map: &WalkMap, floor: Vec3) -> Vec<[Vec2; 2]> {
    let near = map
        .site
        .doors
        .iter()
        .filter(|door| door.on_threshold(0.5, 0.0).distance(floor) < STILL_OPEN);
    near.flat_map(Door::open_leaves)
        .map(|leaf| leaf.map(|end| end.xz()))
        .collect()
}

/// In plan: the doors of this storey that are in sight, and too far away to be open.
fn shut_doors_around(map: &WalkMap, floor: Vec3) -> impl Iterator<Item = [Vec2; 2]> {
    let shut = map.site.doors.iter().filter(move |door| {
        let gap = door.on_threshold(0.5, 0.0) - floor;
        gap.y.abs() < EYE_HEIGHT && (STILL_OPEN..DEEP).contains(&gap.length())
    });
    shut.map(|door| [0.0, 1.0].map(|across| door.on_threshold(across, 0.0).xz()))
}
