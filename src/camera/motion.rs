//! Flying and looking around, and what all ways of moving share.

use std::f32::consts::FRAC_PI_2;

use bevy::prelude::*;

use super::{
    CameraMode, IfcCamera, IfcCameraSystems, IfcMovement, Keys, Pose, input::Mouse, is_active,
    lens::Flattened, orbit::orbit, upright::as_drawn,
};
pub(crate) use crate::walk::motion::{angles, frame_time};

/// How fast a stick that is pushed all the way turns the view, in radians a second.
const STICK_TURN: f32 = 2.4;
/// A stick acts for no longer than this in one frame, in seconds, since the app may have slept.
const LONGEST_STICK_STEP: f32 = 0.1;

/// What a camera remembers between frames.
#[derive(Component, Default)]
pub(crate) struct Rig {
    /// The point that it orbits.
    pub pivot: Vec3,
    /// The first scenes are ready, or it has been sent to a view.
    pub is_placed: bool,
    /// Where the plugin put it for that view.
    pub overview: Option<Vec3>,
    /// What the keys and the sticks last asked of it.
    pub(super) last_input: IfcMovement,
    pub(super) flattened: Option<Flattened>,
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
    let ray = through.and_then(|(view, cursor)| {
        view.viewport_to_world(&as_drawn(transform, view).into(), cursor)
            .ok()
    });
    ray.unwrap_or_else(|| Ray3d::new(transform.translation, transform.forward()))
}

/// How far a stick has gone in this frame: its push, times the seconds. Small pushes count for less, to aim with.
pub(super) fn stick_travel(push: Vec2, time: &Time) -> Vec2 {
    push * push.length() * time.delta_secs().min(LONGEST_STICK_STEP)
}

/// What the right stick adds to the heading and the pitch in this frame.
pub(super) fn stick_turn(keys: &Keys, time: &Time) -> Vec2 {
    stick_travel(keys.stick(Gamepad::right_stick), time) * Vec2::new(-STICK_TURN, STICK_TURN)
}

pub(crate) fn look(
    mut cameras: Query<(&IfcCamera, Pose, Option<&Camera>)>,
    mouse: Res<Mouse>,
    keys: Keys,
    time: Res<Time>,
) {
    for (camera, mut pose, view) in &mut cameras {
        if camera.mode == CameraMode::Orbit || !is_active(view) {
            continue;
        }
        let mut turn = stick_turn(&keys, &time);
        if mouse.steers(view) {
            turn -= mouse.motion * camera.sensitivity;
        }
        if turn != Vec2::ZERO {
            let mut transform = pose.edit();
            transform.rotation = rotation(angles(transform.rotation) + turn);
        }
    }
}

fn fly(
    mut cameras: Query<(
        &mut IfcCamera,
        &IfcMovement,
        &mut Rig,
        Pose,
        Has<CanWalk>,
        Option<&Camera>,
    )>,
    mouse: Res<Mouse>,
    time: Res<Time>,
) {
    for (mut camera, movement, mut rig, mut pose, can_walk, view) in &mut cameras {
        if camera.mode == CameraMode::Orbit || camera.mode == CameraMode::Walk && can_walk {
            continue;
        }
        if mouse.scroll != 0.0 && mouse.steers(view) {
            camera.fly_speed = (camera.fly_speed * 1.2f32.powf(mouse.scroll)).clamp(0.1, 1000.0);
        }
        let seconds = frame_time(
            &time,
            std::mem::replace(&mut rig.was_moving, !movement.is_still()),
        );
        let mut transform = pose.edit();
        let along =
            transform.rotation * Vec3::new(movement.direction.x, 0.0, -movement.direction.y);
        let speed = camera.fly_speed * if movement.run { 4.0 } else { 1.0 };
        let step = (along + Vec3::Y * movement.rise).clamp_length_max(1.0) * speed * seconds;
        if step != Vec3::ZERO && step.is_finite() {
            transform.translation += step;
        }
    }
}
