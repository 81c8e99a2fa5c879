//! What makes a door open: someone who heads through it, or uses it by hand.
//!
//! Each visitor has a path ahead: the next points of its route, or else 2 m along its last course. A door opens when a
//! path crosses the box of its doorway, and stays open while someone stands where the leaf sweeps. It swings the other
//! way if only that keeps the leaf off a visitor's route. A locked door opens only for a visitor with its key.
//!
//! A visitor is a line and a leaf is a box, so this is no collision test. A character with no route is seen to approach
//! only while it moves. By hand, a door is used along a ray of up to 4 m.

use std::cell::LazyCell;

use bevy::{
    ecs::system::SystemParam,
    math::{
        Affine3A,
        bounding::{Aabb3d, BoundingVolume, IntersectsVolume, RayCast3d},
    },
    prelude::*,
};

use super::{
    DoorEventKind, Doorway, IfcDoor, IfcDoorKeys, IfcDoorSettings, IfcOpensDoors,
    motion::{DoorState, announce},
    rigging::Rig,
};
use crate::{
    spatial::{Surroundings, transformed},
    walk::IfcAgent,
};

/// How far ahead of someone who is moving a door opens, in metres.
pub(crate) const LOOK_AHEAD: f32 = 2.0;

/// How far away a door can be used with a key or a click.
const REACH: f32 = 4.0;

/// A path passes through a doorway if it comes this near, across, up and through.
const DOORWAY_MARGIN: Vec3 = Vec3::new(0.05, 0.4, 0.1);

/// The seconds that a door stays open after someone has passed, and after a key or a click.
const OPEN_AFTER_PASSING: f32 = 1.0;
const OPEN_AFTER_USE: f32 = 6.0;

/// Where an entity is about to go.
#[derive(Component, Default)]
pub(crate) struct PathAhead {
    /// The next points of its route, if it follows one.
    pub points: Vec<Vec3>,
    /// Those and some more, on which a leaf should not come to stand.
    pub further: Vec<Vec3>,
    last_position: Option<Vec3>,
    /// The direction that it last moved in, and for how many more frames that counts.
    course: (Vec3, u32),
}

/// On an entity that says by itself along which lines it opens doors. Each line starts at the entity.
#[derive(Component, Default)]
pub(crate) struct OwnPaths(pub Vec<Vec<Vec3>>);

