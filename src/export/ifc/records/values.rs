//! Puts a value in a property, a quantity or a set, in the type that it had where that can hold it.

use super::Writer;
use crate::{
    export::ifc::{
        document::class_of,
        error::{Unfit, Written},
    },
    model::properties::Value,
    step::{Argument, Entry},
};

/// How deep complex properties nest.
const DEEPEST: usize = 16;
/// The longest text that is a label.
const LONGEST_LABEL: usize = 255;
/// A set that holds its values as attributes has this many others before them.
const ROOT_ATTRIBUTES: usize = 4;

/// The place of the members of a set or of a complex property.
pub(super) fn list_index(holder: &Entry) -> Option<usize> {
    match class_of(holder).name() {
        "IfcPropertySet" => Some(4),
        "IfcElementQuantity" => Some(5),
        "IfcComplexProperty" => Some(3),
        "IfcPhysicalComplexQuantity" => Some(2),
        _ => None,
    }
}

/// What is left of `name` to look for within a member: nothing if it is the property itself.
pub(super) fn member_name<'n>(member: &Entry, name: &'n str) -> Option<&'n str> {
    let rest = name.strip_prefix(&member.get(0).text().unwrap_or_default())?;
    match list_index(member) {
        Some(_) => rest.strip_prefix('.'),
        None => rest.is_empty().then_some(rest),
    }
}

impl Writer<'_, '_> {
    /// The place of a value that a set holds as an attribute.
    fn attribute_index(&self, set: &Entry, name: &str) -> Option<usize> {
        let attributes = class_of(set).attributes(self.document.schema());
        let index = attributes.iter().position(|attribute| *attribute == name);
        index.filter(|index| *index >= ROOT_ATTRIBUTES)
    }

    pub(super) fn has_property(&self, set: &Entry, name: &str) -> bool {
        let Some(list) = list_index(set) else {
            return self.attribute_index(set, name).is_some();
        };
        let members = set.get(list).ids().into_iter();
        members
            .filter_map(|member| self.document.patch.get(member))
            .any(|member| member_name(&member, name).is_some())
    }

    /// Returns whether that has changed the holder.
    pub(super) fn set_value(
        &mut self,
        holder: &mut Entry,
        name: &str,
        value: &Value,
        depth: usize,
    ) -> Written<bool> {
        let Some(list) = list_index(holder) else {
            let before = holder.to_string();
            match self.attribute_index(holder, name) {
                Some(index) => holder.set(index, in_place_of(holder.get(index), value)?),
                None => set_in_property(holder, value)?,
            }
            return Ok(holder.to_string() != before);
        };
        let members = holder
            .get(list)
            .ids()
            .into_iter()
            .filter(|_| depth < DEEPEST);
        let mut members = members.filter_map(|id| Some((id, self.document.patch.get(id)?)));
        let found =
            members.find_map(|(id, member)| Some((id, member_name(&member, name)?, member)));
        let (old, rest, mut member) =
            found.ok_or_else(|| Unfit::new("there is no such property"))?;
        if !self.set_value(&mut member, rest, value, depth + 1)? {
            return Ok(false);
        }
        if self.document.patch.is_new(old) {
            self.document.set(old, &member);
        } else {
            let new = self.document.add_entry(&member);
            holder.arguments[list].replace(old, new);
        }
        Ok(true)
    }
}

fn set_in_property(property: &mut Entry, value: &Value) -> Written<()> {
    let class = class_of(property);
    match (class.name(), value) {
        ("IfcPropertySingleValue", _) => property.set(2, typed(property.get(2), value)?),
        ("IfcPropertyEnumeratedValue" | "IfcPropertyListValue", _) => {
            let first = match property.get(2) {
                Argument::List(members) => members.first(),
                _ => None,
            };
            let members = match value {
                Value::List(members) => members,
                only => std::slice::from_ref(only),
            };
            let members = members.iter().filter(|member| **member != Value::Unset);
            let members = members.map(|member| typed(first.unwrap_or(&Argument::Unset), member));
            let members = members.collect::<Written<Vec<_>>>()?;
            property.set(2, Some(members).filter(|members| !members.is_empty()));
        }
        ("IfcPropertyBoundedValue", Value::Bounded(bounds)) => {
            let places = [3, 2, 5];
            let mut old = places.iter().map(|place| property.get(*place));
            let old = old.find(|old| **old != Argument::Unset).cloned();
            for (place, bound) in places.into_iter().zip(&**bounds) {
                // IFC2X3 has no set point.
                if place < property.arguments.len() {
                    property.set(
                        place,
                        typed(old.as_ref().unwrap_or(&Argument::Unset), bound)?,
                    );
                }
            }
        }
        (_, Value::Integer(_) | Value::Real(_)) if class.is_a("IfcPhysicalSimpleQuantity") => {
            property.set(3, in_place_of(property.get(3), value)?);
        }
        _ => return Err(Unfit(format!("an {class} cannot hold this value"))),
    }
    Ok(())
}

