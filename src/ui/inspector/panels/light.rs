//! The daylight and the lamps of a room.

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use super::{Inspect, widgets};
use crate::{
    render::{IfcLamps, IfcLight, LampSwitch},
    ui::inspector::{lookup, revision::Cached},
};

pub fn room_light(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    light: Option<IfcLight>,
    mut factor: Local<Cached<(Entity, u64), Option<f32>>>,
) {
    let room = cx.selection.primary();
    let room = room.filter(|room| lookup::is_a(cx.world, *room, "IfcSpace"));
    let Some((room, light)) = room.zip(light) else {
        return;
    };
    let factor = factor.get((room, light.revision()), || {
        light.room_daylight_factor(room)
    });
    let text = match (*factor, light.is_settled()) {
        (Some(factor), true) => format!("{factor:.1}%"),
        (Some(factor), false) => format!("About {factor:.1}%, still tracing"),
        (None, false) => "Still tracing".into(),
        (None, true) => return,
    };
    widgets::fact(ui, "Daylight factor", text);

    let before = cx.world.get::<IfcLamps>(room).copied().unwrap_or_default();
    let mut lamps = before;
    widgets::row(ui, "Lamps", |ui, _| {
        ui.selectable_value(&mut lamps.switch, LampSwitch::Automatic, "Automatic");
        ui.selectable_value(&mut lamps.switch, LampSwitch::On, "On");
        ui.selectable_value(&mut lamps.switch, LampSwitch::Off, "Off");
    });
    if lamps != before {
        cx.commands.entity(room).try_insert(lamps);
    }
}
