//! Switches between a perspective and an orthographic view, and keeps the scale at the pivot.

use std::f32::consts::FRAC_PI_4;

use bevy::{camera::ScalingMode, prelude::*};

use super::{CameraMode, IfcCamera, IfcCameraSystems, Pose, Rig};
use crate::spatial::Surroundings;

/// How far in front of the building an orthographic camera stays, in metres.
const CLEARANCE: f32 = 5.0;
/// It backs off no further than this from its pivot, since a stray object may be anywhere.
const FARTHEST: f32 = 2000.0;
/// The far plane is at least this many times as far away as the pivot.
const DEPTH_PER_DISTANCE: f32 = 20.0;
/// The near plane of a walker, in metres. Its eyes come this close to a low ceiling.
const WALKING_NEAR: f32 = 0.03;

/// What a camera that was made orthographic here goes back to.
pub(super) struct Flattened {
    perspective: PerspectiveProjection,
    /// Where it was in the last frame.
    place: Transform,
}

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        follow_setting
            .after(IfcCameraSystems::Move)
            .before(IfcCameraSystems::Locate),
    );
}

/// Half the height of the view at a distance of one.
pub(super) fn slope(projection: Option<&Projection>) -> f32 {
    let fov = match projection {
        Some(Projection::Perspective(lens)) => lens.fov,
        _ => FRAC_PI_4,
    };
    (fov / 2.0).tan()
}

/// The height of an orthographic view, in metres.
pub(crate) fn height(lens: &OrthographicProjection) -> f32 {
    match lens.scaling_mode {
        ScalingMode::FixedVertical { viewport_height } => viewport_height * lens.scale,
        _ => lens.area.height(),
    }
}

/// Keeps what is at a distance, and what is around it, between the near and the far plane.
pub(crate) fn include_distance(projection: &mut Projection, distance: f32) {
    let far = distance * DEPTH_PER_DISTANCE;
    match projection {
        Projection::Perspective(lens) => {
            lens.near = lens.near.min(distance / 10.0);
            lens.far = lens.far.max(far);
        }
        Projection::Orthographic(lens) => lens.far = lens.far.max(far),
        Projection::Custom(_) => {}
    }
}

fn follow_setting(
    mut cameras: Query<(&IfcCamera, &mut Rig, Pose, &mut Projection)>,
    around: Surroundings,
) {
    for (camera, mut rig, mut pose, mut projection) in &mut cameras {
        let has_moved = pose.is_changed();
        let mut transform = pose.edit();
        switch(camera, &mut rig, &mut transform, &mut projection);
        let pivot = rig.pivot;
        let Some(flattened) = &mut rig.flattened else {
            continue;
        };
        if has_moved || projection.is_changed() {
            // Distance changes nothing in such a view, but the near plane would cut the building.
            let back = *transform.back();
            let front = around.spatial.reach(back, around.building());
            let wanted = front.map_or(f32::MIN, |front| {
                (front + CLEARANCE).min(pivot.dot(back) + FARTHEST)
            });
            let step = wanted - transform.translation.dot(back);
            if step > CLEARANCE / 10.0 {
                transform.translation += back * step;
                include_distance(&mut projection, transform.translation.distance(pivot));
            }
        }
        flattened.place = *transform;
    }
}

/// Gives a camera the projection that it asks for.
pub(crate) fn switch(
    camera: &IfcCamera,
    rig: &mut Rig,
    transform: &mut Transform,
    projection: &mut Mut<Projection>,
) {
    let is_wanted = camera.orthographic && camera.mode == CameraMode::Orbit;
    let forward = transform.forward();
    let depth = (rig.pivot - transform.translation).dot(*forward);
    match &**projection {
        Projection::Perspective(lens) if is_wanted => {
            let flat = OrthographicProjection {
                scaling_mode: ScalingMode::FixedVertical {
                    viewport_height: 1.0,
                },
                scale: 2.0 * slope(Some(projection)) * depth.max(lens.near),
                far: lens.far,
                ..OrthographicProjection::default_3d()
            };
            rig.flattened = Some(Flattened {
                perspective: lens.clone(),
                place: *transform,
            });
            **projection = flat.into();
        }
        Projection::Orthographic(lens) if !is_wanted => {
            let Some(flattened) = rig.flattened.take() else {
                return;
            };
            let height = height(lens);
            **projection = flattened.perspective.into();
            let distance = height / (2.0 * slope(Some(projection)));
            // A camera that has just been put somewhere, as a walker is, stays there.
            if flattened.place == *transform {
                transform.translation += forward * (depth - distance);
                include_distance(projection, distance);
            }
        }
        // A camera from a saved world is orthographic already, and has forgotten its perspective.
        Projection::Orthographic(_) if rig.flattened.is_none() => {
            rig.flattened = Some(Flattened {
                perspective: default(),
                place: *transform,
            });
        }
        Projection::Perspective(lens)
            if camera.mode == CameraMode::Walk && lens.near > WALKING_NEAR =>
        {
            **projection = PerspectiveProjection {
                near: WALKING_NEAR,
                ..lens.clone()
            }
            .into();
        }
        _ => {}
    }
}
