//! Where work runs and when: on threads or in slices, the frame budget, and waking an idle app.

mod activity;
#[cfg(target_arch = "wasm32")]
mod browser;
mod budget;
mod disabled;
mod task;
#[cfg(not(target_arch = "wasm32"))]
mod threads;
mod ticks;
mod wake;

use bevy::{asset::AssetEventSystems, camera::visibility::VisibilitySystems, prelude::*};

pub use activity::IfcActivity;
pub(crate) use activity::Work;
#[cfg(target_arch = "wasm32")]
pub(crate) use browser::{give_way, receive, run, run_now, spawn};
pub use budget::IfcBudget;
pub(crate) use budget::{Deadline, FrameClock, reset_clock};
pub(crate) use disabled::query_with_disabled;
pub(crate) use task::{Task, TaskState, drop_in_background};
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use threads::{give_way, receive, run, run_now, spawn};
pub(crate) use ticks::{each_change, each_changed};
#[cfg(feature = "render")]
pub(crate) use wake::request_redraw;
#[cfg(feature = "viewer")]
pub(crate) use wake::while_pipelines_compile;
pub(crate) use wake::{Redraw, waker};

use crate::schema::Table;

/// The plugin's systems, which run in `PostUpdate`.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IfcSystems {
    /// Detects edits, spawns entities, prepares tasks and applies results. It runs before transforms propagate.
    Build,
    /// Brings the spatial index, colliders and routes up to date. It runs after transforms propagate.
    Index,
    /// Updates the status of each scene, and triggers the events. It runs last.
    Announce,
}

/// The steps within [`IfcSystems`], in their order.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// Finds what was edited. It comes before a reload, which must know of unsaved edits.
    Detect,
    /// Takes in the files that were read.
    Read,
    /// Starts on the scenes whose model has arrived.
    Start,
    /// Spawns and meshes.
    Mesh,
    /// Works on the new parts, while their transforms can still be propagated.
    Rig,
    /// Finds the parts that have moved.
    Watch,
    /// Brings the spatial index up to date.
    Index,
    /// Derives the rest from the feed of changes and the index.
    Derive,
    /// Says how far each scene has come.
    Report,
    /// Triggers the events.
    Trigger,
}

/// Panics unless the app has `IfcPlugin`, on which every other plugin builds.
pub(crate) fn needs_core(app: &App, dependent: &str) {
    let has_core = app.world().contains_resource::<IfcActivity>();
    assert!(
        has_core,
        "`{dependent}` needs `IfcPlugin`. Add that plugin to the app too"
    );
}

pub(crate) fn plugin(app: &mut App) {
    // The workers start, and build the table of classes, while the app does.
    spawn(async || _ = Table::get());
    #[cfg(target_arch = "wasm32")]
    app.add_systems(First, browser::follow_budget);
    let build = IfcSystems::Build
        .before(TransformSystems::Propagate)
        .before(VisibilitySystems::VisibilityPropagate)
        .before(VisibilitySystems::CalculateBounds)
        .before(AssetEventSystems);
    let rest = (IfcSystems::Index, IfcSystems::Announce)
        .chain()
        .after(TransformSystems::Propagate)
        .after(AssetEventSystems);
    let steps = (
        (Step::Detect, Step::Read, Step::Start, Step::Mesh, Step::Rig)
            .chain()
            .in_set(IfcSystems::Build),
        (Step::Watch, Step::Index, Step::Derive)
            .chain()
            .in_set(IfcSystems::Index),
        (Step::Report, Step::Trigger)
            .chain()
            .in_set(IfcSystems::Announce),
    );
    app.init_resource::<IfcBudget>()
        .init_resource::<IfcActivity>()
        .init_resource::<FrameClock>()
        .register_type::<IfcBudget>()
        .configure_sets(PostUpdate, (build, rest, steps))
        .add_systems(First, reset_clock)
        .add_systems(PostUpdate, wake::keep_awake.in_set(Step::Trigger));
}
