//! What came of reading and meshing: sizes and diagnostics.

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::Measure,
    model::IfcModel,
    ui::inspector::{
        lookup,
        panels::widgets::{self, counted, fact, number},
    },
};

const MOST_LISTED: usize = 6;
const LONGEST_MESSAGE: usize = 400;

pub(super) fn measure(ui: &mut Ui, measure: Measure) {
    if measure.triangles == 0 {
        return;
    }
    let triangles = counted(measure.triangles, "triangle");
    let area = number(measure.area);
    if measure.closed {
        let volume = number(measure.volume);
        fact(ui, "Mesh", format!("{triangles}, closed"));
        fact(ui, "Volume, area", format!("{volume} m³, {area} m²"));
    } else {
        fact(ui, "Mesh", format!("{triangles}, open"));
        fact(ui, "Area", format!("{area} m²"));
    }
}

/// What reading had to say of a record of the model that `entity` is in.
pub(super) fn of_reading(world: &World, entity: Entity, id: StepId) -> &[Diagnostic] {
    // What the app has made has no record.
    let model = lookup::model(world, entity).filter(|_| id != StepId(0));
    let sorted = model.map_or(&[][..], IfcModel::diagnostics);
    let start = sorted.partition_point(|diagnostic| diagnostic.id < id);
    let end = sorted.partition_point(|diagnostic| diagnostic.id <= id);
    &sorted[start..end]
}

pub(super) fn diagnostics<'a>(ui: &mut Ui, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    let mut diagnostics = diagnostics.into_iter();
    for diagnostic in diagnostics.by_ref().take(MOST_LISTED) {
        let text = widgets::shortened(&diagnostic.to_string(), LONGEST_MESSAGE);
        ui.colored_label(ui.visuals().warn_fg_color, text);
    }
    if let more @ 1.. = diagnostics.count() {
        ui.weak(format!("and {more} more, under Checks"));
    }
}
