//! What each product of a model is made of.

use std::sync::Arc;

use bevy::prelude::*;
use foldhash::HashMap;

use crate::{
    diagnostic::StepId,
    model::{IfcModel, Record, properties::MaterialUse},
};

#[derive(Default)]
pub(super) struct Makeup {
    pub materials: Vec<MaterialUse>,
    /// From the first layer to the last, in the product's own space, if the file says.
    pub stacking: Option<Vec3>,
}

impl Makeup {
    /// The two layers that can be seen, if there are several.
    pub fn outer_layers(&self) -> Option<[&MaterialUse; 2]> {
        let mut layers = self.materials.iter();
        let is_layer = |layer: &&MaterialUse| layer.thickness.is_some() && !layer.name.is_empty();
        Some([layers.find(is_layer)?, layers.rfind(is_layer)?])
    }
}

/// By product and by type.
pub(super) type Makeups = HashMap<StepId, Arc<Makeup>>;

pub(super) fn read_makeups(model: &IfcModel) -> Makeups {
    const RELATED_OBJECTS: usize = 4;
    const RELATING_MATERIAL: usize = 5;
    let mut makeups = Makeups::default();
    for relation in model.0.records().all("IfcRelAssociatesMaterial") {
        let objects = relation.ids(RELATED_OBJECTS).unwrap_or_default();
        let Some(first) = objects.first() else {
            continue;
        };
        let makeup = Arc::new(Makeup {
            materials: model.materials(*first),
            stacking: relation.linked(RELATING_MATERIAL).find_map(stacking),
        });
        makeups.extend(objects.into_iter().map(|object| (object, makeup.clone())));
    }
    makeups
}

fn stacking(usage: Record) -> Option<Vec3> {
    const DIRECTION: usize = 1;
    const SENSE: usize = 2;
    if usage.name() != "IfcMaterialLayerSetUsage" {
        return None;
    }
    // IFC's X, Y and Z, as Bevy has them.
    let axes = [
        ("AXIS1", Vec3::X),
        ("AXIS2", Vec3::NEG_Z),
        ("AXIS3", Vec3::Y),
    ];
    let (_, axis) = axes
        .iter()
        .find(|(name, _)| usage.get(DIRECTION).is(name))?;
    Some(match usage.get(SENSE).is("NEGATIVE") {
        true => -*axis,
        false => *axis,
    })
}
