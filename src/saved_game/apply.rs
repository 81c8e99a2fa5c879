//! From saved edits to a scene.

use std::{cell::RefCell, collections::BTreeSet};

use bevy::prelude::*;

use super::{Addition, Door, IfcSavedEdits, Kind, Link};
use crate::{
    background::query_with_disabled,
    revision::{Address, Addresses},
    scene::{
        Edit, IfcProduct, IfcRepresentationMap, IfcSceneIndex, IfcTypeProduct, copy_identity,
        scene_of,
    },
    walk::IfcDoor,
};

pub(super) fn apply(saved: &IfcSavedEdits, world: &mut World, root: Entity) -> Vec<String> {
    let index = world.get::<IfcSceneIndex>(root);
    let Some((model, entities)) =
        index.map(|index| (index.model().clone(), index.entities.clone()))
    else {
        return vec!["the scene, which is not loaded".into()];
    };
    let addresses = Addresses::new(&model.0);
    let not_found = RefCell::new(BTreeSet::new());
    let find = |address: &Address| {
        let entity = addresses
            .find(address)
            .and_then(|node| entities.get(node as usize).copied());
        if entity.is_none() {
            not_found
                .borrow_mut()
                .insert(format!("{} {}", address.class, address.name));
        }
        entity
    };

    let mut added: Vec<Option<Entity>> = Vec::new();
    for addition in &saved.added {
        let parent = match addition.edits.first() {
            Some(Edit::Place(Some(Link::Added(parent)), ..)) => {
                added.get(*parent).copied().flatten()
            }
            Some(Edit::Place(Some(Link::File(parent)), ..)) => find(parent),
            _ => Some(root),
        };
        let original = addition
            .original
            .as_ref()
            .and_then(|original| addresses.find(original));
        let parent = parent.filter(|parent| {
            world.get_entity(*parent).is_ok() && !is_in_file(addition, original, &addresses)
        });
        added.push(parent.map(|parent| {
            let mut entity = spawn(world, &addition.kind, parent);
            if let Some(node) = original {
                copy_identity(&mut entity, node, &model.0.nodes[node as usize]);
            }
            entity.id()
        }));
    }
    let resolve = |link: Link| match link {
        Link::File(address) => find(&address),
        Link::Added(index) => added.get(index).copied().flatten(),
    };
    let additions = added
        .iter()
        .copied()
        .zip(saved.added.iter().map(|addition| &addition.edits));
    let edited = saved
        .edited
        .iter()
        .map(|(address, edits)| (find(address), edits));
    for (entity, edits) in additions.chain(edited) {
        for (edit, entity) in edits.iter().filter_map(|edit| {
            entity.and_then(|entity| Some((edit.clone().relinked(resolve)?, entity)))
        }) {
            edit.write(world, root, entity);
        }
    }
    // What the file has dropped as well is as gone as it should be.
    for node in saved
        .deleted
        .iter()
        .filter_map(|address| addresses.find(address))
    {
        entities
            .get(node as usize)
            .map(|entity| world.try_despawn(*entity));
    }

    let mut doors = query_with_disabled::<Entity, With<IfcDoor>>(world);
    let doors: Vec<Entity> = doors
        .iter(world)
        .filter(|door| scene_of(world, *door) == Some(root))
        .collect();
    let shut = doors.into_iter().map(|door| (door, IfcDoor::default()));
    let state_of = |(
        link,
        Door {
            is_held_open,
            is_locked,
            openness,
        },
    ): (Link, Door)| {
        Some((
            resolve(link)?,
            IfcDoor {
                is_held_open,
                is_locked,
                openness,
            },
        ))
    };
    for (door, state) in shut.chain(saved.doors.iter().cloned().filter_map(state_of)) {
        if let Ok(mut door) = world.get_entity_mut(door) {
            door.insert(state);
        }
    }
    not_found.into_inner().into_iter().collect()
}

/// Whether the addition has been saved into the file since. A copy may still have the GlobalId of its original.
fn is_in_file(addition: &Addition, original: Option<u32>, addresses: &Addresses) -> bool {
    let (Kind::Product(_, global_id) | Kind::Type(_, global_id)) = &addition.kind else {
        return false;
    };
    addresses
        .with_global_id(global_id)
        .is_some_and(|node| Some(node) != original)
}

fn spawn<'w>(world: &'w mut World, kind: &Kind, parent: Entity) -> EntityWorldMut<'w> {
    let node = (ChildOf(parent), Transform::default(), Visibility::default());
    match kind.clone() {
        Kind::Product(class, global_id) => world.spawn((
            node,
            IfcProduct {
                global_id,
                ..IfcProduct::new(class)
            },
        )),
        Kind::Type(class, global_id) => world.spawn((
            node,
            IfcTypeProduct {
                global_id,
                ..IfcTypeProduct::new(class)
            },
        )),
        Kind::Map => world.spawn((node, IfcRepresentationMap)),
        Kind::Representation | Kind::Item => world.spawn(node),
    }
}
