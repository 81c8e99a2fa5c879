//! Moves, deletes and copies products with what depends on them, in ways that can be undone.

use std::ops::BitOr;

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use glam::{DAffine3, DQuat, DVec3};

use crate::{
    edit::{self, Pose},
    scene::{
        FillsOpening, IfcSceneIndex, OccurrenceOf, VoidsElement, children_of, scene_of, to_bevy,
        world_frame,
    },
    ui::inspector::{IfcHistory, IfcSelection, actions},
};

/// Products and their dependents as they stood before a motion.
pub struct Moving(Vec<(Entity, Pose)>);

impl Moving {
    pub fn new(world: &World, products: &[Entity]) -> Self {
        let entities = edit::with_dependents(world, products).into_iter();
        let placed = entities.filter_map(|entity| Some((entity, Pose::of(world, entity)?)));
        Self(placed.collect())
    }

    /// The edit that puts them where `motion`, in the world's axes, takes them from there.
    pub fn by(&self, world: &World, motion: DAffine3) -> impl Command<Out = ()> + use<> {
        let shift =
            |(entity, before): &(Entity, Pose)| (*entity, before.shifted(world, *entity, motion));
        let mut poses: Vec<_> = self.0.iter().map(shift).collect();
        let first = poses.first().map(|(entity, _)| *entity);
        IfcHistory::command::<Pose>(first, move |world| {
            let swaps = poses
                .iter_mut()
                .map(|(entity, pose)| pose.swap(world, *entity));
            swaps.fold(false, BitOr::bitor)
        })
    }
}

/// The motion that turns about a point.
pub fn turn_about(centre: DVec3, turn: DQuat) -> DAffine3 {
    DAffine3::from_rotation_translation(turn, centre - turn * centre)
}

pub fn delete(world: &mut World, products: &[Entity]) {
    let mut presence = Presence::of(edit::with_dependents(world, products));
    let first = products.first().copied();
    IfcHistory::command::<Presence>(first, move |world| presence.toggle(world)).apply(world);
}

/// The copies stand beside their originals, and are selected.
pub fn duplicate(world: &mut World, products: &[Entity]) {
    let originals = edit::with_dependents(world, products);
    let Some(first) = originals.first() else {
        return;
    };
    let sideways = to_bevy(world_frame(world, *first).x_axis).normalize_or(DVec3::X);
    let bounds = actions::bounds(world, originals.clone());
    let size = bounds.map_or(Vec3A::ONE, |bounds| bounds.max - bounds.min);
    // Bounds are in `f32`, whose noise must not reach the file.
    let millimetres = (size.as_dvec3().dot(sideways.abs()) * 1e3).round();
    let motion = DAffine3::from_translation(sideways * millimetres / 1e3);

    let copies = edit::duplicate(world, &originals);
    edit::shift_exact(world, &copies, motion);
    let pairs = originals.iter().zip(&copies);
    let chosen = pairs.filter(|(original, _)| products.contains(original));
    world
        .resource_mut::<IfcSelection>()
        .set(chosen.map(|(_, copy)| *copy));

    let first = copies.first().copied();
    let mut presence = Presence::of(copies);
    IfcHistory::record::<Presence>(world, first, move |world| presence.toggle(world));
}

/// Takes products out of their scene, and puts them back.
///
/// They are disabled and not despawned, so that other steps of the history still find them.
struct Presence {
    products: Vec<Entity>,
    /// Empty while the products are in their scene.
    ties: Vec<Ties>,
}

/// How a product was tied into its scene.
struct Ties {
    product: Entity,
    /// With the product's place among its children.
    parent: Option<(Entity, usize)>,
    host: Option<VoidsElement>,
    opening: Option<FillsOpening>,
    kind: Option<OccurrenceOf>,
}

/// On a deleted product: the root that it is despawned with.
#[derive(Component)]
#[relationship(relationship_target = Deleted)]
pub struct DeletedFrom(Entity);

#[derive(Component)]
#[relationship_target(relationship = DeletedFrom, linked_spawn)]
pub struct Deleted(Vec<Entity>);

/// Nothing can be put back into a scene that has been loaded again.
pub fn forget_deleted(
    event: On<Insert, IfcSceneIndex>,
    scenes: Query<&Deleted>,
    mut commands: Commands,
) {
    for product in scenes.get(event.entity).into_iter().flat_map(Deleted::iter) {
        commands.entity(product).try_despawn();
    }
}

impl Presence {
    fn of(products: Vec<Entity>) -> Self {
        Self {
            products,
            ties: Vec::new(),
        }
    }

    /// Returns false if the products are gone.
    fn toggle(&mut self, world: &mut World) -> bool {
        self.products
            .retain(|product| world.get_entity(*product).is_ok());
        if self.ties.is_empty() {
            let cut = |product: &Entity| Ties::cut(world, *product);
            self.ties = self.products.iter().map(cut).collect();
            let selected = world.resource::<IfcSelection>().entities().iter().copied();
            let is_left = |entity: &Entity| world.get::<Disabled>(*entity).is_none();
            let left: Vec<Entity> = selected.filter(is_left).collect();
            world.resource_mut::<IfcSelection>().set(left);
        } else {
            // In reverse, each finds its siblings as it left them.
            while let Some(ties) = self.ties.pop() {
                ties.restore(world);
            }
        }
        !self.products.is_empty()
    }
}

impl Ties {
    fn cut(world: &mut World, product: Entity) -> Self {
        let root = scene_of(world, product);
        let parent = world.get::<ChildOf>(product).and_then(|&ChildOf(parent)| {
            let siblings = children_of(world, parent);
            Some((
                parent,
                siblings.iter().position(|sibling| *sibling == product)?,
            ))
        });
        let mut entity = world.entity_mut(product);
        let ties = Self {
            product,
            parent,
            host: entity.take(),
            opening: entity.take(),
            kind: entity.take(),
        };
        entity.remove::<ChildOf>();
        if let Some(root) = root {
            entity.insert(DeletedFrom(root));
        }
        entity.insert_recursive::<Children>(Disabled);
        ties
    }

    fn restore(self, world: &mut World) {
        let Ok(mut entity) = world.get_entity_mut(self.product) else {
            return;
        };
        entity.remove_recursive::<Children, Disabled>();
        entity.remove::<DeletedFrom>();
        if let Some(host) = self.host {
            entity.insert(host);
        }
        if let Some(opening) = self.opening {
            entity.insert(opening);
        }
        if let Some(kind) = self.kind {
            entity.insert(kind);
        }
        if let Some((parent, index)) = self.parent
            && let Ok(mut parent) = world.get_entity_mut(parent)
        {
            parent.insert_child(index, self.product);
        }
    }
}
