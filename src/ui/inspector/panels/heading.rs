//! The name and the class of the selection, and what can be done with it as a whole.

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use super::{Inspect, keys, typing, view, widgets};
use crate::{
    camera::IfcKeyAction,
    scene::IfcProduct,
    ui::inspector::{IfcAction, IfcHistory, lookup},
};

pub fn heading(InMut(ui): InMut<Ui>, mut cx: Inspect) {
    let (world, Some(entity)) = (cx.world, cx.selection.primary()) else {
        return;
    };
    ui.add_space(4.0);
    let name_field = egui::Id::new(("ifc name", entity));
    let rename = |text: &str| {
        if let Some(model) = lookup::model(world, entity) {
            model.schema().check_name(text)?;
        }
        let name = Name::new(text.to_owned());
        cx.commands.queue(IfcHistory::insert(entity, name));
        Ok(())
    };
    if !typing::field(ui, name_field, rename) {
        let title = egui::RichText::new(lookup::title(world, entity));
        ui.add(egui::Label::new(title.size(16.0).strong()).truncate());
    }

    let identity = lookup::identity(world, entity);
    ui.horizontal_wrapped(|ui| {
        match &identity {
            Some(identity) => {
                ui.label(identity.class.name());
                widgets::record_link(ui, &mut cx, entity, identity.id);
            }
            None => _ = ui.label("Model"),
        }
        if let Some(model) = lookup::model_name(world, entity) {
            ui.weak(format!("in {}", widgets::shortened(model, 40)));
        }
        if let count @ 2.. = cx.selection.entities().len() {
            ui.weak(format!("the last of {count} selected"));
        }
        if lookup::is_a(world, entity, "IfcBuildingStorey") && ui.button("Show plan").clicked() {
            cx.act(IfcAction::Plan(entity));
        }
        view::go_here(ui, &mut cx, entity);
    });

    if identity.is_some() {
        ui.horizontal_wrapped(|ui| {
            if ui.button("Rename").clicked() {
                let name = world.get::<Name>(entity).map_or("", Name::as_str);
                typing::start(ui, name_field, name.into());
            }
            let is_product = world.get::<IfcProduct>(entity).is_some();
            keys::button(ui, &mut cx, is_product, IfcKeyAction::Duplicate);
            keys::button(ui, &mut cx, is_product, IfcKeyAction::Delete);
        });
    }
}
