//! Refuses to export what is not whole yet, since the file would silently lack it.

use std::io;

use bevy::{ecs::entity::EntityHashSet, prelude::*};

use crate::{
    background::IfcActivity,
    meshing::{IfcStreamStatus, meshed_shape},
    scene::{IfcSceneStatus, children_of, lineage, shape_of},
};

const AWAITS_MESH: &str = "an edit is still waiting for its mesh";

/// Fails unless every scene at, above or below `roots` is ready, and every edit has its mesh.
pub(super) fn require_ready(world: &World, roots: &[Entity]) -> io::Result<()> {
    require_ready_above(world, roots)?;
    let mut below = subtrees(world, roots).filter_map(|entity| world.get_entity(entity).ok());
    below.try_for_each(require_whole)
}

/// The same, for a caller that goes on to [`require_whole`] of all below the roots.
pub(super) fn require_ready_above(world: &World, roots: &[Entity]) -> io::Result<()> {
    let mut above = roots.iter().flat_map(|root| lineage(world, *root));
    above.try_for_each(require_whole)?;
    match world.get_resource().is_some_and(IfcActivity::is_meshing) {
        true => Err(io::Error::other(AWAITS_MESH)),
        false => Ok(()),
    }
}

pub(super) fn require_whole(entity: EntityRef) -> io::Result<()> {
    if (entity.get()).is_some_and(|status| !matches!(status, &IfcSceneStatus::Ready)) {
        return Err(io::Error::other("the scene is not ready"));
    }
    let stream = entity.get::<IfcStreamStatus>();
    if let Some(stream) = stream.filter(|own| own.loaded < own.cells) {
        let reason = stream.errors.first().map(String::as_str);
        return Err(io::Error::other(
            reason.unwrap_or("only a part of the pack is loaded"),
        ));
    }
    // An edit of this frame is not queued yet. A shape that holds NaN differs even from itself.
    let shapes = meshed_shape(entity).and_then(|meshed| Some((meshed, shape_of(entity)?)));
    match shapes.is_some_and(|(meshed, own)| *meshed != own && meshed.eq(&meshed)) {
        true => Err(io::Error::other(AWAITS_MESH)),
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
