//! Hiding and isolating, in a way that can be taken back.

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};

use super::lookup;
use crate::scene::{IfcBody, IfcProduct, IfcRepresentation, IfcScene, lineage};

/// What each entity's `Visibility` was before the inspector changed it.
#[derive(Resource, Default)]
pub(super) struct Overrides(EntityHashMap<Visibility>);

impl Overrides {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Unlike `InheritedVisibility`, this is right straight after a change.
pub(super) fn is_shown(world: &World, entity: Entity) -> bool {
    let mut line = lineage(world, entity).filter_map(|above| above.get::<Visibility>());
    line.find(|visibility| **visibility != Visibility::Inherited) != Some(&Visibility::Hidden)
}

fn set(world: &mut World, entity: Entity, visibility: Visibility) {
    if let Some(before) = world
        .get_mut::<Visibility>(entity)
        .and_then(|mut own| own.replace_if_neq(visibility))
    {
        world
            .resource_mut::<Overrides>()
            .0
            .entry(entity)
            .or_insert(before);
    }
}

pub(super) fn hide(world: &mut World, entities: &[Entity]) {
    let hidden: EntityHashSet = lookup::placed(world, entities).into_iter().collect();
    // What was isolated would show through a hidden ancestor.
    let shows_through = |entity: &Entity| {
        world.get(*entity) == Some(&Visibility::Visible)
            && lineage(world, *entity).any(|above| hidden.contains(&above.id()))
    };
    let inside: Vec<Entity> = world
        .resource::<Overrides>()
        .0
        .keys()
        .copied()
        .filter(shows_through)
        .collect();
    inside
        .into_iter()
        .for_each(|entity| set(world, entity, Visibility::Inherited));
    hidden
        .into_iter()
        .for_each(|entity| set(world, entity, Visibility::Hidden));
}

pub(super) fn show(world: &mut World, entities: &[Entity]) {
    for entity in lookup::placed(world, entities) {
        let parent_shows = world
            .get::<ChildOf>(entity)
            .is_none_or(|parent| is_shown(world, parent.0));
        set(
            world,
            entity,
            if parent_shows {
                Visibility::Inherited
            } else {
                Visibility::Visible
            },
        );
    }
}

pub(super) fn isolate(world: &mut World, entities: &[Entity]) {
    let entities = lookup::placed(world, entities);
    let kept: EntityHashSet = entities
        .iter()
        .map(|entity| lookup::owner(world, *entity).unwrap_or(*entity))
        .collect();
    if kept.iter().all(|entity| world.get_entity(*entity).is_err()) {
        return;
    }
    show_all(world);
    let mut hidden: Vec<Entity> = world
        .query_filtered::<Entity, With<IfcScene>>()
        .iter(world)
        .collect();
    let mut switched: Vec<Entity> = Vec::new();
    for &entity in &entities {
        if world.get::<IfcRepresentation>(entity).is_some() {
            switched.push(entity);
        } else {
            // Or an isolated space or opening would leave the view empty.
            switched.extend(lookup::children_with::<IfcBody>(world, entity).map(|(body, _)| body));
        }
    }
    for &product in kept
        .iter()
        .filter(|product| lookup::has_body(world, **product))
    {
        hidden.extend(lookup::children_with::<IfcProduct>(world, product).map(|(child, _)| child));
    }
    hidden
        .into_iter()
        .for_each(|entity| set(world, entity, Visibility::Hidden));
    switched
        .into_iter()
        .for_each(|entity| set(world, entity, Visibility::Inherited));
    kept.into_iter()
        .for_each(|entity| set(world, entity, Visibility::Visible));
}

pub(super) fn show_all(world: &mut World) {
    for (entity, before) in std::mem::take(&mut world.resource_mut::<Overrides>().0) {
        if let Some(mut visibility) = world.get_mut::<Visibility>(entity) {
            visibility.set_if_neq(before);
        }
    }
}

/// The entities that the inspector has given a visibility.
pub(super) fn overridden(world: &World, wanted: Visibility) -> impl Iterator<Item = Entity> {
    let all = world.resource::<Overrides>().0.keys().copied();
    all.filter(move |entity| world.get(*entity) == Some(&wanted))
}

/// The opposite of [`overridden`].
pub(super) fn restore(world: &mut World, hidden: &[Entity], shown: &[Entity]) {
    show_all(world);
    hidden
        .iter()
        .for_each(|entity| set(world, *entity, Visibility::Hidden));
    for &entity in shown {
        let bodies: Vec<Entity> = lookup::children_with::<IfcBody>(world, entity)
            .map(|(body, _)| body)
            .collect();
        bodies
            .into_iter()
            .for_each(|body| set(world, body, Visibility::Inherited));
        set(world, entity, Visibility::Visible);
    }
}
