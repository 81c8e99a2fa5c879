//! From a change to a mesh.
//!
//! 1. [`scene`](crate::scene) says which items a change concerns, and they join the [`queue`].
//! 2. [`dispatch`] gathers a [`job`] for each, and drops it if its inputs are those of the last.
//! 3. Workers run the jobs. A shape's [`snapshot`] remembers its meshes, so instances share them.
//! 4. [`apply`] turns the results into assets and [`IfcMeshPart`]s.
//!
//! The items of a pack get theirs from [`streaming`]. The [`pipeline`] does the main thread's share of all that within the budget.

mod apply;
mod dispatch;
mod freeze;
mod interner;
mod job;
mod output;
mod parts;
mod pipeline;
mod queue;
mod quota;
mod revising;
mod showcase;
mod snapshot;
mod state;
mod streaming;
mod tree;
mod watch;

use bevy::prelude::*;

pub use freeze::IfcFrozen;
pub(crate) use interner::Interner;
pub use output::{IfcAppearance, IfcMeshInfo, IfcMeshPart, IfcMeshed, IfcSolid, IfcTint};
pub(crate) use pipeline::catch_up;
pub(crate) use state::meshed_shape;
pub(crate) use streaming::MissingGround;
pub use streaming::{IfcAnchor, IfcStreamStatus, IfcStreaming};
pub use tree::IfcTree;

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        state::plugin,
        output::plugin,
        pipeline::plugin,
        revising::plugin,
        showcase::plugin,
        streaming::plugin,
        watch::plugin,
    ));
}
