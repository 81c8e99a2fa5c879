//! Despawns a scene's entities over several frames.
//!
//! Its top-level nodes are moved below a hidden entity, which takes them out of the scene at once.
//! From there they are despawned from the leaves up.

use bevy::prelude::*;

use super::{SceneNode, SceneState};
use crate::{
    background::drop_in_background,
    scene::{Changes, IfcFile, IfcProduct, IfcScene, IfcSceneIndex, IfcSceneStatus, children_of},
};

/// Despawning an entity that is gone already takes a small part of the time for one that is not.
const GONE_PER_NODE: usize = 64;

/// The parent of what is left of a scene.
///
/// It has no `Transform`, so that Bevy does not propagate any to what is about to go.
#[derive(Component)]
#[require(Visibility::Hidden)]
pub(crate) struct Retired {
    /// Kept to the end, so that the model is not freed on the main thread.
    index: Option<IfcSceneIndex>,
}

fn top_level_nodes(world: &World, root: Entity) -> Vec<Entity> {
    let children = children_of(world, root).iter().copied();
    children
        .filter(|child| world.get::<SceneNode>(*child).is_some())
        .collect()
}

/// Takes the model's entities out of a scene. What the app has put on the root stays.
pub(super) fn retire_scene(world: &mut World, root: Entity) {
    let nodes = top_level_nodes(world, root);
    let mut scene = world.entity_mut(root);
    let index = scene.take::<IfcSceneIndex>();
    scene.remove::<SceneState>();
    if nodes.is_empty() && index.is_none() {
        return;
    }
    let noted = world.resource::<Changes>().settings_dirty_subtrees.len();
    let parent = world.spawn(Retired { index }).id();
    // Bevy looks for a child to take away from the end of the list.
    for &node in nodes.iter().rev() {
        if let Ok(mut node) = world.get_entity_mut(node) {
            node.insert(ChildOf(parent));
        }
    }
    if let Some(mut children) = world.get_mut::<Children>(parent) {
        children.collection_mut_risky().reverse();
    }
    // There is no point in meshing them for their new parent.
    world
        .resource_mut::<Changes>()
        .settings_dirty_subtrees
        .truncate(noted);
}

pub(super) fn unload_on_removal(event: On<Remove, IfcScene>, mut commands: Commands) {
    let root = event.entity;
    commands.queue(move |world: &mut World| {
        // The event also comes when the root is despawned.
        let Ok(mut scene) = world.get_entity_mut(root) else {
            return;
        };
        if !scene.contains::<IfcScene>() {
            scene.remove::<(IfcFile, IfcSceneStatus)>();
            retire_scene(world, root);
        }
    });
}

/// Despawns about `count` of the entities below `retired`.
pub(crate) fn despawn_retired(world: &mut World, retired: Entity, count: usize) {
    if children_of(world, retired).is_empty() {
        return despawn_strays(world, retired, count);
    }
    for _ in 0..count {
        let Some((parent, leaf)) = last_leaf(world, retired) else {
            break;
        };
        world.try_despawn(leaf).ok();
        // A list that was saved without its entities names some that never were its children.
        if let Some(mut children) = world.get_mut::<Children>(parent) {
            children.collection_mut_risky().pop_if(|last| *last == leaf);
        }
    }
}

/// The last entity that can be despawned whole, with its parent: a representation, a type, or a
/// product that has no children left.
fn last_leaf(world: &World, retired: Entity) -> Option<(Entity, Entity)> {
    let mut parent = retired;
    loop {
        let child = *children_of(world, parent).last()?;
        if world.get::<IfcProduct>(child).is_none() || children_of(world, child).is_empty() {
            return Some((parent, child));
        }
        parent = child;
    }
}

/// Despawns the nodes that the app had moved out of the scene, and in the end `retired` itself.
fn despawn_strays(world: &mut World, retired: Entity, count: usize) {
    let Some(mut state) = world.get_mut::<Retired>(retired) else {
        return;
    };
    let strays = state.index.as_mut().map(|index| {
        let kept = index.entities.len().saturating_sub(GONE_PER_NODE * count);
        index.entities.split_off(kept)
    });
    match strays {
        Some(strays) if !strays.is_empty() => {
            for stray in strays {
                world.try_despawn(stray).ok();
            }
        }
        _ => {
            drop_in_background(state.index.take());
            world.despawn(retired);
        }
    }
}
