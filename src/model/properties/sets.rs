//! Property sets and quantity sets.

use std::fmt;

use foldhash::{HashMap, HashSet};

use super::{Attribute, Value, index::Allowance, symbols::symbol};
use crate::{
    diagnostic::StepId,
    model::{IfcModel, Record},
    step,
};

/// How deep complex properties nest.
const DEPTH: usize = 16;

/// The properties or quantities of one set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PropertySet {
    /// Its record in the file.
    pub id: StepId,
    /// Its name, or else that of its class.
    pub name: String,
    /// Whether it holds quantities.
    pub is_quantities: bool,
    /// Whether the object has it from its type.
    pub from_type: bool,
    /// Its members, in file order.
    pub properties: Vec<Property>,
}

/// A property or a quantity. It displays as its value with its unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Property {
    /// Its name. A member of a complex property is named `Complex.Member`.
    pub name: String,
    /// Its value, in `unit`.
    pub value: Value,
    /// The symbol of its own unit or else the project's, such as `mm` or `W/(m²·K)`.
    pub unit: Option<String>,
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.value)?;
        self.unit
            .iter()
            .filter(|_| self.value != Value::Unset)
            .try_for_each(|unit| write!(f, " {unit}"))
    }
}

impl IfcModel {
    /// The property sets and quantities of a product, a type, a group, a material or any other object.
    ///
    /// Its own sets come first. Those of its type follow, without the properties that it overrides.
    pub fn property_sets(&self, id: StepId) -> Vec<PropertySet> {
        self.sets_where(id, |_| true)
    }

    /// One property or quantity, of the object or else of its type. It decodes only the sets named `set`.
    pub fn property(&self, id: StepId, set: &str, name: &str) -> Option<Property> {
        let sets = self.sets_named(id, set);
        sets.into_iter()
            .flat_map(|set| set.properties)
            .find(|property| property.name == name)
    }

    pub(crate) fn sets_named(&self, id: StepId, name: &str) -> Vec<PropertySet> {
        self.sets_where(id, |own| own == name)
    }

    fn sets_where(&self, id: StepId, wanted: impl Fn(&str) -> bool) -> Vec<PropertySet> {
        let mut reader = SetReader {
            model: self,
            allowance: Allowance::new(self.0.records()),
        };
        let mut own = reader.sets(id, false, &wanted);
        let mut inherited = self
            .property_index()
            .type_of(id)
            .map_or_else(Vec::new, |id| reader.sets(id, true, &wanted));
        let mut overridden = HashMap::<&str, HashSet<&str>>::default();
        for set in own.iter().filter(|_| !inherited.is_empty()) {
            overridden
                .entry(&set.name)
                .or_default()
                .extend(set.properties.iter().map(|property| property.name.as_str()));
        }
        inherited.retain_mut(|set| {
            let Some(names) = overridden.get(set.name.as_str()) else {
                return true;
            };
            set.properties
                .retain(|property| !names.contains(property.name.as_str()));
            !set.properties.is_empty()
        });
        own.append(&mut inherited);
        own
    }
}

/// Where a set has its properties.
enum Contents {
    /// In the list at this index.
    List(usize),
    /// In its own attributes, from this index on.
    AttributesFrom(usize),
}

struct SetReader<'a> {
    model: &'a IfcModel,
    allowance: Allowance<'a>,
}

impl<'a> SetReader<'a> {
    fn sets(
        &mut self,
        id: StepId,
        from_type: bool,
        wanted: impl Fn(&str) -> bool,
    ) -> Vec<PropertySet> {
        let as_type = self
            .model
            .0
            .records()
            .get(id)
            .filter(|record| record.is_a("IfcTypeObject"));
        let held = as_type
            .iter()
            .flat_map(|record| record.linked(5))
            .map(|set| set.id);
        let mut sets = Vec::new();
        for set in self
            .allowance
            .distinct(held.chain(self.model.property_index().sets.of(id)))
        {
            let Some((name, contents)) = Self::layout_of(set).filter(|(name, _)| wanted(name))
            else {
                continue;
            };
            let is_quantities = set.is_a("IfcElementQuantity");
            let mut properties = Vec::new();
            match contents {
                Contents::List(index) => {
                    self.members(set, index, "", &mut Vec::new(), &mut properties);
                }
                Contents::AttributesFrom(first) => properties = self.predefined(set, first),
            }
            sets.push(PropertySet {
                id: set.id,
                name,
                is_quantities,
                from_type,
                properties,
            });
        }
        sets
    }

    /// The name of a set, and where its properties are. `None` if it is no set.
    fn layout_of(set: Record) -> Option<(String, Contents)> {
        let (name, contents) = match set.name() {
            "IfcPropertySet" => (set.text(2), Contents::List(4)),
            "IfcElementQuantity" => (set.text(2), Contents::List(5)),
            "IfcMaterialProperties" => (set.text(0), Contents::List(2)),
            "IfcExtendedMaterialProperties" => (set.text(3), Contents::List(1)),
            _ if set.is_a("IfcMaterialProperties") => (None, Contents::AttributesFrom(1)),
            _ if set.is_a("IfcPropertySetDefinition") => (set.text(2), Contents::AttributesFrom(4)),
            _ => return None,
        };
        Some((name.unwrap_or_else(|| set.name().to_owned()), contents))
    }

