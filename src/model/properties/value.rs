//! Decoded values, and the attributes of any record.

use std::fmt::{self, Write};

use serde::{Deserialize, Serialize};

use crate::{
    diagnostic::StepId,
    model::{IfcModel, Record},
    step,
};

/// Lists that nest deeper than this are read as unset. No schema has more than three levels.
const DEPTH: usize = 32;

/// The value of an attribute or a property, in the file's own units. It displays as one line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Value {
    /// The file gives none. It displays as nothing.
    Unset,
    /// True or false. The third logical value is the enumeration `UNKNOWN`.
    Boolean(bool),
    /// A whole number.
    Integer(i64),
    /// A finite number.
    Real(f64),
    /// Text, with its escapes decoded.
    Text(String),
    /// The name of an enumeration's member.
    Enumeration(String),
    /// Bytes, such as an embedded image.
    Binary(Vec<u8>),
    /// Another record.
    Reference(StepId),
    /// Several values. A table is a list of pairs.
    List(Vec<Value>),
    /// The lower bound, the upper bound and the set point. Each may be unset.
    Bounded(Box<[Value; 3]>),
}

impl Value {
    /// Whether it is one value that means the same in any file.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(
            self,
            Self::Boolean(_) | Self::Integer(_) | Self::Real(_) | Self::Text(_)
        )
    }
}

/// One attribute of a record.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attribute {
    /// Its name in the schema, or its place counted from 1 if the schema has none for it.
    pub name: String,
    /// Its value.
    pub value: Value,
}

impl IfcModel {
    /// The attributes of any record, in file order. Empty if the file has no such record.
    pub fn attributes(&self, id: StepId) -> Vec<Attribute> {
        self.0
            .records()
            .get(id)
            .map(|record| self.attributes_of(record))
            .unwrap_or_default()
    }

    pub(super) fn attributes_of(&self, record: Record) -> Vec<Attribute> {
        let names = record.class().attributes(self.schema());
        let mut values: Vec<Value> = record.attributes.items().map(Value::read).collect();
        values.resize(values.len().max(names.len()), Value::Unset);
        let name = |at: usize| {
            names
                .get(at)
                .map_or_else(|| (at + 1).to_string(), |name| (*name).to_owned())
        };
        values
            .into_iter()
            .enumerate()
            .map(|(at, value)| Attribute {
                name: name(at),
                value,
            })
            .collect()
    }
}

impl Value {
    /// The number, whether it is whole or not.
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Self::Integer(integer) => Some(*integer as f64),
            Self::Real(real) => Some(*real),
            _ => None,
        }
    }

    /// The text, or the name of the enumeration's member.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::Enumeration(text) => Some(text),
            _ => None,
        }
    }

    pub(super) fn read(source: step::Value) -> Self {
        Self::read_within(source, DEPTH)
    }

    fn read_within(source: step::Value, depth: usize) -> Self {
        let plain = source.untyped();
        if plain.is_list() && depth > 0 {
            return Self::List(
                plain
                    .items()
                    .map(|member| Self::read_within(member, depth - 1))
                    .collect(),
            );
        }
        let member = |name: &[u8]| match &*name.to_ascii_uppercase() {
            b"T" | b"TRUE" => Self::Boolean(true),
            b"F" | b"FALSE" => Self::Boolean(false),
            b"U" => Self::Enumeration("UNKNOWN".into()),
            name => Self::Enumeration(String::from_utf8_lossy(name).into()),
        };
        // Some files leave the point out of a real.
        let is_measure = source
            .type_name()
            .is_some_and(|name| name.to_ascii_uppercase().ends_with(b"MEASURE"));
        let is_real =
            is_measure && !source.has_type("IfcCountMeasure") || source.has_type("IfcReal");
        (plain.id().map(Self::Reference))
            .or_else(|| plain.integer().filter(|_| !is_real).map(Self::Integer))
            .or_else(|| plain.real().map(Self::Real))
            .or_else(|| plain.text().map(Self::Text))
            .or_else(|| plain.enumeration().map(member))
            .or_else(|| plain.binary().map(Self::Binary))
            .unwrap_or(Self::Unset)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset => Ok(()),
            Self::Boolean(flag) => write!(f, "{flag}"),
            Self::Integer(integer) => write!(f, "{integer}"),
            Self::Real(real) => {
                // Twelve digits hide the noise that exporters leave in the last ones.
                let real: f64 = format!("{real:.11e}").parse().unwrap_or(*real);
                if real == 0.0 || (1e-6..1e15).contains(&real.abs()) {
                    write!(f, "{}", real + 0.0)
                } else {
                    write!(f, "{real:e}")
                }
            }
            // The file must not be able to steer a terminal.
            Self::Text(text) | Self::Enumeration(text) => text.chars().try_for_each(|letter| {
                f.write_char(if letter.is_control() { ' ' } else { letter })
            }),
            Self::Binary(bytes) => write!(f, "{} bytes", bytes.len()),
            Self::Reference(id) => write!(f, "{id}"),
            Self::List(members) => members.iter().enumerate().try_for_each(|(at, member)| {
                f.write_str(if at == 0 { "" } else { ", " })?;
                if matches!(member, Self::List(_)) {
                    write!(f, "({member})")
                } else {
                    write!(f, "{member}")
                }
            }),
            Self::Bounded(bounds) => {
                match &**bounds {
                    [Self::Unset, Self::Unset, set_point] => return write!(f, "{set_point}"),
                    [Self::Unset, upper, _] => write!(f, "at most {upper}")?,
                    [lower, Self::Unset, _] => write!(f, "at least {lower}")?,
                    [lower, upper, _] => write!(f, "{lower} to {upper}")?,
                }
                if bounds[2] == Self::Unset {
                    Ok(())
                } else {
                    write!(f, ", set to {}", bounds[2])
                }
            }
        }
    }
}
