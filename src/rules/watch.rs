//! Finds what must be checked again, and hands it to the workers in rounds.
//!
//! Loading is just the first change. One round runs at a time, and edits that come meanwhile wait for the next.

use std::time::Duration;

use bevy::{
    ecs::{entity::EntityHashSet, query::ArchetypeFilter, system::SystemChangeTick},
    prelude::*,
};

use super::{
    IfcFindings,
    ledger::{Entry, Ledger},
    subject::Subject,
};
use crate::{
    background::{
        Deadline, IfcBudget, IfcSystems, Task, TaskState, drop_in_background, each_changed,
        request_redraw,
    },
    scene::{
        IfcBoolean, IfcBrep, IfcCurves, IfcFaceSet, IfcItem, IfcProduct, IfcRepresentation,
        IfcSceneIndex, IfcSceneStatus, IfcSweep, IfcTypeProduct, InstanceOf, Instances,
    },
};

/// The checks may take this share of the time that [`IfcBudget`] gives to meshing.
const SHARE: u32 = 4;

/// The clock is read after so many entities.
const PORTION: usize = 64;

/// How far the root of a scene is looked for, in case an edit has made the hierarchy a cycle.
const DEEPEST: usize = 4096;

#[derive(Resource, Default)]
struct Checks {
    /// What has changed since the round began.
    edited: Vec<Entity>,
    /// What has got another parent, and with it perhaps another scene.
    moved: Vec<Entity>,
    round: Round,
    /// Away with the workers while a round runs.
    ledger: Ledger,
    running: Option<Task<(Ledger, Vec<(Entity, IfcFindings)>)>>,
}

#[derive(Default)]
struct Round {
    edited: Vec<Entity>,
    moved: Vec<Entity>,
    /// Those whose rules depend on the edited ones.
    due: Vec<Entity>,
    seen: [EntityHashSet; 3],
    entries: Vec<Entry>,
}

pub(super) fn plugin(app: &mut App) {
    type Owners = Or<(
        With<IfcProduct>,
        With<IfcTypeProduct>,
        With<IfcRepresentation>,
    )>;
    let watchers = (
        watch::<IfcSceneIndex, ()>,
        watch::<IfcProduct, ()>,
        watch::<IfcRepresentation, ()>,
        watch::<IfcItem, ()>,
        watch::<IfcSweep, ()>,
        watch::<IfcBrep, ()>,
        watch::<IfcFaceSet, ()>,
        watch::<IfcBoolean, ()>,
        watch::<IfcCurves, ()>,
        watch::<InstanceOf, ()>,
        watch::<Children, Owners>,
        watch_moves::<Owners>,
    );
    app.init_resource::<Checks>().add_systems(
        PostUpdate,
        (watchers, advance)
            .chain()
            .after(IfcSystems::Build)
            .before(IfcSystems::Announce),
    );
}

fn watch<T: Component, F: ArchetypeFilter>(
    query: Query<(Entity, Ref<T>), F>,
    mut removed: RemovedComponents<T>,
    system: SystemChangeTick,
    mut checks: ResMut<Checks>,
) {
    each_changed(&query, [system.last_run(), system.this_run()], |entity| {
        checks.edited.push(entity)
    });
    checks.edited.extend(removed.read());
}

fn watch_moves<F: ArchetypeFilter>(
    query: Query<(Entity, Ref<ChildOf>), F>,
    mut removed: RemovedComponents<ChildOf>,
    system: SystemChangeTick,
    mut checks: ResMut<Checks>,
) {
    each_changed(&query, [system.last_run(), system.this_run()], |entity| {
        checks.moved.push(entity)
    });
    checks.moved.extend(removed.read());
}

