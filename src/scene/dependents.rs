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
        let Some(representation) = world.resource_mut::<Changes>().undecided.pop() else {
            break;
        };
        let changed = refresh_display(world, representation);
        world.resource_mut::<Changes>().touched.extend(changed);
    }
    let touched = std::mem::take(&mut world.resource_mut::<Changes>().touched);
    Some(dependent_items(world, touched))
}

/// Passes a change that concerns a whole subtree one level down.
fn descend(world: &World, changes: &mut Changes) {
    let is_representation = |entity: Entity| world.get::<IfcRepresentation>(entity).is_some();
    if let Some(entity) = changes.switched.pop() {
        for &child in children_of(world, entity) {
            if is_representation(child) {
                changes.undecided.push(child);
            } else {
                changes.switched.push(child);
            }
        }
    }
    if let Some(entity) = changes.reconfigured.pop() {
        for &child in children_of(world, entity) {
            if is_representation(child) {
                changes.undecided.push(child);
                changes.touched.push(child);
            } else if world.get::<Drawable>(child).is_some() {
                changes.touched.push(child);
            } else {
                changes.reconfigured.push(child);
            }
        }
    }
}

fn dependent_items(world: &World, mut touched: Vec<Entity>) -> Vec<Entity> {
    let mut items = Vec::new();
    let mut visited = HashSet::default();
    let mut followed_representations = HashSet::default();
    while let Some(id) = touched.pop() {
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
            touched.extend(children_of(world, id));
            Some(id)
        } else {
            add_dependents_of_product(world, entity, &mut touched);
            None
        };
        if let Some(representation) = representation
            && followed_representations.insert(representation)
        {
            add_users_of_representation(world, representation, &mut touched);
        }
    }
    items
}

fn add_dependents_of_product(world: &World, product: EntityRef, touched: &mut Vec<Entity>) {
    for &child in children_of(world, product.id()) {
        if world.get::<IfcRepresentation>(child).is_some() || inherits_openings(world, child) {
            touched.push(child);
        }
    }
    if let Some(occurrences) = product.get::<Occurrences>() {
        touched.extend(occurrences.iter());
    }
    if let Some(VoidsElement(host)) = product.get() {
        touched.push(*host);
    }
}

fn add_users_of_representation(world: &World, representation: Entity, touched: &mut Vec<Entity>) {
    if let Some(instances) = world.get::<Instances>(representation) {
        touched.extend(instances.iter());
    }
    let product = parent_of(world, representation);
    if let Some(VoidsElement(host)) = product.and_then(|product| world.get(product)) {
        touched.push(*host);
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
