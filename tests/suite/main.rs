//! All tests are in one binary, because each binary links Bevy again.

mod booleans;
mod breps;
mod cameras;
mod defaults;
mod display;
mod drawn;
mod faults;
mod frozen;
mod gltf;
mod idioms;
#[cfg(feature = "inspector")]
mod inspector;
mod kinds;
mod layers;
mod live;
mod obj;
mod openings;
mod packs;
#[cfg(feature = "viewer")]
mod pictures;
mod properties;
mod reading;
mod revisions;
mod rules;
mod saving;
mod support;
mod syntax;
mod walk;
