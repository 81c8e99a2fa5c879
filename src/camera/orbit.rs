//! Turning around a point, panning and zooming.

use bevy::prelude::*;

use super::{
    CameraMode, IfcCamera, Keys, Mouse, Pose, Rig, is_active, lens,
    motion::{angles, pointer_ray, rotation, stick_travel, stick_turn},
};
use crate::spatial::IfcSpatial;

/// The share of the distance that is left after one notch of the wheel.
pub(super) const ZOOM_PER_NOTCH: f32 = 0.85;
const MOST_NOTCHES: f32 = 10.0;
/// Steps are never scaled to less than this distance, in metres, so that the camera passes through a wall.
const LEAST_DISTANCE: f32 = 0.2;
/// An orthographic view shows no less than this, in metres.
const LEAST_HEIGHT: f32 = 0.01;
/// How far ahead the pivot of a camera that flies or walks is, in metres.
const PIVOT_AHEAD: f32 = 5.0;
/// What the left stick does in a second: notches of zoom, and heights of the view of panning.
const STICK_ZOOM: f32 = 7.0;
const STICK_PAN: f32 = 0.8;

pub(super) fn orbit(
    mut cameras: Query<(
        &IfcCamera,
        &mut Rig,
        Pose,
        Option<&Camera>,
        Option<&mut Projection>,
    )>,
    mouse: Res<Mouse>,
    keys: Keys,
    time: Res<Time>,
    spatial: IfcSpatial,
) {
    for (camera, mut rig, mut pose, view, projection) in &mut cameras {
        let mut transform = pose.edit();
        if camera.mode != CameraMode::Orbit {
            rig.pivot = transform.translation + transform.forward() * PIVOT_AHEAD;
            continue;
        }
        if !is_active(view) {
            continue;
        }
        let mut orbiter = Orbiter {
            pivot: &mut rig.pivot,
            transform: &mut transform,
            projection,
        };
        if mouse.steers(view) {
            orbiter.follow_mouse(&mouse, camera, view, &spatial);
        }
        let push = stick_travel(keys.stick(Gamepad::left_stick), &time);
        let ahead = Ray3d::new(orbiter.transform.translation, orbiter.transform.forward());
        orbiter.zoom(ahead, push.y * STICK_ZOOM);
        orbiter.pan(Vec2::X * push.x * STICK_PAN);
        orbiter.turn(-stick_turn(&keys, &time));
    }
}

/// A camera in orbit mode. A step of nothing leaves it unchanged, so that an idle app can sleep.
struct Orbiter<'a> {
    pivot: &'a mut Vec3,
    transform: &'a mut Transform,
    projection: Option<Mut<'a, Projection>>,
}

impl Orbiter<'_> {
    fn follow_mouse(
        &mut self,
        mouse: &Mouse,
        camera: &IfcCamera,
        view: Option<&Camera>,
        spatial: &IfcSpatial,
    ) {
        if mouse.drag_began || mouse.scroll != 0.0 {
            let ray = pointer_ray(view, self.transform, mouse);
            if let Some(hit) = spatial.cast_ray(ray, f32::MAX, |_| true) {
                *self.pivot = hit.point;
            }
            self.zoom(ray, mouse.scroll);
        }
        if matches!(mouse.drag, Some(MouseButton::Right | MouseButton::Middle)) {
            let pixels = view
                .and_then(Camera::logical_viewport_size)
                .map_or(720.0, |size| size.y);
            self.pan(Vec2::new(-mouse.motion.x, mouse.motion.y) / pixels);
        } else {
            self.turn(-2.0 * camera.sensitivity * mouse.motion);
        }
    }

    /// From the pivot to the eye, in the camera's axes.
    fn arm(&self) -> Vec3 {
        self.transform.rotation.inverse() * (self.transform.translation - *self.pivot)
    }

    /// What is on the ray stays where it is in the view.
    fn zoom(&mut self, ray: Ray3d, notches: f32) {
        if notches == 0.0 {
            return;
        }
        let share = ZOOM_PER_NOTCH.powf(notches.clamp(-MOST_NOTCHES, MOST_NOTCHES));
        if let Some(Projection::Orthographic(flat)) = self.projection.as_deref_mut() {
            let height = lens::height(flat);
            let share = (height * share).clamp(LEAST_HEIGHT, 1e6) / height;
            flat.scale *= share;
            let aside = (ray.origin - self.transform.translation).reject_from(*ray.direction);
            self.transform.translation += aside * (1.0 - share);
        } else {
            let distance = self.arm().length().clamp(LEAST_DISTANCE, 1e6);
            self.transform.translation += ray.direction * distance * (1.0 - share);
        }
    }

    /// Moves to the right and up, in heights of the view.
    fn pan(&mut self, step: Vec2) {
        if step == Vec2::ZERO {
            return;
        }
        let height = match self.projection.as_deref() {
            Some(Projection::Orthographic(flat)) => lens::height(flat),
            other => 2.0 * lens::slope(other) * self.arm().z.abs().max(LEAST_DISTANCE),
        };
        let shift = self.transform.rotation * step.extend(0.0) * height;
        self.transform.translation += shift;
        *self.pivot += shift;
    }

    /// Adds to the heading and the pitch.
    fn turn(&mut self, turn: Vec2) {
        if turn == Vec2::ZERO {
            return;
        }
        let arm = self.arm();
        self.transform.rotation = rotation(angles(self.transform.rotation) + turn);
        self.transform.translation = *self.pivot + self.transform.rotation * arm;
    }
}
