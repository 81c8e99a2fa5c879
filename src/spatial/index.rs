//! The upper level of the index: a tree for each scene, which follows its parts within a budget.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
};

use bevy::{
    asset::AssetEventSystems, camera::primitives::Aabb, math::Affine3A, prelude::*,
    transform::components::TransformTreeChanged,
};
use foldhash::HashMap;
use parry3d::bounding_volume::{Aabb as Box3, BoundingVolume};

use super::{
    MeshTree,
    mesh_tree::{padded, transformed},
    scene_tree::{Leaf, SceneTree},
};
use crate::{
    background::{
        Deadline, IfcActivity, IfcBudget, IfcSystems, each_changed, query_with_disabled,
        request_redraw, spawn,
    },
    meshing::IfcMeshPart,
    scene::scene_of,
};

/// While meshing uses the frame's budget, the index may take one part in so many on top.
const SHARE_WHILE_MESHING: u32 = 5;

/// While moves are checked, the clock is read after so many parts.
const PORTION: usize = 256;

/// Compacting takes milliseconds in a large scene, so it waits for a frame with nothing else to do,
/// unless there are this many unused nodes for each leaf.
const MOST_GARBAGE: u32 = 4;

/// The root of a scene, or `None` for the parts that are in none.
type SceneKey = Option<Entity>;

#[derive(Resource, Default)]
pub(super) struct Index {
    scenes: BTreeMap<SceneKey, SceneTree>,
    /// By the index of the part's entity, so that nothing has to be hashed for each part.
    slots: Vec<Slot>,
    /// The slots that are out of date.
    outdated: VecDeque<u32>,
    meshes: HashMap<AssetId<Mesh>, Arc<MeshTree>>,
    /// The parts that came, went or moved in the last update, and the roots that moved.
    pub changed: Vec<Entity>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    part: Option<Entity>,
    leaf: Option<(SceneKey, u32)>,
    is_outdated: bool,
}

pub(super) fn plugin(app: &mut App) {
    #[cfg(feature = "render")]
    app.add_message::<bevy::window::RequestRedraw>();
    app.init_resource::<Index>()
        .add_observer(note_part::<Insert>)
        .add_observer(note_part::<Remove>)
        .add_systems(
            PostUpdate,
            (forget_meshes, update)
                .chain()
                .in_set(IfcSystems::Index)
                .after(AssetEventSystems),
        );
}

/// Whether there is an index that has parts to catch up on.
#[cfg(feature = "render")]
pub(crate) fn is_index_behind(world: &World) -> bool {
    let index = world.get_resource::<Index>();
    index.is_some_and(|index| !index.is_current())
}

impl Index {
    pub fn scenes(&self) -> impl Iterator<Item = &SceneTree> {
        self.scenes.values()
    }

    pub fn is_current(&self) -> bool {
        self.outdated.is_empty()
    }

    fn note(&mut self, part: Entity) {
        let index = part.index_u32();
        if self.slots.len() <= index as usize {
            self.slots.resize(index as usize + 1, default());
        }
        let slot = &mut self.slots[index as usize];
        slot.part = Some(part);
        if !slot.is_outdated {
            slot.is_outdated = true;
            self.outdated.push_back(index);
        }
    }

    /// Takes over where the roots are. Returns those that have moved.
    fn follow_roots(&mut self, world: &World) -> Vec<Entity> {
        let mut moved = Vec::new();
        let mut orphans = Vec::new();
        for (root, tree) in &mut self.scenes {
            let Some(root) = *root else { continue };
            match world.get::<GlobalTransform>(root) {
                Some(transform) if transform.affine() != tree.to_world => {
                    tree.set_transform(transform.affine());
                    moved.push(root);
                }
                // What is left of a despawned scene are parts that the app had taken out of it.
                None if self.outdated.is_empty() => {
                    orphans.extend(tree.leaves().map(|leaf| leaf.part))
                }
                _ => {}
            }
        }
        for part in orphans {
            self.note(part);
        }
        moved
    }

    /// Whether a part has only gone along with a root that moved.
    fn has_kept_its_place(&self, world: &World, part: Entity, moved_roots: &[Entity]) -> bool {
        let slot = self.slots.get(part.index_u32() as usize);
        let Some((Some(root), key)) = slot.and_then(|slot| slot.leaf) else {
            return false;
        };
        if moved_roots.binary_search(&root).is_err() {
            return false;
        }
        let tree = &self.scenes[&Some(root)];
        let bounds = tree
            .bounds_of(key)
            .zip(bounds_within(world, part, &tree.from_world));
        bounds.is_some_and(|(indexed, actual)| indexed.contains(&actual))
    }

    fn refresh(&mut self, world: &World, index: u32, wait: bool) {
        let slot = self.slots[index as usize];
        if let Some((scene, key)) = slot.leaf
            && let Some(tree) = self.scenes.get_mut(&scene)
        {
            tree.remove(key);
        }
        let leaf = slot.part.and_then(|part| self.insert(world, part, wait));
        self.slots[index as usize] = Slot {
            leaf,
            is_outdated: false,
            ..slot
        };
        self.changed.extend(slot.part);
    }

