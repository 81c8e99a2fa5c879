//! Copies out of the world what differs from the model. It takes one frame, so a save is of one moment.

use std::sync::Arc;

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};
use glam::{DAffine3, DVec3};

use super::{
    node::{Content, Item, Key, Kind, Labels, Links, Node, Object},
    survey::{State, survey},
};
use crate::{
    background::query_with_disabled,
    diagnostic::StepId,
    edit::CopiedWith,
    geometry::Tolerance,
    meshing::meshed_shape,
    model::{IfcModel, NodeKind},
    scene::{
        Drawable, FillsOpening, IfcBody, IfcItem, IfcMappedItem, IfcOrigin, IfcProduct,
        IfcRepresentation, IfcRepresentationMap, IfcScene, IfcSceneIndex, IfcStyle, IfcTypeProduct,
        InstanceOf, IsNode, Nested, OccurrenceOf, Placement, SceneFrame, SceneNode,
        SettingsInEffect, VoidsElement, children_of, frame_of, is_node, lineage, parent_of,
        world_frame,
    },
    schema::IfcClass,
};

pub(in crate::export::ifc) struct Capture {
    pub model: Option<IfcModel>,
    /// What to call the project of a new file.
    pub name: String,
    pub tolerance: Tolerance,
    /// For each node of the model.
    pub(super) states: Vec<State>,
    /// The nodes that were touched, and the entities that were added.
    pub(super) nodes: Vec<Node>,
}

impl Capture {
    pub fn new(world: &mut World, root: Entity) -> Self {
        let index = world.get::<IfcSceneIndex>(root);
        let model = index.map(|index| index.model().clone());
        let states = match &model {
            Some(model) => survey(world, root, &model.0),
            None => Vec::new(),
        };
        let mut candidates = query_with_disabled::<(Entity, Option<&SceneNode>), IsNode>(world);

        let mut reader = Reader::new(world, root);
        for (entity, node) in candidates.iter(world) {
            let state = reader
                .node_of(entity, node)
                .map(|node| states[node as usize]);
            if state != Some(State::Untouched) && reader.is_inside(entity) {
                reader.read(entity);
            }
        }
        reader.read_what_is_used();
        // The order of a query depends on what else the entities hold.
        reader.nodes.sort_by_key(|node| match node.key {
            Key::Loaded(index) => (false, index),
            Key::Added(entity) => (true, entity.index_u32()),
            Key::Implied(_) => (true, 0),
        });

        let own_name = world.get::<Name>(root).map(Name::as_str);
        let name = model.as_ref().and_then(IfcModel::name).or(own_name);
        Self {
            name: name.unwrap_or("Project").into(),
            tolerance: SettingsInEffect::of(world, root).tolerance(),
            nodes: reader.nodes,
            model,
            states,
        }
    }
}

struct Reader<'w> {
    world: &'w World,
    root: Entity,
    index: Option<&'w IfcSceneIndex>,
    /// From the frame of the root's children to the file's coordinates.
    to_file: DAffine3,
    /// Whether the children of an entity are below the root.
    known_parents: EntityHashMap<bool>,
    /// The types and maps that the nodes refer to.
    used: Vec<Entity>,
    nodes: Vec<Node>,
}

impl<'w> Reader<'w> {
    fn new(world: &'w World, root: Entity) -> Self {
        let to_file = match world.get::<SceneFrame>(root) {
            Some(in_root) => in_root.0.inverse(),
            // What was built in code lines up with the files that are open.
            None => {
                let origin = DAffine3::from_translation(world.resource::<IfcOrigin>().point());
                origin * world_frame(world, root)
            }
        };
        Self {
            world,
            root,
            index: world.get(root),
            to_file,
            known_parents: default(),
            used: Vec::new(),
            nodes: Vec::new(),
        }
    }

    /// The node of the model that this very entity was spawned for.
    fn node_of(&self, entity: Entity, node: Option<&SceneNode>) -> Option<u32> {
        let node = node?.0;
        (self.index?.entities.get(node as usize) == Some(&entity)).then_some(node)
    }

    fn key(&self, entity: Entity) -> Key {
        let node = self.node_of(entity, self.world.get(entity));
        node.map_or(Key::Added(entity), Key::Loaded)
    }

    /// A scene within a scene is a file of its own.
    fn is_inside(&mut self, entity: Entity) -> bool {
        if entity == self.root {
            return self.index.is_none();
        }
        let Some(parent) = parent_of(self.world, entity) else {
            return false;
        };
        let find = || {
            let is_end = |above: &EntityRef| {
                above.id() == self.root || self.index.is_some() && above.contains::<IfcScene>()
            };
            let end = lineage(self.world, parent).find(is_end);
            end.is_some_and(|end| end.id() == self.root)
        };
        *self.known_parents.entry(parent).or_insert_with(find)
    }

    /// Types and maps from outside the root come along with what uses them.
    fn read_what_is_used(&mut self) {
        let mut seen = EntityHashSet::default();
        while let Some(used) = self.used.pop() {
            let parent = parent_of(self.world, used);
            let kind = parent.filter(|parent| self.world.get::<IfcTypeProduct>(*parent).is_some());
            let top = kind.unwrap_or(used);
            if seen.contains(&top) || self.is_inside(top) {
                continue;
            }
            let first = self.nodes.len();
            let mut unvisited = vec![top];
            while let Some(entity) = unvisited.pop() {
                if seen.insert(entity) {
                    self.read(entity);
                    unvisited.extend(children_of(self.world, entity));
                }
            }
            if let Some(top) = self.nodes.get_mut(first) {
                top.parent = None;
            }
        }
    }

