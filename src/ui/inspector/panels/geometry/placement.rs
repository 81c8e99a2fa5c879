//! Edits where a product is, in the file's axes.

use bevy::prelude::*;
use bevy_egui::egui::Ui;
use glam::{DAffine3, DQuat, DVec3};

use crate::{
    scene::{frame_of, to_bevy, world_frame},
    ui::inspector::{
        editor::products::{Moving, turn_about},
        lookup,
        panels::{
            Inspect,
            widgets::{self, Unit},
        },
    },
};

pub fn placement(ui: &mut Ui, cx: &mut Inspect, product: Entity) {
    let world = cx.world;
    let (_, turn, _) = frame_of(world.entity(product)).to_scale_rotation_translation();
    let old = (
        lookup::true_position(world, product),
        DVec3::from(turn.to_euler(EulerRot::XYZEx)),
    );
    let (mut position, mut angles) = old;
    widgets::vector(ui, "Position", &mut position, Unit::Position);
    widgets::vector(ui, "Rotation", &mut angles, Unit::Angle);
    ui.separator();

    let motion = if position != old.0 {
        let from_file = lookup::to_file(world, product).inverse();
        DAffine3::from_translation(to_bevy(from_file.transform_vector3(position - old.0)))
    } else if angles != old.1 {
        let (_, in_world, centre) = world_frame(world, product).to_scale_rotation_translation();
        let wanted = DQuat::from_euler(EulerRot::XYZEx, angles.x, angles.y, angles.z);
        let change = in_world * turn.inverse() * wanted * in_world.inverse();
        turn_about(
            to_bevy(centre),
            DQuat::from_scaled_axis(to_bevy(change.to_scaled_axis())),
        )
    } else {
        return;
    };
    if motion.is_finite() {
        cx.commands
            .queue(Moving::new(world, &[product]).by(world, motion));
    }
}
