//! Changes to properties, which otherwise stay in the file's text.

use std::collections::BTreeMap;

use bevy::prelude::*;
use serde::{Deserialize, Serialize};

use crate::model::properties::Value;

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
