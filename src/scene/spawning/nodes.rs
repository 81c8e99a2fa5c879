//! Turns a model's nodes into entities.

use std::sync::Arc;

use bevy::{
    ecs::{lifecycle::HookContext, world::DeferredWorld},
    prelude::*,
};

use super::{PendingItem, Progress, SceneFrame, adoption::FullySpawned};
use crate::{
    geometry::{Shape, Style},
    model::{Content, Item, Model, NodeKind, Object, Product, Representation},
    scene::{
        Changes, FillsOpening, IfcBody, IfcItem, IfcMappedItem, IfcProduct, IfcRepresentation,
        IfcRepresentationMap, IfcSceneIndex, IfcStyle, IfcTypeProduct, InstanceOf,
        LeftOutOfInstances, Nested, OccurrenceOf, Occurrences, Placement, Provision, VoidsElement,
        display::{DisplayFilter, LastShown, visibility_for},
        is_opening,
        items::{PackedItem, is_edited, spawn_shape},
    },
};

/// An item of up to this size is copied in about the time that spawning it takes.
const SMALL_ITEM: usize = 32;

/// On an entity that was spawned from a model: the index of its node.
#[derive(Component, Clone, Copy, Reflect)]
#[reflect(Component)]
#[component(on_add = end_spawn_tick)]
pub(crate) struct SceneNode(pub u32);

/// The components of a node bear a tick that nothing else does, which tells them from edits. Hooks
/// run before observers, so even the first observer writes at a later one.
fn end_spawn_tick(mut world: DeferredWorld, _: HookContext) {
    world.as_unsafe_world_cell().increment_change_tick();
}

/// An item that has joined a scene.
pub(crate) struct NewItem {
    pub entity: Entity,
    /// The model's own copy of its shape, if the item's is still the same.
    pub shape: Option<Arc<Shape>>,
    /// There if the scene is not ready until the item has its mesh.
    pub pending: Option<PendingItem>,
    /// Whether the meshes that it has already are those of this shape.
    pub keeps_meshes: bool,
}

/// Spawns the next `count` nodes of a scene, or fewer if they are large. Returns the new items.
pub(super) fn spawn_batch(world: &mut World, root: Entity, count: usize) -> Option<Vec<NewItem>> {
    let progress = world.get::<Progress>(root)?.clone();
    let model = world.get::<IfcSceneIndex>(root)?.model.clone();
    let mut batch = Batch::new(world, root, &model.0, progress)?;
    while batch.work < count {
        batch.step();
    }
    let Batch {
        entities,
        progress,
        items,
        ..
    } = batch;

    // An observer may have unloaded the scene.
    if let Some(mut index) = world.get_mut::<IfcSceneIndex>(root) {
        index.entities = entities;
        let is_complete = progress.has_spawned_all(&index);
        let mut scene = world.entity_mut(root);
        scene.insert(progress);
        if is_complete {
            scene.insert(FullySpawned);
        }
    }
    Some(items)
}

/// Spawns some nodes, in rising order, into a scene that has all the others.
pub(in crate::scene) fn spawn_missing(
    world: &mut World,
    root: Entity,
    nodes: &[u32],
) -> Option<()> {
    let model = world.get::<IfcSceneIndex>(root)?.model.clone();
    let mut batch = Batch::new(world, root, &model.0, default())?;
    for &node in nodes {
        batch.entities[node as usize] = batch.spawn(node);
    }
    let Batch {
        entities, items, ..
    } = batch;

    // What is there already may depend on them: a wall on its opening, and a body on its rivals.
    let mut changes = world.resource_mut::<Changes>();
    changes.spawned.extend(items);
    for &node in nodes {
        let entity = entities[node as usize];
        changes.changed.push(entity);
        if matches!(
            model.0.nodes[node as usize].kind,
            NodeKind::Representation { .. }
        ) {
            changes.visibility_dirty.push(entity);
        }
    }
    world.get_mut::<IfcSceneIndex>(root)?.entities = entities;
    Some(())
}

struct Batch<'a> {
    world: &'a mut World,
    root: Entity,
    frame: SceneFrame,
    model: &'a Model,
    /// The entity of each node so far.
    entities: Vec<Entity>,
    /// The node that is being spawned.
    node: u32,
    progress: Progress,
    items: Vec<NewItem>,
    /// What has been done, in small nodes.
    work: usize,
}

