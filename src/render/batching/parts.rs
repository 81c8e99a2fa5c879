//! Follows the parts. One that changes leaves the tree, and joins it again once it is at rest.

use std::{collections::VecDeque, time::Duration};

use bevy::{
    camera::primitives::Aabb,
    ecs::entity::EntityHashMap,
    math::{Affine3A, bounding::Aabb3d},
    platform::time::Instant,
    prelude::*,
};

use super::{
    look::Look,
    occlusion::Occluder,
    parking::Parking,
    tree::{Forest, Seat},
    watch::{Dormant, PartChange, Watch},
};
use crate::{background::Deadline, meshing::IfcMeshPart, scene::scene_of};

/// The number of parts between two looks at the clock.
const PORTION: usize = 32;

/// A part whose transform in its scene changes by less than this has only gone along with the root.
const ROUNDING: f32 = 1e-3;

/// Meshes are simplified before they are placed, so a part that is scaled up by more would lose too much.
const MOST_SCALE: f32 = 1.5;

struct Part {
    scene: Option<Entity>,
    to_scene: Affine3A,
    mesh: Option<AssetId<Mesh>>,
    changed_at: Instant,
    is_queued: bool,
    /// Its place in the tree, if it has one.
    seat: Option<Seat>,
}

/// All parts that are enabled.
#[derive(Resource, Default)]
pub(super) struct Parts {
    /// Boxed, so that the map grows within a frame.
    all: EntityHashMap<Box<Part>>,
    /// Those that are not known to be at rest, each with the time at which it was queued.
    restless: VecDeque<(Entity, Instant)>,
}

impl Parts {
    pub fn entities(&self) -> impl ExactSizeIterator<Item = Entity> {
        self.all.keys().copied()
    }

    /// How many are not known to be at rest.
    pub fn restless(&self) -> usize {
        self.restless.len()
    }

    pub fn note_change(
        &mut self,
        world: &mut World,
        change: PartChange,
        watch: &Watch,
        forest: &mut Forest,
        parking: &mut Parking,
    ) {
        let (PartChange::Moved(entity)
        | PartChange::MeshTouched(entity)
        | PartChange::Other(entity)) = change;
        let mesh = world.get::<Mesh3d>(entity).map(|mesh| mesh.id());
        if let (PartChange::MeshTouched(_), Some(part)) = (change, self.all.get(&entity))
            && part.mesh == mesh
        {
            return;
        }
        let to_world = world.get::<GlobalTransform>(entity);
        let to_world = to_world.map_or(Affine3A::IDENTITY, GlobalTransform::affine);
        if let (PartChange::Moved(_), Some(part)) = (change, self.all.get(&entity)) {
            let tree = forest.tree(world, part.scene);
            let to_scene = tree.from_world * to_world;
            let slack = if tree.has_moved { ROUNDING } else { 0.0 };
            if to_scene.abs_diff_eq(part.to_scene, slack) {
                return;
            }
        }

        let old = self.all.remove(&entity);
        let is_queued = old.as_ref().is_some_and(|part| part.is_queued);
        if let Some(Part {
            scene,
            seat: Some(seat),
            ..
        }) = old.map(|part| *part)
        {
            forest
                .tree(world, scene)
                .remove(world, entity, seat, parking);
        }
        // A clone of a parked part is parked too.
        parking.release(entity);
        if world.get::<IfcMeshPart>(entity).is_none() {
            return;
        }
        if !watch.is_enabled(world, entity) {
            world.entity_mut(entity).insert(Dormant);
            return;
        }
        let scene = scene_of(world, entity);
        let part = Part {
            scene,
            to_scene: forest.tree(world, scene).from_world * to_world,
            mesh,
            changed_at: forest.now,
            is_queued: true,
            seat: None,
        };
        self.all.insert(entity, Box::new(part));
        if !is_queued {
            self.restless.push_back((entity, forest.now));
        }
    }

    pub fn admit_those_at_rest(
        &mut self,
        world: &World,
        forest: &mut Forest,
        rest: Duration,
        deadline: Deadline,
    ) {
        let now = forest.now;
        for count in 1.. {
            let is_due = |(_, queued_at): &mut (Entity, Instant)| now - *queued_at >= rest;
            let Some((entity, _)) = self.restless.pop_front_if(is_due) else {
                break;
            };
            match self.all.get_mut(&entity).filter(|part| part.is_queued) {
                Some(part) if now - part.changed_at < rest => {
                    self.restless.push_back((entity, now))
                }
                Some(part) => {
                    part.is_queued = false;
                    part.seat = admit(world, entity, part, forest);
                }
                None => {}
            }
            if count % PORTION == 0 && deadline.has_passed() {
                break;
            }
        }
        if self.all.is_empty() {
            *self = default();
            forest.clear();
        }
    }
}

fn admit(world: &World, entity: Entity, part: &Part, forest: &mut Forest) -> Option<Seat> {
    let components = world.get_entity(entity).ok()?;
    let look = Look::of(world, components)?;
    let meshes = world.resource::<Assets<Mesh>>();
    let mesh = meshes.get(components.get::<Mesh3d>()?)?;
    let triangles = mesh.try_indices().ok()?.len() / 3;

    let axes = part.to_scene.matrix3;
    let lengths = [axes.x_axis, axes.y_axis, axes.z_axis].map(Vec3A::length);
    let is_placed_plainly = lengths.iter().all(|length| *length <= MOST_SCALE)
        && axes.determinant() > 0.0
        && part.to_scene.is_finite();
    if !is_placed_plainly {
        return None;
    }
    let local = components.get::<Aabb>()?;
    let bounds = Aabb3d::new(
        part.to_scene.transform_point3a(local.center),
        axes.abs() * local.half_extents,
    );
    let occluder = Occluder::new(entity, mesh, &part.to_scene, bounds, look);
    forest
        .tree(world, part.scene)
        .insert(entity, part.to_scene, bounds, triangles, occluder)
}
