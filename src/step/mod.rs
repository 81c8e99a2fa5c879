//! ISO 10303-21: bytes become an index of records, which are decoded on demand. Changes to records
//! are spliced back into those bytes.

mod argument;
mod container;
mod encoding;
mod flaws;
mod groups;
mod index;
mod normalize;
mod original;
mod patch;
mod references;
mod scan;
mod search;
mod text;
mod value;

pub(crate) use argument::{Argument, Entry, arguments, widen};
pub use container::LoadError;
pub(crate) use container::{Attachments, unpack};
pub(crate) use flaws::TRUNCATED;
pub(crate) use index::StepFile;
pub(crate) use normalize::normalize_text;
pub(crate) use original::Original;
pub(crate) use patch::{Patch, Splice};
pub(crate) use references::{Piece, pieces};
pub(crate) use scan::UNKNOWN_CLASS;
pub(crate) use value::Value;
