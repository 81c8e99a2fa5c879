//! Where work runs and when: on threads or in slices, the frame budget, and waking an idle app.

#[cfg(target_arch = "wasm32")]
mod browser;
mod budget;
mod disabled;
mod tables;
mod task;
#[cfg(not(target_arch = "wasm32"))]
mod threads;
mod ticks;
mod wake;

use bevy::{asset::AssetEventSystems, camera::visibility::VisibilitySystems, prelude::*};

#[cfg(target_arch = "wasm32")]
pub(crate) use browser::{give_way, receive, run_in_slices, run_now, spawn};
pub(crate) use budget::{Deadline, FollowUp};
pub use budget::{IfcActivity, IfcBudget};
pub(crate) use disabled::query_with_disabled;
pub(crate) use tables::TableWatch;
pub(crate) use task::{Task, TaskState, drop_in_background};
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use threads::{give_way, receive, run_now, spawn};
pub(crate) use ticks::{each_change, each_changed};
#[cfg(feature = "viewer")]
pub(crate) use wake::while_pipelines_compile;
pub(crate) use wake::{Redraw, request_redraw, waker};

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

/// Starts the workers, and has them build the table of classes while the caller does something else.
pub(crate) fn get_ready() {
    spawn(async || {
        Table::get();
    });
}

pub(crate) fn plugin(app: &mut App) {
    get_ready();
    #[cfg(target_arch = "wasm32")]
    app.add_systems(First, browser::follow_budget);
    let build = IfcSystems::Build
        .before(TransformSystems::Propagate)
        .before(VisibilitySystems::VisibilityPropagate)
        .before(VisibilitySystems::CalculateBounds)
        .before(AssetEventSystems);
    app.init_resource::<IfcBudget>()
        .init_resource::<IfcActivity>()
        .init_resource::<FollowUp>()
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
