//! The classes of IFC2X3, IFC4 and IFC4X3, what they allow, and the labels of representations.

mod check;
mod class;
mod definitions;
mod labels;
mod table;

pub(crate) use check::number;
pub use class::{IfcClass, Schema};
pub(crate) use definitions::{Attribute, Class, Inverse, Limit, Type};
pub use labels::{RepresentationIdentifier, RepresentationType};
pub(crate) use table::{Table, classify};
