//! Attributes, property sets, quantities, materials and true coordinates.

use std::collections::BTreeSet;

use bevy::prelude::*;
use bevy_egui::egui::{Response, Ui};

use super::{
    Inspect, ModelTab, Shared, finishes, property_value, record,
    relations::{self, Relation},
    widgets,
};
use crate::{
    diagnostic::StepId,
    meshing::IfcTree,
    model::{
        IfcModel,
        properties::{Attribute, MaterialUse, Property, PropertySet, Value},
    },
    scene::{IfcOrigin, IfcProduct, IfcPropertyEdits},
    ui::inspector::{
        IfcColoring, lookup,
        revision::Cached,
        table::{delimited, spreadsheet_text},
    },
};

/// The share of the width that names take, which are long here.
const NAMES: f32 = 0.45;

#[derive(Default)]
pub struct Sheet {
    attributes: Vec<Attribute>,
    sets: Vec<PropertySet>,
    materials: Vec<MaterialUse>,
    /// The property sets of those materials, each with its title.
    material_sets: Vec<(String, PropertySet)>,
    relations: Vec<(&'static str, Vec<Relation>)>,
}

pub fn properties(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    tree: IfcTree,
    mut sheet: Local<Cached<(Entity, Option<Name>, Option<IfcPropertyEdits>), Sheet>>,
) {
    let world = cx.world;
    let Some(entity) = cx.selection.primary() else {
        return;
    };
    let Some(identity) = lookup::identity(world, entity) else {
        return scene(ui, world, entity);
    };
    let name = world.get::<Name>(entity);
    let edits = world.get::<IfcPropertyEdits>(entity);
    let sheet = sheet.get((entity, name.cloned(), edits.cloned()), || {
        let read = lookup::model(world, entity).map(|model| Sheet::read(model, identity.id));
        read.unwrap_or_default().edited(name, edits)
    });
    ui.horizontal(|ui| {
        let copy = ui
            .button("Copy all")
            .on_hover_text("Copy as text with tabs, for a spreadsheet");
        if let Some(model) = lookup::model(world, entity).filter(|_| copy.clicked()) {
            ui.ctx().copy_text(sheet.text(model));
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
        let title = marked(
            "Materials",
            sheet.materials.iter().all(|material| material.from_type),
        );
        widgets::fold(ui, "materials", &title, true, |ui| {
            for (name, value) in sheet.materials.iter().map(material) {
                widgets::fact(ui, &name, value);
            }
        });
    }
    finishes::finishes(ui, &mut cx, &tree, entity, &sheet.materials);
    for (title, relations) in &sheet.relations {
        widgets::fold(ui, title, title, true, |ui| {
            for relation in relations.iter().take(record::MOST_MEMBERS) {
                relation.show(ui, &mut cx, entity);
            }
        });
    }
    for (index, set) in sheet.sets.iter().enumerate() {
        widgets::fold(ui, (index, &set.name), &set_title(set), true, |ui| {
            own_set(ui, &mut cx, entity, set);
        });
    }
    for (index, (title, set)) in sheet.material_sets.iter().enumerate() {
        widgets::fold(ui, (index, title), title, false, |ui| {
            for property in &set.properties {
                property_row(ui, &mut cx, entity, property, None);
            }
        });
    }
    if sheet.sets.is_empty() {
        ui.weak("It has no property sets or quantities.");
    }
}

/// The rows of a set that belongs to the entity or its type, and not to a material.
fn own_set(ui: &mut Ui, cx: &mut Inspect, entity: Entity, set: &PropertySet) {
    for property in &set.properties {
        let is_editable = property_value::is_editable(set, property);
        let editable_in = is_editable.then_some(set.name.as_str());
        let name = property_row(ui, cx, entity, property, editable_in);
        name.context_menu(|ui| {
            if ui.button("Colour the model by this").clicked() {
                let coloring = IfcColoring::Property(property.name.clone());
                cx.commands.insert_resource(coloring);
                cx.change(|shared: &mut Shared| shared.model_tab = ModelTab::Overview);
            }
        });
    }
}

/// Returns the response of its name. `editable_in` names its set if its value can be changed.
fn property_row(
    ui: &mut Ui,
    cx: &mut Inspect,
    entity: Entity,
    property: &Property,
    editable_in: Option<&str>,
) -> Response {
    widgets::wide_row(ui, &property.name, NAMES, |ui, name| {
        if let Some(set) = editable_in {
            property_value::edit(ui, cx, entity, set, property);
            return name;
        }
        match (&property.value, lookup::model(cx.world, entity)) {
            (Value::Reference(_), _) | (_, None) => record::value(ui, cx, entity, &property.value),
            (_, Some(model)) => widgets::copyable(ui, model.describe_property(property)),
        }
        name
    })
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
        let on_map = map.to_map().transform_point3(position);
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
    fn read(model: &IfcModel, id: StepId) -> Self {
        let mut attributes = model.attributes(id);
        attributes.retain(|attribute| attribute.value != Value::Unset);
        let materials = model.materials(id);
        let distinct: BTreeSet<_> = materials
            .iter()
            .filter_map(|material| Some((&material.name, material.id?)))
            .collect();
        let material_sets = distinct.into_iter().flat_map(|(name, material)| {
            let sets = model.property_sets(material).into_iter();
            sets.map(move |set| (format!("{name}: {}", set.name), set))
        });
        Self {
            attributes,
            sets: model.property_sets(id),
            material_sets: material_sets.collect(),
            materials,
            relations: relations::read(model, id),
        }
    }

    /// The same, with what the scene says in place of what the file said.
    fn edited(mut self, name: Option<&Name>, edits: Option<&IfcPropertyEdits>) -> Self {
        let attribute = self
            .attributes
            .iter_mut()
            .find(|attribute| attribute.name == "Name");
        if let (Some(attribute), Some(name)) = (attribute, name) {
            attribute.value = Value::Text(name.to_string());
        }
        for set in self.sets.iter_mut().filter(|set| !set.from_type) {
            for property in &mut set.properties {
                if let Some(value) = edits.and_then(|edits| edits.get(&set.name, &property.name)) {
                    property.value = value.clone();
                }
            }
        }
        self
    }

    fn text(&self, model: &IfcModel) -> String {
        let mut lines = Vec::new();
        let mut line = |group: &str, name: &str, value: &str| {
            // A negative number is no formula.
            let is_number = value.parse::<f64>().is_ok();
            let value = if is_number {
                value.into()
            } else {
                spreadsheet_text(value)
            };
            lines.push(vec![spreadsheet_text(group), spreadsheet_text(name), value]);
        };
        for attribute in &self.attributes {
            line(
                "Attributes",
                &attribute.name,
                &model.describe(&attribute.value),
            );
        }
        for (name, value) in self.materials.iter().map(material) {
            line("Materials", &name, &value);
        }
        for (title, relations) in &self.relations {
            for relation in relations {
                line(title, &relation.name, &relation.value);
            }
        }
        let own = self.sets.iter().map(|set| (set_title(set), set));
        let of_materials = self
            .material_sets
            .iter()
            .map(|(title, set)| (title.clone(), set));
        for (title, set) in own.chain(of_materials) {
            for property in &set.properties {
                line(&title, &property.name, &model.describe_property(property));
            }
        }
        delimited(lines.into_iter(), b'\t')
    }
}
