//! Edits of whole products that keep a building together.
//!
//! The hierarchy takes a product's parts and openings along, but a door is a child of its storey and
//! not of its wall. [`with_dependents`] adds what else has to follow. Move what it returns with
//! [`shift`] or [`shift_exact`], copy it with [`duplicate`], or despawn it.
//!
//! ```
//! use bevy::prelude::*;
//! use bevy_ifc::edit;
//!
//! fn raise(world: &mut World, window: Entity) {
//!     let window_and_opening = edit::with_dependents(world, &[window]);
//!     edit::shift(world, &window_and_opening, Transform::from_xyz(0.0, 0.2, 0.0));
//! }
//! ```

mod dependents;
mod duplicate;
mod motion;

pub use dependents::with_dependents;
pub(crate) use duplicate::CopiedWith;
pub use duplicate::duplicate;
pub use motion::{Pose, shift, shift_exact, shifted};
