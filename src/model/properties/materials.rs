//! Materials, and the layers, constituents and profiles that are made of them.

use super::index::Allowance;
use crate::{
    diagnostic::StepId,
    model::{IfcModel, Record},
};

/// A usage, a set, its member and the material.
const DEPTH: usize = 4;

/// A material that an object, or a part of it, is made of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MaterialUse {
    /// The name of the material. Empty for a layer that has none, such as an air gap.
    pub name: String,
    /// The material's record, by which it has property sets and classifications.
    pub id: Option<StepId>,
    /// The name of the layer, constituent or profile.
    pub layer: Option<String>,
    /// The thickness of the layer, in metres.
    pub thickness: Option<f64>,
    /// Whether the object has it from its type.
    pub from_type: bool,
}

impl IfcModel {
    /// The materials of an object, with layers in their order. One that has none takes those of its type.
    pub fn materials(&self, id: StepId) -> Vec<MaterialUse> {
        let index = self.property_index();
        let read = |id: StepId, from_type: bool| {
            let allowance = Allowance::new(self.0.records());
            let length_unit = self.length_unit();
            let mut reader = MaterialReader {
                allowance,
                length_unit,
                from_type,
                found: Vec::new(),
            };
            reader
                .allowance
                .distinct(index.materials.of(id))
                .into_iter()
                .for_each(|member| reader.add(member, DEPTH));
            reader.found
        };
        let own = read(id, false);
        index
            .type_of(id)
            .filter(|_| own.is_empty())
            .map_or(own, |id| read(id, true))
    }
}

struct MaterialReader<'a> {
    allowance: Allowance<'a>,
    length_unit: f64,
    from_type: bool,
    found: Vec<MaterialUse>,
}

impl<'a> MaterialReader<'a> {
    fn add(&mut self, record: Record<'a>, depth: usize) {
        let members: &[usize] = match record.name() {
            "IfcMaterialLayerSetUsage"
            | "IfcMaterialProfileSetUsage"
            | "IfcMaterialLayerSet"
            | "IfcMaterialList" => &[0],
            "IfcMaterialProfileSetUsageTapering" => &[0, 3],
            "IfcMaterialProfileSet" | "IfcMaterialConstituentSet" => &[2],
            _ => return self.add_single(record),
        };
        for index in members.iter().filter(|_| depth > 0) {
            self.allowance
                .linked(record, *index)
                .into_iter()
                .for_each(|member| self.add(member, depth - 1));
        }
    }

    fn add_single(&mut self, record: Record<'a>) {
        let mut material_at = |index| self.allowance.linked(record, index).first().copied();
        let (material, layer, thickness) = if record.is_a("IfcMaterialLayer") {
            let thickness = record
                .get(1)
                .real()
                .map(|thickness| thickness * self.length_unit);
            (material_at(0), record.text(3), thickness)
        } else if record.is_a("IfcMaterialConstituent") || record.is_a("IfcMaterialProfile") {
            (material_at(2), record.text(0), None)
        } else if record.is_a("IfcMaterial") {
            (Some(record), None, None)
        } else {
            return;
        };
        self.found.push(MaterialUse {
            name: material
                .and_then(|material| material.text(0))
                .unwrap_or_default(),
            id: material.map(|material| material.id),
            layer,
            thickness,
            from_type: self.from_type,
        });
    }
}
