//! Relationships beside the hierarchy.

use bevy::{
    ecs::{
        entity::{ComponentCloneCtx, SourceComponent},
        relationship::Relationship,
    },
    prelude::*,
};

macro_rules! links {
    ($($(#[$doc:meta])* $source:ident => $(#[$target_doc:meta])* $target:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
        #[reflect(Component)]
        #[relationship(relationship_target = $target)]
        #[require(Linked)]
        pub struct $source(#[entities] pub Entity);

        $(#[$target_doc])*
        #[derive(Component, Debug, PartialEq, Eq, Deref, Reflect)]
        #[reflect(Component)]
        #[relationship_target(relationship = $source)]
        #[require(Linked)]
        pub struct $target(Vec<Entity>);
    )*};
}

links! {
    /// On a product: its type.
    OccurrenceOf =>
    /// On a type: the products of that type.
    Occurrences;

    /// On a mapped item: the representation map that it draws.
    InstanceOf =>
    /// On a representation map: the mapped items that draw it.
    Instances;

    /// On an opening: the product that its body is cut out of.
    VoidsElement =>
    /// On a product: the openings that are cut out of it and of its parts.
    Openings;

    /// On a door or a window: the opening that it sits in.
    FillsOpening =>
    /// On an opening: the doors and windows that sit in it.
    Fillings;
}

/// On both ends of a link. It keeps links whole when a subtree is cloned.
///
/// Bevy clones level by level, and expects the target of a link to come before its source. An
/// opening lies deeper than the door that fills it, so here the target often comes later.
#[derive(Component, Default)]
#[component(clone_behavior = Custom(clone_links))]
struct Linked;

fn clone_links(_: &SourceComponent, context: &mut ComponentCloneCtx) {
    let original = context.source();
    let clone = context.target();
    context.queue_deferred(move |world, mapper| {
        let mut repair = LinkRepair {
            world,
            mapper,
            original,
            clone,
        };
        let occurrences = repair.prepare::<OccurrenceOf>();
        let instances = repair.prepare::<InstanceOf>();
        let openings = repair.prepare::<VoidsElement>();
        let fillings = repair.prepare::<FillsOpening>();
        // Commands run once the clone has its components, whose empty lists would undo these links.
        world.commands().queue(move |world: &mut World| {
            link_all(world, occurrences, OccurrenceOf(clone));
            link_all(world, instances, InstanceOf(clone));
            link_all(world, openings, VoidsElement(clone));
            link_all(world, fillings, FillsOpening(clone));
        });
    });
}

struct LinkRepair<'a> {
    world: &'a mut World,
    mapper: &'a mut dyn EntityMapper,
    original: Entity,
    clone: Entity,
}

impl LinkRepair<'_> {
    /// Returns the sources that were cloned before their target, with their links taken off.
    fn prepare<L: Relationship>(&mut self) -> Vec<Entity> {
        // A target whose turn is still to come must exist for Bevy to link to it.
        if let Some(link) = self.world.get::<L>(self.original) {
            let target = self.mapper.get_mapped(link.get());
            self.world.spawn_empty_at(target).ok();
        }

        let sources = self.world.get::<L::RelationshipTarget>(self.original);
        let sources: Vec<Entity> = sources
            .into_iter()
            .flat_map(RelationshipTarget::iter)
            .collect();
        let mut early = Vec::new();
        for source in sources {
            let clone = self.mapper.get_mapped(source);
            if clone != source && clone != self.clone && self.world.get::<L>(clone).is_some() {
                self.world.entity_mut(clone).remove::<L>();
                early.push(clone);
            }
        }
        early
    }
}

fn link_all(world: &mut World, sources: Vec<Entity>, link: impl Relationship + Copy) {
    for source in sources {
        if let Ok(mut source) = world.get_entity_mut(source) {
            source.insert(link);
        }
    }
}
