//! Writes the live scene to files, edits included.

#[cfg(not(target_arch = "wasm32"))]
mod atomic;
#[cfg(target_arch = "wasm32")]
mod download;
pub(crate) mod gltf;
mod ifc;
mod obj;
mod paths;
mod ready;

#[cfg(not(target_arch = "wasm32"))]
pub(crate) use atomic::write_atomically;
#[cfg(target_arch = "wasm32")]
pub(crate) use download::write_atomically;
pub(crate) use ifc::plugin;
pub use ifc::{IfcSaveFailed, IfcSaved, SaveError, SaveIfc, check_property};
pub use obj::{ObjCoordinates, write_obj};
pub(crate) use paths::require_extension;
