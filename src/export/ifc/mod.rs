//! Saves a scene as IFC: what the scene holds is what the file says, and all else in the file stays.
//!
//! 1. [`scene`] copies what may have changed out of the world, in one frame, and makes a draft of
//!    what those edits can reach, from that and from the model. All the rest happens in the background.
//! 2. [`records`] compares the draft with the model, and changes only the records that differ.
//!    [`shapes`] writes the geometry for it.
//! 3. The [`document`] keeps those changes, and in the end removes what they have released.
//!    [`validity`] checks the result against the schema.
//! 4. The changes are spliced into the text of the file.
//!
//! Each save starts from the text that was loaded, so saving twice changes nothing more. A new file
//! takes the same steps, from a [`skeleton`] that holds only a project, and [`carry`] brings the
//! old file's data over.

mod anew;
mod carry;
mod cleanup;
mod document;
mod error;
mod global_id;
mod job;
mod records;
mod request;
mod scene;
mod shapes;
mod skeleton;
mod storage;
mod validity;

pub use error::SaveError;
pub use records::check_property;
pub(crate) use request::plugin;
pub use request::{IfcSaveFailed, IfcSaved, SaveIfc};