impl<'a> Batch<'a> {
    /// It borrows the entities from the scene's index, which must get them back.
    fn new(
        world: &'a mut World,
        root: Entity,
        model: &'a Model,
        progress: Progress,
    ) -> Option<Self> {
        Some(Self {
            frame: *world.get::<SceneFrame>(root)?,
            entities: std::mem::take(&mut world.get_mut::<IfcSceneIndex>(root)?.entities),
            world,
            root,
            model,
            node: 0,
            progress,
            items: Vec::new(),
            work: 0,
        })
    }

    /// The entity of a node, unless the app has despawned it meanwhile.
    fn entity_of(&self, node: u32) -> Option<Entity> {
        let entity = self.entities[node as usize];
        self.world.get_entity(entity).is_ok().then_some(entity)
    }

    fn step(&mut self) {
        self.work += 1;
        if self.entities.len() < self.model.nodes.len() {
            let entity = self.spawn(self.entities.len() as u32);
            self.entities.push(entity);
        } else {
            self.link_filling();
        }
    }

    /// Returns a placeholder if the node's parent has gone.
    fn spawn(&mut self, index: u32) -> Entity {
        self.node = index;
        let node = &self.model.nodes[index as usize];
        let parent = match node.parent {
            Some(parent) => self.entity_of(parent),
            None => self
                .world
                .get::<IfcSceneIndex>(self.root)
                .map(|_| self.root),
        };
        let Some(parent) = parent else {
            return Entity::PLACEHOLDER;
        };
        self.begin_spawn_tick();
        let entity = match &node.kind {
            NodeKind::Product(product) => self.spawn_product(product, parent),
            NodeKind::Type(object) => self.spawn_type(object, node.has_occurrences, parent),
            NodeKind::Representation {
                representation,
                is_map,
                is_body,
            } => self.spawn_representation(representation, *is_map, *is_body, parent),
            NodeKind::Item(item) => self.spawn_item(item, parent),
        };
        self.add_rare_components(&node.kind, entity, parent);
        entity
    }

    /// What few nodes have is not worth a bundle of its own.
    fn add_rare_components(&mut self, kind: &NodeKind, entity: Entity, parent: Entity) {
        let is_nested = matches!(kind, NodeKind::Product(product) if product.is_nested);
        let is_provision = matches!(kind, NodeKind::Product(product) if product.is_provision);
        let is_switched_off = matches!(kind, NodeKind::Item(item) if item.is_switched_off);
        if !is_nested && !is_provision && !is_switched_off {
            return;
        }
        let is_in_map = self.world.get::<IfcRepresentationMap>(parent).is_some();
        let Ok(mut entity) = self.world.get_entity_mut(entity) else {
            return;
        };
        if is_nested {
            entity.insert(Nested);
        }
        if is_provision {
            entity.insert(Provision);
        } else if is_switched_off && is_in_map {
            entity.insert(LeftOutOfInstances);
        } else if is_switched_off {
            entity.insert(Visibility::Hidden);
        }
    }

    fn begin_spawn_tick(&mut self) {
        self.world.increment_change_tick();
        let tick = self.world.change_tick();
        self.world
            .resource_mut::<Changes>()
            .spawn_ticks
            .insert(tick);
    }

    /// An opening may come later in the model than what fills it, so these links are made last.
    fn link_filling(&mut self) {
        let Some(&(filler, opening)) = self.model.fillings.get(self.progress.linked_fillings)
        else {
            return;
        };
        self.progress.linked_fillings += 1;
        if let Some(filler) = self.entity_of(filler)
            && let Some(opening) = self.entity_of(opening)
        {
            self.begin_spawn_tick();
            self.world.entity_mut(filler).insert(FillsOpening(opening));
            self.world.increment_change_tick();
        }
    }

    /// What each node has. Getting `Children` at once spares it a move to another table later.
    fn node_bundle(&self, parent: Entity) -> impl Bundle + use<> {
        (SceneNode(self.node), ChildOf(parent), Children::default())
    }

    fn spawn_styled(&mut self, style: Option<&Style>, bundle: impl Bundle) -> Entity {
        match style {
            Some(style) => self.world.spawn((bundle, IfcStyle(style.clone()))).id(),
            None => self.world.spawn(bundle).id(),
        }
    }

