//! Follows the parts. One that changes leaves the tree, and joins it again once it is at rest.

use std::{collections::VecDeque, time::Duration};

use bevy::{
    camera::{primitives::Aabb, visibility::RenderLayers},
    ecs::{change_detection::Tick, entity::EntityHashMap},
    light::{NotShadowCaster, NotShadowReceiver},
    math::{Affine3A, bounding::Aabb3d},
    mesh::MeshTag,
    platform::time::Instant,
    prelude::*,
};

use super::{
    look::{Look, Unbatchable},
    occlusion::Occluder,
    parking::Parking,
    tree::{Forest, Seat},
};
use crate::{
    background::{Deadline, each_changed, query_with_disabled},
    meshing::IfcMeshPart,
    render::surface::SurfaceMaterial,
    scene::scene_of,
};

/// The clock is read after so many parts.
const PORTION: usize = 32;

/// A part whose transform in its scene changes by less than this has only gone along with the root.
const ROUNDING: f32 = 1e-3;

/// Meshes are simplified before they are placed, so a part that is scaled up by more would lose too much.
const MOST_SCALE: f32 = 1.5;

/// The components that matter only by being there, or by being replaced.
type Markers = (
    (IfcMeshPart, Mesh3d, MeshTag, RenderLayers),
    (
        MeshMaterial3d<StandardMaterial>,
        MeshMaterial3d<SurfaceMaterial>,
    ),
    (NotShadowCaster, NotShadowReceiver),
    Unbatchable,
);

/// The parts that have gained or lost one of the [`Markers`].
#[derive(Resource, Default)]
struct Marked(Vec<Entity>);

/// On a part that was disabled. Bevy's default filters let it through once it is enabled.
#[derive(Component)]
struct Dormant;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Marked>()
        .add_observer(note_marker::<Insert>)
        .add_observer(note_marker::<Remove>);
}

fn note_marker<E: EntityEvent>(
    event: On<E, Markers>,
    parts: Query<(), With<IfcMeshPart>>,
    mut marked: ResMut<Marked>,
) {
    let part = event.event_target();
    if marked.0.last() != Some(&part) && parts.contains(part) {
        marked.0.push(part);
    }
}

type Scan = Box<dyn FnMut(&World, [Tick; 2], &mut Vec<Entity>) + Send + Sync>;

fn scan<T: Component>(world: &mut World) -> Scan {
    let mut query = query_with_disabled::<(Entity, Ref<T>), With<IfcMeshPart>>(world);
    Box::new(move |world, period, changed| {
        each_changed(&query.query(world), period, |part| changed.push(part));
    })
}

/// A change to a part.
#[derive(Clone, Copy)]
pub(super) enum Change {
    /// It may only have gone along with the root of its scene.
    Moved(Entity),
    Other(Entity),
}

pub(super) struct Watch {
    moves: Scan,
    others: [Scan; 4],
    enabled: QueryState<(), With<IfcMeshPart>>,
    woken: QueryState<Entity, With<Dormant>>,
}

impl FromWorld for Watch {
    fn from_world(world: &mut World) -> Self {
        Self {
            moves: scan::<GlobalTransform>(world),
            others: [
                scan::<InheritedVisibility>(world),
                scan::<Mesh3d>(world),
                scan::<MeshMaterial3d<StandardMaterial>>(world),
                scan::<RenderLayers>(world),
            ],
            enabled: QueryState::new(world),
            woken: QueryState::new(world),
        }
    }
}

impl Watch {
    pub fn changed_parts(&mut self, world: &mut World) -> impl Iterator<Item = Change> + use<> {
        let period = [world.last_change_tick(), world.read_change_tick()];
        let mut moved = Vec::new();
        (self.moves)(world, period, &mut moved);

        let mut changed = std::mem::take(&mut world.resource_mut::<Marked>().0);
        for scan in &mut self.others {
            scan(world, period, &mut changed);
        }
        for part in self.woken.iter(world).collect::<Vec<_>>() {
            world.entity_mut(part).remove::<Dormant>();
            changed.push(part);
        }
        changed.sort_unstable();
        changed.dedup();
        self.enabled.update_archetypes(world);
        let changed = changed.into_iter().map(Change::Other);
        changed.chain(moved.into_iter().map(Change::Moved))
    }

    /// An app's own disabling components announce nothing, but they make the count of parts fall short.
    pub fn newly_disabled(&mut self, world: &mut World, parts: &Parts) -> Vec<Change> {
        if self.enabled.query(world).count() >= parts.all.len() {
            return Vec::new();
        }
        let all = parts.all.keys().copied();
        let disabled = all.filter(|part| !self.is_enabled(world, *part));
        disabled.map(Change::Other).collect()
    }

    fn is_enabled(&self, world: &World, part: Entity) -> bool {
        self.enabled.get_manual(world, part).is_ok()
    }
}

struct Part {
    scene: Option<Entity>,
    to_scene: Affine3A,
    changed_at: Instant,
    is_queued: bool,
    /// Its place in the tree, if it has one.
    seat: Option<Seat>,
}

/// All parts that are enabled.
#[derive(Resource, Default)]
pub(super) struct Parts {
    all: EntityHashMap<Part>,
    /// Those that are not known to be at rest, each with the time at which it was queued.
    restless: VecDeque<(Entity, Instant)>,
}

impl Parts {
    pub fn are_all_at_rest(&self) -> bool {
        self.restless.is_empty()
    }

    pub fn note_change(
        &mut self,
        world: &mut World,
        change: Change,
        watch: &Watch,
        forest: &mut Forest,
        parking: &mut Parking,
    ) {
        let (Change::Moved(entity) | Change::Other(entity)) = change;
        let to_world = world.get::<GlobalTransform>(entity);
        let to_world = to_world.map_or(Affine3A::IDENTITY, GlobalTransform::affine);
        if let (Change::Moved(_), Some(part)) = (change, self.all.get(&entity)) {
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
        }) = old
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
            changed_at: forest.now,
            is_queued: true,
            seat: None,
        };
        self.all.insert(entity, part);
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
