//! Turns a model's nodes into entities, a few at a time.

use std::sync::Arc;

use bevy::{
    asset::{AssetLoadError, LoadState},
    prelude::*,
};
use glam::DAffine3;

use super::{
    Decision, FillsOpening, IfcBody, IfcItem, IfcMappedItem, IfcOrigin, IfcProduct,
    IfcRepresentation, IfcRepresentationMap, IfcScene, IfcSceneIndex, IfcSceneStatus, IfcStyle,
    IfcTypeProduct, InstanceOf, OccurrenceOf, Placement, VoidsElement,
    display::Rules,
    items::{is_edited, spawn_shape},
};
use crate::{
    geometry::{Shape, Style},
    meshing::{Dirty, MeshState, Queue, Source},
    model::{Content, IfcModel, Item, Model, NodeKind, Object, Product, SMALL_ITEM},
};

/// On a scene that is not ready yet.
#[derive(Component, Default)]
struct Building {
    /// Each item that still needs its first mesh holds a clone.
    ticket: Arc<()>,
    sources: Vec<Option<Arc<Source>>>,
    /// How many of the model's fillings are linked.
    linked: usize,
    /// Whether the representation being spawned is meshed at once.
    meshes_now: bool,
}

pub(crate) struct Spawner {
    scenes: QueryState<(
        Entity,
        Ref<'static, IfcScene>,
        Option<&'static IfcSceneIndex>,
    )>,
    building: QueryState<Entity, With<Building>>,
}

impl FromWorld for Spawner {
    fn from_world(world: &mut World) -> Self {
        Self {
            scenes: QueryState::new(world),
            building: QueryState::new(world),
        }
    }
}

impl Spawner {
    /// Starts on the scenes whose model has arrived or changed, and marks those whose load failed.
    pub fn begin(&mut self, world: &mut World) {
        let (mut fresh, mut failed, mut spawned) = (Vec::new(), Vec::new(), Vec::new());
        for (root, scene, index) in self.scenes.iter(world) {
            spawned.extend(index.map(|_| root));
            let model = world.resource::<Assets<IfcModel>>().get(&scene.0);
            if let Some(model) = model
                .filter(|model| index.is_none_or(|index| !Arc::ptr_eq(&index.model.0, &model.0)))
            {
                fresh.push((root, model.clone()));
            } else if let Some(LoadState::Failed(error)) =
                world.resource::<AssetServer>().get_load_state(&scene.0)
            {
                let message = match &*error {
                    AssetLoadError::AssetLoaderError(error) => error.error().to_string(),
                    other => other.to_string(),
                };
                failed.push((
                    root,
                    IfcSceneStatus::Failed(message.lines().next().unwrap_or_default().into()),
                ));
            } else if model.is_none() && scene.is_changed() && !scene.is_added() {
                failed.push((root, IfcSceneStatus::Loading));
            }
        }
        for (root, status) in failed {
            set_status(world, root, status);
        }
        for (root, model) in fresh {
            if spawned.iter().all(|other| *other == root) {
                world.resource_mut::<IfcOrigin>().centre_on(model.0.centre);
            }
            spawned.push(root);
            let Ok(mut scene) = world.get_entity_mut(root) else {
                continue;
            };
            let building = Building {
                sources: vec![None; model.0.shapes.len()],
                ..default()
            };
            let old = scene.take::<IfcSceneIndex>();
            scene.insert((
                IfcSceneIndex::new(model),
                building,
                IfcSceneStatus::Building(0.0),
            ));
            for entity in old.into_iter().flat_map(|index| index.entities) {
                world.try_despawn(entity).ok();
            }
        }
    }

