//! The items that wait for a mesh, and how they leave for the workers.
//!
//! An item has at most one job in flight. If it changes meanwhile, the result is still applied and a new job
//! follows, so the last edit wins and an item that is edited in every frame still gets updates.

use std::{collections::VecDeque, sync::Arc};

use bevy::prelude::*;
use crossbeam_channel::{Receiver, Sender};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{
    Dirty, Source,
    job::{Job, Outcome, Planner},
};
use crate::{
    background::workers,
    scene::{IfcItem, IfcRepresentation, IfcSettings, shape_of},
};

/// Bounds the results that can pile up while the main thread is busy.
const MOST_IN_FLIGHT: usize = 4096;

/// On every item that can have a mesh.
#[derive(Component, Default)]
pub(crate) struct MeshState {
    /// The snapshot of its shape that tasks use.
    pub source: Option<Arc<Source>>,
    /// Held until its first mesh, so that its scene knows when it is ready.
    pub(super) ticket: Option<Arc<()>>,
    queued: bool,
    /// A job holds a weak reference to this, and is dropped unstarted if the item is despawned.
    pub(super) flight: Option<Arc<()>>,
    /// Whether it changed while its job was in flight.
    pub(super) stale: bool,
    /// Stand for the inputs of its last job, apart from the tolerance, and for the tolerance if that mattered.
    signature: u64,
    pub(super) tolerance: Option<crate::geometry::Tolerance>,
    pub(super) parts: SmallVec<[Entity; 2]>,
    pub(super) claim: Option<super::quota::Claim>,
}

impl MeshState {
    /// The state of an item that the spawner queues if it has a ticket.
    pub fn spawned(ticket: Option<Arc<()>>) -> Self {
        Self {
            queued: ticket.is_some(),
            ticket,
            ..default()
        }
    }

    pub fn take_snapshot(world: &mut World, item: Entity) {
        let Ok(entity) = world.get_entity(item) else {
            return;
        };
        let (shape, id) = (
            shape_of(entity),
            entity.get::<IfcItem>().map_or(default(), |item| item.id),
        );
        // Borrowing a component mutably marks it as changed, whether or not it is written to.
        if let Some(mut state) = world.get_mut::<Self>(item)
            && state.source.as_ref().map(|source| &*source.shape) != shape.as_ref()
        {
            state.source = shape.map(|shape| Source::new(id, Arc::new(shape)));
        }
    }
}

#[derive(Resource)]
pub(crate) struct Queue {
    pub waiting: VecDeque<Entity>,
    /// Counts the jobs that are `ready` too.
    pub(super) in_flight: usize,
    ready: Vec<Job>,
    sender: Sender<Outcome>,
    pub(super) results: Receiver<Outcome>,
}

impl Default for Queue {
    fn default() -> Self {
        let (sender, results) = crossbeam_channel::unbounded();
        Self {
            waiting: default(),
            in_flight: 0,
            ready: Vec::new(),
            sender,
            results,
        }
    }
}

impl Queue {
    pub(super) fn len(&self) -> usize {
        self.waiting.len() + self.in_flight
    }

    /// Hands the jobs that are ready to the workers.
    pub(super) fn launch(&mut self) {
        if !self.ready.is_empty() {
            let (jobs, sender) = (std::mem::take(&mut self.ready), self.sender.clone());
            workers().spawn(move || {
                jobs.into_par_iter()
                    .with_max_len(4)
                    .for_each(|job| drop(sender.send(job.run())))
            });
        }
    }

    /// Edits go before the bulk of a load.
    pub(super) fn add_urgent(world: &mut World, item: Entity) {
        if world
            .get_mut::<MeshState>(item)
            .is_some_and(|mut state| !std::mem::replace(&mut state.queued, true))
        {
            world.resource_mut::<Self>().waiting.push_front(item);
        }
    }
}

#[derive(Default)]
pub(super) struct Dispatcher {
    planner: Planner,
}

impl Dispatcher {
    /// Queues all that a change of the settings may affect.
    pub fn follow_settings(&mut self, world: &mut World) {
        let settings = world.resource::<IfcSettings>();
        if self.planner.settings == *settings {
            return;
        }
        let new = settings.clone();
        let old = self.planner.adopt(new.clone());
        if (&old.shown, &old.hidden_classes) != (&new.shown, &new.hidden_classes) {
            let all: Vec<Entity> = world
                .query_filtered::<Entity, With<IfcRepresentation>>()
                .iter(world)
                .collect();
            world.resource_mut::<Dirty>().undecided.extend(all);
        }
        let everything = old.limits != new.limits || old.class_colors != new.class_colors;
        if everything || old.tolerance != new.tolerance {
            let mut affected = Vec::new();
            for (item, mut state) in world.query::<(Entity, &mut MeshState)>().iter_mut(world) {
                if (everything || state.tolerance.is_some())
                    && !std::mem::replace(&mut state.queued, true)
                {
                    affected.push(item);
                }
            }
            world.resource_mut::<Queue>().waiting.extend(affected);
        }
    }

    /// Looks at up to `count` waiting items, and makes jobs for those that need one. Returns false if none could go.
    pub fn dispatch(&mut self, world: &mut World, count: usize) -> bool {
        let mut queue = world.resource_mut::<Queue>();
        let count = count
            .min(queue.waiting.len())
            .min(MOST_IN_FLIGHT.saturating_sub(queue.in_flight));
        if count == 0 {
            return false;
        }
        let items: SmallVec<[Entity; 64]> = queue.waiting.drain(..count).collect();
        let jobs: Vec<Job> = items
            .into_iter()
            .filter_map(|item| start(world, item, &mut self.planner))
            .collect();

        let mut queue = world.resource_mut::<Queue>();
        queue.in_flight += jobs.len();
        queue.ready.extend(jobs);
        true
    }
}

fn start(world: &mut World, item: Entity, planner: &mut Planner) -> Option<Job> {
    let mut state = world.get_mut::<MeshState>(item)?;
    state.queued = false;
    if state.flight.is_some() {
        state.stale = true;
        return None;
    }
    let job = planner.plan(world, item);
    let mut state = world.get_mut::<MeshState>(item)?;
    let signature = job.as_ref().map_or(state.signature, Job::signature);
    let is_current = signature == state.signature
        && state
            .tolerance
            .is_none_or(|used| used == planner.settings.tolerance);
    let Some(mut job) = job.filter(|_| !is_current) else {
        state.ticket = None;
        return None;
    };
    job.alive = Arc::downgrade(state.flight.insert(default()));
    (state.signature, state.tolerance) = (signature, Some(planner.settings.tolerance));
    Some(job)
}
