//! Makes jobs for the items that need one.

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    apply::mark_solid_parts,
    job::{Job, Planner, Role},
    queue::Queue,
    state::MeshState,
};
use crate::{
    background::query_with_disabled,
    scene::{Changes, IfcRepresentation, IfcSceneSettings, IfcSettings},
};

/// On an item that needs a job, but is disabled. New parts would be drawn, so it has to wait.
#[derive(Component)]
pub(super) struct Postponed;

/// How many waiting items one turn looks at.
const JOBS_PER_TURN: usize = 64;

/// Queues the items that were enabled again, and all that a change of the app's settings may affect.
pub(super) fn follow_settings(
    world: &mut World,
    resumed: &mut QueryState<Entity, With<Postponed>>,
    mut old: Local<Option<IfcSettings>>,
) {
    for item in resumed.iter(world).collect::<Vec<_>>() {
        world.entity_mut(item).remove::<Postponed>();
        Queue::add_urgent(world, item);
    }
    let new = world.resource::<IfcSettings>();
    if old.as_ref() == Some(new) {
        return;
    }
    let Some(old) = old.replace(new.clone()) else {
        return;
    };
    let affects_display = old.shown != new.shown || old.hidden_classes != new.hidden_classes;
    let affects_all = old.limits != new.limits || old.class_colors != new.class_colors;
    let affects_curves = old.tolerance != new.tolerance;

    if affects_display {
        let mut representations = query_with_disabled::<Entity, With<IfcRepresentation>>(world);
        let all: Vec<Entity> = representations.iter(world).collect();
        world.resource_mut::<Changes>().visibility_dirty.extend(all);
    }
    if affects_all || affects_curves {
        let affected: Vec<Entity> = query_with_disabled::<(Entity, &MeshState), ()>(world)
            .iter(world)
            .filter(|(_, state)| affects_all || state.tolerance.is_some())
            .map(|(item, _)| item)
            .collect();
        for item in affected {
            Queue::add(world, item);
        }
    }
}

/// Starts jobs for some of the waiting items. Returns false if there were none, or no room for jobs.
pub(super) fn dispatch_jobs(world: &mut World, mut dispatcher: Local<Dispatcher>) -> bool {
    let items = world.resource_mut::<Queue>().take_waiting(JOBS_PER_TURN);
    if items.is_empty() {
        // Jobs that were set aside may be free to go.
        world.resource_mut::<Queue>().launch(Vec::new());
        return false;
    }
    let has_scene_settings = dispatcher.scene_settings.iter(world).next().is_some();
    dispatcher.planner.has_scene_settings = has_scene_settings;
    dispatcher.planner.follow_settings(world.resource());
    let jobs = items
        .into_iter()
        .filter_map(|item| dispatcher.make_job(world, item));
    let jobs = jobs.collect();
    world.resource_mut::<Queue>().launch(jobs);
    true
}

pub(super) struct Dispatcher {
    planner: Planner,
    enabled: QueryState<()>,
    scene_settings: QueryState<(), With<IfcSceneSettings>>,
}

impl FromWorld for Dispatcher {
    fn from_world(world: &mut World) -> Self {
        Self {
            planner: default(),
            enabled: QueryState::new(world),
            scene_settings: query_with_disabled(world),
        }
    }
}

impl Dispatcher {
    fn make_job(&mut self, world: &mut World, item: Entity) -> Option<Job> {
        let is_enabled = self.enabled.get(world, item).is_ok();
        let mut state = world.get_mut::<MeshState>(item)?;
        state.is_queued = false;
        if state.running_job.is_some() {
            state.is_stale = true;
            return None;
        }
        // From here on, only a job keeps the scene waiting.
        let pending = state.pending.take();
        let was_solid = state.is_solid;
        if !is_enabled {
            world.entity_mut(item).insert(Postponed);
            return None;
        }

        let role = Role::of(world, item)?;
        let is_solid = role.is_solid();
        let job = role.is_meshed().then(|| self.planner.plan(world, &role));
        if is_solid != was_solid {
            mark_solid_parts(world, item, is_solid);
        }

        let mut state = world.get_mut::<MeshState>(item)?;
        state.is_solid = is_solid;
        let mut job = job?;
        let signature = job.signature();
        let has_same_tolerance = state.tolerance.is_none_or(|used| used == job.tolerance());
        if signature == state.signature && has_same_tolerance {
            return None;
        }
        state.signature = signature;
        state.tolerance = Some(job.tolerance());
        state.pending = pending;
        state.shared_result = self.planner.share_result(&mut job);
        job.cancel_without(state.running_job.insert(Arc::default()));
        Some(job)
    }
}
