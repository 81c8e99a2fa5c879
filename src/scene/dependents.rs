//! Follows the links from what changed to the items that may depend on it: from a product to its
//! items, from a map to its instances, and from an opening to its host.
//!
//! It errs on the side of too many. An item whose inputs turn out the same is not meshed again.

use bevy::prelude::*;
use foldhash::HashSet;

use super::{
    Changes, Drawable, FillsOpening, IfcProduct, IfcRepresentation, Instances, Nested, Occurrences,
    VoidsElement, children_of, display::refresh_display, parent_of,
};

/// Looking at an entity's children takes about a quarter of the time of deciding what it shows.
const DESCENTS_PER_DECISION: usize = 4;

/// Works through about `count` of the [`Changes`], and returns the items that they concern.
/// `None` if there were none to work through.
pub(crate) fn follow_changes(world: &mut World, count: usize) -> Option<Vec<Entity>> {
    if world.resource::<Changes>().to_follow() == 0 {
        return None;
    }
    let mut changes = std::mem::take(&mut *world.resource_mut::<Changes>());
    for _ in 0..DESCENTS_PER_DECISION * count {
        descend(world, &mut changes);
    }
    *world.resource_mut::<Changes>() = changes;

    for _ in 0..count {
        let Some(representation) = world.resource_mut::<Changes>().visibility_dirty.pop() else {
            break;
        };
        let changed = refresh_display(world, representation);
        world.resource_mut::<Changes>().changed.extend(changed);
    }
    let changed = std::mem::take(&mut world.resource_mut::<Changes>().changed);
    Some(dependent_items(world, changed))
}

/// Passes a change that concerns a whole subtree one level down.
fn descend(world: &World, changes: &mut Changes) {
    let is_representation = |entity: Entity| world.get::<IfcRepresentation>(entity).is_some();
    if let Some(entity) = changes.visibility_dirty_subtrees.pop() {
        for &child in children_of(world, entity) {
            if is_representation(child) {
                changes.visibility_dirty.push(child);
            } else {
                changes.visibility_dirty_subtrees.push(child);
            }
        }
    }
    if let Some(entity) = changes.settings_dirty_subtrees.pop() {
        for &child in children_of(world, entity) {
            if is_representation(child) {
                changes.visibility_dirty.push(child);
                changes.changed.push(child);
            } else if world.get::<Drawable>(child).is_some() {
                changes.changed.push(child);
            } else {
                changes.settings_dirty_subtrees.push(child);
            }
        }
    }
}

fn dependent_items(world: &World, mut changed: Vec<Entity>) -> Vec<Entity> {
    let mut items = Vec::new();
    let mut visited = HashSet::default();
    let mut followed_representations = HashSet::default();
    while let Some(id) = changed.pop() {
        let Ok(entity) = world.get_entity(id) else {
            continue;
        };
        if !visited.insert(id) {
            continue;
        }
        let representation = if entity.contains::<Drawable>() {
            items.push(id);
            parent_of(world, id)
        } else if entity.contains::<IfcRepresentation>() {
            changed.extend(children_of(world, id));
            Some(id)
        } else {
            add_dependents_of_product(world, entity, &mut changed);
            None
        };
        if let Some(representation) = representation
            && followed_representations.insert(representation)
        {
            add_users_of_representation(world, representation, &mut changed);
        }
    }
    items
}

fn add_dependents_of_product(world: &World, product: EntityRef, changed: &mut Vec<Entity>) {
    for &child in children_of(world, product.id()) {
        if world.get::<IfcRepresentation>(child).is_some() || inherits_openings(world, child) {
            changed.push(child);
        }
    }
    if let Some(occurrences) = product.get::<Occurrences>() {
        changed.extend(occurrences.iter());
    }
    if let Some(VoidsElement(host)) = product.get() {
        changed.push(*host);
    }
}

fn add_users_of_representation(world: &World, representation: Entity, changed: &mut Vec<Entity>) {
    if let Some(instances) = world.get::<Instances>(representation) {
        changed.extend(instances.iter());
    }
    let product = parent_of(world, representation);
    if let Some(VoidsElement(host)) = product.and_then(|product| world.get(product)) {
        changed.push(*host);
    }
}

/// Whether a product is a part that its parent's openings cut. A door in a wall is not, nor is a
/// wall in a storey.
pub(crate) fn inherits_openings(world: &World, entity: Entity) -> bool {
    const NEVER_CUT: [&str; 3] = ["IfcDoor", "IfcWindow", "IfcFeatureElement"];

    let whole = parent_of(world, entity).and_then(|whole| world.get::<IfcProduct>(whole));
    if !whole.is_some_and(|whole| whole.class.is_a("IfcElement")) {
        return false;
    }
    let part = world.entity(entity);
    if part.contains::<VoidsElement>()
        || part.contains::<FillsOpening>()
        || part.contains::<Nested>()
    {
        return false;
    }
    part.get::<IfcProduct>()
        .is_some_and(|product| !NEVER_CUT.iter().any(|class| product.class.is_a(class)))
}
