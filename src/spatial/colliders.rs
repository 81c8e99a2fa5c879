//! Static colliders for avian.
//!
//! Each solid part waits in a list until the shape of its mesh is there. Workers build the shapes,
//! one for each mesh however many parts draw it.

use std::collections::VecDeque;

use avian3d::prelude::*;
use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use foldhash::HashMap;

use crate::{
    background::{FrameClock, IfcActivity, IfcBudget, Step, Task, TaskState, Work, needs_core},
    meshing::{IfcAppearance, IfcMeshPart, IfcSolid},
    scene::Change,
};

/// Inserting happens later, in commands, so it is bounded by a count and not by the clock.
const INSERTS_PER_FRAME: usize = 128;

/// A body this near to a collider that changes is woken, in metres.
const WAKING_DISTANCE: f32 = 0.1;

/// Gives each [`IfcSolid`] part a static triangle-mesh collider, which follows edits.
///
/// Add avian's `PhysicsPlugins` too. Below an entity with a `RigidBody`, such as a ship, the colliders
/// belong to that body. [`IfcSceneReady`](crate::IfcSceneReady) waits for them.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcColliderPlugin;

impl Plugin for IfcColliderPlugin {
    fn build(&self, app: &mut App) {
        let systems = (forget_shapes, attach_colliders, wake_bodies).chain();
        app.init_resource::<Colliders>()
            .add_observer(remove_collider)
            .add_observer(note_disturbance)
            .add_systems(PostUpdate, systems.in_set(Step::Derive));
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
    waiting: VecDeque<Entity>,
    shapes: HashMap<AssetId<Mesh>, Shape>,
    /// The box around the colliders that have gone or changed in this frame.
    disturbed: Option<ColliderAabb>,
}

enum Shape {
    Building(Task<Option<Collider>>),
    /// `None` for a mesh that has no triangle of any size.
    Built(Option<Collider>),
}

impl Colliders {
    fn disturb(&mut self, bounds: ColliderAabb) {
        self.disturbed = Some(self.disturbed.map_or(bounds, |all| all.merged(bounds)));
    }
}

fn remove_collider(event: On<Remove, IfcSolid>, mut commands: Commands) {
    commands
        .entity(event.entity)
        .try_remove::<(Collider, RigidBody)>();
}

fn note_disturbance(
    event: On<Discard, Collider>,
    parts: Query<&ColliderAabb, With<IfcMeshPart>>,
    mut colliders: ResMut<Colliders>,
) {
    if let Ok(bounds) = parts.get(event.entity) {
        colliders.disturb(*bounds);
    }
}

fn forget_shapes(mut events: MessageReader<AssetEvent<Mesh>>, mut colliders: ResMut<Colliders>) {
    for event in events.read() {
        if let AssetEvent::Removed { id } | AssetEvent::Unused { id } = event {
            colliders.shapes.remove(id);
        }
    }
}

fn attach_colliders(
    mut colliders: ResMut<Colliders>,
    parts: Query<(&Mesh3d, &IfcAppearance), (With<IfcSolid>, Allow<Disabled>)>,
    parents: Query<&ChildOf>,
    bodies: Query<(), With<RigidBody>>,
    meshes: Res<Assets<Mesh>>,
    budget: Res<IfcBudget>,
    clock: Res<FrameClock>,
    mut feed: MessageReader<Change>,
    mut activity: ResMut<IfcActivity>,
    mut commands: Commands,
) {
    let turn = clock.start();
    let Colliders {
        waiting, shapes, ..
    } = &mut *colliders;
    waiting.extend(feed.read().filter_map(|change| match change {
        Change::Part(part) => Some(*part),
        _ => None,
    }));
    let before = waiting.len();
    let mut inserted = 0;
    for _ in 0..before {
        let Some(part) = waiting.pop_front() else {
            break;
        };
        let Ok((handle, appearance)) = parts.get(part) else {
            continue;
        };
        let Some(mesh) = meshes.get(handle) else {
            continue;
        };

        let shape = shapes
            .entry(handle.id())
            .or_insert_with(|| start_building(mesh, appearance));
        if let Shape::Building(task) = shape {
            match task.poll(&budget) {
                TaskState::Running => waiting.push_back(part),
                TaskState::Finished(collider) => *shape = Shape::Built(collider),
                TaskState::Lost => *shape = Shape::Built(None),
            }
        }
        match shape {
            Shape::Building(_) => {}
            Shape::Built(None) => {
                commands.entity(part).try_remove::<(Collider, RigidBody)>();
            }
            Shape::Built(Some(collider)) => {
                let mut entity = commands.entity(part);
                if !parents
                    .iter_ancestors(part)
                    .any(|ancestor| bodies.contains(ancestor))
                {
                    entity.try_insert_if_new(RigidBody::Static);
                }
                entity.try_insert(collider.clone());
                inserted += 1;
            }
        }
        if turn.has_passed() || (inserted >= INSERTS_PER_FRAME && !budget.wait) {
            break;
        }
    }
    activity.report(Work::Colliders, waiting.len(), before - waiting.len());
}

fn start_building(mesh: &Mesh, appearance: &IfcAppearance) -> Shape {
    let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok();
    let positions = positions.and_then(|positions| positions.as_float3());
    let (Some(positions), Ok(indices)) = (positions, mesh.try_indices()) else {
        return Shape::Built(None);
    };
    let vertices: Vec<Vec3> = positions.iter().copied().map(Vec3::from).collect();
    let indices = indices.clone();

    let mut flags =
        TrimeshFlags::MERGE_DUPLICATE_VERTICES | TrimeshFlags::DELETE_DEGENERATE_TRIANGLES;
    // This keeps things from catching on the seams of a floor, but takes the back off a sheet.
    if !appearance.double_sided {
        flags |= TrimeshFlags::FIX_INTERNAL_EDGES;
    }
    Shape::Building(Task::spawn(move || {
        let corners: Vec<u32> = indices.iter().map(|index| index as u32).collect();
        let triangles = corners.as_chunks().0.to_vec();
        Collider::try_trimesh_with_config(vertices, triangles, flags).ok()
    }))
}

/// avian lets a body sleep on when the static collider under it goes.
fn wake_bodies(
    mut colliders: ResMut<Colliders>,
    mut feed: MessageReader<Change>,
    parts: Query<(Entity, &ColliderAabb)>,
    contacts: Res<ContactGraph>,
    sleepers: Query<(Entity, Option<&ColliderAabb>), With<Sleeping>>,
    mut commands: Commands,
) {
    if sleepers.is_empty() {
        feed.clear();
    } else {
        let moved = feed.read().filter_map(|change| match change {
            Change::Moved(part) => Some(*part),
            _ => None,
        });
        // The box may be that of the new place already, but the contacts of sleepers are from the old one.
        for (part, bounds) in parts.iter_many(moved) {
            colliders.disturb(*bounds);
            let bodies = contacts
                .contact_pairs_with(part)
                .flat_map(|pair| [pair.body1, pair.body2]);
            for (body, _) in sleepers.iter_many(bodies.flatten()) {
                commands.entity(body).try_remove::<Sleeping>();
            }
        }
    }
    let Some(disturbed) = colliders.disturbed.take() else {
        return;
    };
    let disturbed = disturbed.grow(Vec3::splat(WAKING_DISTANCE));
    for (body, bounds) in &sleepers {
        if bounds.is_none_or(|bounds| bounds.intersects(&disturbed)) {
            commands.entity(body).try_remove::<Sleeping>();
        }
    }
}
