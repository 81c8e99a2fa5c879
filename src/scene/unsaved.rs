//! Knows whether a scene differs from its file, whoever made the edits.
//!
//! The feed of changes says which nodes may differ. Each of those is compared by value with what the file holds for
//! it: the model's node, or the copy that was taken at the last save. So an edit that is undone, or a component that
//! was only borrowed mutably, leaves no mark, and the cost follows the edits and not the size of the scene.

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};

use super::{Change, Edit, Field, IfcSceneIndex, NodeState, SceneNode, scene_of};

/// On the root of a scene whose components differ from its file. The plugin keeps it up to date.
///
/// A change to the file keeps the edits, on top of the new one. Saving to that file removes this, and so does
/// undoing the edits. [`ReloadIfc`](super::ReloadIfc) discards them.
#[derive(Component, Clone, Copy, Debug)]
#[component(clone_behavior = Ignore)]
#[non_exhaustive]
pub struct IfcUnsaved;

/// On the root of a scene: the nodes that have been edited since it was spawned.
#[derive(Component, Default)]
pub(crate) struct Edits {
    /// Each with its index in the model, unless it was added.
    pub touched: EntityHashMap<Option<u32>>,
    /// What the last save wrote for the nodes that had been touched by then.
    saved: Snapshot,
    unsaved: EntityHashSet,
}

/// Some nodes at one moment. One that was not in the scene has `None`.
pub(crate) type Snapshot = EntityHashMap<Option<NodeState>>;

/// What the user has done to one node since the last load or save.
pub(super) struct Own {
    /// Its index in the model, unless it was added.
    pub node: Option<u32>,
    /// What that load or save had of it.
    pub base: Option<NodeState>,
    pub is_present: bool,
    pub edits: Vec<Edit>,
    /// Whether a save has given it a shape that the model lacks.
    pub has_saved_shape: bool,
}

impl Own {
    pub fn is_saved_addition(&self) -> bool {
        self.node.is_none() && self.base.is_some()
    }
}

/// One scene, for reading the states of its nodes.
struct Scene<'w> {
    world: &'w World,
    root: Entity,
    index: &'w IfcSceneIndex,
    edits: &'w Edits,
}

impl<'w> Scene<'w> {
    fn new(world: &'w World, root: Entity) -> Option<Self> {
        Some(Self {
            world,
            root,
            index: world.get(root)?,
            edits: world.get(root)?,
        })
    }

    fn current(&self, entity: Entity, node: Option<u32>) -> Option<NodeState> {
        NodeState::current(self.world, self.root, entity, node.is_some())
    }

    fn own(&self, entity: Entity, node: Option<u32>) -> Own {
        let loaded = node.map(|node| NodeState::loaded(self.index, node));
        let saved = self.edits.saved.get(&entity);
        let has_other_shape = |saved: &NodeState| {
            let edits = saved.edits_from(loaded.as_ref().unwrap_or(&default()));
            edits.iter().any(|edit| edit.field() == Field::Shape)
        };
        let has_saved_shape =
            saved.is_some_and(|saved| saved.as_ref().is_some_and(has_other_shape));
        let base = saved.cloned().unwrap_or(loaded);
        let current = self.current(entity, node);
        let edits_to =
            |current: &NodeState| current.edits_from(base.as_ref().unwrap_or(&default()));
        Own {
            node,
            is_present: current.is_some(),
            edits: current.as_ref().map(edits_to).unwrap_or_default(),
            base,
            has_saved_shape,
        }
    }

    fn is_unsaved(&self, entity: Entity) -> bool {
        let own = self.own(entity, self.edits.touched[&entity]);
        own.base.is_some() != own.is_present || !own.edits.is_empty()
    }
}

/// The nodes of a scene that have been touched, and what has been done to them.
pub(super) fn own_edits(world: &World, root: Entity) -> EntityHashMap<Own> {
    let Some(scene) = Scene::new(world, root) else {
        return default();
    };
    let own = |(&entity, &node)| (entity, scene.own(entity, node));
    scene.edits.touched.iter().map(own).collect()
}

pub(super) fn is_unsaved(world: &World, root: Entity, entity: Entity) -> bool {
    world
        .get::<Edits>(root)
        .is_some_and(|edits| edits.unsaved.contains(&entity))
}

