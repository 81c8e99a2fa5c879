//! Puts a value in a property, a quantity or a set, if it is of the type that is there.
//!
//! A property keeps the type of its old value, so a length stays a length, and a value that this type
//! cannot hold is refused. Only a property with no value takes the usual type of the new one.

use super::Writer;
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::class_of,
        error::{Unfit, Written},
    },
    model::{
        IfcModel,
        properties::{PropertySet, Value},
    },
    schema::{Schema, Type, number},
    step::{Argument, Entry, Patch},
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
    pub(super) fn has_property(&self, set: &Entry, name: &str) -> bool {
        find_member(&self.document.patch, set, name).is_some()
            || list_index(set).is_none()
                && attribute_index(self.document.schema(), set, name).is_some()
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
            set_directly(
                self.document.schema(),
                &self.document.patch,
                holder,
                name,
                value,
            )?;
            return Ok(holder.to_string() != before);
        };
        let found = find_member(&self.document.patch, holder, name).filter(|_| depth < DEEPEST);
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

/// Checks a value for [`IfcPropertyEdits`](crate::IfcPropertyEdits) against the type of an object's property.
///
/// # Errors
///
/// The reason, in plain words, for which saving would refuse the value.
pub fn check_property(
    model: &IfcModel,
    object: StepId,
    set: &str,
    name: &str,
    value: &Value,
) -> Result<(), String> {
    let (schema, patch) = (model.schema(), Patch::new(&model.0.file));
    let has_it =
        |it: &PropertySet| it.name == set && it.properties.iter().any(|it| it.name == name);
    let found = model.property_sets(object).into_iter().find(has_it);
    let Some(mut holder) = found.and_then(|set| patch.get(set.id)) else {
        return Ok(());
    };
    let mut name = name;
    for _ in 0..DEEPEST {
        if let Some((_, rest, member)) = find_member(&patch, &holder, name) {
            (holder, name) = (member, rest);
        }
    }
    set_directly(schema, &patch, &mut holder, name, value).map_err(|Unfit(reason)| reason)
}

/// The member of a set or of a complex property that has `name`, and what is left of that to look for in it.
fn find_member<'n>(
    patch: &Patch,
    holder: &Entry,
    name: &'n str,
) -> Option<(StepId, &'n str, Entry)> {
    let ids = holder.get(list_index(holder)?).ids().into_iter();
    let mut members = ids.filter_map(|id| Some((id, patch.get(id)?)));
    members.find_map(|(id, member)| Some((id, member_name(&member, name)?, member)))
}

/// The place of a value that a set holds as an attribute.
fn attribute_index(schema: Schema, set: &Entry, name: &str) -> Option<usize> {
    let index = schema.class(&set.keyword)?.index_of(name);
    index.filter(|index| *index >= ROOT_ATTRIBUTES)
}

/// For a property, a quantity, or a set that holds its values as attributes.
fn set_directly(
    schema: Schema,
    patch: &Patch,
    holder: &mut Entry,
    name: &str,
    value: &Value,
) -> Written<()> {
    match attribute_index(schema, holder, name) {
        Some(index) => set_attribute(schema, holder, index, value),
        None => set_in_property(schema, patch, holder, value),
    }
}

fn set_in_property(
    schema: Schema,
    patch: &Patch,
    property: &mut Entry,
    value: &Value,
) -> Written<()> {
    let class = class_of(property);
    match (class.name(), value) {
        ("IfcPropertySingleValue", _) => set_attribute(schema, property, 2, value)?,
        ("IfcPropertyEnumeratedValue" | "IfcPropertyListValue", _) => {
            let choices = property.get(3).id().and_then(|id| patch.get(id));
            let choices = choices.filter(|it| class_of(it).is_a("IfcPropertyEnumeration"));
            let choices = choices.as_ref().map_or(&[][..], |it| members(it.get(1)));
            let values = match value {
                Value::List(values) => values,
                only => std::slice::from_ref(only),
            };
            let old = members(property.get(2)).iter().chain(choices);
            let mut new = typed(schema, old, values)?;
            new.retain(|value| *value != Argument::Unset);
            let is_choice = |value| choices.iter().any(|choice| is_same(choice, value));
            if !choices.is_empty() && !new.iter().all(is_choice) {
                return Err(Unfit::new("the value must be one of its enumeration"));
            }
            let new = Some(new).filter(|new| !new.is_empty());
            if new.is_none() {
                return set_attribute(schema, property, 2, &Value::Unset);
            }
            property.set(2, new);
        }
        ("IfcPropertyBoundedValue", Value::Bounded(bounds)) => {
            let places = [3, 2, 5];
            let new = typed(schema, places.map(|place| property.get(place)), &**bounds)?;
            for (place, bound) in places.into_iter().zip(new) {
                if place < property.arguments.len() {
                    property.set(place, bound);
                } else if bound != Argument::Unset {
                    return Err(Unfit(format!("{schema} has no set point")));
                }
            }
        }
        _ if class.is_a("IfcPhysicalSimpleQuantity") => {
            set_attribute(schema, property, 3, value)?;
        }
        _ => return Err(Unfit(format!("an {class} cannot hold this value"))),
    }
    Ok(())
}

