//! Where the panels go, and which tab each shows.

use bevy::prelude::*;
use bevy_egui::egui::{self, Panel, Ui};

use super::{
    ModelTab, SelectionTab, Shared, advice, changes, checks, geometry, heading, light, overview,
    properties, record, ruler, run, section, sheet, table, toolbar, tree, widgets,
};
use crate::{
    scene::IfcSceneStatus,
    ui::{
        inspector::{IfcInspector, comparison::Comparison, files::Notice, table::Table},
        touch,
    },
};

/// A window that is narrower than this, in points, has room for one column of panels only.
const TWO_COLUMNS: f32 = 1100.0;
/// The least widths that the panels can be read at.
const MODEL_WIDTH: f32 = 220.0;
const SELECTION_WIDTH: f32 = 330.0;

/// What is left of the toolbar when the panels are away.
pub fn status(ui: &mut Ui, world: &mut World) {
    Panel::top("ifc status").show(ui, |ui| run(ui, world, toolbar::status));
}

pub fn panels(ui: &mut Ui, world: &mut World, settings: &IfcInspector) {
    if settings.folded {
        let mut scenes = world.query::<&IfcSceneStatus>();
        let is_loading = scenes
            .iter(world)
            .any(|status| *status != IfcSceneStatus::Ready);
        if is_loading || world.resource::<Notice>().is_error() {
            status(ui, world);
        }
        return;
    }
    Panel::top("ifc toolbar").show(ui, |ui| {
        run(ui, world, toolbar::toolbar);
        run(ui, world, section::controls);
        run(ui, world, ruler::controls);
        run(ui, world, toolbar::status);
        run(ui, world, changes::summary);
        run(ui, world, advice::advice);
    });

    if touch::is_phone(ui.ctx()) {
        return sheet::sheet(ui, world, settings);
    }
    if world.contains_resource::<Table>() {
        let height = ui.available_height();
        Panel::bottom("ifc table")
            .resizable(true)
            .default_size(0.35 * height)
            .size_range(0.15 * height..=0.8 * height)
            .show(ui, |ui| run(ui, world, table::table));
    }
    let size = ui.available_size();
    let is_narrow = size.x < TWO_COLUMNS;
    let shared = world.resource::<Shared>();
    let has_subject = shared.subject.is_some() || !shared.trail.is_empty();
    let shows_selection = settings.selection_panel && has_subject;
    if is_narrow && shows_selection && settings.model_panel {
        let column = Panel::left("ifc column")
            .resizable(false)
            .exact_size(SELECTION_WIDTH);
        column.frame(egui::Frame::NONE).show(ui, |ui| {
            Panel::bottom("ifc selection below")
                .resizable(true)
                .default_size(0.58 * size.y)
                .size_range(0.2 * size.y..=0.8 * size.y)
                .show(ui, |ui| selection_panel(ui, world));
            egui::CentralPanel::default()
                .frame(egui::Frame::side_top_panel(ui.style()))
                .show(ui, |ui| model_panel(ui, world));
        });
        return;
    }
    if settings.model_panel {
        let widest = size.x * if is_narrow { 0.3 } else { 0.4 };
        Panel::left("ifc model")
            .default_size((0.2 * size.x).clamp(MODEL_WIDTH, 360.0))
            .size_range(MODEL_WIDTH..=widest.max(MODEL_WIDTH))
            .show(ui, |ui| model_panel(ui, world));
    }
    if shows_selection {
        Panel::right("ifc selection")
            .default_size((0.23 * size.x).clamp(SELECTION_WIDTH, 430.0))
            .size_range(SELECTION_WIDTH..=(0.45 * size.x).max(SELECTION_WIDTH))
            .show(ui, |ui| selection_panel(ui, world));
    }
}

pub fn model_panel(ui: &mut Ui, world: &mut World) {
    let checks = match world.run_system_cached(checks::count).unwrap_or_default() {
        0 => "Checks".into(),
        count => format!("Checks ({count})"),
    };
    let tabs = [
        (ModelTab::Tree, "Tree"),
        (ModelTab::Overview, "Overview"),
        (ModelTab::Checks, &checks),
        (ModelTab::Changes, "Changes"),
    ];
    let tabs = &tabs[..if world.contains_resource::<Comparison>() {
        4
    } else {
        3
    }];
    let mut shared = world.resource_mut::<Shared>();
    if !tabs.iter().any(|(tab, _)| *tab == shared.model_tab) {
        shared.model_tab = default();
    }
    match widgets::tabs(ui, &mut shared.model_tab, tabs) {
        ModelTab::Changes => run(ui, world, changes::changes),
        ModelTab::Tree => run(ui, world, tree::tree),
        ModelTab::Overview => {
            widgets::scroll(ui, "overview", |ui| run(ui, world, overview::overview))
        }
        ModelTab::Checks => run(ui, world, checks::checks),
    }
}

pub fn selection_panel(ui: &mut Ui, world: &mut World) {
    // A sheet has so little height that the heading must scroll away too.
    match touch::is_phone(ui.ctx()) {
        true => widgets::scroll(ui, "selection", |ui| {
            selection(ui, world, |ui, _, show| show(ui))
        }),
        false => selection(ui, world, |ui, id, show| widgets::scroll(ui, id, show)),
    }
}

fn selection(ui: &mut Ui, world: &mut World, page: fn(&mut Ui, &str, &mut dyn FnMut(&mut Ui))) {
    let shared = world.resource::<Shared>();
    let subject = shared
        .subject
        .filter(|entity| world.get_entity(*entity).is_ok());
    match subject {
        Some(_) => {
            run(ui, world, heading::heading);
            run(ui, world, light::room_light);
        }
        None => return page(ui, "record", &mut |ui| run(ui, world, record::record)),
    }
    let tabs = [
        (SelectionTab::Geometry, "Geometry"),
        (SelectionTab::Properties, "Properties"),
        (SelectionTab::Record, "Record"),
    ];
    match widgets::tabs(ui, &mut world.resource_mut::<Shared>().selection_tab, &tabs) {
        SelectionTab::Geometry => {
            page(ui, "geometry", &mut |ui| run(ui, world, geometry::geometry));
        }
        SelectionTab::Properties => page(ui, "properties", &mut |ui| {
            run(ui, world, properties::properties)
        }),
        SelectionTab::Record => page(ui, "record", &mut |ui| run(ui, world, record::record)),
    }
}
