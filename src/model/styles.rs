//! Finds the style of items and of materials.

use bevy::color::Srgba;
use std::sync::Arc;

use foldhash::HashMap;

use super::{
    Record, Records,
    textures::{self, WantedImage},
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::{Style, Texture},
};

#[derive(Default)]
pub(super) struct Styles<'a> {
    palette: Vec<Style>,
    /// Indices into the palette, for items, representations, materials, products and types.
    assigned: HashMap<StepId, u32>,
    colour_maps: HashMap<StepId, Record<'a>>,
    texture_maps: HashMap<StepId, Record<'a>>,
}

/// The colour that IFC gives a surface with only a texture.
const BLANK: Srgba = Srgba::rgb(0.8, 0.8, 0.8);

impl<'a> Styles<'a> {
    pub fn read(
        records: Records<'a>,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> (Self, Vec<WantedImage>) {
        let mut styles = Self::default();
        let (textures, images) = textures::read_all(records, diagnostics);
        let mut slots = HashMap::default();
        for record in records.all("IfcPresentationStyle") {
            if let Some(style) = style(record, &textures, diagnostics) {
                slots.insert(record.id, styles.palette.len() as u32);
                styles.palette.push(style);
            }
        }
        // Before IFC4 the styles are wrapped in an assignment, and some exporters still do so.
        let pick = |owner: Record, index: usize| {
            let listed = || {
                owner.linked(index).flat_map(|it| {
                    [it].into_iter().chain(
                        it.linked(0)
                            .filter(move |_| it.name() == "IfcPresentationStyleAssignment"),
                    )
                })
            };
            let known = |style: Record| slots.get(&style.id).copied();
            listed()
                .filter(|style| style.name() == "IfcSurfaceStyle")
                .find_map(known)
                .or_else(|| listed().find_map(known))
        };

        // What comes later outranks what comes earlier.
        for layer in records.all("IfcPresentationLayerWithStyle") {
            styles.assigned.extend(
                pick(layer, 7)
                    .into_iter()
                    .flat_map(|slot| layer.linked(2).map(move |item| (item.id, slot))),
            );
        }
        let styled_items = records.all("IfcStyledItem");
        styles.assigned.reserve(styled_items.len());
        styles.assigned.extend(
            styled_items
                .into_iter()
                .filter_map(|styled| styled.get(0).id().zip(pick(styled, 1))),
        );
        for definition in records.all("IfcMaterialDefinitionRepresentation") {
            let slot = definition
                .linked(2)
                .flat_map(|it| it.linked(3))
                .find_map(|styled| pick(styled, 1));
            styles.assigned.extend(definition.get(3).id().zip(slot));
        }
        for relation in records.all("IfcRelAssociatesMaterial") {
            let slot = relation
                .linked(5)
                .find_map(|material| styles.slot_of_material(material, 0));
            styles.assigned.extend(
                slot.into_iter()
                    .flat_map(|slot| relation.linked(4).map(move |object| (object.id, slot))),
            );
        }

        let by_face_set = |class: &str, index: usize| {
            records
                .all(class)
                .into_iter()
                .filter_map(|map| Some((map.get(index).id()?, map)))
                .collect()
        };
        (styles.colour_maps, styles.texture_maps) = (
            by_face_set("IfcIndexedColourMap", 0),
            by_face_set("IfcIndexedTextureMap", 1),
        );
        for (item, map) in &styles.texture_maps {
            if let Some(texture) = map.linked(0).find_map(|texture| textures.get(&texture.id)) {
                let color = styles
                    .assigned
                    .get(item)
                    .map_or(BLANK, |slot| styles.palette[*slot as usize].color);
                styles.assigned.insert(*item, styles.palette.len() as u32);
                styles.palette.push(Style {
                    texture: Some(texture.clone()),
                    ..color.into()
                });
            }
        }
        (styles, images)
    }

    /// The first styled material of a list, or of a set of layers, profiles or constituents.
    fn slot_of_material(&self, record: Record, depth: u32) -> Option<u32> {
        let members = match record.name() {
            "IfcMaterial" => return self.assigned.get(&record.id).copied(),
            _ if depth > 3 => return None,
            name if name.contains("Layer")
                || name.contains("Usage")
                || name == "IfcMaterialList" =>
            {
                0
            }
            _ => 2,
        };
        record
            .linked(members)
            .take(32)
            .find_map(|member| self.slot_of_material(member, depth + 1))
    }

    /// The style of an item or a representation, or that of the material of a product or a type.
    #[inline]
    pub fn of_item(&self, id: StepId) -> Option<&Style> {
        self.assigned
            .get(&id)
            .map(|slot| &self.palette[*slot as usize])
    }

    pub fn colour_map(&self, face_set: StepId) -> Option<Record<'a>> {
        self.colour_maps.get(&face_set).copied()
    }

    pub fn texture_map(&self, face_set: StepId) -> Option<Record<'a>> {
        self.texture_maps.get(&face_set).copied()
    }
}

fn style(
    record: Record,
    textures: &HashMap<StepId, Arc<Texture>>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Style> {
    if record.name() == "IfcCurveStyle" {
        return record.linked(3).find_map(colour).map(Style::from);
    } else if record.name() != "IfcSurfaceStyle" {
        return None;
    }
    let name = record.text(0).map(Arc::from);
    let with_textures = record
        .linked(2)
        .filter(|part| part.name() == "IfcSurfaceStyleWithTextures");
    let texture = with_textures
        .flat_map(|part| part.linked(0))
        .find_map(|texture| textures.get(&texture.id).cloned());
    let Some(shading) = record
        .linked(2)
        .find(|part| part.is_a("IfcSurfaceStyleShading"))
    else {
        return texture.map(|texture| Style {
            texture: Some(texture),
            name,
            ..BLANK.into()
        });
    };
    // The diffuse factor is left out: files set it anywhere from 0 up, and would come out dark.
    let Some(color) = shading.linked(0).find_map(colour) else {
        diagnostics.push(Diagnostic::new(
            shading.id,
            DiagnosticKind::Skipped,
            "the style has no usable colour",
        ));
        return None;
    };
    let alpha = 1.0 - shading.get(1).real().unwrap_or(0.0).clamp(0.0, 1.0) as f32;
    Some(Style {
        texture,
        name,
        ..Srgba { alpha, ..color }.into()
    })
}

fn colour(record: Record) -> Option<Srgba> {
    if record.name() == "IfcDraughtingPreDefinedColour" {
        let names = [
            "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white",
        ];
        let bits = names.iter().position(|name| {
            record
                .text(0)
                .is_some_and(|text| text.eq_ignore_ascii_case(name))
        })?;
        return Some(Srgba::rgb(
            (bits & 1) as f32,
            (bits >> 1 & 1) as f32,
            (bits >> 2) as f32,
        ));
    }
    let [red, green, blue] = [1, 2, 3].map(|index| {
        record
            .get(index)
            .real()
            .map(|level| level.clamp(0.0, 1.0) as f32)
    });
    Some(Srgba::rgb(red?, green?, blue?))
}
