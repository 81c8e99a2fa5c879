//! What saving needs to know of an entity, whether that comes from the world or from the model.

use std::sync::Arc;

use bevy::prelude::*;
use glam::{DAffine3, DVec3};

use crate::{
    diagnostic::StepId,
    geometry::{Shape, Style},
    model::{self, Model, NodeKind, RepresentationContext},
    scene::IfcPropertyEdits,
    schema::{IfcClass, RepresentationIdentifier, RepresentationType},
};

/// Names a thing in the scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::export::ifc) enum Key {
    /// It was spawned for the model's node with this index.
    Loaded(u32),
    /// The app has spawned or cloned it.
    Added(Entity),
    /// The file needs it, and the scene has none. The text is its class.
    Implied(&'static str),
}

#[derive(Clone)]
pub(super) struct Node {
    pub key: Key,
    pub parent: Option<Key>,
    /// Within its parent's frame, or else in the file's coordinates.
    pub frame: DAffine3,
    pub name: String,
    pub kind: Kind,
}

#[derive(Clone)]
pub(super) enum Kind {
    Product(Box<Object>, Links),
    Type(Box<Object>),
    Representation(Labels),
    Item(Box<Item>),
}

/// What products and types have in common. Here and below, `source` is the node of the model that a
/// thing was spawned for or is a clone of.
#[derive(Clone)]
pub(in crate::export::ifc) struct Object {
    pub key: Key,
    pub source: Option<u32>,
    /// For diagnostics.
    pub id: StepId,
    pub class: IfcClass,
    pub global_id: String,
    pub name: String,
    pub style: Option<Style>,
    pub properties: IfcPropertyEdits,
}

#[derive(Clone, Copy, Default)]
pub(in crate::export::ifc) struct Links {
    pub kind: Option<Key>,
    /// What it is cut out of.
    pub host: Option<Key>,
    /// The opening that it fills.
    pub opening: Option<Key>,
    pub is_nested: bool,
    /// Where the entity's origin is in the product's own coordinates.
    pub anchor: DVec3,
    /// The first of the copies that it was made with.
    pub copied_with: Option<Entity>,
}

/// All of a representation but its items.
#[derive(Clone)]
pub(in crate::export::ifc) struct Labels {
    pub source: Option<u32>,
    pub identifier: RepresentationIdentifier,
    pub representation_type: RepresentationType,
    pub context: Arc<RepresentationContext>,
    pub is_map: bool,
    pub is_body: bool,
}

#[derive(Clone)]
pub(in crate::export::ifc) struct Item {
    pub key: Key,
    pub source: Option<u32>,
    pub id: StepId,
    pub content: Content,
    pub style: Option<Style>,
    /// Places it in its representation.
    pub transform: DAffine3,
    /// Whether it is on a layer that is off.
    pub is_switched_off: bool,
    /// Whether its shape is the model's own, so that a fault in it is no fault of an edit.
    pub is_as_read: bool,
}

#[derive(Clone)]
pub(in crate::export::ifc) enum Content {
    Shape(Arc<Shape>),
    Mapped(Key, DAffine3),
    /// It was not read: a text, a light, or a broken record.
    Unread,
}

impl Object {
    pub fn implied(key: Key, class: &str, name: &str) -> Self {
        Self {
            key,
            source: None,
            id: StepId(0),
            class: class.into(),
            global_id: String::new(),
            name: name.into(),
            style: None,
            properties: default(),
        }
    }

    /// What to call it in a message.
    pub fn title(&self) -> &str {
        match self.name.trim() {
            "" => self.class.name(),
            name => name,
        }
    }

    pub fn is_spatial(&self) -> bool {
        self.class.is_a("IfcSpatialElement") || self.class.is_a("IfcSpatialStructureElement")
    }

    fn loaded(index: u32, object: &model::Object) -> Box<Self> {
        Box::new(Self {
            key: Key::Loaded(index),
            source: Some(index),
            id: object.id,
            class: object.class.clone(),
            global_id: object.global_id.clone(),
            name: object.name.clone().unwrap_or_default(),
            style: object.style.as_deref().cloned(),
            properties: default(),
        })
    }
}

impl Labels {
    /// For shapes that are in no representation.
    pub fn body() -> Self {
        Self {
            source: None,
            identifier: RepresentationIdentifier::Body,
            representation_type: RepresentationType::Unset,
            context: default(),
            is_map: false,
            is_body: true,
        }
    }
}

impl Node {
    /// A node of the model that no edit has touched, with the opening that it fills.
    pub fn loaded(model: &Model, index: u32, opening: Option<u32>) -> Self {
        let node = &model.nodes[index as usize];
        let parent = node.parent.map(Key::Loaded);
        let mut frame = DAffine3::IDENTITY;
        let kind = match &node.kind {
            NodeKind::Product(product) => {
                frame = product.frame;
                let links = Links {
                    kind: product.type_node.map(Key::Loaded),
                    host: parent.filter(|_| product.voids_parent),
                    opening: opening.map(Key::Loaded),
                    is_nested: product.is_nested,
                    anchor: product.anchor,
                    copied_with: None,
                };
                Kind::Product(Object::loaded(index, &product.object), links)
            }
            NodeKind::Type(object) => Kind::Type(Object::loaded(index, object)),
            NodeKind::Representation {
                representation,
                is_map,
                is_body,
            } => Kind::Representation(Labels {
                source: Some(index),
                identifier: representation.identifier.clone(),
                representation_type: representation.representation_type.clone(),
                context: representation.context.clone(),
                is_map: *is_map,
                is_body: *is_body,
            }),
            NodeKind::Item(item) => Kind::Item(Box::new(Item {
                key: Key::Loaded(index),
                source: Some(index),
                id: item.id,
                content: Content::loaded(model, &item.content),
                style: item.style.as_deref().cloned(),
                transform: DAffine3::IDENTITY,
                is_switched_off: item.is_switched_off,
                is_as_read: true,
            })),
        };
        Self {
            key: Key::Loaded(index),
            parent,
            frame,
            name: String::new(),
            kind,
        }
    }
}

impl Content {
    pub fn loaded(model: &Model, content: &model::Content) -> Self {
        match content {
            model::Content::Shape(index) => Self::Shape(model.shapes[*index as usize].clone()),
            model::Content::Mapped(map, transform) => Self::Mapped(Key::Loaded(*map), **transform),
            model::Content::Baked(_) | model::Content::Nothing | model::Content::Unreadable => {
                Self::Unread
            }
        }
    }
}

impl PartialEq for Content {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Shape(one), Self::Shape(other)) => Arc::ptr_eq(one, other) || one == other,
            (Self::Mapped(one, here), Self::Mapped(other, there)) => one == other && here == there,
            (Self::Unread, Self::Unread) => true,
            _ => false,
        }
    }
}
