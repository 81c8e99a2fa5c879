//! All tests are in one binary, because each binary links Bevy again.

mod brep;
mod cuts;
mod display;
mod drawn;
mod gltf;
#[cfg(feature = "inspector")]
mod inspector;
mod kinds;
mod live;
mod properties;
mod reading;
mod rules;
mod support;
mod walk;
