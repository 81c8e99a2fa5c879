//! Three arms that move the selection along its own axes, and a ring that turns it about the vertical.

use std::f32::consts::TAU;

use bevy::prelude::*;
use bevy_egui::egui::Color32;
use glam::{DAffine3, DQuat, DVec3};

use super::{grip::Grips, snapped};
use crate::{
    scene::{IfcOrigin, to_bevy, world_frame},
    ui::inspector::{
        IfcEditor,
        editor::products::{Moving, turn_about},
        panels::Inspect,
    },
};

/// The length of an arm and the radius of the ring, in points.
const ARM: f32 = 90.0;
const RING: f32 = 62.0;
const RING_SEGMENTS: u8 = 48;
const RING_COLOR: Color32 = Color32::from_rgb(255, 210, 70);
const ARMS: [(&str, DVec3, Color32); 3] = [
    ("Move along X", DVec3::X, Color32::from_rgb(240, 80, 70)),
    ("Move along Y", DVec3::Y, Color32::from_rgb(100, 210, 90)),
    ("Move along Z", DVec3::Z, Color32::from_rgb(90, 150, 255)),
];

/// A drag is measured from where it began, so that snapping leaves no error behind.
pub struct Drag {
    /// The product's exact frame in IFC's axes, moved to the handles' centre.
    frame: DAffine3,
    moving: Moving,
    motion: DAffine3,
}

pub fn show(
    grips: &Grips,
    cx: &mut Inspect,
    editor: &IfcEditor,
    product: Entity,
    centre: Vec3,
    drag: &mut Option<Drag>,
) {
    let (frame, so_far) = match drag {
        Some(drag) => (drag.frame, drag.motion),
        None => (centred_frame(cx.world, product, centre), DAffine3::IDENTITY),
    };
    let direction = |axis| {
        so_far
            .transform_vector3(to_bevy(frame.transform_vector3(axis)))
            .normalize_or_zero()
    };
    let pivot = to_bevy(frame.translation);
    let origin = pivot.as_vec3();
    let centre = so_far.transform_point3(pivot).as_vec3();
    let Some(scale) = grips.metres_per_point(centre) else {
        return;
    };

    let mut pulled = None;
    let between_arms = direction(DVec3::new(-1.0, -1.0, 0.0)).as_vec3();
    if grips.sees_plane(origin, Vec3::Y)
        && let Some(pull) = grips.grip(
            "Turn",
            &ring(centre, between_arms, RING * scale),
            RING_COLOR,
        )
        && let Some(angle) = pull.around(origin)
    {
        let degrees = snapped(angle.to_degrees(), editor.turn_step.to_degrees());
        let turn = DQuat::from_rotation_y(degrees.to_radians());
        pulled = Some((turn_about(pivot, turn), format!("{degrees:.1}°")));
    }
    for (title, axis, color) in ARMS {
        let exact = direction(axis);
        let axis = exact.as_vec3();
        let arm = [0.2, 1.0].map(|share| centre + share * ARM * scale * axis);
        if grips.sees_line(origin, axis)
            && let Some(pull) = grips.grip(title, &arm, color)
            && let Some(distance) = pull.along(origin, axis)
        {
            let distance = snapped(distance, editor.move_step);
            let motion = DAffine3::from_translation(distance * exact);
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
        motion: DAffine3::IDENTITY,
    });
    if motion != drag.motion {
        drag.motion = motion;
        cx.commands.queue(drag.moving.by(cx.world, motion));
    }
}

/// The centre is rounded to the product's own millimetres, so that a quarter turn leaves round numbers in the file.
fn centred_frame(world: &World, product: Entity, centre: Vec3) -> DAffine3 {
    let frame = world_frame(world, product);
    let within = frame
        .inverse()
        .transform_point3(IfcOrigin::default().to_ifc(centre));
    frame * DAffine3::from_translation((within * 1e3).round() / 1e3)
}

/// A level circle that ends in the direction `end`.
fn ring(centre: Vec3, end: Vec3, radius: f32) -> Vec<Vec3> {
    let spoke = radius * end.with_y(0.0).normalize_or(Vec3::X);
    let angles = (0..=RING_SEGMENTS).map(|step| TAU * f32::from(step) / f32::from(RING_SEGMENTS));
    let points = angles.map(|angle| centre + Quat::from_rotation_y(angle) * spoke);
    points.collect()
}
