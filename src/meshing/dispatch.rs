//! Makes jobs for the items that need one.

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    apply::mark_solid_parts,
    job::{Planner, Role},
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

pub(super) struct Dispatcher {
    planner: Planner,
    enabled: QueryState<()>,
    /// Bevy's default filters let through those that have been enabled again.
    resumed: QueryState<Entity, With<Postponed>>,
    items: QueryState<(Entity, &'static MeshState)>,
    representations: QueryState<Entity, With<IfcRepresentation>>,
    scene_settings: QueryState<(), With<IfcSceneSettings>>,
}

impl FromWorld for Dispatcher {
    fn from_world(world: &mut World) -> Self {
        Self {
            planner: default(),
            enabled: QueryState::new(world),
            resumed: QueryState::new(world),
            items: query_with_disabled(world),
            representations: query_with_disabled(world),
            scene_settings: query_with_disabled(world),
        }
    }
}

impl Dispatcher {
    pub fn begin_frame(&mut self, world: &mut World) {
        self.follow_settings(world);
        for item in self.resumed.iter(world).collect::<Vec<_>>() {
            world.entity_mut(item).remove::<Postponed>();
            Queue::add_urgent(world, item);
        }
    }

    /// Queues all that a change of the app's settings may affect.
    fn follow_settings(&mut self, world: &mut World) {
        let new = world.resource::<IfcSettings>();
        let old = self.planner.settings();
        if old == new {
            return;
        }
        let affects_display = old.shown != new.shown || old.hidden_classes != new.hidden_classes;
        let affects_all = old.limits != new.limits || old.class_colors != new.class_colors;
        let affects_curves = old.tolerance != new.tolerance;
        self.planner.set_settings(new.clone());

        if affects_display {
            let all: Vec<Entity> = self.representations.iter(world).collect();
            world.resource_mut::<Changes>().undecided.extend(all);
        }
        if affects_all || affects_curves {
            let affected: Vec<Entity> = self
                .items
                .iter(world)
                .filter(|(_, state)| affects_all || state.tolerance.is_some())
                .map(|(item, _)| item)
                .collect();
            for item in affected {
                Queue::add(world, item);
            }
        }
    }

    /// Looks at up to `count` waiting items. Returns false if there were none, or no room for jobs.
    pub fn dispatch(&mut self, world: &mut World, count: usize) -> bool {
        let items = world.resource_mut::<Queue>().take_waiting(count);
        if items.is_empty() {
            return false;
        }
        self.planner.has_scene_settings = self.scene_settings.iter(world).next().is_some();
        for item in items {
            self.start_job(world, item);
        }
        true
    }

    fn start_job(&mut self, world: &mut World, item: Entity) -> Option<()> {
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
        world.resource_mut::<Queue>().add_job(job);
        Some(())
    }
}
