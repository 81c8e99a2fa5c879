//! Three arms that move the selection along its own axes, and a ring that turns it about the vertical.

use std::f32::consts::TAU;

use bevy::prelude::*;
use bevy_egui::egui::Color32;

use super::{grip::Grips, snapped};
use crate::ui::inspector::{IfcEditor, IfcHistory, editor::products::Moving, panels::Inspect};

/// The length of an arm and the radius of the ring, in points.
const ARM: f32 = 90.0;
const RING: f32 = 62.0;
const RING_SEGMENTS: u8 = 48;
const RING_COLOR: Color32 = Color32::from_rgb(255, 210, 70);
/// IFC's axes, in Bevy's.
const ARMS: [(&str, Vec3, Color32); 3] = [
    ("Move along X", Vec3::X, Color32::from_rgb(240, 80, 70)),
    ("Move along Y", Vec3::NEG_Z, Color32::from_rgb(100, 210, 90)),
    ("Move along Z", Vec3::Y, Color32::from_rgb(90, 150, 255)),
];

/// A drag is measured from where it began, so that snapping leaves no error behind.
pub struct Drag {
    frame: Isometry3d,
    moving: Moving,
    motion: Transform,
}

pub fn show(
    grips: &Grips,
    cx: &mut Inspect,
    editor: &IfcEditor,
    frame: Isometry3d,
    drag: &mut Option<Drag>,
) {
    let start = drag.as_ref().map_or(frame, |drag| drag.frame);
    let so_far = drag.as_ref().map(|drag| drag.motion).unwrap_or_default();
    let origin = Vec3::from(start.translation);
    let centre = so_far * origin;
    let rotation = so_far.rotation * start.rotation;
    let Some(scale) = grips.metres_per_point(centre) else {
        return;
    };

    let mut pulled = None;
    if grips.sees_plane(origin, Vec3::Y)
        && let Some(pull) = grips.grip("Turn", &ring(centre, rotation, RING * scale), RING_COLOR)
        && let Some(angle) = pull.around(origin)
    {
        let angle = snapped(angle, editor.turn_step);
        let turn = Quat::from_rotation_y(angle);
        let motion = Transform::from_rotation(turn).with_translation(origin - turn * origin);
        pulled = Some((motion, format!("{:.1}°", angle.to_degrees())));
    }
    for (title, axis, color) in ARMS {
        let axis = rotation * axis;
        let arm = [0.2, 1.0].map(|share| centre + share * ARM * scale * axis);
        if grips.sees_line(origin, axis)
            && let Some(pull) = grips.grip(title, &arm, color)
            && let Some(distance) = pull.along(origin, axis)
        {
            let distance = snapped(distance, editor.move_step);
            let motion = Transform::from_translation(distance * axis);
            pulled = Some((motion, format!("{distance:.3} m")));
        }
    }

    let Some((motion, amount)) = pulled else {
        return;
    };
    grips.tell(centre, amount);
    let drag = drag.get_or_insert_with(|| Drag {
        frame,
        moving: Moving::new(cx.world, cx.selection.entities()),
        motion: Transform::IDENTITY,
    });
    if motion != drag.motion {
        drag.motion = motion;
        let transforms = drag.moving.after(cx.world, motion);
        cx.commands.queue(IfcHistory::edit_all(transforms));
    }
}

/// A level circle that ends between the arms.
fn ring(centre: Vec3, rotation: Quat, radius: f32) -> Vec<Vec3> {
    let between = rotation * Vec3::new(-1.0, 0.0, 1.0);
    let spoke = radius * between.with_y(0.0).normalize_or(Vec3::X);
    let angles = (0..=RING_SEGMENTS).map(|step| TAU * f32::from(step) / f32::from(RING_SEGMENTS));
    let points = angles.map(|angle| centre + Quat::from_rotation_y(angle) * spoke);
    points.collect()
}
