//! The kinds of representation in the model, and its colouring.

use std::collections::BTreeMap;

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use super::{Inspect, widgets};
use crate::{
    scene::{IfcRepresentation, IfcRepresentationMap, IfcSettings},
    schema::RepresentationIdentifier,
    ui::inspector::{IfcAction, IfcColoring, IfcLegend, lookup, revision::Cached},
};

/// The representations of products, by identifier and then by type.
type Table = BTreeMap<RepresentationIdentifier, BTreeMap<String, Vec<Entity>>>;

pub fn overview(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    representations: Query<(Entity, &IfcRepresentation), Without<IfcRepresentationMap>>,
    mut table: Local<Cached<u64, Table>>,
    mut typed: Local<String>,
) {
    let world = cx.world;
    let table = table.get(cx.revision.structure, || {
        let mut table = Table::new();
        for (entity, representation) in &representations {
            let kind = match lookup::map_of(world, entity) {
                Some(map) => format!("{}, mapped", map.representation_type),
                None => representation.representation_type.to_string(),
            };
            table
                .entry(representation.identifier.clone())
                .or_default()
                .entry(kind)
                .or_default()
                .push(entity);
        }
        table
    });
    ui.strong("Representations");
    ui.weak("Tick an identifier to show it everywhere. Click a type to isolate its products.");
    for (identifier, kinds) in table {
        let mut shown = world.resource::<IfcSettings>().shown.contains(identifier);
        if ui
            .checkbox(&mut shown, widgets::shortened(&identifier.to_string(), 28))
            .changed()
        {
            let identifier = identifier.clone();
            cx.change(move |settings: &mut IfcSettings| {
                settings.shown.retain(|other| *other != identifier);
                settings.shown.extend(shown.then_some(identifier));
            });
        }
        ui.indent(identifier, |ui| {
            for (kind, members) in kinds {
                if widgets::entry(ui, false, kind, members.len().to_string()).clicked() {
                    cx.act(IfcAction::Isolate(members.clone()));
                }
            }
        });
    }
    ui.separator();
    coloring(ui, &mut cx, &mut typed);
    legend(ui, &mut cx);
}

fn coloring(ui: &mut Ui, cx: &mut Inspect, typed: &mut String) {
    let before = cx.world.resource::<IfcColoring>();
    let property = if let IfcColoring::Property(name) = before {
        name
    } else {
        &*typed
    };
    let by_property = (
        IfcColoring::Property(property.clone()),
        "A property's value",
    );
    let choices: Vec<_> = IfcColoring::CHOICES
        .into_iter()
        .chain([by_property])
        .collect();
    let mut coloring = before.clone();
    ui.horizontal(|ui| {
        let label = ui.strong("Colour by");
        let current = choices
            .iter()
            .find(|(choice, _)| choice == before)
            .map_or("", |(_, label)| label);
        let list = |ui: &mut Ui| {
            for (choice, label) in choices {
                ui.selectable_value(&mut coloring, choice, label);
            }
        };
        let choice = egui::ComboBox::from_id_salt("coloring")
            .width(150.0)
            .selected_text(current);
        choice.show_ui(ui, list).response.labelled_by(label.id);
    });
    if let IfcColoring::Property(name) = &mut coloring {
        // Reading every product's properties takes a while, so it waits for the whole name.
        let field =
            egui::TextEdit::singleline(typed).hint_text("Name, such as IsExternal, then Enter");
        let field = ui.add(field.desired_width(f32::INFINITY));
        if field.lost_focus() {
            name.clone_from(typed);
        } else if !field.has_focus() {
            typed.clone_from(name);
        }
    }
    if coloring != *before {
        cx.commands.insert_resource(coloring);
    }
}

fn legend(ui: &mut Ui, cx: &mut Inspect) {
    let legend = cx.world.resource::<IfcLegend>();
    widgets::list(ui, "legend", legend.len(), 24, |ui, index| {
        let entry = &legend[index];
        ui.horizontal(|ui| {
            let (_, swatch) = ui.allocate_space(egui::Vec2::splat(13.0));
            ui.painter()
                .rect_filled(swatch, 2.0, widgets::color(entry.color));
            let row = widgets::entry(
                ui,
                false,
                widgets::shortened(&entry.label, 100),
                entry.products.len().to_string(),
            );
            if row.on_hover_text("Isolate these products").clicked() {
                cx.act(IfcAction::Isolate(entry.products.clone()));
            }
        });
    });
}
