//! Schema families and classes.

use std::{fmt, sync::Arc};

use bevy::reflect::{Reflect, ReflectDeserialize, ReflectSerialize};
use serde::{Deserialize, Serialize};

use super::{Table, classify};
use crate::step::UNKNOWN_CLASS;

/// A family of IFC schemas: a version with its addenda and release candidates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Reflect)]
#[non_exhaustive]
pub enum Schema {
    /// IFC2X3.
    Ifc2x3,
    /// IFC4.
    Ifc4,
    /// IFC4X3.
    Ifc4x3,
}

impl Schema {
    /// The nearest family to an upper-case name, and whether the name belongs to it. `None` if it is not IFC.
    pub(crate) fn nearest(name: &str) -> Option<(Self, bool)> {
        let version = name.trim().strip_prefix("IFC")?.split(['_', ' ']).next()?;
        Some(match version {
            "2X3" => (Self::Ifc2x3, true),
            "4" => (Self::Ifc4, true),
            "4X3" => (Self::Ifc4x3, true),
            "2X4" => (Self::Ifc4, false),
            _ if version.starts_with(['1', '2']) => (Self::Ifc2x3, false),
            _ => (Self::Ifc4x3, false),
        })
    }
}

impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ifc2x3 => "IFC2X3",
            Self::Ifc4 => "IFC4",
            Self::Ifc4x3 => "IFC4X3",
        })
    }
}

/// An IFC class, such as `IfcWall`. A name that no schema has is kept as it is.
///
/// ```
/// # use bevy_ifc::IfcClass;
/// let class = IfcClass::from("IFCWALLSTANDARDCASE");
/// assert_eq!(class.name(), "IfcWallStandardCase");
/// assert!(class.is_a("IfcWall"));
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Reflect, Serialize, Deserialize)]
#[reflect(opaque, Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct IfcClass(Name);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Name {
    Known(u16),
    Other(Arc<str>),
}

impl IfcClass {
    pub(crate) fn known(code: u16) -> Self {
        Self(Name::Known(code))
    }

    fn code(&self) -> u16 {
        match self.0 {
            Name::Known(code) => code,
            Name::Other(_) => UNKNOWN_CLASS,
        }
    }

    /// The name as the standard spells it.
    pub fn name(&self) -> &str {
        match &self.0 {
            Name::Known(code) => Table::get().name(*code),
            Name::Other(name) => name,
        }
    }

    /// Whether this is the class `name`, or inherits from it in any schema.
    pub fn is_a(&self, name: &str) -> bool {
        match &self.0 {
            Name::Known(code) => Table::get().is_a(*code, name),
            Name::Other(own) => own.eq_ignore_ascii_case(name),
        }
    }

    /// The names of this class and of its supertypes, nearest first.
    pub fn lineage(&self) -> impl Iterator<Item = &str> {
        let supertypes = Table::get().lineage(self.code()).iter().skip(1);
        [self.name()]
            .into_iter()
            .chain(supertypes.map(|code| Table::get().name(*code)))
    }

    /// The names of its attributes in file order.
    pub fn attributes(&self, schema: Schema) -> Vec<&'static str> {
        Table::get().attributes(self.code(), schema)
    }
}

impl From<&str> for IfcClass {
    fn from(name: &str) -> Self {
        match classify(name.as_bytes()) {
            UNKNOWN_CLASS => Self(Name::Other(name.into())),
            code => Self::known(code),
        }
    }
}

impl From<String> for IfcClass {
    fn from(name: String) -> Self {
        name.as_str().into()
    }
}

impl From<IfcClass> for String {
    fn from(class: IfcClass) -> Self {
        class.name().into()
    }
}

impl fmt::Display for IfcClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for IfcClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
