//! Ways up and down the hierarchy, for code that holds the whole world.

use bevy::prelude::*;

use super::IfcScene;

/// How far up a lineage is followed, in case an edit has made the hierarchy a cycle.
const DEEPEST: usize = 4096;

pub(crate) fn parent_of(world: &World, entity: Entity) -> Option<Entity> {
    world.get::<ChildOf>(entity).map(ChildOf::parent)
}

pub(crate) fn children_of(world: &World, entity: Entity) -> &[Entity] {
    world
        .get::<Children>(entity)
        .map_or(&[], |children| children)
}

/// An entity, and then its ancestors.
pub(crate) fn lineage(world: &World, entity: Entity) -> impl Iterator<Item = EntityRef<'_>> {
    let parent = |child: &EntityRef| world.get_entity(child.get::<ChildOf>()?.parent()).ok();
    std::iter::successors(world.get_entity(entity).ok(), parent).take(DEEPEST)
}

/// The root of the scene that an entity is in.
pub(crate) fn scene_of(world: &World, entity: Entity) -> Option<Entity> {
    let root = lineage(world, entity).find(EntityRef::contains::<IfcScene>)?;
    Some(root.id())
}
