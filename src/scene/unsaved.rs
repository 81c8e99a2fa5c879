//! Knows whether a scene differs from its file, whoever made the edits.
//!
//! The feed of changes says which nodes may differ. Each of those is compared by value with what the file holds for
//! it: the model's node, or the copy that was taken at the last save. So an edit that is undone, or a component that
//! was only borrowed mutably, leaves no mark, and the cost follows the edits and not the size of the scene.

use std::sync::Arc;

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};
use glam::DAffine3;

use super::{
    Change, FillsOpening, IfcMappedItem, IfcProduct, IfcPropertyEdits, IfcRepresentation,
    IfcSceneIndex, IfcStyle, IfcTypeProduct, InstanceOf, OccurrenceOf, SceneFrame, SceneNode,
    VoidsElement, frame_of, is_node, parent_of, scene_of, shape_of,
};
use crate::{
    geometry::{Shape, Style},
    model::{Content, NodeKind, Object},
    schema::IfcClass,
};

/// Frames that differ by less than this are the same, but for rounding.
const SAME_FRAME: f64 = 1e-8;

/// On the root of a scene whose components differ from its file. The plugin keeps it up to date.
///
/// While it is there, a change to the file does not reload the scene. Saving to that file removes it, and so does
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

/// All that a file says about one node.
pub(crate) struct NodeState {
    /// In the file's coordinates, for a child of the root.
    frame: DAffine3,
    data: NodeData,
}

#[derive(Default, PartialEq)]
struct NodeData {
    parent: Option<Entity>,
    name: String,
    class: Option<IfcClass>,
    global_id: String,
    representation: Option<IfcRepresentation>,
    shape: Option<Arc<Shape>>,
    mapped: Option<(Entity, DAffine3)>,
    style: Option<Style>,
    properties: IfcPropertyEdits,
    kind: Option<Entity>,
    host: Option<Entity>,
    opening: Option<Entity>,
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

    fn current(&self, id: Entity, node: Option<u32>) -> Option<NodeState> {
        let entity = self.world.get_entity(id).ok()?;
        if !is_node(entity) || scene_of(self.world, id) != Some(self.root) {
            return None;
        }
        let product = entity.get::<IfcProduct>();
        let product = product.map(|product| (&product.class, &product.global_id));
        let kind = entity.get::<IfcTypeProduct>();
        let object = product.or(kind.map(|kind| (&kind.class, &kind.global_id)));
        let name = entity.get::<Name>().filter(|_| object.is_some());
        let mapped = entity
            .get::<InstanceOf>()
            .zip(entity.get::<IfcMappedItem>());
        let data = NodeData {
            parent: parent_of(self.world, id).filter(|parent| *parent != self.root),
            name: name.map(Name::to_string).unwrap_or_default(),
            class: object.map(|(class, _)| class.clone()),
            // What was added gets its GlobalId from the save, which must not count as another edit.
            global_id: node.and(object).map_or(default(), |(_, id)| id.clone()),
            representation: entity.get().cloned(),
            shape: shape_of(entity).map(Arc::new),
            mapped: mapped.map(|(map, item)| (map.0, item.transform)),
            style: entity.get::<IfcStyle>().map(|style| style.0.clone()),
            properties: entity.get().cloned().unwrap_or_default(),
            kind: entity.get::<OccurrenceOf>().map(|link| link.0),
            host: entity.get::<VoidsElement>().map(|link| link.0),
            opening: entity.get::<FillsOpening>().map(|link| link.0),
        };
        let frame = match (data.parent, self.world.get::<SceneFrame>(self.root)) {
            // A type has no place in a file.
            _ if kind.is_some() => DAffine3::IDENTITY,
            (None, Some(in_root)) => in_root.0.inverse() * frame_of(entity),
            _ => frame_of(entity),
        };
        Some(NodeState { frame, data })
    }

    fn loaded(&self, index: u32) -> NodeState {
        let model = &self.index.model.0;
        let entity_of = |node: u32| self.index.entities.get(node as usize).copied();
        let node = &model.nodes[index as usize];
        let of_object = |object: &Object| NodeData {
            name: object.name.clone().unwrap_or_default(),
            class: Some(object.class.clone()),
            global_id: object.global_id.clone(),
            style: object.style.as_deref().cloned(),
            ..default()
        };
        let mut frame = DAffine3::IDENTITY;
        let parent = node.parent.and_then(entity_of);
        let mut data = NodeData::default();
        match &node.kind {
            NodeKind::Type(object) => data = of_object(object),
            NodeKind::Product(product) => {
                frame = product.frame;
                data = of_object(&product.object);
                data.kind = product.type_node.and_then(entity_of);
                data.host = parent.filter(|_| product.voids_parent);
                data.opening = self.index.opening_filled_by(index);
            }
            NodeKind::Representation { representation, .. } => {
                data.representation = Some(IfcRepresentation::of(representation));
            }
            NodeKind::Item(item) => {
                match &item.content {
                    Content::Shape(shape) => {
                        data.shape = Some(model.shapes[*shape as usize].clone())
                    }
                    Content::Mapped(map, place) => data.mapped = entity_of(*map).zip(Some(**place)),
                    Content::Nothing | Content::Unreadable => {}
                }
                let is_drawn = data.shape.is_some() || data.mapped.is_some();
                data.style = item.style.as_deref().filter(|_| is_drawn).cloned();
            }
        }
        data.parent = parent;
        NodeState { frame, data }
    }

    fn is_unsaved(&self, entity: Entity) -> bool {
        let node = self.edits.touched[&entity];
        let loaded;
        let in_file = match self.edits.saved.get(&entity) {
            Some(saved) => saved,
            None => {
                loaded = node.map(|node| self.loaded(node));
                &loaded
            }
        };
        match (in_file, self.current(entity, node)) {
            (Some(old), Some(new)) => {
                old.data != new.data || !old.frame.abs_diff_eq(new.frame, SAME_FRAME)
            }
            (old, new) => old.is_some() != new.is_some(),
        }
    }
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
