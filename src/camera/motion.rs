//! Orbiting, flying and looking around.

use std::f32::consts::FRAC_PI_2;

use bevy::prelude::*;

use super::{CameraMode, IfcCamera, IfcCameraSystems, IfcMovement, input::Mouse};
use crate::spatial::IfcSpatial;

/// What a camera remembers between frames.
#[derive(Component, Default)]
pub(crate) struct Rig {
    /// The point that it orbits.
    pub pivot: Vec3,
    /// The first scenes are ready, or it has been sent to a view.
    pub is_placed: bool,
    /// Where the plugin put it for that view.
    pub overview: Option<Vec3>,
    was_moving: bool,
}

/// On a camera that something else moves in walk mode. Any other flies.
#[derive(Component, Default)]
pub(crate) struct CanWalk;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        (orbit, look, fly).chain().in_set(IfcCameraSystems::Move),
    );
}

/// The time to move for. An app that only draws on input may have slept for long before the first frame of a move.
pub(crate) fn frame_time(time: &Time, was_moving: bool) -> f32 {
    time.delta_secs()
        .min(if was_moving { f32::MAX } else { 1.0 / 60.0 })
}

/// The heading and the pitch of a view with no roll. It holds when looking straight down, too.
pub(crate) fn angles(rotation: Quat) -> Vec2 {
    let right = rotation * Vec3::X;
    Vec2::new(
        f32::atan2(-right.z, right.x),
        f32::atan2((rotation * Vec3::NEG_Z).y, (rotation * Vec3::Y).y),
    )
}

pub(crate) fn rotation(angles: Vec2) -> Quat {
    Quat::from_euler(
        EulerRot::YXZ,
        angles.x,
        angles.y.clamp(-FRAC_PI_2, FRAC_PI_2),
        0.0,
    )
}

/// The ray through the cursor, or else straight ahead.
pub(crate) fn pointer_ray(view: Option<&Camera>, transform: &Transform, mouse: &Mouse) -> Ray3d {
    let through = view.zip(mouse.position.filter(|_| !mouse.grabbed));
    let ray = through
        .and_then(|(view, cursor)| view.viewport_to_world(&(*transform).into(), cursor).ok());
    ray.unwrap_or_else(|| Ray3d::new(transform.translation, transform.forward()))
}

fn orbit(
    mut cameras: Query<(
        &IfcCamera,
        &mut Rig,
        &mut Transform,
        Option<&Camera>,
        Option<&Projection>,
    )>,
    mouse: Res<Mouse>,
    spatial: IfcSpatial,
) {
    for (camera, mut rig, mut transform, view, projection) in &mut cameras {
        if camera.mode != CameraMode::Orbit {
            rig.pivot = transform.translation + transform.forward() * 5.0;
            continue;
        }
        if mouse.drag_began || mouse.scroll != 0.0 {
            let ray = pointer_ray(view, &transform, &mouse);
            let hit = spatial
                .cast_ray(ray, f32::MAX, |_| true)
                .map(|hit| hit.point);
            rig.pivot = hit.unwrap_or(rig.pivot);
            if mouse.scroll != 0.0 {
                // The least step takes the camera through a wall, where it would otherwise come to a halt.
                let distance = rig.pivot.distance(transform.translation).clamp(0.2, 1e6);
                transform.translation += ray.direction
                    * distance
                    * (1.0 - 0.85f32.powf(mouse.scroll.clamp(-10.0, 10.0)));
            }
        }
        if mouse.motion == Vec2::ZERO {
            continue;
        }
        let arm = transform.rotation.inverse() * (transform.translation - rig.pivot);
        if matches!(mouse.drag, Some(MouseButton::Right | MouseButton::Middle)) {
            let height = view
                .and_then(Camera::logical_viewport_size)
                .map_or(720.0, |size| size.y);
            let metres = 2.0 * super::framing::slope(projection) * arm.z.abs().max(0.2) / height;
            let shift =
                transform.rotation * Vec3::new(-mouse.motion.x, mouse.motion.y, 0.0) * metres;
            transform.translation += shift;
            rig.pivot += shift;
        } else {
            transform.rotation =
                rotation(angles(transform.rotation) - mouse.motion * 2.0 * camera.sensitivity);
            transform.translation = rig.pivot + transform.rotation * arm;
        }
    }
}

pub(crate) fn look(mut cameras: Query<(&IfcCamera, &mut Transform)>, mouse: Res<Mouse>) {
    for (camera, mut transform) in &mut cameras {
        if camera.mode != CameraMode::Orbit && mouse.motion != Vec2::ZERO {
            transform.rotation =
                rotation(angles(transform.rotation) - mouse.motion * camera.sensitivity);
        }
    }
}

fn fly(
    mut cameras: Query<(
        &mut IfcCamera,
        &IfcMovement,
        &mut Rig,
        &mut Transform,
        Has<CanWalk>,
    )>,
    mouse: Res<Mouse>,
    time: Res<Time>,
) {
    for (mut camera, movement, mut rig, mut transform, can_walk) in &mut cameras {
        if camera.mode == CameraMode::Orbit || camera.mode == CameraMode::Walk && can_walk {
            continue;
        }
        if mouse.scroll != 0.0 {
            camera.fly_speed = (camera.fly_speed * 1.2f32.powf(mouse.scroll)).clamp(0.1, 1000.0);
        }
        let seconds = frame_time(
            &time,
            std::mem::replace(&mut rig.was_moving, !movement.is_still()),
        );
        let along =
            transform.rotation * Vec3::new(movement.direction.x, 0.0, -movement.direction.y);
        let speed = camera.fly_speed * if movement.run { 4.0 } else { 1.0 };
        let step = (along + Vec3::Y * movement.rise).clamp_length_max(1.0) * speed * seconds;
        if step != Vec3::ZERO && step.is_finite() {
            transform.translation += step;
        }
    }
}
