//! Writes the live scene to files, edits included.

mod atomic;
pub mod gltf;
mod ifc;
mod obj;

pub(crate) use atomic::write_atomically;
pub use ifc::{IfcSaveFailed, IfcSavePlugin, IfcSaved, IfcSaves, SaveError, SaveIfc};
pub use obj::{write_obj, write_obj_on_map};
