//! The items that wait for a mesh, and the jobs on their way to and from the workers.
//!
//! An item has at most one job at a time. If it changes meanwhile, the result is still applied and
//! a new job follows. So the last edit wins, and an item that is edited in every frame still gets
//! updates.
//!
//! The occurrences of a type come one after another, and all need the shape that the first is meshing. A worker hands
//! such jobs back and goes on, or else one slow shape would stop the whole pool.

use std::collections::VecDeque;

use bevy::prelude::*;
use crossbeam_channel::{Receiver, Sender};

use super::{
    job::{Job, Outcome},
    state::state_of,
};
use crate::{background::spawn, slices};

/// Bounds the results that can pile up while the main thread is busy.
const MAX_JOBS: usize = 4096;

#[derive(Resource)]
pub(super) struct Queue {
    waiting: VecDeque<Entity>,
    /// Whether any step of this turn had work.
    pub made_progress: bool,
    /// The jobs whose results have not been taken.
    open_jobs: usize,
    sender: Sender<Outcome>,
    results: Receiver<Outcome>,
    /// The jobs that workers have handed back, since they would have waited.
    handed_back: (Sender<Job>, Receiver<Job>),
    set_aside: Vec<Job>,
}

impl Default for Queue {
    fn default() -> Self {
        let (sender, results) = crossbeam_channel::unbounded();
        Self {
            waiting: VecDeque::new(),
            made_progress: false,
            open_jobs: 0,
            sender,
            results,
            handed_back: crossbeam_channel::unbounded(),
            set_aside: Vec::new(),
        }
    }
}

impl Queue {
    pub fn len(&self) -> usize {
        self.waiting.len() + self.open_jobs
    }

    /// How many items wait for a job.
    pub fn backlog(&self) -> usize {
        self.waiting.len()
    }

    pub fn has_jobs_running(&self) -> bool {
        self.open_jobs > 0
    }

    /// Puts an item at the end of the queue, unless it is in it.
    pub fn add(world: &mut World, item: Entity) {
        if mark_as_queued(world, item) {
            world.resource_mut::<Self>().waiting.push_back(item);
        }
    }

    /// As [`Self::add`], for an edit, which goes before the bulk of a load.
    pub fn add_urgent(world: &mut World, item: Entity) {
        if mark_as_queued(world, item) {
            world.resource_mut::<Self>().waiting.push_front(item);
        }
    }

    /// Up to `count` items, as far as there is room for their jobs.
    pub fn take_waiting(&mut self, count: usize) -> Vec<Entity> {
        let room = MAX_JOBS.saturating_sub(self.open_jobs);
        let count = count.min(room).min(self.waiting.len());
        self.waiting.drain(..count).collect()
    }

    /// Hands new jobs to the workers, and those that were set aside and need wait no longer.
    pub fn launch(&mut self, mut jobs: Vec<Job>) {
        self.open_jobs += jobs.len();
        self.set_aside.extend(self.handed_back.1.try_iter());
        jobs.extend(self.set_aside.extract_if(.., |job| !job.would_wait()));
        if jobs.is_empty() {
            return;
        }
        let (results, handed_back) = (self.sender.clone(), self.handed_back.0.clone());
        let run = async move |job: Job| match job.would_wait() {
            true => drop(handed_back.send(job)),
            false => drop(results.send(job.run().await)),
        };
        spawn(async move || slices::for_each(jobs, run).await);
    }

    pub fn take_result(&mut self) -> Option<Outcome> {
        let outcome = self.results.try_recv().ok()?;
        self.open_jobs -= 1;
        Some(outcome)
    }
}

/// Returns false if the entity is queued already, or is no item.
fn mark_as_queued(world: &mut World, item: Entity) -> bool {
    state_of(world, item).is_some_and(|mut state| !std::mem::replace(&mut state.is_queued, true))
}
