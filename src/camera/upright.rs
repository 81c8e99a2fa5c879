//! Keeps verticals upright, as the shift lens of an architectural photographer does.
//!
//! The camera is drawn level, and its picture is shifted to show what it would see if it were pitched. Its [`Pose`] keeps
//! the pitch, so steering is the same as ever.

use bevy::{
    camera::{SubCameraView, primitives::Frustum, visibility::VisibilitySystems},
    math::primitives::ViewFrustum,
    prelude::*,
};

use super::{
    IfcCamera, IfcCameraSystems, Pose, lens,
    motion::{angles, rotation},
};

/// In radians. A view that is pitched more would be stretched beyond use, and is drawn as it is.
const STEEPEST: f32 = 0.7;

/// On a camera whose sub view is the crate's, and may reach beyond its projection.
#[derive(Component, Default)]
pub(crate) struct ShiftedLens;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, shift.after(IfcCameraSystems::Locate));
}

/// The inspector's pictures need this in an app with a camera of its own too.
pub(super) fn culling(app: &mut App) {
    let system = fit_frusta.after(VisibilitySystems::UpdateFrusta);
    app.add_systems(
        PostUpdate,
        system.before(VisibilitySystems::CheckVisibility),
    );
}

/// How a camera with this pose is drawn.
pub(super) fn as_drawn(pose: &Transform, view: &Camera) -> Transform {
    let is_shifted = view
        .sub_camera_view
        .is_some_and(|sub| sub.size == sub.full_size);
    match is_shifted {
        true => pose.with_rotation(rotation(angles(pose.rotation).with_y(0.0))),
        false => *pose,
    }
}

fn shift(
    mut cameras: Query<(
        Entity,
        &IfcCamera,
        Pose,
        &mut Camera,
        &Projection,
        Has<ShiftedLens>,
    )>,
    mut commands: Commands,
) {
    for (entity, camera, mut pose, mut view, projection, was_shifted) in &mut cameras {
        let world = pose.get();
        let pitch = angles(world.rotation).y;
        let is_wanted = camera.upright
            && matches!(projection, Projection::Perspective(_))
            && pitch.abs() < STEEPEST;
        let size = view.physical_viewport_size().filter(|_| is_wanted);
        let sub_view = size.map(|size| SubCameraView {
            full_size: size,
            offset: Vec2::NEG_Y * size.y as f32 * pitch.tan()
                / (2.0 * lens::slope(Some(projection))),
            size,
        });
        if sub_view.is_none() && !was_shifted {
            continue;
        }
        if view.sub_camera_view != sub_view {
            view.sub_camera_view = sub_view;
        }
        pose.draw_as(as_drawn(&world, &view));
        match (was_shifted, sub_view) {
            (false, _) => _ = commands.entity(entity).try_insert(ShiftedLens),
            (true, None) => _ = commands.entity(entity).try_remove::<ShiftedLens>(),
            _ => {}
        }
    }
}

/// Bevy culls by the whole projection, whatever the sub view is.
fn fit_frusta(
    mut cameras: Query<(&Camera, &GlobalTransform, &Projection, &mut Frustum), With<ShiftedLens>>,
) {
    for (camera, place, projection, mut frustum) in &mut cameras {
        let clip_from_world = camera.clip_from_view() * place.affine().inverse();
        let (eye, back) = (place.translation(), place.back());
        frustum.0 = ViewFrustum::from_clip_from_world_custom_far(
            &clip_from_world,
            &eye,
            &back,
            projection.far(),
        );
    }
}
