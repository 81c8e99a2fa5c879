//! Attributes, property sets, quantities, materials and true coordinates.

use std::{collections::BTreeSet, fmt::Write};

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use super::{Inspect, ModelTab, Shared, record, widgets};
use crate::{
    meshing::IfcTree,
    model::{
        IfcModel,
        properties::{Attribute, MaterialUse, PropertySet, Value},
    },
    render::IfcFinish,
    scene::{IfcOrigin, IfcProduct},
    ui::inspector::{IfcColoring, lookup, revision::Cached},
};

/// The share of the width that names take, which are long here.
const NAMES: f32 = 0.45;

#[derive(Default)]
pub struct Sheet {
    attributes: Vec<Attribute>,
    sets: Vec<PropertySet>,
    materials: Vec<MaterialUse>,
}

pub fn properties(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    tree: IfcTree,
    mut sheet: Local<Cached<Entity, Sheet>>,
) {
    let (world, Some(entity)) = (cx.world, cx.selection.primary()) else {
        return;
    };
    let Some(identity) = lookup::identity(world, entity) else {
        return scene(ui, world, entity);
    };
    let sheet = sheet.get(entity, || {
        lookup::model(world, entity).map_or_else(Sheet::default, |model| Sheet {
            attributes: model
                .attributes(identity.id)
                .into_iter()
                .filter(|it| it.value != Value::Unset)
                .collect(),
            sets: model.property_sets(identity.id),
            materials: model.materials(identity.id),
        })
    });
    ui.horizontal(|ui| {
        if ui
            .button("Copy all")
            .on_hover_text("Copy as text with tabs, for a spreadsheet")
            .clicked()
        {
            ui.ctx().copy_text(sheet.text());
        }
        ui.weak("Right-click a name or a value for more.");
    });
    widgets::fold(ui, "attributes", "Attributes", true, |ui| {
        record::attributes(ui, &mut cx, entity, &sheet.attributes)
    });
    if world.get::<IfcProduct>(entity).is_some() {
        widgets::fold(ui, "location", "True coordinates, in metres", true, |ui| {
            location(ui, &cx, entity)
        });
    }
    if !sheet.materials.is_empty() {
        let title = marked("Materials", sheet.materials.iter().all(|it| it.from_type));
        widgets::fold(ui, "materials", &title, true, |ui| {
            for (name, value) in sheet.materials.iter().map(material) {
                widgets::fact(ui, &name, value);
            }
        });
    }
    finishes(ui, world, &tree, entity);
    for (index, set) in sheet.sets.iter().enumerate() {
        widgets::fold(ui, (index, &set.name), &set_title(set), true, |ui| {
            for property in &set.properties {
                widgets::wide_row(ui, &property.name, NAMES, |ui, name| {
                    match property.value {
                        Value::Reference(_) => record::value(ui, &mut cx, entity, &property.value),
                        _ => widgets::copyable(ui, property.to_string()),
                    }
                    name.context_menu(|ui| {
                        if ui.button("Colour the model by this").clicked() {
                            cx.commands
                                .insert_resource(IfcColoring::Property(property.name.clone()));
                            cx.change(|shared: &mut Shared| shared.model_tab = ModelTab::Overview);
                        }
                    });
                });
            }
        });
    }
    if sheet.sets.is_empty() {
        ui.weak("It has no property sets or quantities.");
    }
}

/// Which finishes the parts of a product got, and why.
fn finishes(ui: &mut Ui, world: &World, tree: &IfcTree, product: Entity) {
    let finishes = tree
        .body_parts(product)
        .filter_map(|part| world.get::<IfcFinish>(part));
    let reasons: BTreeSet<String> = finishes.map(ToString::to_string).collect();
    if !reasons.is_empty() {
        widgets::fold(ui, "finishes", "Finishes", true, |ui| {
            for reason in reasons {
                widgets::copyable(ui, reason);
            }
        });
    }
}

fn marked(title: &str, from_type: bool) -> String {
    if from_type {
        format!("From type: {title}")
    } else {
        title.into()
    }
}

fn set_title(set: &PropertySet) -> String {
    marked(
        &format!(
            "{}{}",
            set.name,
            if set.is_quantities {
                " (quantities)"
            } else {
                ""
            }
        ),
        set.from_type,
    )
}

fn material(material: &MaterialUse) -> (String, String) {
    let name = material
        .layer
        .as_deref()
        .unwrap_or(if material.thickness.is_some() {
            "Layer"
        } else {
            "Material"
        });
    let thickness = material
        .thickness
        .map(|metres| format!(", {} mm", widgets::number(metres * 1e3)));
    (
        name.into(),
        format!("{}{}", material.name, thickness.unwrap_or_default()),
    )
}

fn location(ui: &mut Ui, cx: &Inspect, product: Entity) {
    let position = lookup::true_position(cx.world, product);
    widgets::fact(ui, "Placement", widgets::coordinates(position));
    if let Some(map) = lookup::model(cx.world, product).and_then(IfcModel::map_conversion) {
        let on_map = map.origin + map.x_axis.rotate(position.truncate()).extend(position.z);
        widgets::fact(
            ui,
            map.crs.as_deref().unwrap_or("On the map"),
            widgets::coordinates(on_map),
        );
    }
    if let Some((point, _)) = cx.shared.clicked {
        let point = IfcOrigin::default().to_ifc(point);
        let in_file = lookup::to_file(cx.world, product).transform_point3(point);
        widgets::fact(ui, "Last click", widgets::coordinates(in_file));
    }
}

/// What there is to say about a whole file.
pub fn scene(ui: &mut Ui, world: &World, root: Entity) {
    let Some(model) = lookup::model(world, root) else {
        return;
    };
    widgets::fact(ui, "Project", model.name().unwrap_or("(no name)"));
    widgets::fact(ui, "Schema", model.schema().to_string());
    widgets::fact(
        ui,
        "Length unit",
        format!("{} m", widgets::number(model.length_unit())),
    );
    widgets::fact(
        ui,
        "World origin",
        widgets::coordinates(world.resource::<IfcOrigin>().point()),
    );
    if let Some(map) = model.map_conversion() {
        widgets::fact(ui, "Map", map.crs.as_deref().unwrap_or("(no name)"));
        widgets::fact(ui, "Map origin", widgets::coordinates(map.origin));
    }
}

impl Sheet {
    fn text(&self) -> String {
        let mut text = String::new();
        let mut line =
            |group: &str, name: &str, value: String| _ = writeln!(text, "{group}\t{name}\t{value}");
        self.attributes
            .iter()
            .for_each(|it| line("Attributes", &it.name, it.value.to_string()));
        self.materials
            .iter()
            .map(material)
            .for_each(|(name, value)| line("Materials", &name, value));
        for set in &self.sets {
            set.properties
                .iter()
                .for_each(|it| line(&set_title(set), &it.name, it.to_string()));
        }
        text
    }
}
