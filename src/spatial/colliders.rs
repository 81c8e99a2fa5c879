//! Static colliders for avian.
//!
//! Each solid part waits in a list until the shape of its mesh is there. Workers build the shapes,
//! one for each mesh however many parts draw it.

use std::collections::VecDeque;

use avian3d::prelude::*;
use bevy::{asset::AssetEventSystems, ecs::entity_disabling::Disabled, prelude::*};
use foldhash::HashMap;

use crate::{
    background::{IfcBudget, IfcSystems, Redraw, Task, TaskState},
    meshing::{IfcAppearance, IfcMeshPart, IfcSolid},
};

/// Colliders may take one part in so many of the time that [`IfcBudget`] gives to meshing.
const SHARE: u32 = 2;

/// Inserting happens later, in commands, so it is bounded by a count and not by the clock.
const INSERTS_PER_FRAME: usize = 128;

/// A body this near to a collider that changes is woken, in metres.
const WAKING_DISTANCE: f32 = 0.1;

/// Gives each [`IfcSolid`] part a static triangle-mesh collider, which follows edits.
///
/// Add avian's `PhysicsPlugins` too. Below an entity with a `RigidBody`, such as a ship, the colliders
/// belong to that body. Colliders come a little after the meshes: wait for [`IfcColliders::is_ready`]
/// before you drop anything.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcColliderPlugin;

impl Plugin for IfcColliderPlugin {
    fn build(&self, app: &mut App) {
        let has_physics = resource_exists::<Time<Physics>>;
        app.init_resource::<IfcColliders>()
            .add_observer(note_part::<Insert, IfcMeshPart>)
            .add_observer(note_part::<Add, IfcSolid>)
            .add_observer(remove_collider)
            .add_observer(note_disturbance)
            .add_systems(Startup, report_missing_physics.run_if(not(has_physics)))
            .add_systems(
                PostUpdate,
                (forget_shapes, attach_colliders, wake_bodies)
                    .chain()
                    .run_if(has_physics)
                    .in_set(IfcSystems::Index)
                    .after(AssetEventSystems),
            );
    }
}

/// How far [`IfcColliderPlugin`] has come.
#[derive(Resource, Default)]
pub struct IfcColliders {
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

impl IfcColliders {
    /// Whether every solid part that has been meshed has its collider.
    pub fn is_ready(&self) -> bool {
        self.waiting.is_empty()
    }

    fn disturb(&mut self, bounds: ColliderAabb) {
        self.disturbed = Some(self.disturbed.map_or(bounds, |all| all.merged(bounds)));
    }
}

fn report_missing_physics() {
    error!("`IfcColliderPlugin` makes no colliders without avian. Add `PhysicsPlugins::default()`");
}

fn note_part<E: EntityEvent, C: Component>(event: On<E, C>, mut colliders: ResMut<IfcColliders>) {
    colliders.waiting.push_back(event.event_target());
}

fn remove_collider(event: On<Remove, IfcSolid>, mut commands: Commands) {
    commands
        .entity(event.entity)
        .try_remove::<(Collider, RigidBody)>();
}

fn note_disturbance(
    event: On<Discard, Collider>,
    parts: Query<&ColliderAabb, With<IfcMeshPart>>,
    mut colliders: ResMut<IfcColliders>,
) {
    if let Ok(bounds) = parts.get(event.entity) {
        colliders.disturb(*bounds);
    }
}

fn forget_shapes(mut events: MessageReader<AssetEvent<Mesh>>, mut colliders: ResMut<IfcColliders>) {
    for event in events.read() {
        if let AssetEvent::Removed { id } | AssetEvent::Unused { id } = event {
            colliders.shapes.remove(id);
        }
    }
}

fn attach_colliders(
    mut colliders: ResMut<IfcColliders>,
    parts: Query<(&Mesh3d, &IfcAppearance), (With<IfcSolid>, Allow<Disabled>)>,
    parents: Query<&ChildOf>,
    bodies: Query<(), With<RigidBody>>,
    meshes: Res<Assets<Mesh>>,
    budget: Res<IfcBudget>,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    if colliders.is_ready() {
        return;
    }
    redraw.request();
    let IfcColliders {
        waiting, shapes, ..
    } = &mut *colliders;
    let deadline = budget.deadline(SHARE);
    let mut inserted = 0;
    for _ in 0..waiting.len() {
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
        if deadline.has_passed() || (inserted >= INSERTS_PER_FRAME && !budget.wait) {
            break;
        }
    }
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
    mut colliders: ResMut<IfcColliders>,
    moved: Query<(Entity, &ColliderAabb), (With<IfcMeshPart>, Changed<GlobalTransform>)>,
    contacts: Res<ContactGraph>,
    sleepers: Query<(Entity, Option<&ColliderAabb>), With<Sleeping>>,
    mut commands: Commands,
) {
    if !sleepers.is_empty() {
        // The box may be that of the new place already, but the contacts of sleepers are from the old one.
        for (part, bounds) in &moved {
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
