//! From a change to a mesh: detection, background work, and results.
//!
//! One exclusive system does the main thread's share, within one budget. It sees none of its own changes,
//! so what it spawns is not mistaken for an edit.

mod apply;
mod detect;
mod dirty;
mod interner;
mod job;
mod output;
mod parts;
mod queue;
mod quota;
mod showcase;
mod source;
mod tree;

use std::time::{Duration, Instant};

use bevy::prelude::*;

pub(crate) use dirty::{
    Dirty, display_removed, item_removed, representation_removed, style_removed,
};
#[cfg(feature = "render")]
pub(crate) use interner::Interner;
pub use output::{IfcAppearance, IfcMeshInfo, IfcMeshPart, IfcMeshed, IfcTint};
pub(crate) use queue::{MeshState, Queue};
pub(crate) use source::Source;
pub use tree::IfcTree;

use crate::{
    background::{IfcActivity, IfcBudget, IfcSystems, TableWatch},
    scene::{FileWatcher, IfcSceneStatus, Spawner},
};

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Queue>()
        .init_resource::<output::Outbox>()
        .register_type::<(IfcAppearance, IfcTint)>()
        .add_plugins((dirty::plugin, showcase::plugin))
        .add_systems(
            PostUpdate,
            (
                advance.in_set(IfcSystems::Build),
                (
                    output::announce,
                    note_loading,
                    launch.after(output::announce),
                )
                    .in_set(IfcSystems::Announce),
            ),
        );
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
    mut tables: Local<TableWatch>,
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
        progressed |= world.resource::<Queue>().waiting.len() < 4 * PORTION
            && spawner.advance(world, 2 * PORTION);
        let must_stop = Instant::now() >= deadline
            || progressed && !budget.wait && tables.sees_growth_within(world, 2 * PORTION);
        if must_stop || !(progressed || budget.wait && world.resource::<Queue>().in_flight > 0) {
            break;
        } else if !progressed {
            std::thread::sleep(Duration::from_micros(200));
        }
    }
    spawner.report(world);
    let pending = world.resource::<Queue>().len() + world.resource::<Dirty>().len();
    world
        .resource_mut::<IfcActivity>()
        .map_unchanged(|activity| &mut activity.pending)
        .set_if_neq(pending);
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
