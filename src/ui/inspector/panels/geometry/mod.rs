//! The representations of the selection, and their items.

pub mod brep;
mod kinds;
mod placement;
mod sweep;

use std::fmt::Display;

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use super::{
    Inspect, properties,
    widgets::{self, counted, fact, number},
};
use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::{BooleanNode, Faces, Measure, Shape},
    meshing::IfcMeshInfo,
    model::{IfcModel, TargetView},
    scene::{
        FillsOpening, IfcBoolean, IfcBrep, IfcCurves, IfcFaceSet, IfcItem, IfcProduct,
        IfcRepresentation, IfcRepresentationMap, IfcSweep, IfcTypeProduct, InstanceOf, Instances,
        OccurrenceOf, Occurrences, Openings, VoidsElement,
    },
    schema::{RepresentationIdentifier, RepresentationType},
    ui::inspector::{IfcHistory, lookup},
};

/// Items are listed in pages of this size.
const PAGE: usize = 25;
/// Code can make maps that hold themselves.
const MOST_NESTED_MAPS: usize = 4;

pub fn geometry(InMut(ui): InMut<Ui>, mut cx: Inspect) {
    let (world, Some(entity)) = (cx.world, cx.selection.primary()) else {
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
        switch(ui, &mut cx, *entity, representation);
    }
    for (entity, representation) in representations {
        ui.separator();
        let title = format!("{} representation", representation.identifier);
        widgets::fold(ui, entity, &title, true, |ui| {
            details(ui, &mut cx, entity, representation)
        });
    }
}

fn relations(ui: &mut Ui, cx: &mut Inspect, entity: Entity) {
    let world = cx.world;
    let single = [
        ("Of type", world.get::<OccurrenceOf>(entity).map(|it| it.0)),
        (
            "Cut out of",
            world.get::<VoidsElement>(entity).map(|it| it.0),
        ),
        ("Fills", world.get::<FillsOpening>(entity).map(|it| it.0)),
    ];
    for (name, other) in single
        .into_iter()
        .filter_map(|(name, other)| Some((name, other?)))
    {
        if widgets::row(ui, name, |ui, _| {
            ui.link(widgets::shortened(lookup::name(world, other), 80))
        })
        .clicked()
        {
            cx.select(vec![other]);
        }
    }
    let several = [
        (
            "Used by",
            "occurrence",
            world.get::<Occurrences>(entity).map(|it| it.as_slice()),
        ),
        (
            "Cut by",
            "opening",
            world.get::<Openings>(entity).map(|it| it.as_slice()),
        ),
    ];
    for (name, noun, others) in several
        .into_iter()
        .filter_map(|(name, noun, others)| Some((name, noun, others?)))
    {
        if widgets::row(ui, name, |ui, _| ui.link(counted(others.len(), noun))).clicked() {
            cx.select(others.into());
        }
    }
}

fn switch(ui: &mut Ui, cx: &mut Inspect, entity: Entity, representation: &IfcRepresentation) {
    let mut shown = cx.world.get(entity) != Some(&Visibility::Hidden);
    let text = format!(
        "{} / {}",
        representation.identifier, representation.representation_type
    );
    let hint = match cx.world.get::<IfcRepresentationMap>(entity) {
        Some(_) => "Show this map by itself, at the model's origin",
        None => "Show this representation",
    };
    if ui
        .checkbox(&mut shown, widgets::shortened(&text, 48))
        .on_hover_text(hint)
        .changed()
    {
        cx.commands.entity(entity).try_insert(if shown {
            Visibility::Inherited
        } else {
            Visibility::Hidden
        });
    }
}

fn details(ui: &mut Ui, cx: &mut Inspect, entity: Entity, representation: &IfcRepresentation) {
    let mut edited = representation.clone();
    widgets::row(ui, "Identifier", |ui, label| {
        choice(
            ui,
            "identifier",
            &mut edited.identifier,
            RepresentationIdentifier::STANDARD,
        )
        .labelled_by(label.id);
        widgets::record_link(ui, cx, entity, representation.id);
    });
    widgets::row(ui, "Type", |ui, label| {
        choice(
            ui,
            "type",
            &mut edited.representation_type,
            RepresentationType::STANDARD,
        )
        .labelled_by(label.id);
    });
    if edited != *representation {
        cx.commands.queue(IfcHistory::edit(entity, edited));
    }
    let context = &representation.context;
    let names: Vec<&str> = [&context.context_type, &context.identifier]
        .into_iter()
        .flatten()
        .map(|it| &**it)
        .collect();
    let view = match context.target_view {
        TargetView::NotDefined => "no target view".into(),
        view => format!("for {view:?} view"),
    };
    fact(
        ui,
        "Context",
        format!(
            "{}, {view}",
            if names.is_empty() {
                "Unnamed".into()
            } else {
                names.join(" / ")
            }
        ),
    );
    if let Some(instances) = cx.world.get::<Instances>(entity) {
        fact(ui, "Shared by", counted(instances.len(), "occurrence"));
    }
    if lookup::children(cx.world, entity).len() > 1 {
        let measures =
            lookup::children_with::<IfcMeshInfo>(cx.world, entity).map(|(_, info)| info.measure);
        measure(
            ui,
            measures.fold(Measure::default(), |sum, measure| sum + measure),
        );
    }
    diagnostics(ui, of_reading(cx.world, entity, representation.id));
    items(ui, cx, entity, 0);
}

