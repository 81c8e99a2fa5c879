//! All that a file says about one node, by value, and the edits that lead from one such state to another.
//!
//! The unsaved mark, the merge of a revision and a saved game all go by these.

use std::sync::Arc;

use bevy::{ecs::relationship::Relationship, prelude::*};
use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

use super::{
    FillsOpening, IfcMappedItem, IfcProduct, IfcPropertyEdits, IfcRepresentation, IfcSceneIndex,
    IfcStyle, IfcTypeProduct, InstanceOf, OccurrenceOf, Placement, SceneFrame, VoidsElement,
    frame_of, is_node, items::set_shape, lineage, parent_of, scene_of, shape_of,
};
use crate::{
    diagnostic::StepId,
    geometry::{Shape, Style},
    model::{Content, NodeKind, Object, RepresentationContext, properties::Value},
    schema::{IfcClass, RepresentationIdentifier, RepresentationType},
};

/// Frames that differ by less than this are the same, but for rounding.
const SAME_FRAME: f64 = 1e-8;

/// What can be edited about a product, a type, a representation or an item, each apart from the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// Its parent, and where it is within that.
    Place,
    /// Its `Name`.
    Name,
    /// Its class.
    Class,
    /// Its GlobalId.
    GlobalId,
    /// The identifier, the type and the context of a representation.
    Representation,
    /// The shape of an item.
    Shape,
    /// The map that an item draws, and where.
    Map,
    /// Its [`IfcStyle`].
    Style,
    /// One property.
    Property {
        /// The name of its set.
        set: String,
        /// Its own name.
        name: String,
    },
    /// Its type.
    Type,
    /// The product that it voids.
    Host,
    /// The opening that it fills.
    Opening,
}

/// A [`Field`] with its new value. `Link` is what it names other nodes by.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Edit<Link = Entity> {
    /// With no parent it is a child of the root, and the frame is in the file's coordinates. The last is its anchor.
    Place(Option<Link>, DAffine3, DVec3),
    Name(String),
    Class(IfcClass),
    GlobalId(String),
    Representation(
        RepresentationIdentifier,
        RepresentationType,
        Arc<RepresentationContext>,
    ),
    Shape(Option<Arc<Shape>>),
    Map(Option<(Link, DAffine3)>),
    Style(Option<Style>),
    /// With no value, the file's counts again.
    Property(String, String, Option<Value>),
    Type(Option<Link>),
    Host(Option<Link>),
    Opening(Option<Link>),
}

#[derive(Clone, Default)]
pub(crate) struct NodeState {
    parent: Option<Entity>,
    frame: DAffine3,
    anchor: DVec3,
    name: String,
    class: Option<IfcClass>,
    /// `None` for what was added. That gets its GlobalId from a save, which must not count as another edit.
    global_id: Option<String>,
    representation: Option<IfcRepresentation>,
    shape: Option<Arc<Shape>>,
    mapped: Option<(Entity, DAffine3)>,
    style: Option<Style>,
    pub properties: IfcPropertyEdits,
    kind: Option<Entity>,
    host: Option<Entity>,
    opening: Option<Entity>,
}

