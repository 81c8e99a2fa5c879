//! The classes of IFC2X3, IFC4 and IFC4X3, and the labels of representations.

mod class;
mod key;
mod labels;
mod table;

pub use class::{IfcClass, Schema};
pub use labels::{RepresentationIdentifier, RepresentationType};
pub(crate) use table::{Table, classify};