    /// Spawns up to `count` nodes, and fewer if they are large. Returns false if there were none left.
    pub fn advance(&mut self, world: &mut World, count: usize) -> bool {
        let has_work = |root: &Entity| {
            let (index, building) = (
                world.get::<IfcSceneIndex>(*root),
                world.get::<Building>(*root),
            );
            index
                .zip(building)
                .is_some_and(|(index, building)| !is_spawned(index, building))
        };
        let Some(root) = self.building.iter(world).find(has_work) else {
            return false;
        };
        let mut scene = world.entity_mut(root);
        let taken = scene
            .get_mut::<IfcSceneIndex>()
            .map(|mut index| (index.model.clone(), std::mem::take(&mut index.entities)));
        let building = scene
            .get_mut::<Building>()
            .map(|mut building| std::mem::take(&mut *building));
        let Some(((model, entities), building)) = taken.zip(building) else {
            return false;
        };

        world.resource_mut::<Dirty>().muted = true;
        let mut batch = Batch {
            world,
            root,
            model: &model.0,
            entities,
            building,
            work: 0,
        };
        while batch.work < count {
            batch.step();
        }
        let Batch {
            entities, building, ..
        } = batch;
        world.resource_mut::<Dirty>().muted = false;
        if let Some(mut index) = world.get_mut::<IfcSceneIndex>(root) {
            index.entities = entities;
            world.entity_mut(root).insert(building);
        }
        true
    }

    /// Updates each scene's progress.
    pub fn report(&mut self, world: &mut World) {
        let roots: Vec<Entity> = self.building.iter(world).collect();
        for &root in &roots {
            let Some((index, building)) = world
                .get::<IfcSceneIndex>(root)
                .zip(world.get::<Building>(root))
            else {
                continue;
            };
            let waiting = Arc::strong_count(&building.ticket) - 1;
            if waiting == 0 && is_spawned(index, building) {
                world
                    .entity_mut(root)
                    .remove::<Building>()
                    .insert(IfcSceneStatus::Ready);
            } else {
                let share = index.entities.len().saturating_sub(2 * waiting) as f32
                    / index.model.0.nodes.len() as f32;
                let before = if let Some(IfcSceneStatus::Building(share)) = world.get(root) {
                    *share
                } else {
                    0.0
                };
                set_status(world, root, IfcSceneStatus::Building(share.max(before)));
            }
        }
    }
}

fn is_spawned(index: &IfcSceneIndex, building: &Building) -> bool {
    index.entities.len() == index.model.0.nodes.len()
        && building.linked == index.model.0.fillings.len()
}

pub(super) fn set_status(world: &mut World, root: Entity, status: IfcSceneStatus) {
    if let Some(mut current) = world.get_mut::<IfcSceneStatus>(root) {
        current.set_if_neq(status);
    }
}

struct Batch<'a> {
    world: &'a mut World,
    root: Entity,
    model: &'a Model,
    entities: Vec<Entity>,
    building: Building,
    /// What has been done, in small nodes.
    work: usize,
}

