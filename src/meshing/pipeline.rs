//! The main thread's share of loading and meshing.
//!
//! The systems of [`MeshingTurn`] each do a small portion of their work. That schedule runs again and again, until the
//! frame's budget is spent or none of them has anything left to do. So no step starves another, and a building appears
//! as it loads.

use std::time::Duration;

use bevy::{
    ecs::schedule::{ScheduleLabel, SingleThreadedExecutor},
    prelude::*,
};

use super::{
    apply::{self, AddedBytes},
    dispatch,
    freeze::{self, IfcFrozen},
    queue::Queue,
    snapshot::Snapshots,
    state,
    streaming::{self, Stream},
};
use crate::{
    background::{FrameClock, IfcActivity, IfcBudget, Step, Work, give_way},
    scene::{self, Changes, Progress, Retired},
};

// The portions of one turn. The clock is read between turns.
const CHANGES_PER_TURN: usize = 32;
const NODES_PER_TURN: usize = 64;

/// Spawning pauses while this many items wait for a job.
const MAX_BACKLOG: usize = 128;

/// Waking for each result would take a core from the workers.
const WAIT_BETWEEN_TURNS: Duration = Duration::from_micros(200);

#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct MeshingTurn;

pub(super) fn plugin(app: &mut App) {
    let mut turn = Schedule::new(MeshingTurn);
    turn.set_executor(SingleThreadedExecutor::new());
    turn.add_systems(
        (
            follow_changes.pipe(note_progress),
            apply::apply_results.pipe(note_progress),
            spawn_nodes.pipe(note_progress),
            streaming::place_parts.pipe(note_progress),
            admit_items,
            dispatch::dispatch_jobs.pipe(note_progress),
        )
            .chain(),
    );
    let mesh = (
        dispatch::follow_settings,
        streaming::follow_scenes,
        streaming::steer,
        take_turns,
        freeze::freeze_scenes,
    );
    app.init_resource::<Queue>()
        .init_resource::<AddedBytes>()
        .register_type::<IfcFrozen>()
        .add_schedule(turn)
        .add_systems(
            PostUpdate,
            (
                catch_up.in_set(Step::Detect),
                mesh.chain().in_set(Step::Mesh),
                report_activity.in_set(Step::Watch),
            ),
        );
}

/// Takes in all that has been edited, with a copy of each changed shape for the workers.
pub(crate) fn catch_up(world: &mut World) {
    let _turn = world.resource::<FrameClock>().start();
    scene::detect_changes(world);
    let mut reshaped = std::mem::take(&mut world.resource_mut::<Changes>().shape_changed);
    reshaped.retain(|item| state::take_snapshot(world, *item));
    world.resource_mut::<Changes>().changed.extend(reshaped);
}

fn take_turns(world: &mut World) {
    let waits = world.resource::<IfcBudget>().wait;
    let turn = world.resource::<FrameClock>().start();
    world.resource_mut::<AddedBytes>().0 = 0;
    let mut has_worked = false;
    loop {
        world.run_schedule(MeshingTurn);
        let mut queue = world.resource_mut::<Queue>();
        let made_progress = std::mem::take(&mut queue.made_progress);
        has_worked |= made_progress;
        if turn.has_passed() || !(made_progress || waits && queue.has_jobs_running()) {
            break;
        }
        if !made_progress {
            give_way(WAIT_BETWEEN_TURNS);
        }
    }
    drop(turn);
    // The app's observers ran during that work, and what they did must count as pending if nothing else does.
    if has_worked && world.resource::<Queue>().len() == 0 {
        catch_up(world);
    }
}

fn note_progress(In(has_worked): In<bool>, mut queue: ResMut<Queue>) {
    queue.made_progress |= has_worked;
}

fn follow_changes(world: &mut World) -> bool {
    let Some(items) = scene::follow_changes(world, CHANGES_PER_TURN) else {
        return false;
    };
    for item in items {
        Queue::add_urgent(world, item);
    }
    true
}

/// An old scene goes before a new one comes, so that the two are never in memory together.
fn spawn_nodes(
    world: &mut World,
    retired: &mut QueryState<Entity, With<Retired>>,
    scenes: &mut QueryState<Entity, With<Progress>>,
) -> bool {
    if let Some(retired) = retired.iter(world).next() {
        scene::despawn_retired(world, retired, NODES_PER_TURN);
        return true;
    }
    let has_room = world.resource::<Queue>().backlog() < MAX_BACKLOG;
    let mut roots = scenes.iter(world).collect::<Vec<_>>().into_iter();
    has_room && roots.any(|root| scene::spawn_nodes(world, root, NODES_PER_TURN))
}

fn admit_items(world: &mut World, mut snapshots: Local<Snapshots>) {
    for item in std::mem::take(&mut world.resource_mut::<Changes>().spawned) {
        state::admit(world, item, &mut snapshots);
    }
}

fn report_activity(
    queue: Res<Queue>,
    changes: Res<Changes>,
    streams: Query<&Stream>,
    mut activity: ResMut<IfcActivity>,
) {
    activity.report(
        Work::Meshes,
        queue.len() + changes.len() + streaming::backlog(&streams),
        0,
    );
}
