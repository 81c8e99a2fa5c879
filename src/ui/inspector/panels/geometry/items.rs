//! The items of a representation, and of the maps that they draw.

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use super::{boolean, brep, kinds, outcome, pages::paged, representation, sweep};
use crate::{
    geometry::{Curves, FaceSet, Faces},
    meshing::IfcMeshInfo,
    scene::{
        IfcBoolean, IfcBrep, IfcCurves, IfcFaceSet, IfcItem, IfcSweep, IfcTypeProduct, InstanceOf,
        Instances, children_of,
    },
    ui::inspector::{
        IfcHistory, lookup,
        panels::{
            Inspect,
            widgets::{self, counted, fact},
        },
    },
};

/// Code can make maps that hold themselves.
const MOST_NESTED_MAPS: usize = 4;
/// A list of no more items than this shows them all unfolded.
const FEW_ITEMS: usize = 2;

/// `depth` is how many maps deep the representation is.
pub(super) fn list(ui: &mut Ui, cx: &mut Inspect, representation: Entity, depth: usize) {
    let world = cx.world;
    let all = children_of(world, representation);
    let are_few = all.len() <= FEW_ITEMS;
    let page = paged(ui, representation, all, "item");

    // The item of the chosen face is listed whatever the page.
    let chosen = cx.selection.face().map(|(item, _)| item);
    let off_page = chosen.filter(|item| all.contains(item) && !page.contains(item));
    for &entity in off_page.iter().chain(page) {
        let title = match world.get::<IfcItem>(entity) {
            Some(item) => format!("{} {}", item.class, item.id),
            None => "Item".into(),
        };
        // With another id, it unfolds when it is chosen.
        let is_singled_out = chosen == Some(entity) && !are_few;
        let id = (entity, is_singled_out);
        widgets::fold(ui, id, &title, are_few || is_singled_out, |ui| {
            status(ui, world, entity, depth);
            contents(ui, cx, entity, depth);
        });
    }
}

fn status(ui: &mut Ui, world: &World, entity: Entity, depth: usize) {
    let item = world.get::<IfcItem>(entity);
    let info = world.get::<IfcMeshInfo>(entity);
    // The items of a map are measured through the mapped item around them.
    let has_no_parts = depth == 0 && children_of(world, entity).is_empty();
    match info {
        Some(info) if info.measure.triangles > 0 => outcome::measure(ui, info.measure),
        Some(info) if has_no_parts && info.error.is_none() => {
            fact(ui, "Mesh", "none until it is shown")
        }
        Some(_) => {}
        None if item.is_some_and(|item| item.unreadable) => {
            fact(ui, "Mesh", "it could not be read")
        }
        None => fact(ui, "Mesh", "this class draws nothing"),
    }

    let id = item.map(|item| item.id).unwrap_or_default();
    let of_reading = outcome::of_reading(world, entity, id).iter();
    let of_meshing = info.into_iter().flat_map(|info| &info.diagnostics);
    outcome::diagnostics(ui, of_reading.chain(of_meshing));
}

fn contents(ui: &mut Ui, cx: &mut Inspect, entity: Entity, depth: usize) {
    let world = cx.world;
    if let Some(shape) = world.get::<IfcSweep>(entity) {
        if let Some(edited) = sweep::sweep(ui, shape).map(IfcSweep) {
            cx.commands.queue(IfcHistory::edit(entity, edited));
        }
    } else if let Some(shape) = world.get::<IfcBrep>(entity) {
        brep::brep(ui, cx, entity, shape);
    } else if let Some(shape) = world.get::<IfcBoolean>(entity) {
        boolean::steps(ui, cx, entity, shape);
    } else if let Some(set) = world.get::<IfcFaceSet>(entity) {
        fact(ui, "Holds", describe_faces(set));
    } else if let Some(set) = world.get::<IfcCurves>(entity) {
        fact(ui, "Holds", describe_curves(set));
    } else if let Some(&InstanceOf(map)) = world.get(entity) {
        mapped(ui, cx, map, depth);
    }
}

fn describe_faces(set: &FaceSet) -> String {
    let faces = match &set.faces {
        Faces::Triangles(triangles) => counted(triangles.len(), "triangle"),
        Faces::Polygons(polygons) => counted(polygons.len(), "polygon"),
    };
    format!("{faces} on {}", counted(set.points.len(), "point"))
}

fn describe_curves(set: &Curves) -> String {
    let curves = match &*set.curves {
        [only] => kinds::curve(only),
        all => counted(all.len(), "curve"),
    };
    match set.points.len() {
        0 => curves,
        points => format!("{curves}, {}", counted(points, "point")),
    }
}

fn mapped(ui: &mut Ui, cx: &mut Inspect, map: Entity, depth: usize) {
    let world = cx.world;
    let Some(labels) = world.get(map).map(representation::labels) else {
        return;
    };
    let is_type = |owner: Entity| world.get::<IfcTypeProduct>(owner).is_some();
    let is_of_type = lookup::owner(world, map).is_some_and(is_type);
    fact(ui, if is_of_type { "Type's map" } else { "Map" }, labels);

    let instances = world.get::<Instances>(map).map_or(&[][..], |all| all);
    let count = counted(instances.len(), "occurrence");
    let link = widgets::row(ui, "Shared by", |ui, _| ui.link(count));
    let hint = "Select them. An edit below changes them all.";
    if link.on_hover_text(hint).clicked() {
        let owner_of = |item: &Entity| lookup::owner(world, *item);
        cx.select(instances.iter().filter_map(owner_of).collect());
    }
    if depth < MOST_NESTED_MAPS {
        list(ui, cx, map, depth + 1);
    }
}
