//! All tests are in one binary, because each binary links Bevy again.

mod gltf;
#[cfg(feature = "inspector")]
mod inspector;
mod properties;
mod rules;
mod support;
mod walk;
