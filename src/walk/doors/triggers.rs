//! What makes a door open: someone who heads through it, a key, or a click.

use bevy::{
    math::{
        Affine3A,
        bounding::{Aabb3d, BoundingVolume, IntersectsVolume, RayCast3d},
    },
    prelude::*,
};

use super::{
    DoorEventKind, Doorway, IfcDoor, IfcDoorSettings, IfcOpensDoors,
    motion::{DoorState, announce},
    rigging::Rig,
};
use crate::{
    camera::{
        CameraMode, IfcCamera, IfcKeyAction, IfcMovement, IfcTourPlayer, Keys, Mouse, is_active,
        motion::{angles, pointer_ray},
    },
    spatial::Surroundings,
};

/// How far ahead of someone who is moving a door opens, in metres.
const LOOK_AHEAD: f32 = 2.0;

/// How far ahead of a camera that stands still and faces it.
const ARMS_LENGTH: f32 = 0.9;

/// How far ahead of a tour that faces it. A tour shows a small room from before its door.
const GAZE: f32 = 1.8;

/// How far away a door can be used with a key or a click.
const REACH: f32 = 4.0;

/// A path passes through a doorway if it comes this near, across, up and through.
const DOORWAY_MARGIN: Vec3 = Vec3::new(0.05, 0.4, 0.1);

/// The seconds that a door stays open after someone has passed, and after a key or a click.
const OPEN_AFTER_PASSING: f32 = 1.0;
const OPEN_AFTER_USE: f32 = 6.0;

/// A press during which the mouse moves more pixels than this is a drag.
const LONGEST_CLICK: f32 = 4.0;

/// Where an entity is about to go.
#[derive(Component, Default)]
pub(crate) struct PathAhead {
    /// The next points of its route, if it follows one.
    pub points: Vec<Vec3>,
    last_position: Option<Vec3>,
}

/// Opens the doors that someone heads through, and keeps them open until the leaf is clear of them.
pub(super) fn sense(
    mut doors: Query<(Entity, &IfcDoor, &mut DoorState, &Rig, &GlobalTransform)>,
    cameras: Query<(
        &IfcCamera,
        &Transform,
        &IfcMovement,
        Option<&IfcTourPlayer>,
        Option<&PathAhead>,
    )>,
    characters: Query<(Entity, &GlobalTransform), (With<IfcOpensDoors>, Without<IfcCamera>)>,
    mut paths_ahead: Query<&mut PathAhead, Without<IfcCamera>>,
    settings: Res<IfcDoorSettings>,
    mut commands: Commands,
) {
    let mut paths: Vec<Vec<Vec3>> = Vec::new();
    for (camera, transform, movement, tour, route) in &cameras {
        if camera.mode != CameraMode::Orbit {
            let known = tour
                .map(IfcTourPlayer::path_ahead)
                .or(route.map(|route| &route.points[..]));
            paths.push(camera_path(transform, movement, known.unwrap_or_default()));
            if tour.is_some() {
                let eye = transform.translation;
                paths.push(vec![eye, eye + transform.forward() * GAZE]);
            }
        }
    }
    for (character, transform) in &characters {
        if let Ok(mut ahead) = paths_ahead.get_mut(character) {
            paths.push(character_path(transform.translation(), &mut ahead));
        }
    }
    if paths.is_empty() {
        return;
    }

    for (entity, door, mut state, rig, transform) in &mut doors {
        let doorway = rig.doorway();
        let from_world = (transform.affine() * doorway.to_door).inverse();
        let is_approached = paths
            .iter()
            .any(|path| doorway.is_crossed_by(path, &from_world));
        let is_new_visitor = is_approached && !state.was_approached;
        state.was_approached = is_approached;
        state.is_kept_shut &= is_approached;

        if door.is_locked {
            if is_new_visitor && settings.automatic {
                commands.queue(announce(entity, DoorEventKind::Refused));
            }
            continue;
        }
        // The leaf sweeps about as far from the doorway as it is wide.
        let swept = doorway
            .bounds
            .grow(DOORWAY_MARGIN + Vec3::Z * doorway.bounds.half_size().x.min(0.5) * 2.0);
        let is_in_the_way = door.openness > 0.0
            && paths
                .iter()
                .any(|path| passes_through(&path[..1], &from_world, swept));
        if (is_in_the_way || (is_approached && settings.automatic)) && !state.is_kept_shut {
            state.open_for = state.open_for.max(OPEN_AFTER_PASSING);
        }
    }
}

fn camera_path(transform: &Transform, movement: &IfcMovement, known: &[Vec3]) -> Vec<Vec3> {
    let mut path = vec![transform.translation];
    path.extend(known);
    if known.is_empty() {
        let stride = match movement.direction.try_normalize() {
            Some(direction) if movement.run => direction * 2.0 * LOOK_AHEAD,
            Some(direction) => direction * LOOK_AHEAD,
            None => Vec2::Y * ARMS_LENGTH,
        };
        let heading = Quat::from_rotation_y(angles(transform.rotation).x);
        path.push(transform.translation + heading * Vec3::new(stride.x, 0.0, -stride.y));
    }
    path
}

/// A character with no route is taken to keep its course.
fn character_path(position: Vec3, ahead: &mut PathAhead) -> Vec<Vec3> {
    let last = ahead.last_position.replace(position).unwrap_or(position);
    let mut path = vec![position];
    path.extend(&ahead.points);
    if ahead.points.is_empty() {
        path.push(position + (position - last).with_y(0.0).normalize_or_zero() * LOOK_AHEAD);
    }
    path
}

impl Doorway {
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

/// Opens or shuts the door that a flying or walking camera points at.
pub(super) fn follow_input(
    keys: Keys,
    mouse: Res<Mouse>,
    buttons: Res<ButtonInput<MouseButton>>,
    cameras: Query<(&IfcCamera, &Transform, Option<&Camera>)>,
    mut doors: Query<(Entity, &mut IfcDoor, &mut DoorState, &Rig, &GlobalTransform)>,
    around: Surroundings,
    mut dragged: Local<Option<f32>>,
    mut commands: Commands,
) {
    if mouse.drag_began && buttons.just_pressed(MouseButton::Left) {
        *dragged = Some(0.0);
    } else if let Some(pixels) = &mut *dragged {
        *pixels += mouse.motion.length();
    }
    let released = dragged.take_if(|_| !buttons.pressed(MouseButton::Left));
    let has_clicked = released.is_some_and(|pixels| pixels <= LONGEST_CLICK);
    if !has_clicked && !keys.just_pressed(IfcKeyAction::UseDoor) {
        return;
    }

    for (camera, transform, view) in &cameras {
        if camera.mode == CameraMode::Orbit || !is_active(view) {
            continue;
        }
        let ray = if has_clicked {
            pointer_ray(view, transform, &mouse)
        } else {
            Ray3d::new(transform.translation, transform.forward())
        };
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
            continue;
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
