//! From a change to a mesh: detection, background work, and results.
//!
//! One exclusive system does the main thread's share, within one budget. It sees none of its own changes,
//! so what it spawns is not mistaken for an edit.

mod apply;
mod detect;
mod dirty;
mod interner;
mod job;
#[cfg(feature = "render")]
pub(crate) mod materials;
mod output;
mod parts;
mod queue;
mod quota;
mod source;
mod tables;
mod ticks;
mod workers;

use std::time::{Duration, Instant};

use bevy::{asset::AssetEventSystems, camera::visibility::VisibilitySystems, prelude::*};

pub(crate) use dirty::{Dirty, display_removed, item_removed, representation_removed, style_removed};
pub use output::{IfcAppearance, IfcMeshInfo, IfcMeshPart, IfcMeshed, IfcTint};
pub(crate) use queue::{MeshState, Queue};
pub(crate) use source::Source;
pub(crate) use ticks::each_changed;
pub(crate) use workers::workers;

use crate::{
    IfcSceneStatus,
    scene::{FileWatcher, Spawner},
};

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

/// How much of each frame the plugin may take.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcBudget {
    /// The time on the main thread. A little work is done in each frame even if this is zero.
    pub time: Duration,
    /// The size of the meshes that are added, which the renderer must then upload.
    pub mesh_bytes: usize,
    /// Whether to spend the time waiting for background work, as tools and tests want.
    pub wait: bool,
}

impl IfcBudget {
    /// Each update runs until all spawning and meshing is done.
    pub const BLOCKING: Self = Self { time: Duration::from_secs(1 << 24), mesh_bytes: usize::MAX, wait: true };
}

impl Default for IfcBudget {
    fn default() -> Self {
        Self { time: Duration::from_millis(4), mesh_bytes: 16 << 20, wait: false }
    }
}

/// What the plugin was doing at the end of its last run.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IfcActivity {
    pending: usize,
    loading: bool,
}

impl IfcActivity {
    /// Whether any item is waiting for a mesh.
    pub fn is_meshing(&self) -> bool {
        self.pending > 0
    }

    /// Whether every scene is ready or has failed, and every edit has its mesh.
    pub fn is_idle(&self) -> bool {
        !self.loading && !self.is_meshing()
    }
}

pub(crate) fn plugin(app: &mut App) {
    // The workers and the table of classes get ready while the app is being built.
    workers().spawn(|| _ = crate::schema::Table::get());
    let build = IfcSystems::Build
        .before(TransformSystems::Propagate)
        .before(VisibilitySystems::VisibilityPropagate)
        .before(VisibilitySystems::CalculateBounds)
        .before(AssetEventSystems);
    app.init_resource::<IfcBudget>()
        .init_resource::<IfcActivity>()
        .init_resource::<Queue>()
        .init_resource::<output::Outbox>()
        .register_type::<(IfcBudget, IfcAppearance, IfcTint)>()
        .configure_sets(
            PostUpdate,
            (build, (IfcSystems::Index, IfcSystems::Announce).chain().after(TransformSystems::Propagate)),
        )
        .add_plugins(dirty::plugin)
        .add_systems(
            PostUpdate,
            (
                advance.in_set(IfcSystems::Build),
                (output::announce, note_loading, launch.after(output::announce)).in_set(IfcSystems::Announce),
            ),
        );
    #[cfg(feature = "render")]
    app.add_plugins(materials::plugin);
}

/// The steps take turns in portions of this size, between which the clock is read.
const PORTION: usize = 32;

fn advance(
    world: &mut World,
    mut files: Local<FileWatcher>,
    mut spawner: Local<Spawner>,
    mut detector: Local<detect::Detector>,
    mut dispatcher: Local<queue::Dispatcher>,
    mut applier: Local<apply::Applier>,
    mut tables: Local<tables::TableWatch>,
) {
    let (budget, start) = (*world.resource::<IfcBudget>(), Instant::now());
    let deadline = start + budget.time.min(IfcBudget::BLOCKING.time);
    detector.detect(world);
    dispatcher.follow_settings(world);
    files.poll(world, if budget.wait { deadline } else { start });
    spawner.begin(world);
    applier.bytes = 0;
    loop {
        let mut progressed = dirty::spread(world, PORTION);
        progressed |= applier.bytes <= budget.mesh_bytes && applier.apply(world, PORTION);
        progressed |= dispatcher.dispatch(world, 2 * PORTION);
        if budget.wait {
            world.resource_mut::<Queue>().launch();
        }
        // Spawning waits for meshing, so that the building appears as it goes.
        progressed |= world.resource::<Queue>().waiting.len() < 4 * PORTION && spawner.advance(world, 2 * PORTION);
        let must_stop =
            Instant::now() >= deadline || progressed && !budget.wait && tables.sees_growth_within(world, 2 * PORTION);
        if must_stop || !(progressed || budget.wait && world.resource::<Queue>().in_flight > 0) {
            break;
        } else if !progressed {
            std::thread::sleep(Duration::from_micros(200));
        }
    }
    spawner.report(world);
    let pending = world.resource::<Queue>().len() + world.resource::<Dirty>().len();
    world.resource_mut::<IfcActivity>().map_unchanged(|activity| &mut activity.pending).set_if_neq(pending);
}

/// Workers that start sooner would take the core from under the main thread's share.
fn launch(mut queue: ResMut<Queue>) {
    queue.launch();
}

fn note_loading(scenes: Query<&IfcSceneStatus>, activity: ResMut<IfcActivity>) {
    activity
        .map_unchanged(|activity| &mut activity.loading)
        .set_if_neq(!scenes.iter().all(IfcSceneStatus::is_finished));
}
