//! ISO 10303-21: bytes become an index of records, which are decoded on demand.

mod container;
mod index;
mod mend;
mod scan;
mod text;
mod value;

pub use container::LoadError;
pub(crate) use container::{Attachments, unpack};
pub(crate) use index::StepFile;
pub(crate) use mend::mend;
pub(crate) use scan::UNKNOWN_CLASS;
pub(crate) use value::Value;
