//! Copies products.

use bevy::{ecs::entity::EntityHashMap, prelude::*};

use crate::{
    meshing::IfcMeshPart,
    scene::{FillsOpening, IfcProduct, VoidsElement, children_of},
};

/// On a copy: the first of the copies that it was made with. Saving relates those to each other.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(crate) struct CopiedWith(pub Entity);

/// Clones products with all below them, beside the originals. Returns the copies, in the same order.
///
/// A door that is copied with its opening fills the copy of that, and one that is copied alone fills
/// none. Copies have no GlobalId until they are saved. They keep the STEP id of their original,
/// whose properties they have. What is copied in one call keeps its joins, its connections of ports
/// and its space boundaries within itself.
pub fn duplicate(world: &mut World, products: &[Entity]) -> Vec<Entity> {
    let mut copies = Vec::new();
    let mut pairs = EntityHashMap::default();
    for &product in products {
        let Ok(mut original) = world.get_entity_mut(product) else {
            continue;
        };
        let copy = original.clone_and_spawn_with_opt_out(|builder| {
            builder.linked_cloning(true);
        });
        world.flush();
        copies.push(copy);
        pair_up(world, product, copy, &mut pairs);
    }

    for (&original, &copy) in &pairs {
        let opening = world.get::<FillsOpening>(original);
        let opening = opening.and_then(|opening| pairs.get(&opening.0)).copied();
        let host = world.get::<VoidsElement>(original);
        let host = host.and_then(|host| pairs.get(&host.0)).copied();

        let mut copy = world.entity_mut(copy);
        // Parts bear what the app has put on the original's, such as a highlight.
        if copy.contains::<IfcMeshPart>() {
            copy.despawn();
            continue;
        }
        if let Some(mut product) = copy.get_mut::<IfcProduct>() {
            product.global_id.clear();
            copy.insert(CopiedWith(copies[0]));
        }
        copy.remove::<FillsOpening>();
        if let Some(opening) = opening {
            copy.insert(FillsOpening(opening));
        }
        if let Some(host) = host {
            copy.insert(VoidsElement(host));
        }
    }
    copies
}

/// Finds the clone of each entity at and below `original`. Cloning keeps the order of children.
fn pair_up(world: &World, original: Entity, copy: Entity, pairs: &mut EntityHashMap<Entity>) {
    let mut unvisited = vec![(original, copy)];
    while let Some((original, copy)) = unvisited.pop() {
        pairs.insert(original, copy);
        if world.get::<IfcMeshPart>(original).is_none() {
            let [originals, copies] =
                [original, copy].map(|parent| children_of(world, parent).iter().copied());
            unvisited.extend(originals.zip(copies));
        }
    }
}
