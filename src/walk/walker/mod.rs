//! The walker: a capsule under gravity, on the triangles of the spatial index.

mod body;
mod footing;
mod obstacles;
mod placing;

use bevy::prelude::*;

pub(super) use body::Body;
pub(super) use obstacles::LEVEL;

use crate::{
    camera::{
        CameraMode, IfcCamera, IfcCameraPlugin, IfcCameraSystems, IfcMovement, Pose, framing,
        motion::{self, CanWalk, angles, frame_time},
    },
    dependency::needs,
    spatial::Surroundings,
};

/// Gives each [`IfcCamera`] an [`IfcWalker`]. It needs [`IfcCameraPlugin`].
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcWalkPlugin;

impl Plugin for IfcWalkPlugin {
    fn build(&self, app: &mut App) {
        let place = (placing::go_to_pointer, placing::place)
            .chain()
            .after(framing::frame);
        app.register_type::<IfcWalker>()
            .register_required_components::<IfcCamera, IfcWalker>()
            .add_systems(
                Update,
                (
                    place.in_set(IfcCameraSystems::Place),
                    walk.after(motion::look).in_set(IfcCameraSystems::Move),
                ),
            );
    }

    fn finish(&self, app: &mut App) {
        needs::<IfcCameraPlugin>(app, "IfcWalkPlugin");
    }
}

/// The build and the gait of an [`IfcCamera`] in walk mode, in metres and seconds. Change them at any time.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(Body, CanWalk)]
#[non_exhaustive]
pub struct IfcWalker {
    /// How near it gets to a wall.
    pub radius: f32,
    /// Its height when standing. It ducks to four fifths of that by itself, and crouches to three.
    pub height: f32,
    /// The highest step that it takes without a jump. On a stair it takes a third more.
    pub step_height: f32,
    /// Its speed when walking.
    pub speed: f32,
    /// Its speed when running.
    pub run_speed: f32,
    /// How high it jumps.
    pub jump_height: f32,
    /// Whether walls and ceilings stop it. Under gravity, floors bear it either way.
    pub collision: bool,
    /// Whether it falls. If not, the keys for jumping and crouching move it up and down.
    pub gravity: bool,
}

impl Default for IfcWalker {
    fn default() -> Self {
        Self {
            radius: 0.22,
            height: 1.72,
            step_height: 0.3,
            speed: 1.8,
            run_speed: 4.5,
            jump_height: 0.6,
            collision: true,
            gravity: true,
        }
    }
}

pub(super) fn walk(
    mut cameras: Query<(&IfcCamera, &IfcWalker, &IfcMovement, &mut Body, Pose)>,
    time: Res<Time>,
    around: Surroundings,
) {
    for (camera, walker, movement, mut body, mut pose) in &mut cameras {
        let Some(shown_at) = body.shown_at.filter(|_| camera.mode == CameraMode::Walk) else {
            continue;
        };
        let is_carried = pose.carried_from() == Some(shown_at);
        let mut transform = pose.edit();
        if is_carried {
            body.carry(transform.translation - shown_at);
        } else if transform.translation != shown_at {
            // The app has moved the camera.
            body.put(
                walker,
                transform.translation - Vec3::Y * walker.eye_height(),
            );
        }
        let seconds = frame_time(&time, body.is_moving());
        body.advance(
            walker,
            movement,
            angles(transform.rotation).x,
            seconds,
            &around,
        );
        // Rounding alone must not keep an idle app awake.
        if body.is_moving() || !body.eye().abs_diff_eq(transform.translation, 1e-4) {
            transform.translation = body.eye();
        }
        body.shown_at = Some(transform.translation);
    }
}
