//! What goes with a product.

use bevy::{ecs::entity::EntityIndexSet, prelude::*};

use crate::scene::{Fillings, FillsOpening, IfcProduct, children_of, lineage};

/// The products, with the doors and windows in their openings, and the openings that only they fill.
///
/// None of those that are returned is below another, so each is to be edited once.
pub fn with_dependents(world: &World, products: &[Entity]) -> Vec<Entity> {
    let mut found = EntityIndexSet::default();
    let is_product = |entity: &Entity| world.get::<IfcProduct>(*entity).is_some();
    let mut unvisited: Vec<Entity> = products.iter().rev().copied().filter(is_product).collect();
    while let Some(product) = unvisited.pop() {
        if !found.insert(product) {
            continue;
        }
        unvisited.extend(
            children_of(world, product)
                .iter()
                .copied()
                .filter(is_product),
        );
        unvisited.extend(fillings(world, product));
        if let Some(&FillsOpening(opening)) = world.get(product)
            && fillings(world, opening).all(|filling| found.contains(&filling))
        {
            unvisited.push(opening);
        }
    }
    let is_topmost = |product: &Entity| {
        let mut ancestors = lineage(world, *product).skip(1);
        !ancestors.any(|ancestor| found.contains(&ancestor.id()))
    };
    found.iter().copied().filter(is_topmost).collect()
}

fn fillings(world: &World, opening: Entity) -> impl Iterator<Item = Entity> {
    let fillings = world.get::<Fillings>(opening);
    fillings.into_iter().flat_map(RelationshipTarget::iter)
}