fn choice<T: Clone + PartialEq + Display>(
    ui: &mut Ui,
    id: &str,
    value: &mut T,
    choices: &[T],
) -> egui::Response {
    let current = widgets::shortened(&value.to_string(), 22);
    let list = |ui: &mut Ui| {
        choices
            .iter()
            .for_each(|it| _ = ui.selectable_value(value, it.clone(), it.to_string()))
    };
    egui::ComboBox::from_id_salt(id)
        .width(150.0)
        .height(320.0)
        .selected_text(current)
        .show_ui(ui, list)
        .response
}

/// Shows one page of a long list, with a field that turns it.
fn paged<'a, T>(ui: &mut Ui, id: impl egui::AsIdSalt, all: &'a [T], noun: &str) -> &'a [T] {
    let (id, pages) = (ui.id().with(id).with("page"), all.len().div_ceil(PAGE));
    let mut page = ui
        .data(|data| data.get_temp(id))
        .unwrap_or(1)
        .clamp(1, pages.max(1));
    if pages > 1 {
        ui.horizontal(|ui| {
            ui.weak(counted(all.len(), noun));
            ui.add(
                egui::DragValue::new(&mut page)
                    .speed(0.05)
                    .range(1..=pages)
                    .prefix("page "),
            );
            ui.weak(format!("of {pages}"));
        });
        ui.data_mut(|data| data.insert_temp(id, page));
    }
    all.chunks(PAGE).nth(page - 1).unwrap_or_default()
}

fn items(ui: &mut Ui, cx: &mut Inspect, representation: Entity, depth: usize) {
    let world = cx.world;
    let all = lookup::children(world, representation);
    let holder = cx
        .selection
        .face()
        .map(|(item, _)| item)
        .filter(|item| all.contains(item));
    // The item of the chosen face is listed whatever the page.
    let page = paged(ui, representation, all, "item");
    for &entity in holder
        .iter()
        .filter(|item| !page.contains(item))
        .chain(page)
    {
        let title = world
            .get::<IfcItem>(entity)
            .map_or("Item".into(), |item| format!("{} {}", item.class, item.id));
        let is_holder = holder == Some(entity) && all.len() > 2;
        widgets::fold(
            ui,
            (entity, is_holder),
            &title,
            all.len() <= 2 || is_holder,
            |ui| item(ui, cx, entity, depth),
        );
    }
}

fn item(ui: &mut Ui, cx: &mut Inspect, entity: Entity, depth: usize) {
    let world = cx.world;
    // The items of a map are measured through the mapped item around them.
    match world.get::<IfcMeshInfo>(entity) {
        Some(info) if info.measure.triangles > 0 => measure(ui, info.measure),
        Some(info)
            if depth == 0 && info.error.is_none() && lookup::children(world, entity).is_empty() =>
        {
            fact(ui, "Mesh", "none until it is shown");
        }
        Some(_) => {}
        None if world.get::<IfcItem>(entity).is_some_and(|it| it.unreadable) => {
            fact(ui, "Mesh", "it could not be read")
        }
        None => fact(ui, "Mesh", "this class draws nothing"),
    }
    let id = world
        .get::<IfcItem>(entity)
        .map(|item| item.id)
        .unwrap_or_default();
    let of_meshing = world
        .get::<IfcMeshInfo>(entity)
        .into_iter()
        .flat_map(|info| &info.diagnostics);
    diagnostics(ui, of_reading(world, entity, id).chain(of_meshing));

    if let Some(shape) = world.get::<IfcSweep>(entity) {
        if let Some(edited) = sweep::sweep(ui, shape) {
            cx.commands
                .queue(IfcHistory::edit(entity, IfcSweep(edited)));
        }
    } else if let Some(shape) = world.get::<IfcBrep>(entity) {
        brep::brep(ui, cx, entity, shape);
    } else if let Some(shape) = world.get::<IfcBoolean>(entity) {
        boolean(ui, cx, entity, shape);
    } else if let Some(set) = world.get::<IfcFaceSet>(entity) {
        let faces = match &set.faces {
            Faces::Triangles(triangles) => counted(triangles.len(), "triangle"),
            Faces::Polygons(polygons) => counted(polygons.len(), "polygon"),
        };
        fact(
            ui,
            "Holds",
            format!("{faces} on {}", counted(set.points.len(), "point")),
        );
    } else if let Some(set) = world.get::<IfcCurves>(entity) {
        let curves = if let [only] = &*set.curves {
            kinds::curve(only)
        } else {
            counted(set.curves.len(), "curve")
        };
        fact(
            ui,
            "Holds",
            if set.points.is_empty() {
                curves
            } else {
                format!("{curves}, {}", counted(set.points.len(), "point"))
            },
        );
    } else if let Some(map) = world.get::<InstanceOf>(entity) {
        mapped(ui, cx, map.0, depth);
    }
}

