//! Finds the style of items and of materials.
//!
//! Surface styles and curve styles are kept apart, because a style overrides only one of its own kind. Of each kind,
//! an item's own style outranks that of its layer, which outranks that of its material.

mod materials;
mod surface;
pub(super) mod textures;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Record, Records, Units};
use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::Style,
    slices::{yield_every_1024, yield_if_over_budget},
};
use materials::Constituents;
use textures::{Textures, WantedImage};

/// An index into the palette.
type Slot = u32;

#[derive(Default)]
pub(super) struct Styles<'a> {
    palette: Vec<Arc<Style>>,
    /// For items, faces, representations, materials, products and types.
    surfaces: HashMap<StepId, Slot>,
    /// For items and representations. Only curves are drawn with them.
    pens: HashMap<StepId, Slot>,
    /// Whether the layer of an item or a representation is on. Of several, all must be.
    layers_on: HashMap<StepId, bool>,
    constituents: Constituents,
    /// By face set.
    colour_maps: HashMap<StepId, Record<'a>>,
    /// By face set, or by face.
    texture_maps: HashMap<StepId, Record<'a>>,
}

/// What a list of styles comes to.
#[derive(Clone, Copy, Default)]
struct Choice {
    surface: Option<Slot>,
    pen: Option<Slot>,
}

impl<'a> Styles<'a> {
    pub async fn read(
        records: Records<'a>,
        units: &Units,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> (Self, Vec<WantedImage>) {
        let mut styles = Self::default();
        let (textures, images) = textures::read_all(records, units, diagnostics);
        let mut slots = HashMap::default();
        for record in records.all("IfcPresentationStyle") {
            let style = match record.name() {
                "IfcCurveStyle" => surface::pen(record),
                "IfcSurfaceStyle" => surface::surface_style(record, &textures, diagnostics),
                _ => None,
            };
            slots.extend(style.map(|style| (record.id, styles.add(style))));
        }

        // What comes later outranks what comes earlier.
        for layer in records.all("IfcPresentationLayerWithStyle") {
            let choice = styles.choose(layer, 7, &slots);
            let is_on = layer.sense(4);
            for item in layer.linked(2) {
                styles.assign(item.id, choice);
                *styles.layers_on.entry(item.id).or_insert(true) &= is_on;
            }
        }
        let styled_items = records.all("IfcStyledItem");
        styles.surfaces.reserve(styled_items.len());
        for (number, styled) in styled_items.into_iter().enumerate() {
            yield_every_1024(number).await;
            if let Some(item) = styled.get(0).id() {
                let choice = styles.choose(styled, 1, &slots);
                styles.assign(item, choice);
            }
        }
        for definition in records.all("IfcMaterialDefinitionRepresentation") {
            let mut styled_items = definition.linked(2).flat_map(|listing| listing.linked(3));
            let slot = styled_items.find_map(|styled| styles.choose(styled, 1, &slots).surface);
            styles.surfaces.extend(definition.get(3).id().zip(slot));
        }
        styles.assign_materials(records);
        yield_if_over_budget().await;
        styles.assign_maps(records, &textures);
        (styles, images)
    }

    fn add(&mut self, style: Style) -> Slot {
        self.palette.push(Arc::new(style));
        self.palette.len() as Slot - 1
    }

    fn assign(&mut self, id: StepId, choice: Choice) {
        self.surfaces.extend(choice.surface.map(|slot| (id, slot)));
        self.pens.extend(choice.pen.map(|slot| (id, slot)));
    }

    /// Picks from the styles that an attribute lists. The front of a face is its positive side.
    fn choose(&mut self, owner: Record, index: usize, slots: &HashMap<StepId, Slot>) -> Choice {
        let mut choice = Choice::default();
        let mut back = None;
        for listed in owner.linked(index) {
            // Before IFC4 the styles are wrapped in an assignment, and some exporters still do so.
            let is_assignment = listed.name() == "IfcPresentationStyleAssignment";
            let wrapped = is_assignment
                .then(|| listed.linked(0))
                .into_iter()
                .flatten();
            for style in wrapped.chain([listed]) {
                let place = match style.name() {
                    "IfcSurfaceStyle" if style.get(1).is("NEGATIVE") => &mut back,
                    "IfcSurfaceStyle" => &mut choice.surface,
                    _ => &mut choice.pen,
                };
                *place = place.or(slots.get(&style.id).copied());
            }
        }
        choice.surface = match (choice.surface, back) {
            (Some(front), Some(back)) => Some(self.add(Style {
                back: Some(self.palette[back as usize].clone()),
                ..Style::clone(&self.palette[front as usize])
            })),
            (front, back) => front.or(back),
        };
        choice
    }

    /// Finds the colour maps and the texture maps. A texture map brings its texture along.
    fn assign_maps(&mut self, records: Records<'a>, textures: &Textures) {
        for map in records.all("IfcIndexedColourMap") {
            self.colour_maps
                .extend(map.get(0).id().map(|face_set| (face_set, map)));
        }
        let styled_textures: HashSet<_> = (self.palette.iter())
            .filter_map(|style| style.texture.as_ref().map(Arc::as_ptr))
            .collect();
        for (class, target_index) in [("IfcIndexedTextureMap", 1), ("IfcTextureMap", 2)] {
            for map in records.all(class) {
                let Some(target) = map.get(target_index).id() else {
                    continue;
                };
                self.texture_maps.insert(target, map);
                let Some(texture) = map.linked(0).find_map(|texture| textures.get(&texture.id))
                else {
                    continue;
                };
                // A face has the style of its item, which then holds the texture.
                if class == "IfcTextureMap" && styled_textures.contains(&Arc::as_ptr(texture)) {
                    continue;
                }
                let mut style = self
                    .of_surface(target)
                    .map_or(surface::BLANK.into(), |style| Style::clone(style));
                style.texture = Some(texture.clone());
                let slot = self.add(style);
                self.surfaces.insert(target, slot);
            }
        }
    }

    /// The surface style of an item, a face or a representation, or that of the material of a product or a type.
    #[inline]
    pub fn of_surface(&self, id: StepId) -> Option<&Arc<Style>> {
        Some(&self.palette[*self.surfaces.get(&id)? as usize])
    }

    /// The curve style of an item or a representation.
    pub fn of_curve(&self, id: StepId) -> Option<&Arc<Style>> {
        Some(&self.palette[*self.pens.get(&id)? as usize])
    }

    /// Whether an item is on a layer that is off. Its own layer outranks that of its representation.
    pub fn is_switched_off(&self, item: StepId, representation: StepId) -> bool {
        let layer = |id| self.layers_on.get(&id);
        layer(item).or(layer(representation)) == Some(&false)
    }

    pub fn is_textured(&self, id: StepId) -> bool {
        self.of_surface(id)
            .is_some_and(|style| style.texture.is_some())
    }

    pub fn colour_map(&self, face_set: StepId) -> Option<Record<'a>> {
        self.colour_maps.get(&face_set).copied()
    }

    /// The texture map of a face set or of a face.
    pub fn texture_map(&self, id: StepId) -> Option<Record<'a>> {
        self.texture_maps.get(&id).copied()
    }
}
