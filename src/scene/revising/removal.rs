//! What a new revision no longer has. It goes, unless the user's work depends on it.

use bevy::{ecs::entity::EntityHashSet, prelude::*};

use super::{Conflict, ConflictKind, merge::Merge, renumber::orphan};
use crate::scene::{
    Edit, IfcProduct, IfcTypeProduct, InstanceOf, OccurrenceOf, Placement, SceneFrame, children_of,
    is_node, lineage, parent_of, scene_of, world_frame,
};

/// These nodes of a scene are despawned next, with all that is below them.
#[derive(Event)]
pub(crate) struct AboutToRemove {
    pub root: Entity,
    pub nodes: Vec<Entity>,
}

fn is_object(world: &World, entity: Entity) -> bool {
    world.get::<IfcProduct>(entity).is_some() || world.get::<IfcTypeProduct>(entity).is_some()
}

/// The type and the map that a node cannot be drawn without.
fn needs_of(world: &World, entity: Entity) -> impl Iterator<Item = Entity> + use<> {
    let kind = world.get::<OccurrenceOf>(entity).map(|link| link.0);
    kind.into_iter()
        .chain(world.get::<InstanceOf>(entity).map(|link| link.0))
}

/// Returns the nodes that go, and those that stay though the file has dropped them. Those become the user's own.
pub(super) fn sort_out(
    world: &mut World,
    merge: &mut Merge,
    in_file: &EntityHashSet,
) -> (EntityHashSet, Vec<Entity>) {
    let saved_additions = merge
        .own
        .iter()
        .filter(|(_, own)| own.is_saved_addition())
        .map(|(entity, _)| entity);
    let dropped = merge.old_entities.iter().chain(saved_additions).copied();
    let mut doomed: EntityHashSet = dropped
        .filter(|entity| !in_file.contains(entity) && world.get_entity(*entity).is_ok())
        .collect();

    // The product that a node belongs to, as far up as the file has dropped it.
    let unit_of = |doomed: &EntityHashSet, node: Entity| {
        let up = |below: &Entity| {
            parent_of(world, *below)
                .filter(|above| !is_object(world, *below) && doomed.contains(above))
        };
        std::iter::successors(Some(node), up).last().unwrap_or(node)
    };
    let mut edited = Vec::new();
    let mut needed = Vec::new();
    for (&entity, own) in merge.own.iter().filter(|(_, own)| own.is_present) {
        let is_addition = own.base.is_none();
        if doomed.contains(&entity) && !own.edits.is_empty() {
            edited.push(unit_of(&doomed, entity));
        } else if is_addition && !is_object(world, entity) {
            edited.extend(
                parent_of(world, entity)
                    .filter(|parent| doomed.contains(parent))
                    .map(|parent| unit_of(&doomed, parent)),
            );
        }
        if is_addition || !own.edits.is_empty() {
            needed.extend(needs_of(world, entity));
        }
    }
    edited.sort_unstable();
    edited.dedup();
    let conflicts = edited
        .iter()
        .map(|unit| Conflict::new(world, merge.root, *unit, ConflictKind::Removed));
    merge.conflicts.extend(conflicts.collect::<Vec<_>>());

    let mut kept = Vec::new();
    needed.extend(edited);
    while let Some(node) = needed.pop() {
        let mut unvisited = vec![unit_of(&doomed, node)];
        while let Some(node) = unvisited.pop() {
            if doomed.remove(&node) {
                kept.push(node);
                needed.extend(needs_of(world, node));
                unvisited.extend(
                    children_of(world, node)
                        .iter()
                        .filter(|child| !is_object(world, **child)),
                );
            }
        }
    }
    for node in &kept {
        if let Ok(mut entity) = world.get_entity_mut(*node) {
            orphan(&mut entity, merge.revision.old_model());
        }
    }
    (doomed, kept)
}

/// Moves the nodes that stay from below those that go, to where they are in the world. Returns the topmost that go.
pub(super) fn free_survivors(
    world: &mut World,
    root: Entity,
    doomed: &EntityHashSet,
) -> Vec<Entity> {
    let children = doomed
        .iter()
        .filter(|node| scene_of(world, **node) == Some(root))
        .flat_map(|node| children_of(world, *node));
    let survives =
        |child: &Entity| !doomed.contains(child) && world.get_entity(*child).is_ok_and(is_node);
    for survivor in children.copied().filter(survives).collect::<Vec<_>>() {
        let stays = |entity: &Entity| !doomed.contains(entity);
        let above = lineage(world, survivor)
            .skip(1)
            .map(|entity| entity.id())
            .find(stays);
        let parent = above.filter(|parent| *parent != root);
        let is_in_file_frame = parent.is_none() && world.get::<IfcProduct>(survivor).is_some();
        let in_root = world
            .get::<SceneFrame>(root)
            .filter(|_| is_in_file_frame)
            .map(|frame| frame.0);
        let outer = world_frame(world, parent.unwrap_or(root)) * in_root.unwrap_or_default();
        let anchor = world
            .get::<Placement>(survivor)
            .map(|placement| placement.anchor);
        Edit::Place(
            parent,
            outer.inverse() * world_frame(world, survivor),
            anchor.unwrap_or_default(),
        )
        .write(world, root, survivor);
    }
    let is_topmost =
        |node: &Entity| !parent_of(world, *node).is_some_and(|parent| doomed.contains(&parent));
    let mut topmost: Vec<Entity> = doomed.iter().copied().filter(is_topmost).collect();
    // Bevy looks for a child to take away from the end of its parent's list.
    topmost.sort_unstable_by_key(|node| std::cmp::Reverse(node.index_u32()));
    topmost
}
