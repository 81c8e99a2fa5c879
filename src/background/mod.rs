//! Where work runs and when: the worker pool, the frame budget, and waking an idle app.

mod budget;
mod disabled;
mod tables;
mod task;
mod ticks;
mod wake;
mod workers;

use bevy::{asset::AssetEventSystems, camera::visibility::VisibilitySystems, prelude::*};

pub(crate) use budget::Deadline;
pub use budget::{IfcActivity, IfcBudget};
pub(crate) use disabled::query_with_disabled;
pub(crate) use tables::TableWatch;
pub(crate) use task::{Task, TaskState, drop_in_background};
pub(crate) use ticks::{each_change, each_changed};
#[cfg(feature = "viewer")]
pub(crate) use wake::while_pipelines_compile;
pub(crate) use wake::{Redraw, request_redraw, waker};
pub(crate) use workers::workers;

use crate::schema::Table;

/// The plugin's systems, which run in `PostUpdate`.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IfcSystems {
    /// Detects edits, spawns entities, prepares tasks and applies results. It runs before transforms propagate.
    Build,
    /// Brings the spatial index up to date, if there is one. It runs after transforms propagate.
    Index,
    /// Triggers the events, and starts the tasks. It runs last.
    Announce,
}

pub(crate) fn plugin(app: &mut App) {
    // The workers and the table of classes get ready while the app is being built.
    workers().spawn(|| {
        Table::get();
    });
    let build = IfcSystems::Build
        .before(TransformSystems::Propagate)
        .before(VisibilitySystems::VisibilityPropagate)
        .before(VisibilitySystems::CalculateBounds)
        .before(AssetEventSystems);
    app.init_resource::<IfcBudget>()
        .init_resource::<IfcActivity>()
        .register_type::<IfcBudget>()
        .configure_sets(
            PostUpdate,
            (
                build,
                (IfcSystems::Index, IfcSystems::Announce)
                    .chain()
                    .after(TransformSystems::Propagate),
            ),
        );
}
