//! From a scene to its saved edits.

use bevy::{ecs::entity::EntityIndexSet, prelude::*};

use super::{Addition, Door, IfcSavedEdits, Kind, Link};
use crate::{
    background::query_with_disabled,
    meshing::catch_up,
    revision::{Address, Addresses},
    scene::{
        Edit, Edits, FullySpawned, IfcProduct, IfcRepresentation, IfcRepresentationMap,
        IfcSceneIndex, IfcTypeProduct, NodeState, SceneNode, children_of, is_node, lineage,
        parent_of, scene_of,
    },
    walk::IfcDoor,
};

struct Namer<'w> {
    world: &'w World,
    index: &'w IfcSceneIndex,
    addresses: Addresses<'w>,
    added: EntityIndexSet,
}

impl Namer<'_> {
    /// The node that an entity was spawned for, or is a copy of.
    fn source_of(&self, entity: Entity) -> Option<u32> {
        Some(self.world.get::<SceneNode>(entity)?.0)
            .filter(|node| (*node as usize) < self.index.entities.len())
    }

    fn is_loaded(&self, entity: Entity) -> bool {
        self.source_of(entity)
            .is_some_and(|node| self.index.entities[node as usize] == entity)
    }

    fn link(&self, entity: Entity) -> Option<Link> {
        match self.added.get_index_of(&entity) {
            Some(index) => Some(Link::Added(index)),
            None => self
                .addresses
                .of(self.source_of(entity).filter(|_| self.is_loaded(entity))?)
                .map(Link::File),
        }
    }

    fn relinked(&self, edits: Vec<Edit>) -> Vec<Edit<Link>> {
        let relink = |edit: Edit| {
            let field = edit.field();
            let edit = edit.relinked(|entity| self.link(entity));
            if edit.is_none() {
                warn!(
                    "an edit of {field:?} is not saved, since it refers to an entity that is no part of the model"
                );
            }
            edit
        };
        edits.into_iter().filter_map(relink).collect()
    }
}

pub(super) fn take(world: &mut World, root: Entity) -> Option<IfcSavedEdits> {
    world.get::<FullySpawned>(root)?;
    catch_up(world);
    let mut doors = query_with_disabled::<(Entity, &IfcDoor), ()>(world);
    let world = &*world;
    let index = world.get::<IfcSceneIndex>(root)?;
    let mut namer = Namer {
        world,
        index,
        addresses: Addresses::new(&index.model().0),
        added: default(),
    };
    let is_in_scene = |entity: Entity| scene_of(world, entity) == Some(root);
    let mut touched: Vec<(Option<u32>, Entity)> = world
        .get::<Edits>(root)?
        .touched
        .iter()
        .map(|(entity, node)| (*node, *entity))
        .collect();
    touched
        .sort_by_key(|(node, entity)| (*node, lineage(world, *entity).count(), entity.index_u32()));

    let mut unvisited: Vec<Entity> = touched
        .iter()
        .rev()
        .filter(|(node, entity)| node.is_none() && is_in_scene(*entity))
        .map(|it| it.1)
        .collect();
    while let Some(entity) = unvisited.pop() {
        if world.get_entity(entity).is_ok_and(is_node)
            && !namer.is_loaded(entity)
            && namer.added.insert(entity)
        {
            unvisited.extend(children_of(world, entity).iter().rev());
        }
    }

    let edit_of = |&(node, entity): &(Option<u32>, Entity)| {
        let edits = NodeState::current(world, root, entity, true)?
            .edits_from(&NodeState::loaded(index, node?));
        (!edits.is_empty()).then(|| Some((namer.addresses.of(node?)?, namer.relinked(edits))))?
    };
    let addition_of = |&entity: &Entity| {
        let state = NodeState::current(world, root, entity, false).unwrap_or_default();
        let mut edits = state.edits_from(&default());
        // A child of the root that stands at the origin differs from nothing, but must be put there.
        if parent_of(world, entity) == Some(root) && !matches!(edits.first(), Some(Edit::Place(..)))
        {
            edits.insert(0, Edit::Place(None, default(), default()));
        }
        Addition {
            kind: kind_of(world.entity(entity)),
            original: namer
                .source_of(entity)
                .and_then(|node| namer.addresses.of(node)),
            edits: namer.relinked(edits),
        }
    };
    let mut doors: Vec<_> = doors
        .iter(world)
        .filter(|(entity, door)| **door != default() && is_in_scene(*entity))
        .collect();
    doors.sort_by_key(|(entity, _)| (namer.source_of(*entity), namer.added.get_index_of(entity)));
    let door_of = |(
        entity,
        &IfcDoor {
            is_held_open,
            is_locked,
            openness,
        },
    ): (Entity, &IfcDoor)| {
        Some((
            namer.link(entity)?,
            Door {
                is_held_open,
                is_locked,
                openness,
            },
        ))
    };
    Some(IfcSavedEdits {
        version: IfcSavedEdits::VERSION,
        edited: touched.iter().filter_map(edit_of).collect(),
        deleted: deleted(
            &namer,
            root,
            touched
                .iter()
                .any(|(node, entity)| node.is_some() && !is_in_scene(*entity)),
        ),
        added: namer.added.iter().map(addition_of).collect(),
        doors: doors.into_iter().filter_map(door_of).collect(),
    })
}

/// The topmost nodes that are gone.
fn deleted(namer: &Namer, root: Entity, has_any: bool) -> Vec<Address> {
    let is_gone =
        |node: u32| scene_of(namer.world, namer.index.entities[node as usize]) != Some(root);
    let nodes = (0..).zip(&namer.index.model().0.nodes).filter(|_| has_any);
    let topmost =
        nodes.filter(|(index, node)| is_gone(*index) && !node.parent.is_some_and(is_gone));
    topmost
        .filter_map(|(index, _)| namer.addresses.of(index))
        .collect()
}

fn kind_of(entity: EntityRef) -> Kind {
    if let Some(product) = entity.get::<IfcProduct>() {
        Kind::Product(product.class.clone(), product.global_id.clone())
    } else if let Some(kind) = entity.get::<IfcTypeProduct>() {
        Kind::Type(kind.class.clone(), kind.global_id.clone())
    } else if entity.contains::<IfcRepresentationMap>() {
        Kind::Map
    } else if entity.contains::<IfcRepresentation>() {
        Kind::Representation
    } else {
        Kind::Item
    }
}
