//! The menus of the storeys, the view and the tolerances.

use bevy::prelude::*;
use bevy_egui::egui::{self, Button, DragValue, Ui};

use super::{Inspect, cube, keys, widgets};
use crate::{
    camera::{IfcKeyAction, IfcKeys},
    scene::{IfcProduct, IfcSettings, children_of},
    ui::{
        inspector::{IfcAction, IfcHistory, IfcInspector, lookup},
        touch,
    },
};

pub fn view(ui: &mut Ui, cx: &mut Inspect, is_orthographic: bool) {
    let keys = cx.world.resource::<IfcKeys>();
    let item =
        |title: &str, key| Button::new(title).shortcut_text(keys.label(key).unwrap_or_default());
    widgets::style(ui);
    if ui
        .add(item("Whole building", IfcKeyAction::Overview))
        .clicked()
    {
        cx.act(IfcAction::Overview);
    }
    for (name, side) in cube::FACES {
        if ui.button(name).clicked() {
            cx.act(IfcAction::ViewFrom(side));
        }
    }
    ui.separator();
    if ui
        .add(item("Orthographic", IfcKeyAction::Projection).selected(is_orthographic))
        .clicked()
    {
        cx.act(IfcAction::ToggleProjection);
    }
    ui.separator();
    let before = cx.world.resource::<IfcInspector>();
    let mut panels = before.clone();
    ui.checkbox(&mut panels.model_panel, "Model panel");
    ui.checkbox(&mut panels.selection_panel, "Selection panel");
    ui.checkbox(&mut panels.view_cube, "View cube");
    ui.checkbox(&mut panels.grids, "Grids");
    ui.checkbox(&mut panels.context, "See through what is not selected");
    // With no key there might be no way back.
    if !keys.get(IfcKeyAction::Panels).is_empty() {
        panels.folded |= ui
            .add(item("Fold all panels", IfcKeyAction::Panels))
            .clicked();
    }
    if panels != *before {
        cx.commands.insert_resource(panels);
    }
    ui.menu_button("Mouse and keys", |ui| {
        widgets::style(ui);
        ui.set_width(touch::fitting(ui, 340.0));
        keys::key_list(ui, cx.world);
    });
}

pub fn storeys(ui: &mut Ui, cx: &mut Inspect, products: &Query<(Entity, &IfcProduct)>) {
    let storeys = products
        .iter()
        .filter(|(_, product)| product.class.is_a("IfcBuildingStorey"));
    let mut storeys: Vec<_> = storeys
        .map(|(storey, _)| (storey, lookup::true_position(cx.world, storey).z))
        .collect();
    storeys.sort_by(|a, b| b.1.total_cmp(&a.1));
    widgets::style(ui);
    if storeys.is_empty() {
        ui.weak("There are no storeys.");
    }
    egui::ScrollArea::vertical()
        .max_height(480.0)
        .show(ui, |ui| {
            for (storey, height) in storeys {
                let button = Button::new(widgets::shortened(lookup::name(cx.world, storey), 48));
                let has_contents = !children_of(cx.world, storey).is_empty();
                let response =
                    ui.add_enabled(has_contents, button.shortcut_text(format!("{height:.2} m")));
                if response
                    .on_disabled_hover_text("This storey is empty")
                    .clicked()
                {
                    cx.act(IfcAction::Plan(storey));
                }
            }
        });
}

pub fn tolerances(ui: &mut Ui, cx: &mut Inspect) {
    let before = cx.world.resource::<IfcSettings>().tolerance;
    let mut tolerance = before;
    widgets::style(ui);
    ui.set_width(240.0);
    ui.weak("How closely meshes follow curves. Smaller values give more triangles.");
    let mut field = |name: &str, value: &mut f64, scale: f64, range, suffix: &str| {
        let mut shown = *value * scale;
        let speed = 0.01 * shown.max(0.1);
        let text = format!("{}{suffix}", widgets::number(shown));
        let drag = DragValue::new(&mut shown)
            .speed(speed)
            .range(range)
            .clamp_existing_to_range(false)
            .suffix(suffix);
        let drag = drag.max_decimals(3).update_while_editing(false);
        if widgets::row(ui, name, |ui, label| {
            touch::number(ui, drag, text).labelled_by(label.id)
        })
        .changed()
            && shown.is_finite()
        {
            *value = shown / scale;
        }
    };
    field("Chord", &mut tolerance.chord, 1e3, 0.01..=1000.0, " mm");
    field(
        "Angle",
        &mut tolerance.angle,
        1f64.to_degrees(),
        1.0..=90.0,
        "°",
    );
    if ui.button("Reset").clicked() {
        tolerance = default();
    }
    if tolerance != before {
        cx.commands.queue(IfcHistory::edit_tolerance(tolerance));
    }
}
