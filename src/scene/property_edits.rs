//! Properties by entity, and changes to them. They otherwise stay in the file's text.

use std::collections::BTreeMap;

use bevy::{ecs::system::SystemParam, prelude::*};
use serde::{Deserialize, Serialize};

use super::{IfcProduct, IfcSceneIndex, OccurrenceOf};
use crate::model::properties::{Property, Value};

/// On a product or a type: values that take the place of its properties in the file, or add to them.
///
/// Saving writes them. Values are in the file's own units, as [`IfcModel::property`](crate::IfcModel::property)
/// gives them. Other objects that share a property keep the old value.
///
/// ```
/// # use bevy_ifc::{IfcPropertyEdits, properties::Value};
/// let edits = IfcPropertyEdits::default().with("Pset_WallCommon", "IsExternal", Value::Boolean(true));
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(opaque, Component, Default, Clone, Serialize, Deserialize)]
pub struct IfcPropertyEdits(BTreeMap<(String, String), Value>);

impl IfcPropertyEdits {
    /// Sets one more property.
    pub fn with(mut self, set: impl Into<String>, name: impl Into<String>, value: Value) -> Self {
        self.0.insert((set.into(), name.into()), value);
        self
    }

    pub(crate) fn with_or_without(
        mut self,
        set: String,
        name: String,
        value: Option<Value>,
    ) -> Self {
        match value {
            Some(value) => self.0.insert((set, name), value),
            None => self.0.remove(&(set, name)),
        };
        self
    }

    /// The value that was given to a property, if any was.
    pub fn get(&self, set: &str, name: &str) -> Option<&Value> {
        self.0.get(&(set.into(), name.into()))
    }

    /// Each value, after the names of its set and its property.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str, &Value)> {
        let entries = self.0.iter();
        entries.map(|((set, name), value)| (set.as_str(), name.as_str(), value))
    }
}

/// Reads the properties of products by their entities.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::{prelude::*, properties::Value};
/// fn lock_outer_doors(mut doors: Query<(Entity, &mut IfcDoor)>, properties: IfcProperties) {
///     for (entity, mut door) in &mut doors {
///         let is_external = properties.get(entity, "Pset_DoorCommon", "IsExternal");
///         door.is_locked = is_external.is_some_and(|property| property.value == Value::Boolean(true));
///     }
/// }
/// ```
#[derive(SystemParam)]
pub struct IfcProperties<'w, 's> {
    parents: Query<'w, 's, &'static ChildOf>,
    products: Query<'w, 's, (Entity, &'static IfcProduct, Option<&'static OccurrenceOf>)>,
    scenes: Query<'w, 's, &'static IfcSceneIndex>,
    edits: Query<'w, 's, &'static IfcPropertyEdits>,
}

impl IfcProperties<'_, '_> {
    /// A property or a quantity of the product that an entity is or draws, or else of its type. [`IfcPropertyEdits`] count.
    pub fn get(&self, entity: Entity, set: &str, name: &str) -> Option<Property> {
        let lineage = || {
            [entity]
                .into_iter()
                .chain(self.parents.iter_ancestors(entity))
        };
        let (entity, product, occurrence_of) = self.products.iter_many(lineage()).next()?;
        let model = self
            .scenes
            .iter_many(lineage())
            .next()
            .map(IfcSceneIndex::model);
        let sets = model
            .map(|model| model.sets_named(product.id, set))
            .unwrap_or_default();
        let in_file = sets.into_iter().find_map(|set| {
            let property = set
                .properties
                .into_iter()
                .find(|property| property.name == name)?;
            Some((property, set.from_type))
        });

        let edit_on = |entity: Entity| self.edits.get(entity).ok()?.get(set, name);
        let is_inherited = in_file.as_ref().is_none_or(|(_, from_type)| *from_type);
        let of_type = || edit_on(occurrence_of.filter(|_| is_inherited)?.0);
        let in_file = in_file.map(|(property, _)| property);
        let Some(value) = edit_on(entity).or_else(of_type) else {
            return in_file;
        };
        Some(Property {
            name: name.into(),
            value: value.clone(),
            unit: in_file.and_then(|property| property.unit),
        })
    }
}
