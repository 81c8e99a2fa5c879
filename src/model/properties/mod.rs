//! Attributes, property sets, materials, classifications, groups, ports, layers and grids, read on demand.
//!
//! They stay in the file's text until a method of [`IfcModel`](crate::IfcModel) asks for them. The first call
//! indexes the file's relationships. After that, a call costs only what it returns.
//!
//! ```
//! use bevy_ifc::{IfcModel, IfcProduct, properties::Value};
//!
//! fn is_external(model: &IfcModel, wall: &IfcProduct) -> bool {
//!     let property = model.property(wall.id, "Pset_WallCommon", "IsExternal");
//!     property.is_some_and(|property| property.value == Value::Boolean(true))
//! }
//! ```

mod drawing;
mod index;
mod materials;
mod names;
mod relations;
mod sets;
mod symbols;
mod value;

pub use drawing::{GridAxis, Layer};
pub(super) use index::Index;
pub use materials::MaterialUse;
pub use relations::{Classification, Group, Port};
pub use sets::{Property, PropertySet};
pub use value::{Attribute, Value};
