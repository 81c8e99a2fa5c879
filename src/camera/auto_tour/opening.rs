//! The view with which a tour begins: the whole building, from before its entrance.
//!
//! Lengths are in metres.

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use super::view::EYE_HEIGHT;
use crate::walk::map::{Room, WalkMap};

/// The view is taken from this many times the building's half size before the entrance.
const DISTANCE: f32 = 1.7;

/// A tree that is this near to the way there would hide the building.
const CLEAR_WIDTH: f32 = 3.0;

/// The eye stays this far before what is behind it.
const CLEARANCE: f32 = 1.0;

pub(super) struct Opening {
    pub eye: Vec3,
    pub target: Vec3,
}

/// Steps back from the eye of a visitor who faces the entrance, as far as nothing comes between.
pub(super) fn find(map: &WalkMap, visitor: Vec3, entrance: Vec3) -> Opening {
    let building = building(map);
    let outwards = (visitor - entrance).xz().normalize_or(Vec2::Y);
    let standoff = visitor.xz().distance(entrance.xz());
    let wanted = DISTANCE * building.half_size().max_element() - standoff;

    let to_screen = |screen: &Aabb3d| {
        let offset = screen.center().xz() - visitor.xz();
        let radius = screen.half_size().xz().max_element();
        let is_in_line = offset.perp_dot(outwards).abs() < radius + CLEAR_WIDTH;
        // The visitor may stand under it already.
        let is_before_building = offset.dot(outwards) + standoff > radius;
        (is_in_line && is_before_building).then(|| offset.dot(outwards) - radius)
    };
    let to_wall = map.site.sight(visitor, outwards, wanted + CLEARANCE);
    let to_screens = map.layout.screens.iter().filter_map(to_screen);
    let room = to_screens.fold(to_wall, f32::min) - CLEARANCE;

    let eye = visitor + (outwards * room.max(0.0)).extend(0.0).xzy();
    let facade = Vec3::from(building.center()).midpoint(entrance + Vec3::Y * EYE_HEIGHT);
    Opening {
        eye,
        target: facade.with_y(facade.y.max(eye.y)),
    }
}

/// The box around the rooms. That of the map takes in gardens and car parks too.
fn building(map: &WalkMap) -> Aabb3d {
    let around = |room: &Room| Aabb3d::new(room.middle, Vec3::splat(room.area.sqrt()));
    let rooms = map.layout.rooms.iter().filter(|room| room.area > 0.0);
    let all = rooms.map(around).reduce(|all, next| all.merge(&next));
    let site = map.layout.bounds;
    all.map_or(site, |all| Aabb3d {
        min: all.min.clamp(site.min, site.max),
        max: all.max.clamp(site.min, site.max),
    })
}
