//! Walk mode: a capsule under gravity, on the triangles of the spatial index.

mod body;
mod footing;
mod obstacles;
mod placing;

use bevy::prelude::*;

pub(super) use body::Body;

use crate::{
    camera::{
        CameraMode, IfcCamera, IfcCameraPlugin, IfcCameraSystems, IfcMovement, Pose, framing,
        motion::{self, CanWalk, angles, frame_time},
    },
    dependency::needs,
    meshing::MissingGround,
    spatial::Surroundings,
    walk::{Footing, IfcWalker},
};

/// Gives each [`IfcCamera`] an [`IfcWalker`]. It needs [`IfcCameraPlugin`].
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcWalkPlugin;

impl Plugin for IfcWalkPlugin {
    fn build(&self, app: &mut App) {
        let place = (placing::go_to_pointer, placing::place)
            .chain()
            .after(framing::frame);
        app.register_required_components::<IfcWalker, Body>()
            .register_required_components::<IfcWalker, CanWalk>()
            .register_required_components::<IfcWalker, Footing>()
            .register_required_components::<IfcCamera, IfcWalker>()
            .add_systems(
                Update,
                (
                    place.in_set(IfcCameraSystems::Place),
                    walk.after(motion::look)
                        .after(super::guide::steer)
                        .in_set(IfcCameraSystems::Move),
                ),
            );
    }

    fn finish(&self, app: &mut App) {
        needs::<IfcCameraPlugin>(app, "IfcWalkPlugin");
    }
}

pub(super) fn walk(
    mut cameras: Query<(&IfcCamera, &IfcWalker, &IfcMovement, &mut Body, Pose)>,
    time: Res<Time>,
    around: Surroundings,
    missing: Res<MissingGround>,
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
        let mut walker = *walker;
        walker.gravity &= !missing.is_below(body.eye());
        body.advance(
            &walker,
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
