//! Colliders for avian.
//!
//! Each solid part waits in a list until the shape of its mesh is there. Workers build the [`shapes`],
//! one of each kind for each mesh however many parts draw it. A part is a static body of its own, unless it is below
//! one of the app's [`bodies`].

mod bodies;
mod ground;
mod holding;
mod leaves;
mod shapes;
mod waking;

use avian3d::prelude::*;
use bevy::{
    ecs::{
        entity::{EntityHashSet, EntityIndexSet},
        entity_disabling::Disabled,
        query::QueryData,
    },
    prelude::*,
};
use foldhash::HashMap;

pub use ground::IfcGroundCollider;

use super::{IfcCollider, Loose, MeshTree, Solidity};
use crate::{
    background::{FrameClock, IfcActivity, IfcBudget, Step, Task, TaskState, Work, needs_core},
    meshing::{IfcAppearance, IfcSolid},
    scene::{Change, IfcProduct},
};

/// Inserting happens later, in commands, so it is bounded by a count and not by the clock.
const INSERTS_PER_FRAME: usize = 128;

/// Gives each [`IfcSolid`] part a collider that follows edits, and the [`IfcGround`](super::IfcGround) one too.
///
/// Add avian's `PhysicsPlugins` too. A part is a static triangle mesh, and a door's leaf is kinematic while it swings. Below an
/// entity with a `RigidBody`, such as a ship, the colliders belong to that body. A product with `RigidBody::Dynamic`
/// gets convex ones, and one with a `Collider` of its own gets none. [`IfcCollider`] chooses otherwise.
/// [`IfcSceneReady`](crate::IfcSceneReady) waits for them.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcColliderPlugin;

impl Plugin for IfcColliderPlugin {
    fn build(&self, app: &mut App) {
        let systems = (
            forget_shapes,
            note_changes,
            leaves::follow_leaves,
            attach_colliders,
            bodies::hold_bodies,
            holding::hold_above_missing_ground,
            waking::wake_bodies,
        )
            .chain();
        app.init_resource::<Colliders>()
            .init_resource::<waking::Disturbed>()
            .add_observer(remove_collider)
            .add_observer(bodies::note_body::<Insert>)
            .add_observer(bodies::note_body::<Remove>)
            .add_observer(bodies::loosen)
            .add_observer(bodies::strip_parts)
            .add_observer(bodies::fix)
            .add_observer(waking::note_disturbance::<Discard, Collider>)
            .add_observer(waking::note_disturbance::<Add, ColliderDisabled>)
            .add_systems(
                PostUpdate,
                (
                    systems.in_set(Step::Derive),
                    ground::follow_ground.in_set(Step::Report),
                ),
            );
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcColliderPlugin");
        assert!(
            app.is_plugin_added::<PhysicsSchedulePlugin>(),
            "`IfcColliderPlugin` needs avian's `PhysicsPlugins`. Add them to the app too"
        );
    }
}

#[derive(Resource, Default)]
struct Colliders {
    waiting: EntityIndexSet,
    /// By the mesh, and whether they are convex.
    shapes: HashMap<(AssetId<Mesh>, bool), Shape>,
    /// The loose products whose parts were looked at in this frame.
    changed_bodies: EntityHashSet,
}

enum Shape {
    Building(Task<Option<Collider>>),
    /// `None` for a mesh that has no triangle of any size.
    Built(Option<Collider>),
}

/// On a part whose collider the plugin has disabled, because it is hidden.
#[derive(Component, Clone)]
struct Hidden;

fn remove_collider(event: On<Remove, IfcSolid>, mut commands: Commands) {
    commands
        .entity(event.entity)
        .try_remove::<(Collider, RigidBody)>();
}

fn forget_shapes(mut events: MessageReader<AssetEvent<Mesh>>, mut colliders: ResMut<Colliders>) {
    for event in events.read() {
        if let AssetEvent::Removed { id } | AssetEvent::Unused { id } = event {
            colliders.shapes.remove(&(*id, false));
            colliders.shapes.remove(&(*id, true));
        }
    }
}

fn note_changes(
    mut feed: MessageReader<Change>,
    children: Query<&Children, Allow<Disabled>>,
    solids: Query<Entity, (With<IfcSolid>, Allow<Disabled>)>,
    mut colliders: ResMut<Colliders>,
) {
    for change in feed.read() {
        match *change {
            Change::Part(part) => _ = colliders.waiting.insert(part),
            Change::Visibility(entity) | Change::Solidity(entity) | Change::Attached(entity) => {
                let below = [entity]
                    .into_iter()
                    .chain(children.iter_descendants(entity));
                colliders.waiting.extend(solids.iter_many(below));
            }
            _ => {}
        }
    }
}

#[derive(QueryData)]
struct Part {
    mesh: &'static Mesh3d,
    appearance: &'static IfcAppearance,
    body: Option<&'static RigidBody>,
    collider: Option<&'static Collider>,
    is_hidden: Has<Hidden>,
}

