//! Times the plugins' systems, apart from Bevy's.

use std::{
    collections::HashSet,
    time::{Duration, Instant},
};

use bevy::{
    ecs::schedule::{InternedScheduleLabel, NodeId, ScheduleGraph, SystemKey, SystemWithAccess},
    mesh::mark_3d_meshes_as_changed_if_their_assets_changed,
    prelude::*,
};

/// The time that the timed systems have taken since this was last reset, with their commands and observers.
#[derive(Resource, Default)]
pub struct Stopwatch(pub Duration);

/// The systems that an app has at one moment.
pub struct KnownSystems(HashSet<(InternedScheduleLabel, SystemKey)>);

impl KnownSystems {
    pub fn of(app: &App) -> Self {
        let mut known = HashSet::new();
        for (_, schedule) in app.world().resource::<Schedules>().iter() {
            let graph = schedule.graph();
            let of_materials = systems_of_materials(graph);
            let keys = graph.systems.iter().map(|(key, ..)| key);
            let keys = keys.filter(|key| !of_materials.contains(&NodeId::System(*key)));
            known.extend(keys.map(|key| (schedule.label(), key)));
        }
        Self(known)
    }

    /// Has each system that was added since run alone on the main thread, against the [`Stopwatch`].
    pub fn time_all_others(&self, app: &mut App) {
        let now = Self::of(app);
        app.init_resource::<Stopwatch>();
        for &(label, key) in now.0.difference(&self.0) {
            app.edit_schedule(label, |schedule| {
                if let Some(slot) = schedule.graph_mut().systems.get_mut(key) {
                    let system = std::mem::replace(slot, boxed(|| {}));
                    *slot = timed(system);
                }
            });
        }
    }
}

/// Bevy adds two systems for each type of material, whoever brings it. Nothing else follows this one.
fn systems_of_materials(graph: &ScheduleGraph) -> Vec<NodeId> {
    let before_them = mark_3d_meshes_as_changed_if_their_assets_changed.into_system_set();
    let set = graph.system_sets.get_key(before_them.intern());
    let followers = |set| graph.dependency().neighbors(NodeId::Set(set)).collect();
    set.map(followers).unwrap_or_default()
}

fn boxed<M>(system: impl IntoSystem<(), (), M>) -> SystemWithAccess {
    SystemWithAccess::new(Box::new(IntoSystem::into_system(system)))
}

fn timed(mut system: SystemWithAccess) -> SystemWithAccess {
    let mut is_initialized = false;
    boxed(move |world: &mut World| {
        if !is_initialized {
            system.initialize(world);
            is_initialized = true;
        }
        run_timed(&mut system, world);
    })
}

/// It is a function of its own so that a profiler shows it.
#[inline(never)]
fn run_timed(system: &mut SystemWithAccess, world: &mut World) {
    let start = Instant::now();
    // A system whose parameters are missing is skipped, as it is in a schedule.
    system.run((), world).ok();
    world.resource_mut::<Stopwatch>().0 += start.elapsed();
}