fn mapped(ui: &mut Ui, cx: &mut Inspect, map: Entity, depth: usize) {
    let (world, Some(representation)) = (cx.world, cx.world.get::<IfcRepresentation>(map)) else {
        return;
    };
    let kind =
        lookup::owner(world, map).filter(|owner| world.get::<IfcTypeProduct>(*owner).is_some());
    let origin = if kind.is_some() { "Type's map" } else { "Map" };
    fact(
        ui,
        origin,
        format!(
            "{} / {}",
            representation.identifier, representation.representation_type
        ),
    );
    let instances = world.get::<Instances>(map).map_or(&[][..], |it| it);
    let shared = widgets::row(ui, "Shared by", |ui, _| {
        ui.link(counted(instances.len(), "occurrence"))
    });
    if shared
        .on_hover_text("Select them. An edit below changes them all.")
        .clicked()
    {
        cx.select(
            instances
                .iter()
                .filter_map(|item| lookup::owner(world, *item))
                .collect(),
        );
    }
    if depth < MOST_NESTED_MAPS {
        items(ui, cx, map, depth + 1);
    }
}

fn boolean(ui: &mut Ui, cx: &mut Inspect, entity: Entity, boolean: &IfcBoolean) {
    let nodes: Vec<_> = boolean.nodes.iter().enumerate().collect();
    for &(index, node) in paged(ui, entity, &nodes, "step") {
        match node {
            BooleanNode::Solid {
                shape: Shape::Sweep(shape),
                id,
                ..
            } => {
                widgets::fold(
                    ui,
                    index,
                    &format!("{index}: swept solid {id}"),
                    index == 0,
                    |ui| {
                        let Some(edited) = sweep::sweep(ui, shape) else {
                            return;
                        };
                        let mut boolean = boolean.clone();
                        if let BooleanNode::Solid { shape, .. } = &mut boolean.nodes[index] {
                            *shape = edited.into();
                        }
                        cx.commands.queue(IfcHistory::edit(entity, boolean));
                    },
                );
            }
            BooleanNode::Solid { id, .. } => _ = ui.label(format!("{index}: solid {id}")),
            BooleanNode::HalfSpace(half) => {
                ui.label(format!(
                    "{index}: {}half space",
                    if half.boundary.is_some() {
                        "bounded "
                    } else {
                        ""
                    }
                ));
            }
            BooleanNode::Operation {
                operator,
                operands: [first, second],
            } => {
                ui.label(format!("{index}: {operator:?} of {first} and {second}").to_lowercase());
            }
        }
    }
}

fn measure(ui: &mut Ui, measure: Measure) {
    if measure.triangles > 0 {
        let state = if measure.closed { "closed" } else { "open" };
        fact(
            ui,
            "Mesh",
            format!("{}, {state}", counted(measure.triangles, "triangle")),
        );
        match measure.closed {
            true => fact(
                ui,
                "Volume, area",
                format!("{} m³, {} m²", number(measure.volume), number(measure.area)),
            ),
            false => fact(ui, "Area", format!("{} m²", number(measure.area))),
        }
    }
}

fn of_reading(world: &World, entity: Entity, id: StepId) -> impl Iterator<Item = &Diagnostic> {
    let all = lookup::model(world, entity)
        .filter(|_| id != StepId(0))
        .map_or(&[][..], IfcModel::diagnostics);
    all[all.partition_point(|it| it.id < id)..]
        .iter()
        .take_while(move |it| it.id == id)
}

fn diagnostics<'a>(ui: &mut Ui, mut diagnostics: impl Iterator<Item = &'a Diagnostic>) {
    for diagnostic in diagnostics.by_ref().take(6) {
        ui.colored_label(
            ui.visuals().warn_fg_color,
            widgets::shortened(&diagnostic.to_string(), 400),
        );
    }
    if let more @ 1.. = diagnostics.count() {
        ui.weak(format!("and {more} more, under Checks"));
    }
}
