//! One representation: whether it shows, its identifier and its type, and its context.

use std::fmt::Display;

use bevy::prelude::*;
use bevy_egui::egui::{ComboBox, Response, Ui};

use super::{items, outcome};
use crate::{
    geometry::Measure,
    meshing::IfcMeshInfo,
    model::{RepresentationContext, TargetView},
    scene::{IfcRepresentation, IfcRepresentationMap, Instances, children_of},
    schema::{RepresentationIdentifier, RepresentationType},
    ui::inspector::{
        IfcHistory, lookup,
        panels::{
            Inspect,
            widgets::{self, counted, fact},
        },
    },
};

const LONGEST_SWITCH: usize = 48;
const LONGEST_CHOICE: usize = 22;

/// Such as "Body / SweptSolid".
pub(super) fn labels(representation: &IfcRepresentation) -> String {
    format!(
        "{} / {}",
        representation.identifier, representation.representation_type
    )
}

pub(super) fn switch(
    ui: &mut Ui,
    cx: &mut Inspect,
    entity: Entity,
    representation: &IfcRepresentation,
) {
    let mut is_shown = cx.world.get(entity) != Some(&Visibility::Hidden);
    let text = widgets::shortened(&labels(representation), LONGEST_SWITCH);
    let hint = match cx.world.get::<IfcRepresentationMap>(entity) {
        Some(_) => "Show this map by itself, at the model's origin",
        None => "Show this representation",
    };
    let checkbox = ui.checkbox(&mut is_shown, text).on_hover_text(hint);
    if checkbox.changed() {
        let visibility = if is_shown {
            Visibility::Inherited
        } else {
            Visibility::Hidden
        };
        cx.commands.entity(entity).try_insert(visibility);
    }
}

pub(super) fn details(
    ui: &mut Ui,
    cx: &mut Inspect,
    entity: Entity,
    representation: &IfcRepresentation,
) {
    let world = cx.world;
    let mut edited = representation.clone();
    widgets::row(ui, "Identifier", |ui, label| {
        let standard = RepresentationIdentifier::STANDARD;
        choice(ui, "identifier", &mut edited.identifier, standard).labelled_by(label.id);
        widgets::record_link(ui, cx, entity, representation.id);
    });
    widgets::row(ui, "Type", |ui, label| {
        let standard = RepresentationType::STANDARD;
        choice(ui, "type", &mut edited.representation_type, standard).labelled_by(label.id);
    });
    if edited != *representation {
        cx.commands.queue(IfcHistory::edit(entity, edited));
    }

    fact(ui, "Context", describe(&representation.context));
    if let Some(instances) = world.get::<Instances>(entity) {
        fact(ui, "Shared by", counted(instances.len(), "occurrence"));
    }
    // A lone item shows its own measure.
    if children_of(world, entity).len() > 1 {
        let infos = lookup::children_with::<IfcMeshInfo>(world, entity);
        let total = infos.fold(Measure::default(), |sum, (_, info)| sum + info.measure);
        outcome::measure(ui, total);
    }
    outcome::diagnostics(ui, outcome::of_reading(world, entity, representation.id));
    items::list(ui, cx, entity, 0);
}

fn describe(context: &RepresentationContext) -> String {
    let name = match (&context.context_type, &context.identifier) {
        (Some(kind), Some(identifier)) => format!("{kind} / {identifier}"),
        (Some(only), None) | (None, Some(only)) => only.clone(),
        (None, None) => "Unnamed".into(),
    };
    match context.target_view {
        TargetView::NotDefined => format!("{name}, no target view"),
        view => format!("{name}, for {view:?} view"),
    }
}

fn choice<T: Clone + PartialEq + Display>(
    ui: &mut Ui,
    id: &str,
    value: &mut T,
    choices: &[T],
) -> Response {
    let combo_box = ComboBox::from_id_salt(id)
        .width(150.0)
        .height(320.0)
        .selected_text(widgets::shortened(&value.to_string(), LONGEST_CHOICE));
    let list = |ui: &mut Ui| {
        for choice in choices {
            ui.selectable_value(value, choice.clone(), choice.to_string());
        }
    };
    combo_box.show_ui(ui, list).response
}