/// Opens the doors that someone heads through, and keeps them open until the leaf is clear of them.
pub(super) fn sense(
    mut doors: Query<(Entity, &IfcDoor, &mut DoorState, &Rig, &GlobalTransform)>,
    own_paths: Query<(&OwnPaths, Option<&IfcDoorKeys>)>,
    mut characters: Query<
        (
            &GlobalTransform,
            &mut PathAhead,
            Option<&IfcDoorKeys>,
            Option<&IfcAgent>,
        ),
        (With<IfcOpensDoors>, Without<OwnPaths>),
    >,
    settings: Res<IfcDoorSettings>,
    mut commands: Commands,
) {
    let mut visitors = Vec::new();
    for (paths, keys) in &own_paths {
        visitors.extend(paths.0.iter().map(|path| Visitor::new(path.clone(), keys)));
    }
    for (transform, ahead, keys, agent) in &mut characters {
        let ahead = ahead.into_inner();
        let path = character_path(transform.translation(), ahead);
        visitors.push(Visitor {
            further: &ahead.further,
            is_stopped_by_leaves: agent.is_none_or(|agent| agent.moves_itself),
            ..Visitor::new(path, keys)
        });
    }
    if visitors.is_empty() {
        return;
    }

    for (entity, door, mut state, rig, transform) in &mut doors {
        let doorway = rig.doorway();
        let to_world = transform.affine() * doorway.to_door;
        // The leaf sweeps about as far from the doorway as it is wide.
        let swept = doorway
            .bounds
            .grow(DOORWAY_MARGIN + Vec3::Z * doorway.bounds.half_size().x.min(0.5) * 2.0);
        let around = transformed(&to_world, swept.center().into(), swept.half_size().into());
        let from_world = LazyCell::new(|| to_world.inverse());
        let near = visitors.iter().filter(|visitor| {
            visitor.min.cmple(around.maxs).all() && visitor.max.cmpge(around.mins).all()
        });
        let has_key = |visitor: &Visitor| visitor.keys.is_some_and(|keys| keys.opens(entity));
        let approaches = |visitor: &Visitor| doorway.is_crossed_by(&visitor.path, &from_world);
        let is_in_the_way = |visitor: &Visitor| {
            door.openness > 0.0 && passes_through(&visitor.path[..1], &from_world, swept)
        };
        let meets_leaf = |visitor: &Visitor, is_reversed: bool| {
            let route = [visitor.path[0]]
                .into_iter()
                .chain(visitor.further.iter().copied());
            let meets =
                |is_reversed| doorway.has_leaf_across(route.clone(), &from_world, is_reversed);
            meets(is_reversed) && !meets(!is_reversed)
        };
        if door.openness == 0.0 {
            state.is_reversed = near
                .clone()
                .any(|visitor| approaches(visitor) && meets_leaf(visitor, false));
        }
        // Someone who is shut in by its leaf lets it fall shut, so that it can open the other way.
        let is_reversed = state.is_reversed;
        let holds_open = |visitor: &Visitor| {
            (is_in_the_way(visitor) || settings.automatic && approaches(visitor))
                && !(visitor.is_stopped_by_leaves
                    && door.openness > 0.0
                    && meets_leaf(visitor, is_reversed))
        };

        let is_approached = near.clone().any(approaches);
        let is_new_visitor = is_approached && !state.was_approached;
        state.was_approached = is_approached;
        state.is_kept_shut &= is_approached;

        if !door.is_locked {
            if !state.is_kept_shut && near.clone().any(holds_open) {
                state.open_for = state.open_for.max(OPEN_AFTER_PASSING);
            }
        } else if near
            .clone()
            .any(|visitor| has_key(visitor) && holds_open(visitor))
        {
            state.unlocked_for = OPEN_AFTER_PASSING;
        } else if is_new_visitor && settings.automatic {
            commands.queue(announce(entity, DoorEventKind::Refused));
        }
    }
}

/// Someone who is about to go along a line.
struct Visitor<'a> {
    path: Vec<Vec3>,
    /// The box around it, which rules out most doors.
    min: Vec3,
    max: Vec3,
    keys: Option<&'a IfcDoorKeys>,
    /// Its route, if it has one.
    further: &'a [Vec3],
    is_stopped_by_leaves: bool,
}

impl<'a> Visitor<'a> {
    fn new(path: Vec<Vec3>, keys: Option<&'a IfcDoorKeys>) -> Self {
        Self {
            min: path.iter().copied().fold(Vec3::MAX, Vec3::min),
            max: path.iter().copied().fold(Vec3::MIN, Vec3::max),
            path,
            keys,
            further: &[],
            is_stopped_by_leaves: false,
        }
    }
}

/// A character with no route is taken to keep its course.
fn character_path(position: Vec3, ahead: &mut PathAhead) -> Vec<Vec3> {
    /// Physics steps less often than frames may be drawn.
    const FRAMES_REMEMBERED: u32 = 10;

    let last = ahead.last_position.replace(position).unwrap_or(position);
    let (course, frames) = &mut ahead.course;
    *frames = frames.saturating_sub(1);
    if let Some(direction) = (position - last).with_y(0.0).try_normalize() {
        (*course, *frames) = (direction, FRAMES_REMEMBERED);
    }
    let mut path = vec![position];
    path.extend(&ahead.points);
    if ahead.points.is_empty() && *frames > 0 {
        path.push(position + *course * LOOK_AHEAD);
    }
    path
}

