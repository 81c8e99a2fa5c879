//! Names for records, to be shown in place of their ids.

use super::{Property, Value};
use crate::{diagnostic::StepId, model::IfcModel};

/// The attributes that may name a record, the best first.
const NAMING_ATTRIBUTES: [&str; 9] = [
    "Name",
    "LongName",
    "LayerSetName",
    "ProfileName",
    "AxisTag",
    "FamilyName",
    "ApplicationFullName",
    "Identification",
    "ItemReference",
];

impl IfcModel {
    /// The name of any record, if it has one.
    pub fn name_of(&self, id: StepId) -> Option<String> {
        let record = self.0.records().get(id)?;
        let attributes = record.class().attributes(self.schema());
        NAMING_ATTRIBUTES.iter().find_map(|naming| {
            record.text(
                attributes
                    .iter()
                    .position(|attribute| attribute == naming)?,
            )
        })
    }

    /// A value as one line, with each record that it refers to by its name, or else by its class and id.
    pub fn describe(&self, value: &Value) -> String {
        self.with_names(value).to_string()
    }

    /// As [`Self::describe`], with the unit.
    pub fn describe_property(&self, property: &Property) -> String {
        let value = self.with_names(&property.value);
        Property {
            value,
            ..property.clone()
        }
        .to_string()
    }

    fn with_names(&self, value: &Value) -> Value {
        match value {
            Value::Reference(id) => {
                let by_class = || Some(format!("{} {id}", self.class_of(*id)?));
                self.name_of(*id)
                    .or_else(by_class)
                    .map_or(value.clone(), Value::Text)
            }
            Value::List(members) => Value::List(
                members
                    .iter()
                    .map(|member| self.with_names(member))
                    .collect(),
            ),
            _ => value.clone(),
        }
    }
}