    fn insert(&mut self, world: &World, part: Entity, wait: bool) -> Option<(SceneKey, u32)> {
        world.get::<IfcMeshPart>(part)?;
        let mesh = self.mesh_tree(world, world.get::<Mesh3d>(part)?.id(), wait)?;
        let scene = scene_of(world, part);
        let tree = self.scenes.entry(scene).or_insert_with(|| {
            let mut tree = SceneTree::default();
            if let Some(transform) = scene.and_then(|root| world.get::<GlobalTransform>(root)) {
                tree.set_transform(transform.affine());
            }
            tree
        });
        let bounds = padded(bounds_within(world, part, &tree.from_world)?)?;
        Some((scene, tree.insert(Leaf { part, mesh }, bounds)))
    }

    fn mesh_tree(&mut self, world: &World, id: AssetId<Mesh>, wait: bool) -> Option<Arc<MeshTree>> {
        if let Some(known) = self.meshes.get(&id) {
            return Some(known.clone());
        }
        let mesh = Arc::new(MeshTree::new(world.resource::<Assets<Mesh>>().get(id)?)?);
        if mesh.wants_tree() && wait {
            mesh.build_tree();
        } else if mesh.wants_tree() {
            let mesh = Arc::downgrade(&mesh);
            spawn(async move || {
                if let Some(mesh) = mesh.upgrade() {
                    mesh.build_tree();
                }
            });
        }
        self.meshes.insert(id, mesh.clone());
        Some(mesh)
    }

    fn free_unused(&mut self, is_quiet_frame: bool) {
        self.scenes.retain(|_, tree| !tree.boxes.is_empty());
        if self.scenes.is_empty() && self.is_current() {
            self.slots = default();
            self.meshes = default();
        }
        for tree in self.scenes.values_mut() {
            tree.compact_above(if is_quiet_frame { 1 } else { MOST_GARBAGE });
        }
    }
}

/// The box around a part, in the space that `from_world` leads to.
fn bounds_within(world: &World, part: Entity, from_world: &Affine3A) -> Option<Box3> {
    let part = world.get_entity(part).ok()?;
    let local = part.get::<Aabb>()?;
    let transform = *from_world * part.get::<GlobalTransform>()?.affine();
    Some(transformed(
        &transform,
        local.center.into(),
        local.half_extents.into(),
    ))
}

fn note_part<E: EntityEvent>(event: On<E, IfcMeshPart>, mut index: ResMut<Index>) {
    index.note(event.event_target());
}

fn forget_meshes(mut events: MessageReader<AssetEvent<Mesh>>, mut index: ResMut<Index>) {
    for event in events.read() {
        if let AssetEvent::Removed { id } | AssetEvent::Unused { id } = event {
            index.meshes.remove(id);
        }
    }
}

/// Disabled parts stay in the index, for when they are enabled. Queries pass them over.
struct Moves {
    parts: QueryState<(Entity, Ref<'static, GlobalTransform>), With<IfcMeshPart>>,
    moved_trees: QueryState<
        (),
        (
            Changed<TransformTreeChanged>,
            With<Children>,
            Without<ChildOf>,
        ),
    >,
}

impl FromWorld for Moves {
    fn from_world(world: &mut World) -> Self {
        Self {
            parts: query_with_disabled(world),
            moved_trees: query_with_disabled(world),
        }
    }
}

impl Moves {
    fn note(&mut self, world: &World, index: &mut Index, deadline: Deadline) {
        // Where Bevy marks the trees in which something moved, a frame at rest is cheap.
        let tracking = world.get_resource::<StaticTransformOptimizations>();
        let is_tracked = tracking.is_some_and(StaticTransformOptimizations::is_enabled);
        let mut moved_roots = index.follow_roots(world);
        if is_tracked && self.moved_trees.iter(world).next().is_none() {
            return;
        }
        moved_roots.sort();
        let period = [world.last_change_tick(), world.read_change_tick()];
        // Out of time, a part is not looked at but left for later.
        let mut count = 0_usize;
        let mut has_time = true;
        each_changed(&self.parts.query(world), period, |part| {
            count += 1;
            has_time = has_time && !(count.is_multiple_of(PORTION) && deadline.has_passed());
            if !has_time || !index.has_kept_its_place(world, part, &moved_roots) {
                index.note(part);
            }
        });
        index.changed.extend(moved_roots);
    }
}

fn update(world: &mut World, mut moves: Local<Moves>) {
    let budget = *world.resource::<IfcBudget>();
    let activity = world.resource_ref::<IfcActivity>();
    let is_meshing = !activity.is_idle() || activity.is_changed();

    let mut index = std::mem::take(world.resource_mut::<Index>().bypass_change_detection());
    index.changed.clear();
    let deadline = budget.deadline(if is_meshing && !budget.wait {
        SHARE_WHILE_MESHING
    } else {
        1
    });
    moves.note(world, &mut index, deadline);
    let has_work = !index.is_current();

    while let Some(slot) = index.outdated.pop_front() {
        index.refresh(world, slot, budget.wait);
        if deadline.has_passed() {
            break;
        }
    }
    index.free_unused(!has_work && !is_meshing);
    *world.resource_mut::<Index>().bypass_change_detection() = index;

    if has_work {
        request_redraw(world);
    }
}
