//! Writes the live scene to files, edits included.

mod atomic;
pub mod gltf;
mod obj;

pub(crate) use atomic::write_atomically;
pub use obj::{write_obj, write_obj_on_map};