    fn spawn_type(&mut self, object: &Object, has_occurrences: bool, parent: Entity) -> Entity {
        let identity = IfcTypeProduct {
            id: object.id,
            class: object.class.clone(),
            global_id: object.global_id.clone(),
        };
        let bundle = (identity, name_of(object), self.node_bundle(parent));
        let style = object.style.as_deref();
        // As with `Children`, having the list at once spares a move.
        if has_occurrences {
            self.spawn_styled(style, (bundle, Occurrences::with_capacity(1)))
        } else {
            self.spawn_styled(style, bundle)
        }
    }

    fn spawn_product(&mut self, product: &Product, parent: Entity) -> Entity {
        let object = &product.object;
        let exact = if parent == self.root {
            self.frame.0 * product.frame
        } else {
            product.frame
        };
        let placement = Placement::new(exact, product.anchor);
        let identity = IfcProduct {
            id: object.id,
            class: object.class.clone(),
            global_id: object.global_id.clone(),
        };
        let bundle = (
            identity,
            name_of(object),
            placement.transform(),
            placement,
            self.node_bundle(parent),
        );

        // Each component is in the one bundle, so that an observer finds them all.
        let style = object.style.as_deref();
        let kind = product
            .type_node
            .and_then(|node| self.entity_of(node))
            .map(OccurrenceOf);
        let host = product.voids_parent.then_some(VoidsElement(parent));
        match (host, kind) {
            (None, None) => self.spawn_styled(style, bundle),
            (None, Some(kind)) => self.spawn_styled(style, (bundle, kind)),
            (Some(host), None) => self.spawn_styled(style, (bundle, host)),
            (Some(host), Some(kind)) => self.spawn_styled(style, (bundle, host, kind)),
        }
    }

    fn spawn_representation(
        &mut self,
        representation: &Representation,
        is_map: bool,
        is_body: bool,
        parent: Entity,
    ) -> Entity {
        let identifier = &representation.identifier;
        let is_shown = !is_map && DisplayFilter::new(self.world, parent).shows(identifier, is_body);
        // A hidden body is meshed too, since rooms and exports need the shapes of spaces.
        self.progress.wants_meshes =
            is_shown || (is_body && !is_opening(self.world.entity(parent)));

        let bundle = (
            IfcRepresentation::of(representation),
            visibility_for(is_shown),
            LastShown(Some(is_shown)),
            self.node_bundle(parent),
        );
        if is_map {
            self.world.spawn((bundle, IfcRepresentationMap)).id()
        } else if is_body {
            self.world.spawn((bundle, IfcBody)).id()
        } else {
            self.world.spawn(bundle).id()
        }
    }

    fn spawn_item(&mut self, item: &Item, parent: Entity) -> Entity {
        let identity = IfcItem {
            id: item.id,
            class: item.class.clone(),
            unreadable: matches!(item.content, Content::Unreadable),
        };
        let bundle = (identity, self.node_bundle(parent));
        let style = item.style.as_deref();

        let mut shape = None;
        let entity = match &item.content {
            Content::Shape(index) => {
                self.work += item.size / SMALL_ITEM;
                let copy = Shape::clone(&self.model.shapes[*index as usize]);
                let entity = match style {
                    Some(style) => spawn_shape(self.world, copy, (bundle, IfcStyle(style.clone()))),
                    None => spawn_shape(self.world, copy, bundle),
                };
                // An observer may have edited it.
                if !self.world.get_entity(entity).is_ok_and(is_edited) {
                    shape = Some(self.model.shapes[*index as usize].clone());
                }
                entity
            }
            Content::Mapped(map, transform) => {
                let bundle = (bundle, IfcMappedItem::new(**transform));
                match self.entity_of(*map) {
                    Some(map) => self.spawn_styled(style, (bundle, InstanceOf(map))),
                    None => self.spawn_styled(style, bundle),
                }
            }
            Content::Baked(_) => return self.world.spawn((bundle, PackedItem)).id(),
            Content::Nothing | Content::Unreadable => return self.world.spawn(bundle).id(),
        };
        let pending = self
            .progress
            .wants_meshes
            .then(|| self.progress.add_pending_item());
        self.items.push(NewItem {
            entity,
            shape,
            pending,
            keeps_meshes: false,
        });
        entity
    }
}

fn name_of(object: &Object) -> Name {
    Name::new(object.name.clone().unwrap_or_default())
}