impl Batch<'_> {
    /// The entity of a node, unless the app has despawned it meanwhile.
    fn alive(&self, node: u32) -> Option<Entity> {
        Some(self.entities[node as usize]).filter(|entity| self.world.get_entity(*entity).is_ok())
    }

    /// Entities get their `Children` at once, which spares them a move to another table later.
    fn step(&mut self) {
        self.work += 1;
        let Some(node) = self.model.nodes.get(self.entities.len()) else {
            if let Some(&(filler, opening)) = self.model.fillings.get(self.building.linked) {
                self.building.linked += 1;
                if let Some((filler, opening)) = self.alive(filler).zip(self.alive(opening)) {
                    self.world.entity_mut(filler).insert(FillsOpening(opening));
                }
            }
            return;
        };
        let parent = node.parent.map_or(
            self.world
                .get_entity(self.root)
                .is_ok()
                .then_some(self.root),
            |node| self.alive(node),
        );
        let entity = parent.map_or(Entity::PLACEHOLDER, |parent| match &node.kind {
            NodeKind::Product(product) => self.product(product, parent),
            NodeKind::Type(object) => {
                let kind = IfcTypeProduct {
                    id: object.id,
                    class: object.class.clone(),
                    global_id: object.global_id.clone(),
                };
                self.styled(object.style.as_ref(), (kind, name(object), ChildOf(parent)))
            }
            NodeKind::Representation {
                representation,
                is_map,
                is_body,
            } => {
                let crate::model::Representation {
                    id,
                    identifier,
                    representation_type,
                    context,
                } = representation.clone();
                let rules = Rules::new(self.world, parent);
                let shown = !is_map && rules.shows(&identifier, *is_body);
                self.building.meshes_now = shown || *is_body && !rules.is_opening;
                drop(rules);
                let visibility = if shown {
                    Visibility::Inherited
                } else {
                    Visibility::Hidden
                };
                let bundle = (
                    IfcRepresentation {
                        id,
                        identifier,
                        representation_type,
                        context,
                    },
                    visibility,
                    Decision(Some(shown)),
                    ChildOf(parent),
                    Children::default(),
                );
                match (is_map, is_body) {
                    (true, _) => self.world.spawn((bundle, IfcRepresentationMap)).id(),
                    (_, true) => self.world.spawn((bundle, IfcBody)).id(),
                    _ => self.world.spawn(bundle).id(),
                }
            }
            NodeKind::Item(item) => self.item(item, parent),
        });
        self.entities.push(entity);
    }

    fn styled(&mut self, style: Option<&Style>, bundle: impl Bundle) -> Entity {
        match style {
            Some(style) => self.world.spawn((bundle, IfcStyle(style.clone()))).id(),
            None => self.world.spawn(bundle).id(),
        }
    }

    fn product(&mut self, product: &Product, parent: Entity) -> Entity {
        let (object, mut exact) = (&product.object, product.frame);
        if parent == self.root {
            exact = DAffine3::from_translation(-self.world.resource::<IfcOrigin>().point()) * exact;
        }
        let placement = Placement::new(exact, product.anchor);
        let identity = IfcProduct {
            id: object.id,
            class: object.class.clone(),
            global_id: object.global_id.clone(),
        };
        let (bundle, style) = (
            (
                identity,
                name(object),
                placement.rounded,
                placement,
                ChildOf(parent),
                Children::default(),
            ),
            object.style.as_ref(),
        );
        match (
            product.voids_parent,
            product.type_node.and_then(|node| self.alive(node)),
        ) {
            (false, None) => self.styled(style, bundle),
            (false, Some(kind)) => self.styled(style, (bundle, OccurrenceOf(kind))),
            (true, None) => self.styled(style, (bundle, VoidsElement(parent))),
            (true, Some(kind)) => {
                self.styled(style, (bundle, VoidsElement(parent), OccurrenceOf(kind)))
            }
        }
    }

    fn item(&mut self, item: &Item, parent: Entity) -> Entity {
        let unreadable = matches!(item.content, Content::Unreadable);
        let identity = (
            IfcItem {
                id: item.id,
                class: item.class.clone(),
                unreadable,
            },
            ChildOf(parent),
            Children::default(),
        );
        let mut state = MeshState::spawned(
            self.building
                .meshes_now
                .then(|| self.building.ticket.clone()),
        );
        let entity = match item.content {
            Content::Shape(index) => {
                let shape = &self.model.shapes[index as usize];
                state.source = Some(
                    self.building.sources[index as usize]
                        .get_or_insert_with(|| Source::new(item.id, shape.clone()))
                        .clone(),
                );
                let copy = (item.size > SMALL_ITEM)
                    .then(|| self.model.spares.take(index))
                    .flatten();
                let copy = copy.unwrap_or_else(|| {
                    self.work += item.size / SMALL_ITEM;
                    Shape::clone(shape)
                });
                let entity = match item.style.clone() {
                    Some(style) => {
                        spawn_shape(self.world, copy, (identity, state, IfcStyle(style)))
                    }
                    None => spawn_shape(self.world, copy, (identity, state)),
                };
                // An observer may have edited it.
                if self.world.get_entity(entity).is_ok_and(is_edited) {
                    MeshState::take_snapshot(self.world, entity);
                }
                entity
            }
            Content::Mapped(map, ref transform) => {
                let bundle = (identity, state, IfcMappedItem::new(**transform));
                match self.alive(map) {
                    Some(map) => self.styled(item.style.as_ref(), (bundle, InstanceOf(map))),
                    None => self.styled(item.style.as_ref(), bundle),
                }
            }
            Content::Nothing | Content::Unreadable => return self.world.spawn(identity).id(),
        };
        if self.building.meshes_now {
            self.world.resource_mut::<Queue>().waiting.push_back(entity);
        }
        entity
    }
}

fn name(object: &Object) -> Name {
    Name::new(object.name.clone().unwrap_or_default())
}
