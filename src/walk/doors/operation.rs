//! How a door opens, as far as the file says.

use bevy::prelude::*;

use crate::{
    diagnostic::StepId,
    model::IfcModel,
    scene::{IfcProduct, IfcSceneIndex, IfcTypeProduct, OccurrenceOf, lineage},
};

/// A jamb, as seen along the door's Y axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    /// One leaf, with its hinges on this side.
    Swing(Side),
    /// As `Swing`, beside a panel that is fixed.
    SwingBesideFixed(Side),
    DoubleSwing,
    /// One leaf, which slides to this side.
    Slide(Side),
    DoubleSlide,
    /// Folds up against this side.
    Fold(Side),
    DoubleFold,
    Overhead,
    Revolving,
}

impl Operation {
    /// The `OperationType` of a door, or else of its type.
    pub fn of(world: &World, door: Entity) -> Option<Self> {
        let model = lineage(world, door)
            .find_map(|entity| entity.get::<IfcSceneIndex>())?
            .model();
        let own = || Self::read(model, world.get::<IfcProduct>(door)?.id);
        let of_type = || {
            let OccurrenceOf(kind) = world.get(door)?;
            Self::read(model, world.get::<IfcTypeProduct>(*kind)?.id)
        };
        own().or_else(of_type)
    }

    fn read(model: &IfcModel, id: StepId) -> Option<Self> {
        let record = model.0.records().get(id)?;
        let attributes = record.class().attributes(model.schema());
        let index = attributes
            .iter()
            .position(|name| *name == "OperationType")?;
        Self::from_name(&String::from_utf8_lossy(record.get(index).enumeration()?).to_uppercase())
    }

    /// The names differ between schemas, but are all made of the same words.
    fn from_name(name: &str) -> Option<Self> {
        let has = |word: &str| name.contains(word);
        let side = if has("RIGHT") {
            Side::Right
        } else {
            Side::Left
        };
        let is_double = has("DOUBLE_DOOR") || has("DOUBLE_PANEL");
        Some(if has("REVOLVING") {
            Self::Revolving
        } else if has("ROLLINGUP") || has("LIFTING") {
            Self::Overhead
        } else if has("SLIDING") {
            if is_double {
                Self::DoubleSlide
            } else {
                Self::Slide(side)
            }
        } else if has("FOLDING") {
            if is_double {
                Self::DoubleFold
            } else {
                Self::Fold(side)
            }
        } else if has("SWING_FIXED") {
            Self::SwingBesideFixed(side)
        } else if has("SWING") {
            if is_double {
                Self::DoubleSwing
            } else {
                Self::Swing(side)
            }
        } else {
            return None;
        })
    }
}