fn advance(world: &mut World, scenes: &mut QueryState<&IfcSceneStatus>) {
    let budget = *world.resource::<IfcBudget>();
    let deadline = budget.deadline(SHARE);
    // The workers are left to meshing until the building is up.
    let is_building = scenes
        .iter(world)
        .any(|status| matches!(status, IfcSceneStatus::Building(_)));
    world.resource_scope(|world, mut checks: Mut<Checks>| {
        checks.receive(world, Duration::ZERO);
        if checks.running.is_none() && !is_building {
            checks.prepare(world, deadline);
        }
        if budget.wait {
            checks.receive(world, deadline.time_left());
        }
        // An app that only redraws on input must go on updating until the findings are there.
        let round = &checks.round;
        if checks.running.is_some() || !round.entries.is_empty() || !round.is_complete() {
            request_redraw(world);
        }
    });
}

impl Checks {
    /// Takes snapshots until the deadline, and starts the round once it has them all.
    fn prepare(&mut self, world: &World, deadline: Deadline) {
        if self.round.is_complete() {
            std::mem::swap(&mut self.round.edited, &mut self.edited);
            std::mem::swap(&mut self.round.moved, &mut self.moved);
        }
        while !self.round.is_complete() {
            (0..PORTION).for_each(|_| self.round.step(world));
            if deadline.has_passed() {
                break;
            }
        }
        if self.round.is_complete() && !self.round.entries.is_empty() {
            let round = std::mem::take(&mut self.round);
            let mut ledger = std::mem::take(&mut self.ledger);
            self.running = Some(Task::spawn_long(async move || {
                let changed = ledger.update(&round.entries).await;
                (ledger, changed)
            }));
        }
    }

    fn receive(&mut self, world: &mut World, patience: Duration) {
        let (ledger, changed) = match self.running.as_ref().map(|task| task.wait(patience)) {
            None | Some(TaskState::Running) => return,
            Some(TaskState::Finished(result)) => result,
            Some(TaskState::Lost) => default(),
        };
        self.ledger = ledger;
        self.running = None;
        for (root, findings) in changed {
            let Ok(mut root) = world.get_entity_mut(root) else {
                continue;
            };
            let old = root.get::<IfcFindings>().cloned();
            root.insert(findings);
            // Freeing a long list takes time too.
            drop_in_background(old);
        }
    }
}

impl Round {
    fn is_complete(&self) -> bool {
        self.moved.is_empty() && self.edited.is_empty() && self.due.is_empty()
    }

    fn step(&mut self, world: &World) {
        let parent = |entity: Entity| world.get::<ChildOf>(entity).map(ChildOf::parent);
        let children =
            |entity: Entity| world.get::<Children>(entity).into_iter().flatten().copied();
        let is_representation = |entity: &Entity| world.get::<IfcRepresentation>(*entity).is_some();
        let [taken, followed, descended] = &mut self.seen;
        if let Some(entity) = self.due.pop() {
            if taken.insert(entity) {
                let mut line =
                    std::iter::successors(Some(entity), |child| parent(*child)).take(DEEPEST);
                let root = line.find(|above| world.get::<IfcSceneIndex>(*above).is_some());
                let subject = root.and_then(|root| {
                    Some((root, Subject::of(world, world.get_entity(entity).ok()?)?))
                });
                self.entries.push((entity, subject));
            }
        } else if let Some(entity) = self.edited.pop() {
            if followed.insert(entity) {
                self.due.push(entity);
                if is_representation(&entity) {
                    let instances = world
                        .get::<Instances>(entity)
                        .into_iter()
                        .flat_map(|children| children.iter());
                    let product =
                        parent(entity).filter(|above| world.get::<IfcProduct>(*above).is_some());
                    self.due.extend(
                        children(entity)
                            .chain(instances.filter_map(parent))
                            .chain(product),
                    );
                } else {
                    self.due.extend(parent(entity).filter(is_representation));
                }
            }
        } else if let Some(entity) = self.moved.pop().filter(|entity| descended.insert(*entity)) {
            self.edited.push(entity);
            self.moved
                .extend(children(entity).filter(|_| !is_representation(&entity)));
        }
    }
}