    fn read(&mut self, id: Entity) {
        let Ok(entity) = self.world.get_entity(id) else {
            return;
        };
        let Some(kind) = self.kind(entity) else {
            return;
        };
        let (parent, frame) = self.place(entity);
        self.nodes.push(Node {
            key: self.key(id),
            parent,
            frame,
            name: entity.get::<Name>().map_or("", Name::as_str).into(),
            kind,
        });
    }

    /// The nearest ancestor that is saved, and the frame within that. Plain entities between only move things.
    fn place(&self, entity: EntityRef) -> (Option<Key>, DAffine3) {
        if entity.id() == self.root {
            return (None, self.to_file);
        }
        let mut frame = frame_of(entity);
        for above in lineage(self.world, entity.id()).skip(1) {
            let is_root = above.id() == self.root;
            if is_node(above) && !(is_root && self.index.is_some()) {
                return (Some(self.key(above.id())), frame);
            }
            if is_root {
                break;
            }
            frame = frame_of(above) * frame;
        }
        (None, self.to_file * frame)
    }

    /// The node that an entity was spawned for, or is a clone of. A clone from another model has none.
    fn source(&self, entity: EntityRef, id: StepId) -> Option<(u32, &'w NodeKind)> {
        let index = entity.get::<SceneNode>()?.0;
        let node = self.index?.model().0.nodes.get(index as usize)?;
        let is_own = self.node_of(entity.id(), entity.get()).is_some();
        (is_own || node.id() == id).then_some((index, &node.kind))
    }

    fn kind(&mut self, entity: EntityRef) -> Option<Kind> {
        if let Some(product) = entity.get::<IfcProduct>() {
            let source = self.source(entity, product.id);
            let source = source.filter(|(_, kind)| matches!(kind, NodeKind::Product(_)));
            let identity = (product.id, &product.class, &product.global_id);
            let object = self.object(entity, source.map(|(index, _)| index), identity);
            return Some(Kind::Product(object, self.links(entity)));
        }
        if let Some(kind) = entity.get::<IfcTypeProduct>() {
            let source = self.source(entity, kind.id);
            let source = source.filter(|(_, kind)| matches!(kind, NodeKind::Type(_)));
            let identity = (kind.id, &kind.class, &kind.global_id);
            let object = self.object(entity, source.map(|(index, _)| index), identity);
            return Some(Kind::Type(object));
        }
        if let Some(representation) = entity.get::<IfcRepresentation>() {
            let source = self.source(entity, representation.id);
            let source = source.filter(|(_, kind)| matches!(kind, NodeKind::Representation { .. }));
            return Some(Kind::Representation(Labels {
                source: source.map(|(index, _)| index),
                identifier: representation.identifier.clone(),
                representation_type: representation.representation_type.clone(),
                context: representation.context.clone(),
                is_map: entity.contains::<IfcRepresentationMap>(),
                is_body: entity.contains::<IfcBody>(),
            }));
        }
        self.item(entity).map(Box::new).map(Kind::Item)
    }

    fn object(
        &self,
        entity: EntityRef,
        source: Option<u32>,
        (id, class, global_id): (StepId, &IfcClass, &String),
    ) -> Box<Object> {
        Box::new(Object {
            key: self.key(entity.id()),
            source,
            id,
            class: class.clone(),
            global_id: global_id.clone(),
            name: entity.get::<Name>().map_or("", Name::as_str).into(),
            style: entity.get::<IfcStyle>().map(|style| style.0.clone()),
            properties: entity.get().cloned().unwrap_or_default(),
        })
    }

    fn links(&mut self, product: EntityRef) -> Links {
        let kind = product.get::<OccurrenceOf>().map(|link| link.0);
        self.used.extend(kind);
        Links {
            kind: kind.map(|kind| self.key(kind)),
            host: product.get::<VoidsElement>().map(|link| self.key(link.0)),
            opening: product.get::<FillsOpening>().map(|link| self.key(link.0)),
            is_nested: product.contains::<Nested>(),
            anchor: (product.get::<Placement>()).map_or(DVec3::ZERO, |placement| placement.anchor),
            copied_with: product.get::<CopiedWith>().map(|first| first.0),
        }
    }

    /// `None` for one that has lost its shape or its map.
    fn item(&mut self, entity: EntityRef) -> Option<Item> {
        let id = entity.get::<IfcItem>().map(|item| item.id);
        let source = match self.source(entity, id.unwrap_or_default()) {
            Some((index, NodeKind::Item(item))) => Some((index, item)),
            _ => None,
        };
        let content = if let Some(shape) = meshed_shape(entity) {
            Content::Shape(shape)
        } else if let Some((mapped, map)) = entity.get::<IfcMappedItem>().zip(entity.get()) {
            let &InstanceOf(map) = map;
            self.used.push(map);
            Content::Mapped(self.key(map), mapped.transform)
        } else if id.is_some() && !entity.contains::<Drawable>() {
            Content::Unread
        } else {
            return None;
        };
        let loaded = self.index.zip(source);
        let loaded =
            loaded.map(|(index, (_, item))| Content::loaded(&index.model().0, &item.content));
        let is_as_read = matches!(
            (&loaded, &content),
            (Some(Content::Shape(loaded)), Content::Shape(own)) if Arc::ptr_eq(loaded, own)
        );
        Some(Item {
            key: self.key(entity.id()),
            source: source.map(|(index, _)| index),
            id: id.unwrap_or_default(),
            content,
            style: entity.get::<IfcStyle>().map(|style| style.0.clone()),
            transform: DAffine3::IDENTITY,
            is_switched_off: source.is_some_and(|(_, item)| item.is_switched_off),
            is_as_read,
        })
    }
}
