//! A record as the file writes it, with references that can be followed.

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use super::{Inspect, Shared, widgets};
use crate::{
    diagnostic::StepId,
    model::properties::{Attribute, Value},
    ui::inspector::{lookup, revision::Cached},
};

/// A list of points may run to megabytes. "Copy" gives all of it.
const MOST_CHARACTERS: usize = 2000;
pub const MOST_MEMBERS: usize = 200;

pub fn record(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    mut read: Local<Cached<(Entity, StepId), Option<(String, Vec<Attribute>)>>>,
) {
    let world = cx.world;
    let own = cx
        .selection
        .primary()
        .and_then(|entity| Some((entity, lookup::identity(world, entity)?.id)));
    let Some((entity, id)) = cx.shared.trail.last().copied().or(own) else {
        ui.weak("Select a product or a type to see its record.");
        return;
    };
    let model = lookup::model(world, entity);
    let read = read.get((entity, id), || {
        Some((model?.record_text(id)?, model?.attributes(id)))
    });
    ui.add_space(2.0);
    ui.horizontal_wrapped(|ui| {
        if ui
            .add_enabled(!cx.shared.trail.is_empty(), egui::Button::new("Back"))
            .clicked()
        {
            cx.change(|shared: &mut Shared| _ = shared.trail.pop());
        }
        if let Some((text, _)) = read
            && ui.button("Copy").clicked()
        {
            ui.ctx().copy_text(text.clone());
        }
        ui.strong(described(&cx, entity, id));
    });
    let Some((text, named)) = read else {
        ui.weak("The file has no such record.");
        return;
    };
    egui::Frame::new()
        .fill(ui.visuals().extreme_bg_color)
        .inner_margin(6)
        .corner_radius(3)
        .show(ui, |ui| {
            ui.take_available_width();
            ui.add(
                egui::Label::new(
                    egui::RichText::new(widgets::shortened(text, MOST_CHARACTERS)).monospace(),
                )
                .wrap(),
            );
        });
    attributes(ui, &mut cx, entity, named);
}

pub fn attributes(ui: &mut Ui, cx: &mut Inspect, entity: Entity, attributes: &[Attribute]) {
    for attribute in attributes.iter().take(MOST_MEMBERS) {
        widgets::wide_row(ui, &attribute.name, 0.36, |ui, _| {
            value(ui, cx, entity, &attribute.value)
        });
    }
}

pub fn value(ui: &mut Ui, cx: &mut Inspect, entity: Entity, shown: &Value) {
    match shown {
        Value::Reference(id) => {
            if ui.link(described(cx, entity, *id)).clicked() {
                cx.follow(entity, *id);
            }
        }
        Value::List(members) if has_references(shown) || members.len() > MOST_MEMBERS => {
            for member in members.iter().take(MOST_MEMBERS) {
                match member {
                    Value::Reference(id) if members.len() > 8 => {
                        widgets::record_link(ui, cx, entity, *id)
                    }
                    _ => value(ui, cx, entity, member),
                }
            }
            if members.len() > MOST_MEMBERS {
                ui.weak(format!("and {} more", members.len() - MOST_MEMBERS));
            }
        }
        Value::Unset => _ = ui.weak("unset"),
        _ => widgets::copyable(ui, shown.to_string()),
    }
}

fn has_references(value: &Value) -> bool {
    match value {
        Value::List(members) => members.iter().take(MOST_MEMBERS).any(has_references),
        _ => matches!(value, Value::Reference(_)),
    }
}

fn described(cx: &Inspect, entity: Entity, id: StepId) -> String {
    let model = lookup::model(cx.world, entity);
    let Some(class) = model.and_then(|model| model.class_of(id)) else {
        return id.to_string();
    };
    match model.and_then(|model| model.name_of(id)) {
        Some(name) => format!("{} ({id} {class})", widgets::shortened(&name, 80)),
        None => format!("{id} {class}"),
    }
}
