//! Puts the camera where it sees a box.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use super::{
    CameraMode, IfcCamera, IfcCameraSystems, IfcInputCapture,
    motion::{Rig, rotation},
    surroundings::Surroundings,
};

/// Makes the camera orbit a box in the world and fills the view with it, from the direction it now looks in.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
pub struct FrameBounds(pub Aabb3d);

/// Makes the camera orbit a box in the world and fills the view with it from above, as in a plan.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
pub struct LookDownAt(pub Aabb3d);

/// Puts the camera on a floor, in walk mode. It needs [`IfcWalkPlugin`](super::IfcWalkPlugin).
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum GoTo {
    /// In a storey or a space, or beside any other product.
    Entity(Entity),
    /// At a point of the world, or as near as there is room.
    Point(Vec3),
}

/// From the south-east and a little above.
const FIRST_VIEW: Vec2 = Vec2::new(0.6, -0.38);
const MARGIN: f32 = 1.12;

pub(super) fn plugin(app: &mut App) {
    app.add_message::<FrameBounds>()
        .add_message::<LookDownAt>()
        .add_message::<GoTo>()
        .add_systems(Update, frame.in_set(IfcCameraSystems::Place));
}

/// Half the height of the view at a distance of one.
pub(super) fn slope(projection: Option<&Projection>) -> f32 {
    let fov = if let Some(Projection::Perspective(lens)) = projection { lens.fov } else { FRAC_PI_4 };
    (fov / 2.0).tan()
}

pub(super) fn frame(
    mut cameras: Query<(&mut IfcCamera, &mut Rig, &mut Transform, Option<&Camera>, Option<&mut Projection>)>,
    mut frames: MessageReader<FrameBounds>,
    mut plans: MessageReader<LookDownAt>,
    capture: Res<IfcInputCapture>,
    surroundings: Surroundings,
    new_scenes: Query<(), Added<crate::IfcScene>>,
    scenes: Query<(), With<crate::IfcScene>>,
    mut replaced: Local<bool>,
) {
    let plan = plans.read().last().map(|plan| (plan.0, Some(Vec2::new(0.0, -FRAC_PI_2))));
    let request = plan.or(frames.read().last().map(|frame| (frame.0, None)));
    // When all scenes are new, the old view means nothing.
    let is_all_new = !new_scenes.is_empty() && new_scenes.count() == scenes.count();
    for (mut camera, mut rig, mut transform, view, mut projection) in &mut cameras {
        if is_all_new && rig.is_placed {
            (rig.is_placed, *replaced) = (false, true);
        }
        let (bounds, angles) = if let Some(request) = request {
            camera.mode = CameraMode::Orbit;
            request
        } else if let Some(bounds) =
            (!rig.is_placed && surroundings.is_ready()).then(|| surroundings.building()).flatten()
        {
            (rig.is_placed, rig.pivot) = (true, bounds.center().into());
            if *transform != Transform::IDENTITY && !*replaced {
                continue;
            }
            (bounds, Some(FIRST_VIEW))
        } else {
            continue;
        };
        let turn = angles.map_or(transform.rotation, rotation);
        let window = view.and_then(Camera::logical_viewport_rect).filter(|window| !window.is_empty());
        let window = window.unwrap_or(Rect::new(0.0, 0.0, 1280.0, 720.0));
        let free = capture.view.map(|free| free.intersect(window)).filter(|free| free.size().min_element() > 32.0);
        let per_pixel = 2.0 * slope(projection.as_deref()) / window.height();
        let free = free.unwrap_or(window);
        let centre = (free.center() - window.center()) * Vec2::new(per_pixel, -per_pixel);
        let eye = fit(bounds, turn, centre, free.half_size() * per_pixel / MARGIN);
        if !eye.is_finite() {
            continue;
        }
        (transform.translation, transform.rotation) = (eye, turn);
        rig.overview = request.is_none().then_some(eye);
        (rig.is_placed, rig.pivot) = (true, bounds.center().into());
        if let Some(Projection::Perspective(lens)) = projection.as_deref_mut() {
            let distance = eye.distance(rig.pivot);
            (lens.near, lens.far) = (lens.near.min(distance / 10.0), lens.far.max(distance * 20.0));
        }
    }
}

/// The nearest eye that sees all of a box within a rectangle, which is given at a distance of one.
fn fit(bounds: Aabb3d, turn: Quat, centre: Vec2, half: Vec2) -> Vec3 {
    let reach = Vec3::from(bounds.half_size()).max(Vec3::splat(0.01));
    let distance = |corner: u8| {
        let signs = Vec3::select(BVec3::new(corner & 1 > 0, corner & 2 > 0, corner & 4 > 0), Vec3::ONE, Vec3::NEG_ONE);
        let corner = turn.inverse() * (reach * signs);
        corner.z + ((corner.xy() + centre * corner.z).abs() / half).max_element()
    };
    Vec3::from(bounds.center()) - turn * centre.extend(-1.0) * (0..8).map(distance).fold(0.0, f32::max)
}