impl Doorway {
    /// Whether a line through some points of the world meets a leaf that has swung open, as it should or the other way.
    fn has_leaf_across(
        &self,
        path: impl Iterator<Item = Vec3>,
        from_world: &Affine3A,
        is_reversed: bool,
    ) -> bool {
        /// Less than anyone's radius, so that a route which keeps clear of a leaf does not count.
        const NEAR: Vec3 = vec3(0.1, 0.5, 0.1);

        let path: Vec<Vec3> = path.collect();
        let middle = self.bounds.center().z;
        let on_side = |end: Vec3| {
            if is_reversed {
                end.with_z(2.0 * middle - end.z)
            } else {
                end
            }
        };
        let mut leaves = self.open_leaves.iter().filter(|_| self.is_for_visitors);
        leaves.any(|leaf| {
            let volume =
                Aabb3d::from_point_cloud(Isometry3d::IDENTITY, leaf.map(on_side).into_iter());
            passes_through(&path, from_world, volume.grow(NEAR))
        })
    }

    /// Whether a line through some points of the world leads through it.
    pub fn is_crossed_by(&self, path: &[Vec3], from_world: &Affine3A) -> bool {
        passes_through(path, from_world, self.bounds.grow(DOORWAY_MARGIN))
    }
}

fn passes_through(path: &[Vec3], from_world: &Affine3A, volume: Aabb3d) -> bool {
    let mut points = path.iter().map(|point| from_world.transform_point3(*point));
    let Some(mut from) = points.next() else {
        return false;
    };
    if Vec3::from(volume.closest_point(from)) == from {
        return true;
    }
    for to in points {
        if let Ok((direction, length)) = Dir3::new_and_length(to - from)
            && RayCast3d::new(from, direction, length).intersects(&volume)
        {
            return true;
        }
        from = to;
    }
    false
}

/// Opens and shuts doors by hand.
#[derive(SystemParam)]
pub(crate) struct DoorHandles<'w, 's> {
    doors: Query<
        'w,
        's,
        (
            Entity,
            &'static mut IfcDoor,
            &'static mut DoorState,
            &'static Rig,
            &'static GlobalTransform,
        ),
    >,
    around: Surroundings<'w, 's>,
    commands: Commands<'w, 's>,
}

impl DoorHandles<'_, '_> {
    /// Opens or shuts the door that a ray points at, if that is within reach.
    pub fn use_along(&mut self, ray: Ray3d) {
        let Self {
            doors,
            around,
            commands,
        } = self;
        let hit = around
            .spatial
            .cast_ray(ray, REACH, |hit| around.is_tangible(hit.part));
        let sight = [
            ray.origin,
            ray.get_point(hit.map_or(REACH, |hit| hit.distance)),
        ];
        // An open door can be shut by pointing at its doorway, too.
        let by_doorway = || {
            let is_in_sight = |rig: &Rig, place: &GlobalTransform| {
                let from_world = (place.affine() * rig.doorway().to_door).inverse();
                passes_through(&sight, &from_world, rig.doorway().bounds)
            };
            doors
                .iter()
                .find(|(.., rig, place)| is_in_sight(rig, place))
                .map(|(entity, ..)| entity)
        };
        let pointed_at = hit
            .and_then(|hit| around.within(hit.part, "IfcDoor"))
            .or_else(by_doorway);
        let Some(Ok((entity, mut door, mut state, ..))) =
            pointed_at.map(|door| doors.get_mut(door))
        else {
            return;
        };
        if door.is_locked {
            commands.queue(announce(entity, DoorEventKind::Refused));
        } else if door.is_held_open || state.open_for > 0.0 {
            door.shut();
            state.open_for = 0.0;
            state.is_kept_shut = true;
        } else {
            state.open_for = OPEN_AFTER_USE;
            state.is_kept_shut = false;
        }
    }
}
