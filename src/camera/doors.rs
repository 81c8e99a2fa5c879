//! A camera opens the doors that it heads for, and the one that it points at with a key or a click.

use bevy::prelude::*;

use super::{
    CameraMode, IfcCamera, IfcCameraSystems, IfcKeyAction, IfcMovement, IfcTourPlayer, Keys, Mouse,
    Pose, is_active, motion::pointer_ray,
};
use crate::walk::{DoorHandles, LOOK_AHEAD, OwnPaths, PathAhead, WalkSystems, motion::angles};

/// How far ahead of a camera that stands still and faces it.
const ARMS_LENGTH: f32 = 0.9;

/// How far ahead of a tour that faces it. A tour shows a small room from before its door.
const GAZE: f32 = 1.8;

/// A press during which the mouse moves more pixels than this is a drag.
const LONGEST_CLICK: f32 = 4.0;

pub(super) fn plugin(app: &mut App) {
    let doors = WalkSystems::Doors
        .after(IfcCameraSystems::Place)
        .before(IfcCameraSystems::Move);
    let triggers = (follow_input, announce_paths)
        .after(IfcCameraSystems::Place)
        .before(WalkSystems::Doors);
    app.configure_sets(Update, doors)
        .add_systems(Update, triggers);
}

fn announce_paths(
    mut cameras: Query<(
        &IfcCamera,
        Pose,
        &IfcMovement,
        Option<&IfcTourPlayer>,
        Option<&PathAhead>,
        &mut OwnPaths,
    )>,
) {
    for (camera, pose, movement, tour, route, mut paths) in &mut cameras {
        paths.0.clear();
        if camera.mode == CameraMode::Orbit {
            continue;
        }
        let transform = pose.get();
        let known = tour
            .map(IfcTourPlayer::path_ahead)
            .or(route.map(|route| &route.points[..]));
        paths
            .0
            .push(camera_path(&transform, movement, known.unwrap_or_default()));
        if tour.is_some() {
            let eye = transform.translation;
            paths.0.push(vec![eye, eye + transform.forward() * GAZE]);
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

fn follow_input(
    keys: Keys,
    mouse: Res<Mouse>,
    buttons: Res<ButtonInput<MouseButton>>,
    cameras: Query<(&IfcCamera, Pose, Option<&Camera>)>,
    mut doors: DoorHandles,
    mut dragged: Local<Option<f32>>,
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
    for (camera, pose, view) in &cameras {
        if camera.mode != CameraMode::Orbit && is_active(view) {
            let transform = pose.get();
            doors.use_along(match has_clicked {
                true => pointer_ray(view, &transform, &mouse),
                false => Ray3d::new(transform.translation, transform.forward()),
            });
        }
    }
}