impl NodeState {
    /// As the components have it. `None` if the entity is not in the scene. `is_loaded` is false for one that was added.
    pub fn current(world: &World, root: Entity, id: Entity, is_loaded: bool) -> Option<Self> {
        let entity = world.get_entity(id).ok()?;
        if !is_node(entity) || scene_of(world, id) != Some(root) {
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
        let parent = parent_of(world, id).filter(|parent| *parent != root);
        Some(Self {
            parent,
            frame: match (parent, world.get::<SceneFrame>(root)) {
                // A type has no place in a file.
                _ if kind.is_some() => DAffine3::IDENTITY,
                (None, Some(in_root)) if product.is_some() => {
                    in_root.0.inverse() * frame_of(entity)
                }
                _ => frame_of(entity),
            },
            anchor: entity
                .get::<Placement>()
                .map_or(DVec3::ZERO, |placement| placement.anchor),
            name: name.map(Name::to_string).unwrap_or_default(),
            class: object.map(|(class, _)| class.clone()),
            global_id: object.filter(|_| is_loaded).map(|(_, id)| id.clone()),
            representation: entity.get().cloned(),
            shape: shape_of(entity).map(Arc::new),
            mapped: mapped.map(|(map, item)| (map.0, item.transform)),
            style: entity.get::<IfcStyle>().map(|style| style.0.clone()),
            properties: entity.get().cloned().unwrap_or_default(),
            kind: entity.get::<OccurrenceOf>().map(|link| link.0),
            host: entity.get::<VoidsElement>().map(|link| link.0),
            opening: entity.get::<FillsOpening>().map(|link| link.0),
        })
    }

    /// As the model has it.
    pub fn loaded(index: &IfcSceneIndex, node: u32) -> Self {
        let model = &index.model.0;
        let entity_of = |node: u32| index.entities.get(node as usize).copied();
        let of_object = |object: &Object| Self {
            name: object.name.clone().unwrap_or_default(),
            class: Some(object.class.clone()),
            global_id: Some(object.global_id.clone()),
            style: object.style.as_deref().cloned(),
            ..default()
        };
        let parent = model.nodes[node as usize].parent.and_then(entity_of);
        let mut state = Self::default();
        match &model.nodes[node as usize].kind {
            NodeKind::Type(object) => state = of_object(object),
            NodeKind::Product(product) => {
                state = of_object(&product.object);
                (state.frame, state.anchor) = (product.frame, product.anchor);
                state.kind = product.type_node.and_then(entity_of);
                state.host = parent.filter(|_| product.voids_parent);
                state.opening = index.opening_filled_by(node);
            }
            NodeKind::Representation { representation, .. } => {
                state.representation = Some(IfcRepresentation::of(representation));
            }
            NodeKind::Item(item) => {
                match &item.content {
                    Content::Shape(shape) => {
                        state.shape = Some(model.shapes[*shape as usize].clone())
                    }
                    Content::Mapped(map, place) => {
                        state.mapped = entity_of(*map).zip(Some(**place))
                    }
                    Content::Baked(_) | Content::Nothing | Content::Unreadable => {}
                }
                let is_drawn = state.shape.is_some() || state.mapped.is_some();
                state.style = item.style.as_deref().filter(|_| is_drawn).cloned();
            }
        }
        state.parent = parent;
        state
    }

    /// The edits that make this state of an older one. STEP ids do not count.
    pub fn edits_from(&self, old: &Self) -> Vec<Edit> {
        let mut edits = Vec::new();
        let mut note = |differs: bool, edit: &dyn Fn() -> Option<Edit>| {
            edits.extend(differs.then(edit).flatten())
        };
        let has_moved = self.parent != old.parent
            || !self.frame.abs_diff_eq(old.frame, SAME_FRAME)
            || self.anchor != old.anchor;
        note(has_moved, &|| {
            Some(Edit::Place(self.parent, self.frame, self.anchor))
        });
        note(self.name != old.name, &|| {
            Some(Edit::Name(self.name.clone()))
        });
        note(self.class != old.class, &|| {
            self.class.clone().map(Edit::Class)
        });
        let has_other_id = self.global_id != old.global_id && old.global_id.is_some();
        note(has_other_id, &|| self.global_id.clone().map(Edit::GlobalId));
        if let Some(IfcRepresentation {
            identifier,
            representation_type,
            context,
            ..
        }) = &self.representation
        {
            let is_like = |old: &IfcRepresentation| {
                (&old.identifier, &old.representation_type) == (identifier, representation_type)
                    && old.context.is_like(context)
            };
            let edit = || {
                Some(Edit::Representation(
                    identifier.clone(),
                    representation_type.clone(),
                    context.clone(),
                ))
            };
            note(!old.representation.as_ref().is_some_and(is_like), &edit);
        }
        let [shape, old_shape] = [self, old].map(|state| state.shape.as_deref());
        let is_reshaped = shape != old_shape
            && shape.map(Shape::without_ids) != old_shape.map(Shape::without_ids);
        note(is_reshaped, &|| Some(Edit::Shape(self.shape.clone())));
        note(self.mapped != old.mapped, &|| Some(Edit::Map(self.mapped)));
        note(self.style != old.style, &|| {
            Some(Edit::Style(self.style.clone()))
        });
        note(self.kind != old.kind, &|| Some(Edit::Type(self.kind)));
        note(self.host != old.host, &|| Some(Edit::Host(self.host)));
        note(self.opening != old.opening, &|| {
            Some(Edit::Opening(self.opening))
        });

        let dropped = old
            .properties
            .iter()
            .filter(|(set, name, _)| self.properties.get(set, name).is_none());
        for (set, name, _) in self.properties.iter().chain(dropped) {
            let value = self.properties.get(set, name);
            note(value != old.properties.get(set, name), &|| {
                Some(Edit::Property(set.into(), name.into(), value.cloned()))
            });
        }
        edits
    }
}

impl<Link> Edit<Link> {
    pub fn field(&self) -> Field {
        match self {
            Self::Place(..) => Field::Place,
            Self::Name(_) => Field::Name,
            Self::Class(_) => Field::Class,
            Self::GlobalId(_) => Field::GlobalId,
            Self::Representation(..) => Field::Representation,
            Self::Shape(_) => Field::Shape,
            Self::Map(_) => Field::Map,
            Self::Style(_) => Field::Style,
            Self::Property(set, name, _) => Field::Property {
                set: set.clone(),
                name: name.clone(),
            },
            Self::Type(_) => Field::Type,
            Self::Host(_) => Field::Host,
            Self::Opening(_) => Field::Opening,
        }
    }

