//! The rows of the tree as one flat list, in which each row is followed by all that is below it.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use bevy::prelude::*;

use crate::{
    diagnostic::StepId,
    model::IfcModel,
    scene::{IfcProduct, IfcSceneIndex, OccurrenceOf, Occurrences},
    ui::inspector::lookup,
};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Grouping {
    #[default]
    Spatial,
    Class,
    Type,
    System,
    Classification,
    Material,
}

impl Grouping {
    pub const ALL: [Self; 6] = [
        Self::Spatial,
        Self::Class,
        Self::Type,
        Self::System,
        Self::Classification,
        Self::Material,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Spatial => "Place",
            Self::Class => "Class",
            Self::Type => "Type",
            Self::System => "System or zone",
            Self::Classification => "Classification",
            Self::Material => "Material",
        }
    }
}

/// Names a row across rebuilds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Entity(Entity),
    Group(String),
}

pub struct Node {
    pub key: Key,
    pub depth: usize,
    /// The nodes below it.
    pub below: Range<usize>,
    pub starts_open: bool,
}

impl Node {
    pub fn entity(&self) -> Option<Entity> {
        if let Key::Entity(entity) = self.key {
            Some(entity)
        } else {
            None
        }
    }
}

#[derive(Default, Deref)]
pub struct Outline(Vec<Node>);

impl Outline {
    pub fn new(
        world: &World,
        grouping: Grouping,
        scenes: Vec<Entity>,
        objects: Vec<Entity>,
    ) -> Self {
        let mut outline = Self::default();
        let is_product = |entity: &Entity| world.get::<IfcProduct>(*entity).is_some();
        let (products, types): (Vec<_>, Vec<_>) = objects.into_iter().partition(is_product);
        match grouping {
            Grouping::Spatial => {
                let is_loose = |product: &Entity| {
                    let parent = world.get::<ChildOf>(*product).map(ChildOf::parent);
                    parent.is_none_or(|parent| !is_product(&parent) && !scenes.contains(&parent))
                };
                let loose = sorted(world, products.into_iter().filter(is_loose));
                outline.add_hierarchies(world, scenes.into_iter().chain(loose).collect());
            }
            Grouping::Class => {
                for (class, members) in by_class(world, products) {
                    outline.add(Key::Group(class.into()), 0, |outline| {
                        outline.add_leaves(world, members, 1)
                    });
                }
            }
            Grouping::Type => {
                for (class, kinds) in by_class(world, types) {
                    outline.add(Key::Group(class.into()), 0, |outline| {
                        for kind in sorted(world, kinds) {
                            let occurrences = world
                                .get::<Occurrences>(kind)
                                .map_or(Vec::new(), |it| it.to_vec());
                            outline.add(Key::Entity(kind), 1, |outline| {
                                outline.add_leaves(world, occurrences, 2)
                            });
                        }
                    });
                }
                let untyped: Vec<_> = products
                    .into_iter()
                    .filter(|it| world.get::<OccurrenceOf>(*it).is_none())
                    .collect();
                if !untyped.is_empty() {
                    outline.add(Key::Group("No type".into()), 0, |outline| {
                        outline.add_leaves(world, untyped, 1)
                    });
                }
            }
            Grouping::System => {
                outline.add_groups(world, products, "No system or zone", |model, id| {
                    model.groups(id).iter().map(ToString::to_string).collect()
                })
            }
            Grouping::Classification => {
                outline.add_groups(world, products, "No classification", |model, id| {
                    model
                        .classifications(id)
                        .iter()
                        .map(ToString::to_string)
                        .collect()
                })
            }
            Grouping::Material => {
                outline.add_groups(world, products, "No material", |model, id| {
                    model
                        .materials(id)
                        .into_iter()
                        .map(|material| material.name)
                        .collect()
                })
            }
        }
        outline
    }

    /// Lists each product under each of the names that its file gives it, or else under `rest`.
    fn add_groups(
        &mut self,
        world: &World,
        products: Vec<Entity>,
        rest: &str,
        names: fn(&IfcModel, StepId) -> BTreeSet<String>,
    ) {
        let mut groups = BTreeMap::<String, Vec<Entity>>::new();
        let mut others = Vec::new();
        for product in products {
            let record = lookup::model(world, product).zip(lookup::identity(world, product));
            let names = record
                .map(|(model, identity)| names(model, identity.id))
                .unwrap_or_default();
            if names.is_empty() {
                others.push(product);
            }
            for name in names {
                groups.entry(name).or_default().push(product);
            }
        }
        let others = (!others.is_empty()).then(|| (rest.into(), others));
        for (name, members) in groups.into_iter().chain(others) {
            self.add(Key::Group(name), 0, |outline| {
                outline.add_leaves(world, members, 1)
            });
        }
    }

