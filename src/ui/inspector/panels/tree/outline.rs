//! The rows of the tree as one flat list, in which each row is followed by all that is below it.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use bevy::prelude::*;

use crate::{
    diagnostic::StepId,
    model::IfcModel,
    scene::{IfcProduct, OccurrenceOf, Occurrences, parent_of},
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
        let (products, types) = objects
            .into_iter()
            .partition(|object| is_product(world, *object));
        match grouping {
            Grouping::Spatial => outline.add_places(world, scenes, products),
            Grouping::Class => {
                for (class, members) in by_class(world, products) {
                    outline.add_group(world, class.into(), members);
                }
            }
            Grouping::Type => outline.add_types(world, types, products),
            Grouping::System => outline.add_groups(world, products, "No system or zone", systems),
            Grouping::Classification => {
                outline.add_groups(world, products, "No classification", classifications)
            }
            Grouping::Material => outline.add_groups(world, products, "No material", materials),
        }
        outline
    }

    /// The scenes come first, and then the products that the app has spawned outside any.
    fn add_places(&mut self, world: &World, scenes: Vec<Entity>, products: Vec<Entity>) {
        let has_a_row = |parent: Entity| is_product(world, parent) || scenes.contains(&parent);
        let is_loose = |product: &Entity| !parent_of(world, *product).is_some_and(has_a_row);
        let loose = sorted(world, products.into_iter().filter(is_loose));
        self.add_hierarchies(world, [scenes, loose].concat());
    }

    fn add_types(&mut self, world: &World, types: Vec<Entity>, mut products: Vec<Entity>) {
        for (class, kinds) in by_class(world, types) {
            self.add(Key::Group(class.into()), 0, |outline| {
                for kind in sorted(world, kinds) {
                    outline.add_type(world, kind);
                }
            });
        }
        products.retain(|product| world.get::<OccurrenceOf>(*product).is_none());
        self.add_group(world, "No type".into(), products);
    }

    fn add_type(&mut self, world: &World, kind: Entity) {
        let occurrences = world.get::<Occurrences>(kind);
        let occurrences = occurrences.map(|all| all.to_vec()).unwrap_or_default();
        self.add(Key::Entity(kind), 1, |outline| {
            outline.add_leaves(world, occurrences, 2)
        });
    }

    /// A group with no members gets no row.
    fn add_group(&mut self, world: &World, name: String, members: Vec<Entity>) {
        if !members.is_empty() {
            self.add(Key::Group(name), 0, |outline| {
                outline.add_leaves(world, members, 1)
            });
        }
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
        for (name, members) in groups {
            self.add_group(world, name, members);
        }
        self.add_group(world, rest.into(), others);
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
        for entity in sorted(world, entities) {
            self.add(Key::Entity(entity), depth, |_| {});
        }
    }

    /// Uses no recursion, since a file decides how deep it goes.
    fn add_hierarchies(&mut self, world: &World, roots: Vec<Entity>) {
        let mut waiting: Vec<(Entity, Option<usize>)> =
            roots.into_iter().rev().map(|root| (root, None)).collect();
        let mut parents = Vec::new();
        while let Some((entity, parent)) = waiting.pop() {
            let at = self.len();
            let depth = parent.map_or(0, |parent| self[parent].depth + 1);
            let children = sorted(
                world,
                lookup::children_with::<IfcProduct>(world, entity).map(|(child, _)| child),
            );
            waiting.extend(children.into_iter().rev().map(|child| (child, Some(at))));
            let is_outer = ["IfcSite", "IfcBuilding", "IfcFacility"]
                .iter()
                .any(|class| lookup::is_a(world, entity, class));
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

fn is_product(world: &World, entity: Entity) -> bool {
    world.get::<IfcProduct>(entity).is_some()
}

fn systems(model: &IfcModel, id: StepId) -> BTreeSet<String> {
    model.groups(id).iter().map(ToString::to_string).collect()
}

fn classifications(model: &IfcModel, id: StepId) -> BTreeSet<String> {
    let references = model.classifications(id);
    references.iter().map(ToString::to_string).collect()
}

fn materials(model: &IfcModel, id: StepId) -> BTreeSet<String> {
    let materials = model.materials(id).into_iter();
    materials.map(|material| material.name).collect()
}

fn by_class(world: &World, entities: Vec<Entity>) -> BTreeMap<&str, Vec<Entity>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for entity in entities {
        let class = lookup::identity(world, entity).map_or("", |identity| identity.class.name());
        groups.entry(class).or_default().push(entity);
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
            .map(|identity| (identity.class.name(), identity.id))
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
    let title = lookup::title(world, entity);
    let text = format!("{title} {} {}", identity.class, identity.global_id).to_lowercase();
    words.iter().all(|word| match parse_id(word) {
        Some(id) => owner_of_record(world, entity, id) == Some(entity),
        None => text.contains(word),
    })
}

fn parse_id(word: &str) -> Option<StepId> {
    word.strip_prefix('#')?.parse().ok().map(StepId)
}

/// The product or the type with this id in the scene of `entity`, or with a representation or an item that has it.
fn owner_of_record(world: &World, entity: Entity, id: StepId) -> Option<Entity> {
    let index = lookup::index(world, entity)?;
    lookup::owner(world, index.by_id(id)?)
}
