//! The styles that objects and their parts have from their materials.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Slot, Styles};
use crate::{
    diagnostic::StepId,
    geometry::Style,
    model::{Record, Records},
};

/// A usage, a set and its member lie above a material.
const MAX_DEPTH: u32 = 3;
/// Only so many members of a set are searched for a styled one.
const MAX_MEMBERS: usize = 32;

/// A constituent, a layer or a profile of a material colours the items of the shape aspect with its name.
#[derive(Default)]
pub(super) struct Constituents {
    /// For each item, the name of its shape aspect, in lower case.
    aspects: HashMap<StepId, String>,
    /// For each product or type, its set of constituents.
    sets: HashMap<StepId, StepId>,
    /// For each set, the styles by name, in lower case.
    styles: HashMap<StepId, HashMap<String, Slot>>,
}

impl Styles<'_> {
    /// Gives products and types the styles of their materials, which have theirs already.
    pub(super) fn assign_materials(&mut self, records: Records) {
        // Each class of set, the place of its members, and that of their names.
        let sets = [
            ("IfcMaterialConstituentSet", 2, 0),
            ("IfcMaterialLayerSet", 0, 3),
            ("IfcMaterialProfileSet", 2, 0),
        ];
        for (class, members, name) in sets {
            for set in records.all(class) {
                let styled = |member: Record| {
                    let slot = self.slot_of_material(member, 0)?;
                    Some((member.text(name)?.to_lowercase(), slot))
                };
                let styles = set.linked(members).filter_map(styled).collect();
                self.constituents.styles.insert(set.id, styles);
            }
        }
        for relation in records.all("IfcRelAssociatesMaterial") {
            let Some(material) = relation.linked(5).next() else {
                continue;
            };
            let Some(slot) = self.slot_of_material(material, 0) else {
                continue;
            };
            let set = match material.is_a("IfcMaterialUsageDefinition") {
                true => material.linked(0).next().unwrap_or(material).id,
                false => material.id,
            };
            let has_constituents = self
                .constituents
                .styles
                .get(&set)
                .is_some_and(|styles| !styles.is_empty());
            for object in relation.linked(4) {
                self.surfaces.insert(object.id, slot);
                if has_constituents {
                    self.constituents.sets.insert(object.id, set);
                }
            }
        }
        if self.constituents.sets.is_empty() {
            return;
        }
        for aspect in records.all("IfcShapeAspect") {
            let Some(name) = aspect.text(1).map(|name| name.to_lowercase()) else {
                continue;
            };
            for item in aspect
                .linked(0)
                .flat_map(|representation| representation.linked(3))
            {
                self.constituents.aspects.insert(item.id, name.clone());
            }
        }
    }

    /// The first styled material of a list, or of a set of layers, profiles or constituents.
    fn slot_of_material(&self, record: Record, depth: u32) -> Option<Slot> {
        let members = match record.name() {
            "IfcMaterial" => return self.surfaces.get(&record.id).copied(),
            _ if depth > MAX_DEPTH => return None,
            "IfcMaterialLayerSet" => return self.slot_of_layers(record, depth),
            "IfcMaterialList" => 0,
            name if name.contains("Layer") || name.contains("Usage") => 0,
            _ => 2,
        };
        let mut members = record.linked(members).take(MAX_MEMBERS);
        members.find_map(|member| self.slot_of_material(member, depth + 1))
    }

    /// The first layer that cannot be seen through decides, though it may have no style. Without one, the first styled.
    fn slot_of_layers(&self, set: Record, depth: u32) -> Option<Slot> {
        let is_air = |layer: &Record| {
            layer.get(0).is_unset() || layer.get(2).is("T") || layer.get(2).is("U")
        };
        let layers = set
            .linked(0)
            .take(MAX_MEMBERS)
            .filter(|layer| !is_air(layer));
        let slots: Vec<_> = layers
            .map(|layer| self.slot_of_material(layer, depth + 1))
            .collect();
        let is_opaque = |slot: &Slot| self.palette[*slot as usize].color.alpha >= 1.0;
        let opaque = slots.iter().flatten().copied().find(is_opaque);
        opaque.or(slots
            .first()
            .filter(|_| !slots.contains(&None))
            .and_then(|first| *first))
    }

    /// Whether any item can have its colour from a constituent.
    pub fn has_aspects(&self) -> bool {
        !self.constituents.aspects.is_empty()
    }

    /// The set of constituents of a product or a type, if its material colours some items differently from others.
    pub fn constituents_of(&self, object: StepId) -> Option<StepId> {
        self.constituents.sets.get(&object).copied()
    }

    /// The style of the constituent of `object` that is named as the shape aspect of `item` is.
    pub fn of_aspect(&self, item: StepId, object: StepId) -> Option<&Arc<Style>> {
        let Constituents {
            aspects,
            sets,
            styles,
        } = &self.constituents;
        let slot = styles.get(sets.get(&object)?)?.get(aspects.get(&item)?)?;
        Some(&self.palette[*slot as usize])
    }
}
