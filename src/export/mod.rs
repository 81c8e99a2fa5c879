//! Writes the live scene to files, edits included.

#[cfg(not(target_arch = "wasm32"))]
mod atomic;
#[cfg(target_arch = "wasm32")]
mod download;
pub mod gltf;
mod ifc;
mod obj;

#[cfg(not(target_arch = "wasm32"))]
pub(crate) use atomic::write_atomically;
#[cfg(target_arch = "wasm32")]
pub(crate) use download::write_atomically;
pub use ifc::{IfcSaveFailed, IfcSavePlugin, IfcSaved, IfcSaves, SaveError, SaveIfc};
pub use obj::{write_obj, write_obj_on_map};