fn members(list: &Argument) -> &[Argument] {
    match list {
        Argument::List(members) => members,
        _ => &[],
    }
}

/// Whether two typed values mean the same, however they are spelt.
fn is_same(one: &Argument, other: &Argument) -> bool {
    let meaning = |value: &Argument| match value {
        Argument::Typed(_, value) => (value.text(), number(value)),
        _ => (None, None),
    };
    one == other || meaning(one) == meaning(other) && meaning(one) != (None, None)
}

fn set_attribute(schema: Schema, entry: &mut Entry, index: usize, value: &Value) -> Written<()> {
    let class = schema.class(&entry.keyword);
    let attribute = class.and_then(|class| class.attributes.get(index));
    let attribute = attribute.ok_or_else(|| Unfit(format!("{schema} has no such property")))?;
    let new = match (schema.underlying(&attribute.kind), value) {
        (_, Value::Unset) if attribute.is_optional => Argument::Unset,
        (Type::Select(_), _) => {
            typed(schema, [entry.get(index)], std::slice::from_ref(value))?.remove(0)
        }
        _ => plain(schema, &attribute.kind, value),
    };
    if new != Argument::Unset || !attribute.is_optional || *value != Value::Unset {
        let checked = schema.check(&attribute.kind, &new);
        checked.map_err(|reason| Unfit(format!("the value {reason}")))?;
    }
    entry.set(index, new);
    Ok(())
}

/// A value as a type would have it written. It may still not fit the type.
fn plain(schema: Schema, kind: &Type, value: &Value) -> Argument {
    match (schema.underlying(kind), value) {
        (Type::List(_, kind), Value::List(members)) => {
            Argument::list(members.iter().map(|member| plain(schema, kind, member)))
        }
        (Type::Real | Type::Number, Value::Integer(integer)) => (*integer as f64).into(),
        (Type::Integer, Value::Real(real)) if *real as i64 as f64 == *real => (*real as i64).into(),
        (Type::Logical, Value::Enumeration(name)) if name == "UNKNOWN" => {
            Argument::enumeration("U")
        }
        (Type::Enumeration(_), Value::Text(name) | Value::Enumeration(name)) => {
            Argument::enumeration(&name.to_ascii_uppercase())
        }
        (_, Value::Text(text) | Value::Enumeration(text)) => text.as_str().into(),
        (_, Value::Boolean(flag)) => (*flag).into(),
        (_, Value::Integer(integer)) => (*integer).into(),
        (_, Value::Real(real)) => (*real).into(),
        (_, Value::Binary(bytes)) => Argument::binary(bytes),
        _ => Argument::Unset,
    }
}

/// Values of one type: that of the first `old` value which has one, and else the usual one for them.
fn typed<'o>(
    schema: Schema,
    old: impl IntoIterator<Item = &'o Argument>,
    values: &[Value],
) -> Written<Vec<Argument>> {
    let own = old.into_iter().find_map(|old| match old {
        Argument::Typed(name, _) => schema.named_type(name).map(|_| name.as_str()),
        _ => None,
    });
    let name = own.unwrap_or_else(|| usual_type(values));
    let kind = schema.named_type(name).unwrap_or(&Type::Text);
    let typed = |value: &Value| {
        let new = plain(schema, kind, value);
        match schema.check(kind, &new) {
            _ if *value == Value::Unset => Ok(Argument::Unset),
            Ok(()) => Ok(Argument::typed(name, new)),
            Err(reason) => Err(Unfit(format!("the value {reason}"))),
        }
    };
    values.iter().map(typed).collect()
}

fn usual_type(values: &[Value]) -> &'static str {
    // A type that can hold those before it comes later.
    let rank_and_type = |value: &Value| match value {
        Value::Boolean(_) => (1, "IfcBoolean"),
        Value::Enumeration(name) if name == "UNKNOWN" => (2, "IfcLogical"),
        Value::Integer(_) => (3, "IfcInteger"),
        Value::Real(_) => (4, "IfcReal"),
        Value::Text(text) if text.chars().count() > LONGEST_LABEL => (6, "IfcText"),
        Value::Text(_) | Value::Enumeration(_) => (5, "IfcLabel"),
        _ => (0, "IfcLabel"),
    };
    let widest = values.iter().map(rank_and_type).max();
    widest.map_or("IfcLabel", |(_, name)| name)
}
