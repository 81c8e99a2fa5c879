//! The geometry tab: the relations of the selection, its representations, and their items.

mod boolean;
pub mod brep;
mod items;
mod kinds;
mod outcome;
mod pages;
mod placement;
mod representation;
mod sweep;

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use super::{
    Inspect, properties,
    widgets::{self, counted},
};
use crate::{
    scene::{
        FillsOpening, IfcProduct, IfcRepresentation, OccurrenceOf, Occurrences, Openings,
        VoidsElement,
    },
    ui::inspector::lookup,
};

const LONGEST_LINK: usize = 80;

pub fn geometry(InMut(ui): InMut<Ui>, mut cx: Inspect) {
    let world = cx.world;
    let Some(entity) = cx.selection.primary() else {
        return;
    };
    if lookup::identity(world, entity).is_none() {
        return properties::scene(ui, world, entity);
    }
    relations(ui, &mut cx, entity);
    if world.get::<IfcProduct>(entity).is_some() {
        placement::placement(ui, &mut cx, entity);
    }
    let mut representations: Vec<_> =
        lookup::children_with::<IfcRepresentation>(world, entity).collect();
    representations.sort_by_key(|(_, representation)| &representation.identifier);
    if representations.is_empty() {
        ui.weak("It has no representation of its own.");
    }
    // The switches come first, so that all are in sight however long the details are.
    for (entity, representation) in &representations {
        representation::switch(ui, &mut cx, *entity, representation);
    }
    for (entity, representation) in representations {
        ui.separator();
        let title = format!("{} representation", representation.identifier);
        widgets::fold(ui, entity, &title, true, |ui| {
            representation::details(ui, &mut cx, entity, representation)
        });
    }
}

fn relations(ui: &mut Ui, cx: &mut Inspect, entity: Entity) {
    let world = cx.world;
    if let Some(&OccurrenceOf(kind)) = world.get(entity) {
        link_to_one(ui, cx, "Of type", kind);
    }
    if let Some(&VoidsElement(host)) = world.get(entity) {
        link_to_one(ui, cx, "Cut out of", host);
    }
    if let Some(&FillsOpening(opening)) = world.get(entity) {
        link_to_one(ui, cx, "Fills", opening);
    }
    if let Some(occurrences) = world.get::<Occurrences>(entity) {
        link_to_all(ui, cx, "Used by", occurrences, "occurrence");
    }
    if let Some(openings) = world.get::<Openings>(entity) {
        link_to_all(ui, cx, "Cut by", openings, "opening");
    }
}

fn link_to_one(ui: &mut Ui, cx: &mut Inspect, label: &str, other: Entity) {
    let name = widgets::shortened(lookup::name(cx.world, other), LONGEST_LINK);
    if widgets::row(ui, label, |ui, _| ui.link(name)).clicked() {
        cx.select(vec![other]);
    }
}

fn link_to_all(ui: &mut Ui, cx: &mut Inspect, label: &str, others: &[Entity], noun: &str) {
    let count = counted(others.len(), noun);
    if widgets::row(ui, label, |ui, _| ui.link(count)).clicked() {
        cx.select(others.into());
    }
}
