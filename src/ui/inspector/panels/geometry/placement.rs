//! Edits where a product is, in the file's axes.

use bevy::prelude::*;
use bevy_egui::egui::Ui;
use glam::{DAffine3, DQuat, DVec3};

use crate::{
    scene::{frame_of, to_bevy, to_transform},
    ui::inspector::{
        editor::products,
        lookup,
        panels::{
            Inspect,
            widgets::{self, Unit},
        },
    },
};

pub fn placement(ui: &mut Ui, cx: &mut Inspect, product: Entity) {
    let (world, Some(before)) = (cx.world, cx.world.get::<Transform>(product)) else {
        return;
    };
    let parent = world
        .get::<ChildOf>(product)
        .map_or(DAffine3::IDENTITY, |parent| lookup::frame(world, parent.0));
    let parent = lookup::to_file(world, product) * parent;
    let (_, turn, _) = frame_of(world.entity(product)).to_scale_rotation_translation();
    let old = (
        lookup::true_position(world, product),
        DVec3::from(turn.to_euler(EulerRot::XYZEx)),
    );
    let (mut position, mut angles) = old;
    widgets::vector(ui, "Position", &mut position, Unit::Position);
    widgets::vector(ui, "Rotation", &mut angles, Unit::Angle);
    ui.separator();

    let mut transform = *before;
    if position != old.0 {
        transform.translation +=
            to_bevy(parent.inverse().transform_vector3(position - old.0)).as_vec3();
    } else if angles != old.1 {
        let turn = DQuat::from_euler(EulerRot::XYZEx, angles.x, angles.y, angles.z);
        transform.rotation = to_transform(DAffine3::from_quat(turn)).rotation;
    }
    if transform != *before && transform.is_finite() {
        cx.commands
            .queue(products::place(world, product, transform));
    }
}
