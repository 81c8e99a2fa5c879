//! Refuses to export what is not whole yet, since the file would silently lack it.

use std::io;

use bevy::{ecs::entity::EntityHashSet, prelude::*};

use crate::{
    background::IfcActivity,
    meshing::{IfcStreamStatus, meshed_shape},
    scene::{IfcSceneStatus, children_of, lineage, shape_of},
};

/// Fails unless every scene at, above or below `roots` is ready, and every edit has its mesh.
pub(super) fn require_ready(world: &World, roots: &[Entity]) -> io::Result<()> {
    let activity = world.get_resource::<IfcActivity>();
    let mut awaits_mesh = activity.is_some_and(IfcActivity::is_meshing);
    let above = roots.iter().flat_map(|root| lineage(world, *root));
    let below = subtrees(world, roots).filter_map(|entity| world.get_entity(entity).ok());
    for entity in above.chain(below) {
        if (entity.get()).is_some_and(|status| !matches!(status, &IfcSceneStatus::Ready)) {
            return Err(io::Error::other("the scene is not ready"));
        }
        if let Some(stream) = entity
            .get::<IfcStreamStatus>()
            .filter(|own| own.loaded < own.cells)
        {
            let reason = stream
                .errors
                .first()
                .map_or("only a part of the pack is loaded", |own| own);
            return Err(io::Error::other(reason));
        }
        // An edit of this frame is not queued yet. A shape that holds NaN differs even from itself.
        let shapes = meshed_shape(entity).zip(shape_of(entity));
        awaits_mesh |= shapes.is_some_and(|(meshed, own)| *meshed != own && meshed.eq(&meshed));
    }
    match awaits_mesh {
        true => Err(io::Error::other("an edit is still waiting for its mesh")),
        false => Ok(()),
    }
}

/// The roots and their descendants, depth first, each once.
pub(super) fn subtrees<'w>(
    world: &'w World,
    roots: &[Entity],
) -> impl Iterator<Item = Entity> + use<'w> {
    let mut unvisited: Vec<Entity> = roots.iter().rev().copied().collect();
    let mut visited = EntityHashSet::default();
    std::iter::from_fn(move || {
        loop {
            let entity = unvisited.pop()?;
            if visited.insert(entity) {
                unvisited.extend(children_of(world, entity).iter().rev());
                return Some(entity);
            }
        }
    })
}