/// For a scene that has another model now.
pub(super) fn forget_edits(world: &mut World, root: Entity) -> Option<()> {
    *world.get_mut(root)? = Edits::default();
    Some(())
}

/// For entities whose nodes have others now.
pub(super) fn forget_nodes(world: &mut World, root: Entity, entities: &[Entity]) -> Option<()> {
    let mut edits = world.get_mut::<Edits>(root)?;
    for entity in entities {
        edits.touched.remove(entity);
        edits.saved.remove(entity);
        edits.unsaved.remove(entity);
    }
    compare(world, root, Vec::new())
}

/// Takes in a stretch of the feed.
pub(super) fn follow(world: &mut World, feed: &[Change]) {
    let mut due = EntityHashMap::<Vec<Entity>>::default();
    let mut has_restructured = false;
    for change in feed {
        has_restructured |= matches!(change, Change::Attached(_) | Change::Detached { .. });
        let (entity, within, node) = match *change {
            Change::Edited(entity) | Change::Transformed(entity) | Change::Attached(entity) => (
                entity,
                entity,
                world.get(entity).map(|&SceneNode(node)| node),
            ),
            Change::Detached {
                entity,
                parent,
                node,
            } => (entity, parent, node),
            _ => continue,
        };
        if let Some(root) = scene_of(world, within)
            && touch(world, root, entity, node).is_some()
        {
            due.entry(root).or_default().push(entity);
        }
    }
    // A subtree takes its nodes along, and the feed names only its top.
    if has_restructured {
        for (root, edits) in world.query::<(Entity, &Edits)>().iter(world) {
            let known = edits.unsaved.iter().chain(edits.saved.keys());
            due.entry(root).or_default().extend(known);
        }
    }
    for (root, entities) in due {
        compare(world, root, entities);
    }
}

/// Compares nodes that came from a clone or a saved world, where nothing says which of them were edited.
pub(super) fn adopt(world: &mut World, root: Entity, nodes: Vec<(Entity, Option<u32>)>) {
    for &(entity, node) in &nodes {
        touch(world, root, entity, node);
    }
    compare(world, root, nodes.into_iter().map(|node| node.0).collect());
}

fn touch(world: &mut World, root: Entity, entity: Entity, node: Option<u32>) -> Option<()> {
    let entities = &world.get::<IfcSceneIndex>(root)?.entities;
    // A clone bears the index of its original.
    let node = node.filter(|node| entities.get(*node as usize) == Some(&entity));
    let mut edits = world.get_mut::<Edits>(root)?;
    edits.touched.entry(entity).or_insert(node);
    Some(())
}

fn compare(world: &mut World, root: Entity, mut entities: Vec<Entity>) -> Option<()> {
    entities.sort_unstable();
    entities.dedup();
    let scene = Scene::new(world, root)?;
    let (differing, same): (Vec<_>, Vec<_>) =
        entities.iter().partition(|node| scene.is_unsaved(**node));

    let mut root = world.entity_mut(root);
    let mut edits = root.get_mut::<Edits>()?;
    edits.unsaved.extend(differing);
    for entity in same {
        edits.unsaved.remove::<Entity>(&entity);
    }
    if edits.unsaved.is_empty() {
        root.remove::<IfcUnsaved>();
    } else {
        root.insert_if_new(IfcUnsaved);
    }
    Some(())
}

/// The edited nodes of a scene as they are now, which is what a save that starts now will write.
pub(crate) fn snapshot_edits(world: &World, root: Entity) -> Snapshot {
    let Some(scene) = Scene::new(world, root) else {
        return default();
    };
    let state = |(&entity, &node)| (entity, scene.current(entity, node));
    scene.edits.touched.iter().map(state).collect()
}

/// From now on the scene's file holds `saved`. What was edited while that was written stays unsaved.
pub(super) fn mark_saved(world: &mut World, root: Entity, saved: Snapshot) -> Option<()> {
    let mut edits = world.get_mut::<Edits>(root)?;
    edits.saved = saved;
    let touched = edits.touched.keys().copied().collect();
    compare(world, root, touched)
}
