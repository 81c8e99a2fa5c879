//! From the world to a draft of the building, which is plain data.
//!
//! Only [`Capture::new`] runs on the main thread. It copies the entities that differ from their
//! model, and the [`Draft`] takes the others in their [`Scope`] from the model itself.

mod assemble;
mod capture;
mod draft;
mod node;
mod scope;
mod survey;

pub(super) use capture::Capture;
pub(super) use draft::{Draft, Product, Representation};
pub(super) use node::{Content, Item, Key, Labels, Object};
pub(super) use scope::Scope;
