//! Finds what must be checked again, and hands it to the workers in rounds.
//!
//! Loading is just the first change. One round runs at a time, and edits that come meanwhile wait for the next.

use std::time::Duration;

use bevy::{ecs::entity::EntityHashSet, prelude::*};

use super::{
    IfcFindings,
    ledger::{Entry, Ledger},
    subject::Subject,
};
use crate::{
    background::{
        Deadline, FrameClock, IfcActivity, IfcBudget, Step, Task, TaskState, Work,
        drop_in_background,
    },
    scene::{
        Change, FullySpawned, IfcProduct, IfcRepresentation, IfcSceneIndex, Instances, parent_of,
        scene_of,
    },
};

/// The clock is read after so many entities.
const PORTION: usize = 64;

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
    let systems = (follow_feed, advance, super::fillings::check)
        .chain()
        .in_set(Step::Derive);
    app.init_resource::<Checks>()
        .add_systems(PostUpdate, systems);
}

/// A pack has no shapes to check.
fn is_pack(index: &IfcSceneIndex) -> bool {
    index.model().0.baked.is_some()
}

fn follow_feed(
    mut feed: MessageReader<Change>,
    spawned: Query<(Entity, &IfcSceneIndex), (With<FullySpawned>, Changed<IfcSceneIndex>)>,
    mut unloaded: RemovedComponents<IfcSceneIndex>,
    parents: Query<&ChildOf>,
    mut checks: ResMut<Checks>,
    mut commands: Commands,
) {
    for (root, index) in &spawned {
        checks.moved.push(root);
        if is_pack(index) {
            commands
                .entity(root)
                .try_insert_if_new(IfcFindings::default());
        }
    }
    checks.edited.extend(unloaded.read());
    for change in feed.read() {
        let (node, parent) = match *change {
            Change::Edited(node) => {
                checks.edited.push(node);
                continue;
            }
            Change::Attached(node) => (node, parents.get(node).ok().map(ChildOf::parent)),
            Change::Detached { entity, parent, .. } => (entity, Some(parent)),
            _ => continue,
        };
        checks.moved.push(node);
        checks.edited.extend(parent);
    }
}

fn advance(world: &mut World) {
    let waits = world.resource::<IfcBudget>().wait;
    let turn = world.resource::<FrameClock>().start();
    // The workers are left to meshing until the building is up.
    let is_building = world.resource::<IfcActivity>().has_pending(Work::Spawning);
    world.resource_scope(|world, mut checks: Mut<Checks>| {
        checks.receive(world, Duration::ZERO);
        if checks.running.is_none() && !is_building {
            checks.prepare(world, *turn);
        }
        if waits {
            checks.receive(world, turn.time_left());
        }
        let is_busy = checks.running.is_some() || !checks.round.is_complete();
        let pending = checks.edited.len() + checks.moved.len() + usize::from(is_busy);
        world
            .resource_mut::<IfcActivity>()
            .report(Work::Rules, pending, 0);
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
        let parent = |entity: Entity| parent_of(world, entity);
        let children =
            |entity: Entity| world.get::<Children>(entity).into_iter().flatten().copied();
        let is_representation = |entity: &Entity| world.get::<IfcRepresentation>(*entity).is_some();
        let [taken, followed, descended] = &mut self.seen;
        if let Some(entity) = self.due.pop() {
            if taken.insert(entity) {
                let root = scene_of(world, entity);
                let root =
                    root.filter(|root| world.get(*root).is_some_and(|index| !is_pack(index)));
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