#[derive(QueryData)]
struct Holder {
    entity: Entity,
    is_body: Has<RigidBody>,
    is_loose: Has<Loose>,
    is_product: Has<IfcProduct>,
    has_collider: Has<Collider>,
}

fn attach_colliders(
    mut colliders: ResMut<Colliders>,
    parts: Query<Part, (With<IfcSolid>, Allow<Disabled>)>,
    (parents, holders): (
        Query<&ChildOf, Allow<Disabled>>,
        Query<Holder, Allow<Disabled>>,
    ),
    solidity: Solidity,
    meshes: Res<Assets<Mesh>>,
    (budget, clock): (Res<IfcBudget>, Res<FrameClock>),
    mut activity: ResMut<IfcActivity>,
    mut commands: Commands,
) {
    let turn = clock.start();
    let Colliders {
        waiting,
        shapes,
        changed_bodies,
    } = &mut *colliders;
    let mut try_to_attach = |entity: Entity| {
        let Some((part, mesh)) = parts
            .get(entity)
            .ok()
            .and_then(|part| meshes.get(part.mesh).map(|mesh| (part, mesh)))
        else {
            return true;
        };
        let above = || holders.iter_many(parents.iter_ancestors(entity));
        let body = above().find(|holder| holder.is_body);
        let loose = body
            .as_ref()
            .filter(|body| body.is_loose)
            .map(|body| body.entity);
        changed_bodies.extend(loose);
        let (choice, is_solid) = solidity.of(entity);
        let has_own_collider = above().any(|holder| holder.is_product && holder.has_collider);
        let is_convex = choice == Some(IfcCollider::Convex)
            || loose.is_some() && choice != Some(IfcCollider::Triangles);

        let collider = if choice == Some(IfcCollider::None) || has_own_collider {
            None
        } else {
            let start = || Shape::start(mesh, is_convex, part.appearance.double_sided);
            match shapes
                .entry((part.mesh.id(), is_convex))
                .or_insert_with(start)
                .poll(&budget)
            {
                Shape::Building(_) => return false,
                Shape::Built(collider) => collider.as_ref(),
            }
        };
        attach(
            &mut commands.entity(entity),
            &part,
            collider,
            body.is_some(),
            is_solid,
        );
        true
    };

    let mut not_ready = Vec::new();
    let mut seen = 0;
    for &part in &*waiting {
        seen += 1;
        if !try_to_attach(part) {
            not_ready.push(part);
        }
        if turn.has_passed() || (seen - not_ready.len() >= INSERTS_PER_FRAME && !budget.wait) {
            break;
        }
    }
    let finished = seen - not_ready.len();
    waiting.drain(..seen);
    waiting.extend(not_ready);
    activity.report(Work::Colliders, waiting.len(), finished);
}

fn attach(
    entity: &mut EntityCommands,
    part: &PartItem,
    collider: Option<&Collider>,
    is_in_body: bool,
    is_solid: bool,
) {
    let Some(collider) = collider else {
        entity.try_remove::<(Collider, RigidBody)>();
        return;
    };
    let is_same = |own: &Collider| std::sync::Arc::ptr_eq(&own.shape().0, &collider.shape().0);
    let mut has_shape = part.collider.is_some_and(is_same);
    // A dynamic body on a part is the app's.
    match part.body {
        Some(RigidBody::Static | RigidBody::Kinematic) if is_in_body => {
            // avian only looks for the body above a collider when that is added.
            entity.try_remove::<Collider>().try_remove::<RigidBody>();
            has_shape = false;
        }
        None if !is_in_body => {
            entity
                .try_remove::<Collider>()
                .try_insert(RigidBody::Static);
            has_shape = false;
        }
        _ => {}
    }
    if !has_shape {
        entity.try_insert(collider.clone());
    }
    if is_solid && part.is_hidden {
        entity.try_remove::<(ColliderDisabled, Hidden)>();
    } else if !is_solid && !part.is_hidden {
        entity.try_insert((ColliderDisabled, Hidden));
    }
}

impl Shape {
    fn start(mesh: &Mesh, is_convex: bool, is_sheet: bool) -> Self {
        let Some(mesh) = MeshTree::new(mesh) else {
            return Self::Built(None);
        };
        Self::Building(Task::spawn(move || match is_convex {
            true => shapes::convex(&mesh),
            false => shapes::triangles(&mesh, is_sheet),
        }))
    }

    fn poll(&mut self, budget: &IfcBudget) -> &Self {
        if let Self::Building(task) = self {
            match task.poll(budget) {
                TaskState::Running => {}
                TaskState::Finished(collider) => *self = Self::Built(collider),
                TaskState::Lost => *self = Self::Built(None),
            }
        }
        self
    }
}