    /// Adds the members of a set or of a complex property. `within` holds the complex properties around them.
    fn members(
        &mut self,
        owner: Record<'a>,
        index: usize,
        prefix: &str,
        within: &mut Vec<StepId>,
        out: &mut Vec<Property>,
    ) -> Option<()> {
        for member in self.allowance.linked(owner, index) {
            self.allowance.spend(prefix.len())?;
            let name = format!("{prefix}{}", member.text(0).unwrap_or_default());
            let index = match member.name() {
                "IfcComplexProperty" => 3,
                "IfcPhysicalComplexQuantity" => 2,
                _ => {
                    out.extend(self.simple(member).map(|(value, unit)| Property {
                        name,
                        value,
                        unit,
                    }));
                    continue;
                }
            };
            if within.len() < DEPTH && !within.contains(&member.id) {
                within.push(member.id);
                self.members(member, index, &(name + "."), within, out)?;
                within.pop();
            }
        }
        Some(())
    }

    fn simple(&mut self, record: Record<'a>) -> Option<(Value, Option<String>)> {
        let read = |index: usize| Value::read(record.get(index));
        let measure = |index: usize| measure_of(record.get(index));
        Some(match record.name() {
            "IfcPropertySingleValue" | "IfcPropertyListValue" => {
                (read(2), self.unit(record, 3, measure(2)))
            }
            "IfcPropertyEnumeratedValue" => {
                let value = match read(2) {
                    Value::List(mut chosen) if chosen.len() == 1 => chosen.remove(0),
                    chosen => chosen,
                };
                let unit = match record
                    .linked(3)
                    .next()
                    .and_then(|choices| self.allowance.get(choices.id))
                {
                    Some(choices) => self.unit(choices, 2, measure(2)),
                    None => self.project_unit(measure(2)),
                };
                (value, unit)
            }
            "IfcPropertyBoundedValue" => {
                let unit = self.unit(record, 4, [3, 2, 5].into_iter().find_map(measure));
                (Value::Bounded(Box::new([3, 2, 5].map(read))), unit)
            }
            "IfcPropertyTableValue" => {
                let rows = record.get(2).items().zip(record.get(3).items());
                let rows = rows
                    .map(|(from, to)| Value::List(vec![Value::read(from), Value::read(to)]))
                    .collect();
                let unit = match [
                    self.unit(record, 5, measure(2)),
                    self.unit(record, 6, measure(3)),
                ] {
                    [None, None] => None,
                    units => Some(format!(
                        "({})",
                        units.map(|unit| unit.unwrap_or("1".into())).join(", ")
                    )),
                };
                (Value::List(rows), unit)
            }
            "IfcPropertyReferenceValue" => (read(3), None),
            class if record.is_a("IfcPhysicalSimpleQuantity") => {
                let kind = class
                    .trim_start_matches("IfcQuantity")
                    .replace("Weight", "Mass");
                let value = record
                    .get(3)
                    .real()
                    .filter(|_| kind != "Count")
                    .map_or_else(|| read(3), Value::Real);
                (
                    value,
                    self.unit(record, 2, Some(format!("Ifc{kind}Measure").as_bytes())),
                )
            }
            _ => return None,
        })
    }

    /// The unit at `index`, or else the project's for `measure`.
    fn unit(&mut self, record: Record<'a>, index: usize, measure: Option<&[u8]>) -> Option<String> {
        match record.linked(index).next() {
            Some(own) => symbol(self.allowance.get(own.id)?),
            None => self.project_unit(measure),
        }
    }

    fn project_unit(&self, measure: Option<&[u8]>) -> Option<String> {
        self.model.property_index().symbols.of_measure(measure?)
    }

    /// The sets of doors, windows and the like hold their values as attributes, from `first` on.
    fn predefined(&self, set: Record, first: usize) -> Vec<Property> {
        let property = |(Attribute { name, value }, source): (Attribute, step::Value)| {
            // These values have no type in the file. The offsets of numbered transoms and mullions are ratios.
            let is_length = ["Depth", "Thickness", "Offset"]
                .iter()
                .any(|word| name.contains(word))
                && !["First", "Second"]
                    .iter()
                    .any(|word| name.starts_with(word));
            let unit = self.project_unit(
                source
                    .type_name()
                    .or(is_length.then_some(b"IfcLengthMeasure")),
            );
            Property { name, value, unit }
        };
        let attributes = self
            .model
            .attributes_of(set)
            .into_iter()
            .zip(set.attributes.items())
            .skip(first);
        attributes
            .filter(|(attribute, _)| attribute.value != Value::Unset)
            .map(property)
            .collect()
    }
}

/// The type of a value, or of a list's first member.
fn measure_of(value: step::Value<'_>) -> Option<&[u8]> {
    value.items().next().unwrap_or(value).type_name()
}
