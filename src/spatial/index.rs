//! The upper level of the index: a tree for each scene, which follows its parts within a budget.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{Arc, Weak},
};

use bevy::{camera::primitives::Aabb, ecs::message::MessageCursor, math::Affine3A, prelude::*};
use foldhash::HashMap;
use parry3d::bounding_volume::{Aabb as Box3, BoundingVolume};

use super::{
    MeshTree,
    mesh_tree::{padded, transformed},
    scene_tree::{Leaf, SceneTree},
};
use crate::{
    background::{Deadline, FrameClock, IfcActivity, Step, Work, spawn},
    meshing::IfcMeshPart,
    scene::{Change, scene_of},
    slices,
};

/// While the feed is read, the clock is read after this many changes.
const PORTION: usize = 256;

/// This many parts are indexed in a frame even if its budget is spent.
const PARTS_PER_PORTION: usize = 32;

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
    /// The meshes whose own tree has yet to be built.
    without_tree: Vec<Weak<MeshTree>>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    part: Option<Entity>,
    leaf: Option<(SceneKey, u32)>,
    is_outdated: bool,
}

pub(crate) fn plugin(app: &mut App) {
    let systems = (forget_meshes, update).chain().in_set(Step::Index);
    app.init_resource::<Index>()
        .add_systems(PostUpdate, systems);
}

impl Index {
    pub fn scenes(&self) -> impl Iterator<Item = &SceneTree> {
        self.scenes.values()
    }

    pub fn is_current(&self) -> bool {
        self.outdated.is_empty()
    }

    /// Whether a part has changed since it was indexed.
    pub fn is_outdated(&self, part: Entity) -> bool {
        let slot = self.slots.get(part.index_u32() as usize);
        slot.is_some_and(|slot| slot.is_outdated && slot.part == Some(part))
    }

    pub fn leaf_of(&self, part: Entity) -> Option<&Leaf> {
        let (scene, key) = self.slots.get(part.index_u32() as usize)?.leaf?;
        self.scenes
            .get(&scene)?
            .leaf(key)
            .filter(|leaf| leaf.part == part)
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

    fn refresh(&mut self, world: &World, index: u32) {
        let slot = self.slots[index as usize];
        if let Some((scene, key)) = slot.leaf
            && let Some(tree) = self.scenes.get_mut(&scene)
        {
            tree.remove(key);
        }
        let leaf = slot.part.and_then(|part| self.insert(world, part));
        self.slots[index as usize] = Slot {
            leaf,
            is_outdated: false,
            ..slot
        };
    }

    fn insert(&mut self, world: &World, part: Entity) -> Option<(SceneKey, u32)> {
        world.get::<IfcMeshPart>(part)?;
        let mesh = self.mesh_tree(world, world.get::<Mesh3d>(part)?.id())?;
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

    fn mesh_tree(&mut self, world: &World, id: AssetId<Mesh>) -> Option<Arc<MeshTree>> {
        if let Some(known) = self.meshes.get(&id) {
            return Some(known.clone());
        }
        let mesh = Arc::new(MeshTree::new(world.resource::<Assets<Mesh>>().get(id)?)?);
        if mesh.wants_tree() {
            self.without_tree.push(Arc::downgrade(&mesh));
        }
        self.meshes.insert(id, mesh.clone());
        Some(mesh)
    }

    /// A mesh answers without its tree, only more slowly. So nothing waits for these.
    fn build_trees(&mut self) {
        if self.without_tree.is_empty() {
            return;
        }
        let meshes = std::mem::take(&mut self.without_tree);
        let build =
            async |mesh: Weak<MeshTree>| mesh.upgrade().iter().for_each(|mesh| mesh.build_tree());
        spawn(async move || slices::for_each(meshes, build).await);
    }

    fn follow(&mut self, world: &World, feed: &mut MessageCursor<Change>, deadline: Deadline) {
        let mut moved_roots = self.follow_roots(world);
        moved_roots.sort();
        // Out of time, a part is not looked at but left for later.
        let mut has_time = true;
        for (count, change) in feed.read(world.resource()).enumerate() {
            has_time = has_time && !(count % PORTION == PORTION - 1 && deadline.has_passed());
            match *change {
                Change::Moved(part)
                    if has_time && self.has_kept_its_place(world, part, &moved_roots) => {}
                Change::Moved(part) | Change::Part(part) => self.note(part),
                _ => {}
            }
        }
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

fn forget_meshes(mut events: MessageReader<AssetEvent<Mesh>>, mut index: ResMut<Index>) {
    for event in events.read() {
        if let AssetEvent::Removed { id } | AssetEvent::Unused { id } = event {
            index.meshes.remove(id);
        }
    }
}

/// Disabled parts stay in the index, for when they are enabled. Queries pass them over.
fn update(world: &mut World, mut feed: Local<MessageCursor<Change>>) {
    let turn = world.resource::<FrameClock>().start();
    let is_meshing = world.resource::<IfcActivity>().is_meshing();
    let mut index = std::mem::take(world.resource_mut::<Index>().bypass_change_detection());
    index.follow(world, &mut feed, *turn);

    let mut finished = 0;
    while let Some(slot) = index.outdated.pop_front() {
        index.refresh(world, slot);
        finished += 1;
        if finished % PARTS_PER_PORTION == 0 && turn.has_passed() {
            break;
        }
    }
    // The workers are left to meshing until the building is up.
    if !world.resource::<IfcActivity>().has_pending(Work::Spawning) {
        index.build_trees();
    }
    index.free_unused(finished == 0 && !is_meshing);
    let mut activity = world.resource_mut::<IfcActivity>();
    activity.report(Work::Index, index.outdated.len(), finished);
    *world.resource_mut::<Index>().bypass_change_detection() = index;
}
