//! Puts the camera where it sees a box.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use super::{
    CameraMode, IfcCamera, IfcCameraSystems, IfcInputCapture, is_active,
    motion::{Rig, rotation},
};
use crate::spatial::Surroundings;

/// Makes the active camera orbit a box in the world and fills the view with it, from the direction it now looks in.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
pub struct FrameBounds(pub Aabb3d);

/// Makes the active camera orbit a box in the world and fills the view with it from above, as in a plan.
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
const PLAN_VIEW: Vec2 = Vec2::new(0.0, -FRAC_PI_2);
const MARGIN: f32 = 1.15;

pub(super) fn plugin(app: &mut App) {
    app.add_message::<FrameBounds>()
        .add_message::<LookDownAt>()
        .add_message::<GoTo>()
        .add_systems(Update, frame.in_set(IfcCameraSystems::Place));
}

/// Half the height of the view at a distance of one.
pub(super) fn slope(projection: Option<&Projection>) -> f32 {
    let fov = if let Some(Projection::Perspective(lens)) = projection {
        lens.fov
    } else {
        FRAC_PI_4
    };
    (fov / 2.0).tan()
}

pub(crate) fn frame(
    mut cameras: Query<(
        &mut IfcCamera,
        &mut Rig,
        &mut Transform,
        Option<&Camera>,
        Option<&mut Projection>,
    )>,
    (mut frames, mut plans): (MessageReader<FrameBounds>, MessageReader<LookDownAt>),
    capture: Res<IfcInputCapture>,
    around: Surroundings,
) {
    let plan = plans.read().last().map(|plan| (plan.0, Some(PLAN_VIEW)));
    let request = plan.or(frames.read().last().map(|frame| (frame.0, None)));
    let any_is_active = cameras.iter().any(|(.., view, _)| is_active(view));
    for (mut camera, mut rig, mut transform, view, mut projection) in &mut cameras {
        // Behind a menu no camera is active, and the request is for all of them.
        let request = request.filter(|_| is_active(view) || !any_is_active);
        let window = free_window(view, projection.as_deref(), &capture);
        let framed = if let Some((bounds, angles)) = request {
            let (centre, half) = (
                Vec3::from(bounds.center()),
                Vec3::from(bounds.half_size()).max(Vec3::splat(0.01)),
            );
            let reach = |direction: Vec3| direction.dot(centre) + direction.abs().dot(half);
            let Some(framed) = fit(reach, angles.map_or(transform.rotation, rotation), window)
            else {
                continue;
            };
            (camera.mode, rig.is_placed, rig.pivot, rig.overview) =
                (CameraMode::Orbit, true, centre, None);
            framed
        } else if !rig.is_placed {
            // The view follows the model as it appears, unless someone has moved the camera.
            let building = around.building();
            let Some(bounds) = around.spatial.bounds(building) else {
                continue;
            };
            (rig.is_placed, rig.pivot) = (around.is_ready(), bounds.center().into());
            let reach = |direction| {
                around
                    .spatial
                    .reach(direction, building)
                    .unwrap_or_default()
            };
            let is_unset =
                *transform == Transform::IDENTITY || rig.overview == Some(transform.translation);
            let Some(framed) = fit(reach, rotation(FIRST_VIEW), window).filter(|_| is_unset) else {
                continue;
            };
            rig.overview = Some(framed.translation);
            framed
        } else {
            continue;
        };
        *transform = framed;
        if let Some(Projection::Perspective(lens)) = projection.as_deref_mut() {
            let distance = framed.translation.distance(rig.pivot);
            (lens.near, lens.far) = (
                lens.near.min(distance / 10.0),
                lens.far.max(distance * 20.0),
            );
        }
    }
}

/// The part of the view that is to be filled, at a distance of one in front of the camera.
fn free_window(
    view: Option<&Camera>,
    projection: Option<&Projection>,
    capture: &IfcInputCapture,
) -> Rect {
    let window = view
        .and_then(Camera::logical_viewport_rect)
        .filter(|window| !window.is_empty());
    let window = window.unwrap_or(Rect::new(0.0, 0.0, 1280.0, 720.0));
    let free = capture
        .view
        .map(|free| free.intersect(window))
        .filter(|free| free.size().min_element() > 32.0);
    let (free, per_pixel) = (
        free.unwrap_or(window),
        2.0 * slope(projection) / window.height(),
    );
    let centre = (free.center() - window.center()) * Vec2::new(per_pixel, -per_pixel);
    Rect::from_center_size(centre, free.size() * per_pixel / MARGIN)
}

/// Moves the four sides of the view in until they touch a shape, which `reach` gives by its support function.
fn fit(reach: impl Fn(Vec3) -> f32, turn: Quat, window: Rect) -> Option<Transform> {
    let sides = |sign: f32, slopes: Vec2| {
        let normals = [Vec3::new(1.0, 0.0, slopes.x), Vec3::new(0.0, 1.0, slopes.y)];
        Vec2::from(normals.map(|normal| reach(turn * normal * sign)))
    };
    let (upper, lower) = (sides(1.0, window.max), sides(-1.0, window.min));
    let back = ((upper + lower) / window.size()).max_element();
    let eye = turn * ((upper - lower) / 2.0 - window.center() * back).extend(back);
    eye.is_finite()
        .then(|| Transform::from_translation(eye).with_rotation(turn))
}
