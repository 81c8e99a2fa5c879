//! Writes the live scene to files.

mod atomic;
pub mod gltf;

pub(crate) use atomic::write_atomically;