    /// The same edit with other names for nodes. `None` if one has no such name.
    pub fn relinked<Other>(self, relink: impl Fn(Link) -> Option<Other>) -> Option<Edit<Other>> {
        let optional = |link: Option<Link>| link.map_or(Some(None), |link| relink(link).map(Some));
        Some(match self {
            Self::Place(parent, frame, anchor) => Edit::Place(optional(parent)?, frame, anchor),
            Self::Name(name) => Edit::Name(name),
            Self::Class(class) => Edit::Class(class),
            Self::GlobalId(id) => Edit::GlobalId(id),
            Self::Representation(identifier, kind, context) => {
                Edit::Representation(identifier, kind, context)
            }
            Self::Shape(shape) => Edit::Shape(shape),
            Self::Map(Some((map, place))) => Edit::Map(Some((relink(map)?, place))),
            Self::Map(None) => Edit::Map(None),
            Self::Style(style) => Edit::Style(style),
            Self::Property(set, name, value) => Edit::Property(set, name, value),
            Self::Type(kind) => Edit::Type(optional(kind)?),
            Self::Host(host) => Edit::Host(optional(host)?),
            Self::Opening(opening) => Edit::Opening(optional(opening)?),
        })
    }
}

impl Edit {
    /// Writes the components. `None` if the entity, or one that the edit links it to, is not in the scene.
    pub fn write(self, world: &mut World, root: Entity, id: Entity) -> Option<()> {
        let is_parent = matches!(self, Self::Place(..));
        let is_sound = |link: Entity| {
            let makes_cycle = is_parent && lineage(world, link).any(|above| above.id() == id);
            scene_of(world, link) == Some(root) && link != id && !makes_cycle
        };
        let edit = self.relinked(|link| is_sound(link).then_some(link))?;
        let in_root = world.get::<SceneFrame>(root)?.0;
        let mut entity = world.get_entity_mut(id).ok()?;
        match edit {
            Self::Place(parent, frame, anchor) => {
                let is_product = entity.contains::<IfcProduct>();
                let placement = Placement::new(
                    if parent.is_none() && is_product {
                        in_root * frame
                    } else {
                        frame
                    },
                    anchor,
                );
                if is_product {
                    entity.insert((placement.transform(), placement));
                } else if !entity.contains::<IfcTypeProduct>() {
                    entity.insert(placement.transform());
                }
                set_link(&mut entity, Some(ChildOf(parent.unwrap_or(root))));
            }
            Self::Name(name) => _ = entity.insert(Name::new(name)),
            Self::Class(class) => match entity.get_mut::<IfcProduct>() {
                Some(mut product) => product.class = class,
                None => entity.get_mut::<IfcTypeProduct>()?.class = class,
            },
            Self::GlobalId(global_id) => match entity.get_mut::<IfcProduct>() {
                Some(mut product) => product.global_id = global_id,
                None => entity.get_mut::<IfcTypeProduct>()?.global_id = global_id,
            },
            Self::Representation(identifier, representation_type, context) => {
                let id = entity
                    .get::<IfcRepresentation>()
                    .map_or(StepId(0), |own| own.id);
                entity.insert(IfcRepresentation {
                    id,
                    identifier,
                    representation_type,
                    context,
                });
            }
            Self::Shape(shape) => set_shape(&mut entity, shape.map(Arc::unwrap_or_clone)),
            Self::Map(Some((map, place))) => {
                _ = entity.insert((IfcMappedItem::new(place), InstanceOf(map)))
            }
            Self::Map(None) => _ = entity.remove::<(IfcMappedItem, InstanceOf)>(),
            Self::Style(Some(style)) => _ = entity.insert(IfcStyle(style)),
            Self::Style(None) => _ = entity.remove::<IfcStyle>(),
            Self::Property(set, name, value) => {
                let edits = entity
                    .get::<IfcPropertyEdits>()
                    .cloned()
                    .unwrap_or_default();
                entity.insert(edits.with_or_without(set, name, value));
            }
            Self::Type(kind) => set_link(&mut entity, kind.map(OccurrenceOf)),
            Self::Host(host) => set_link(&mut entity, host.map(VoidsElement)),
            Self::Opening(opening) => set_link(&mut entity, opening.map(FillsOpening)),
        }
        Some(())
    }
}

fn set_link<L: Relationship>(entity: &mut EntityWorldMut, link: Option<L>) {
    // An observer of the last write may have despawned it.
    if entity.is_despawned() || entity.get::<L>().map(L::get) == link.as_ref().map(L::get) {
        return;
    }
    match link {
        Some(link) => entity.insert(link),
        None => entity.remove::<L>(),
    };
}