fn plain(value: &Value) -> Written<Argument> {
    let is_name = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name
                .bytes()
                .all(|letter| letter.is_ascii_alphanumeric() || letter == b'_')
    };
    Ok(match value {
        Value::Unset => Argument::Unset,
        Value::Boolean(flag) => (*flag).into(),
        Value::Integer(integer) => (*integer).into(),
        Value::Real(real) if real.is_finite() => (*real).into(),
        Value::Text(text) => text.as_str().into(),
        Value::Enumeration(name) if name == "UNKNOWN" => Argument::enumeration("U"),
        Value::Enumeration(name) if is_name(name) => {
            Argument::enumeration(&name.to_ascii_uppercase())
        }
        _ => {
            return Err(Unfit::new(
                "the value is no finite number, no text and no flag",
            ));
        }
    })
}

/// A value for an attribute whose type is fixed. `None` if it is of another kind than the old one.
fn of_same_kind(old: &Argument, value: &Value, is_real: bool) -> Written<Option<Argument>> {
    let old = old.to_string();
    let is_number = old.starts_with(|first: char| first.is_ascii_digit() || "+-".contains(first));
    let is_real = is_number && (is_real || old.contains('.'));
    let fits = match value {
        Value::Integer(integer) if is_real => return Ok(Some((*integer as f64).into())),
        Value::Integer(_) => is_number,
        Value::Real(_) => is_real,
        Value::Text(_) => old.starts_with('\''),
        Value::Boolean(_) => matches!(&*old, ".T." | ".F." | ".U."),
        Value::Enumeration(_) => old.starts_with('.'),
        _ => false,
    };
    fits.then(|| plain(value)).transpose()
}

fn in_place_of(old: &Argument, value: &Value) -> Written<Argument> {
    match (old, value) {
        (Argument::Typed(..), _) => typed(old, value),
        (Argument::Unset, Value::Integer(integer)) => Ok((*integer as f64).into()),
        (Argument::Unset, _) | (_, Value::Unset | Value::Real(_)) if old.text().is_none() => {
            plain(value)
        }
        _ => of_same_kind(old, value, false)?
            .ok_or_else(|| Unfit::new("the value is of another kind than the attribute")),
    }
}

/// A value with a type: that of the old value if it fits, and else the usual one.
fn typed(old: &Argument, value: &Value) -> Written<Argument> {
    if let Argument::Typed(name, old) = old {
        let is_real = name == "IFCREAL" || name.ends_with("MEASURE") && name != "IFCCOUNTMEASURE";
        let is_logical = name == "IFCLOGICAL" || !matches!(value, Value::Enumeration(_));
        if is_logical && let Some(new) = of_same_kind(old, value, is_real)? {
            return Ok(Argument::typed(name, new));
        }
    }
    let name = match value {
        Value::Unset => return Ok(Argument::Unset),
        Value::Boolean(_) => "IfcBoolean",
        Value::Integer(_) => "IfcInteger",
        Value::Enumeration(name) if name == "UNKNOWN" => "IfcLogical",
        Value::Enumeration(name) => return Ok(Argument::typed("IfcLabel", name.as_str())),
        Value::Text(text) if text.chars().count() > LONGEST_LABEL => "IfcText",
        Value::Text(_) => "IfcLabel",
        _ => "IfcReal",
    };
    Ok(Argument::typed(name, plain(value)?))
}
