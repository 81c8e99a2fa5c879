//! The main thread's share of loading and meshing.
//!
//! The steps take turns, each with a small portion of its work, until the frame's budget is spent
//! or none has anything left to do.

use std::time::Duration;

use bevy::prelude::*;

use super::{
    apply::Applier,
    dispatch::Dispatcher,
    freeze::{Freezer, IfcFrozen},
    output,
    queue::Queue,
    snapshot::Snapshots,
    state,
};
use crate::{
    background::{Deadline, IfcActivity, IfcBudget, IfcSystems, TableWatch, give_way},
    scene::{Changes, Detector, FileWatcher, IfcSceneStatus, Spawner, follow_changes},
};

// The portions of one turn. The clock is read between turns.
const CHANGES_PER_TURN: usize = 32;
const PARTS_PER_TURN: usize = 32;
const JOBS_PER_TURN: usize = 64;
const NODES_PER_TURN: usize = 64;

/// Spawning pauses while this many items wait for a job.
const MAX_BACKLOG: usize = 128;

/// Waking for each result would take a core from the workers.
const WAIT_BETWEEN_TURNS: Duration = Duration::from_micros(200);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Queue>()
        .register_type::<IfcFrozen>()
        .add_systems(
            PostUpdate,
            (
                build.in_set(IfcSystems::Build),
                (note_loading, launch_jobs.after(output::announce)).in_set(IfcSystems::Announce),
            ),
        );
}

struct Pipeline {
    files: FileWatcher,
    spawner: Spawner,
    detector: Detector,
    snapshots: Snapshots,
    dispatcher: Dispatcher,
    applier: Applier,
    freezer: Freezer,
    tables: TableWatch,
}

impl FromWorld for Pipeline {
    fn from_world(world: &mut World) -> Self {
        Self {
            files: FileWatcher::from_world(world),
            spawner: Spawner::from_world(world),
            detector: Detector::from_world(world),
            snapshots: default(),
            dispatcher: Dispatcher::from_world(world),
            applier: Applier::from_world(world),
            freezer: Freezer::from_world(world),
            tables: default(),
        }
    }
}

/// What follows a turn.
enum Step {
    Continue,
    WaitForWorkers,
    EndFrame,
}

fn build(world: &mut World, mut pipeline: Local<Pipeline>) {
    let budget = *world.resource::<IfcBudget>();
    let deadline = budget.deadline_before(*world.resource());
    pipeline.begin_frame(world, &budget, deadline);

    let mut has_worked = false;
    loop {
        let made_progress = pipeline.take_turn(world, &budget);
        has_worked |= made_progress;
        match pipeline.next_step(world, &budget, deadline, made_progress) {
            Step::Continue => {}
            Step::WaitForWorkers => give_way(WAIT_BETWEEN_TURNS),
            Step::EndFrame => break,
        }
    }
    // The app's observers ran during that work, and what they did must count as pending.
    if has_worked {
        pipeline.detect(world, false);
    }
    if world.resource::<Queue>().len() == 0 {
        pipeline.freezer.advance(world, &budget, deadline);
    }
    pipeline.end_frame(world);
}

impl Pipeline {
    fn begin_frame(&mut self, world: &mut World, budget: &IfcBudget, deadline: Deadline) {
        let at_rest = world.resource::<IfcActivity>().is_idle() && !budget.wait;
        self.detect(world, at_rest);
        self.dispatcher.begin_frame(world);
        self.files.poll(world, budget.wait.then_some(deadline));
        for item in self.spawner.start_scenes(world) {
            state::admit(world, item, &mut self.snapshots);
        }
        self.applier.begin_frame();
    }

    fn detect(&mut self, world: &mut World, at_rest: bool) {
        self.detector.detect(world, at_rest);
        let mut reshaped = std::mem::take(&mut world.resource_mut::<Changes>().reshaped);
        reshaped.retain(|item| state::take_snapshot(world, *item));
        world.resource_mut::<Changes>().touched.extend(reshaped);
    }

    /// Returns whether any step had work.
    fn take_turn(&mut self, world: &mut World, budget: &IfcBudget) -> bool {
        let mut made_progress = false;
        if let Some(items) = follow_changes(world, CHANGES_PER_TURN) {
            made_progress = true;
            for item in items {
                Queue::add_urgent(world, item);
            }
        }
        if self.applier.bytes_in_frame() <= budget.mesh_bytes {
            made_progress |= self.applier.apply_results(world, PARTS_PER_TURN);
        }
        made_progress |= self.dispatcher.dispatch(world, JOBS_PER_TURN);
        if budget.wait {
            world.resource_mut::<Queue>().launch();
        }

        // Spawning waits for meshing, so that the building appears as it loads.
        if world.resource::<Queue>().backlog() < MAX_BACKLOG
            && let Some(items) = self.spawner.advance(world, NODES_PER_TURN)
        {
            made_progress = true;
            for item in items {
                state::admit(world, item, &mut self.snapshots);
            }
        }
        made_progress
    }

    fn next_step(
        &mut self,
        world: &World,
        budget: &IfcBudget,
        deadline: Deadline,
        made_progress: bool,
    ) -> Step {
        if deadline.has_passed() {
            return Step::EndFrame;
        }
        if made_progress {
            // A table that grows at the start of the next frame does so within its budget.
            let must_grow = !budget.wait && self.tables.report_nearly_full(world, NODES_PER_TURN);
            return if must_grow {
                Step::EndFrame
            } else {
                Step::Continue
            };
        }
        if budget.wait && world.resource::<Queue>().has_jobs_running() {
            return Step::WaitForWorkers;
        }
        Step::EndFrame
    }

    fn end_frame(&mut self, world: &mut World) {
        self.spawner.report_progress(world);
        let pending = world.resource::<Queue>().len()
            + world.resource::<Changes>().len()
            + usize::from(self.spawner.is_despawning(world))
            + usize::from(self.freezer.has_work(world));
        let activity = world.resource_mut::<IfcActivity>();
        activity
            .map_unchanged(|activity| &mut activity.pending)
            .set_if_neq(pending);
    }
}

/// Workers that started sooner would take the core from under the main thread's share.
fn launch_jobs(mut queue: ResMut<Queue>) {
    queue.launch();
}

fn note_loading(scenes: Query<&IfcSceneStatus>, activity: ResMut<IfcActivity>) {
    let is_loading = !scenes.iter().all(IfcSceneStatus::is_finished);
    activity
        .map_unchanged(|activity| &mut activity.loading)
        .set_if_neq(is_loading);
}