    fn add(&mut self, key: Key, depth: usize, below: impl FnOnce(&mut Self)) {
        let at = self.len();
        self.0.push(Node {
            key,
            depth,
            below: at + 1..at + 1,
            starts_open: false,
        });
        below(self);
        self.0[at].below.end = self.len();
    }

    fn add_leaves(&mut self, world: &World, entities: Vec<Entity>, depth: usize) {
        sorted(world, entities)
            .into_iter()
            .for_each(|entity| self.add(Key::Entity(entity), depth, |_| {}));
    }

    /// Uses no recursion, since a file decides how deep it goes.
    fn add_hierarchies(&mut self, world: &World, roots: Vec<Entity>) {
        let mut waiting: Vec<(Entity, Option<usize>)> =
            roots.into_iter().rev().map(|root| (root, None)).collect();
        let mut parents = Vec::new();
        while let Some((entity, parent)) = waiting.pop() {
            let (at, depth) = (
                self.len(),
                parent.map_or(0, |parent| self[parent].depth + 1),
            );
            let children = sorted(
                world,
                lookup::children_with::<IfcProduct>(world, entity).map(|(child, _)| child),
            );
            waiting.extend(children.into_iter().rev().map(|child| (child, Some(at))));
            let is_outer = ["IfcSite", "IfcBuilding", "IfcFacility"]
                .iter()
                .any(|it| lookup::is_a(world, entity, it));
            let starts_open = depth == 0 || is_outer;
            self.0.push(Node {
                key: Key::Entity(entity),
                depth,
                below: at + 1..at + 1,
                starts_open,
            });
            parents.push(parent);
        }
        for (at, parent) in parents.into_iter().enumerate().rev() {
            let Some(parent) = parent else { continue };
            self.0[parent].below.end = self[parent].below.end.max(self[at].below.end);
        }
    }

    /// The entities that a row stands for: its own, or the members of its group.
    pub fn entities(&self, index: usize) -> Vec<Entity> {
        let node = &self[index];
        let members = self[node.below.clone()]
            .iter()
            .filter(|member| member.depth == node.depth + 1);
        node.entity().map_or_else(
            || members.filter_map(Node::entity).collect(),
            |entity| vec![entity],
        )
    }
}

fn by_class(world: &World, entities: Vec<Entity>) -> BTreeMap<&str, Vec<Entity>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for entity in entities {
        groups
            .entry(lookup::identity(world, entity).map_or("", |it| it.class.name()))
            .or_default()
            .push(entity);
    }
    groups
}

/// Places come first, storeys from the ground up. The rest goes by class and name.
fn sorted(world: &World, entities: impl IntoIterator<Item = Entity>) -> Vec<Entity> {
    let mut entities: Vec<Entity> = entities.into_iter().collect();
    entities.sort_by_cached_key(|&entity| {
        let is_storey = lookup::is_a(world, entity, "IfcBuildingStorey");
        let height = is_storey.then(|| (lookup::true_position(world, entity).z * 1e3) as i64);
        let (class, id) = lookup::identity(world, entity)
            .map(|it| (it.class.name(), it.id))
            .unzip();
        (
            !lookup::is_place(world, entity),
            class,
            height,
            lookup::name(world, entity),
            id,
        )
    });
    entities
}

/// Whether each word of a search is in an entity's name, class or GlobalId, or is its `#id`.
pub fn matches(world: &World, entity: Entity, words: &[String]) -> bool {
    let Some(identity) = lookup::identity(world, entity) else {
        return false;
    };
    let text = [
        &lookup::title(world, entity),
        identity.class.name(),
        identity.global_id,
    ]
    .join(" ")
    .to_lowercase();
    words.iter().all(|word| {
        match word
            .strip_prefix('#')
            .and_then(|digits| digits.parse().ok())
        {
            Some(id) => {
                // The id may be that of a representation or an item.
                let index =
                    lookup::upwards(world, entity).find_map(|it| world.get::<IfcSceneIndex>(it));
                index
                    .and_then(|it| it.by_id(StepId(id)))
                    .and_then(|it| lookup::owner(world, it))
                    == Some(entity)
            }
            None => text.contains(word),
        }
    })
}
