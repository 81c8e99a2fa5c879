//! Products, their types, and their representations.

use std::sync::Arc;

use bevy::prelude::*;

use super::{VoidsElement, changes::representation_removed, display::LastShown};
use crate::{
    diagnostic::StepId,
    model::{Representation, RepresentationContext},
    schema::{IfcClass, RepresentationIdentifier, RepresentationType},
};

/// Classes that have a body, but no substance.
const INTANGIBLE: [&str; 5] = [
    "IfcSpace",
    "IfcSpatialZone",
    "IfcExternalSpatialElement",
    "IfcVirtualElement",
    "IfcAnnotation",
];

/// A thing with a place: a site, a storey, a wall, an opening. Its children are its representations and its parts.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(Transform, Visibility)]
#[non_exhaustive]
pub struct IfcProduct {
    /// Its record in the file.
    pub id: StepId,
    /// Its class.
    pub class: IfcClass,
    /// Its GlobalId. Real files do not always keep these unique.
    pub global_id: String,
}

impl IfcProduct {
    /// A product that is in no file.
    pub fn new(class: impl Into<IfcClass>) -> Self {
        Self {
            id: StepId(0),
            class: class.into(),
            global_id: String::new(),
        }
    }
}

/// Whether an entity is an opening, by its class or because it voids something.
pub(crate) fn is_opening(entity: EntityRef) -> bool {
    let is_subtraction = |product: &IfcProduct| product.class.is_a("IfcFeatureElementSubtraction");
    entity.contains::<VoidsElement>() || entity.get().is_some_and(is_subtraction)
}

/// Whether an entity's body is something that can be touched, unlike a space or an opening.
pub(crate) fn has_substance(entity: EntityRef) -> bool {
    let is_intangible =
        |product: &IfcProduct| INTANGIBLE.iter().any(|class| product.class.is_a(class));
    !is_opening(entity)
        && !entity.contains::<Provision>()
        && !entity.get().is_some_and(is_intangible)
}

/// A type of product. Its children are the representation maps that its occurrences share.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(Transform, Visibility)]
#[non_exhaustive]
pub struct IfcTypeProduct {
    /// Its record in the file.
    pub id: StepId,
    /// Its class.
    pub class: IfcClass,
    /// Its GlobalId.
    pub global_id: String,
}

impl IfcTypeProduct {
    /// A type that is in no file.
    pub fn new(class: impl Into<IfcClass>) -> Self {
        Self {
            id: StepId(0),
            class: class.into(),
            global_id: String::new(),
        }
    }
}

/// One way in which a product is drawn. Its children are its items.
///
/// Its `Visibility` is the switch that shows it. The plugin sets that from the [`IfcSettings`](crate::IfcSettings),
/// and you may set it too. What has never been shown is not meshed, apart from the bodies of spaces.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(Transform, Visibility, LastShown)]
#[component(on_remove = representation_removed)]
#[non_exhaustive]
pub struct IfcRepresentation {
    /// Its record in the file.
    pub id: StepId,
    /// What it stands for.
    pub identifier: RepresentationIdentifier,
    /// The kind of items that it says it holds.
    pub representation_type: RepresentationType,
    /// Its context.
    pub context: Arc<RepresentationContext>,
}

impl IfcRepresentation {
    pub(super) fn of(representation: &Representation) -> Self {
        Self {
            id: representation.id,
            identifier: representation.identifier.clone(),
            representation_type: representation.representation_type.clone(),
            context: representation.context.clone(),
        }
    }

    /// A representation that is in no file.
    pub fn new(
        identifier: RepresentationIdentifier,
        representation_type: RepresentationType,
    ) -> Self {
        Self {
            id: StepId(0),
            identifier,
            representation_type,
            context: Arc::default(),
        }
    }
}

/// Marks the representations that are a product's body: what is exported, collides, and on an opening cuts.
/// The plugin keeps it up to date from the identifiers.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub struct IfcBody;

/// Marks a product that is attached to its parent and is no part of it, so that the parent's openings leave it whole.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub(crate) struct Nested;

/// Marks a proxy that only reserves room: a provision for a void, or a clearance.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub(crate) struct Provision;

/// Marks a representation that is drawn through the [`IfcMappedItem`](crate::IfcMappedItem)s that point to it.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub struct IfcRepresentationMap;
