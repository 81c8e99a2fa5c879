//! What an item is there for, going by the entities above it.

use bevy::prelude::*;

use crate::scene::{IfcBody, IfcRepresentation, has_substance, is_opening, parent_of};

pub(in crate::meshing) struct Role<'w> {
    pub(super) item: EntityRef<'w>,
    /// `None` for a shape that the app has spawned on its own.
    pub(super) representation: Option<EntityRef<'w>>,
    /// The product or the type.
    pub(super) owner: Option<EntityRef<'w>>,
    /// A shape that is in no representation counts as a body.
    pub(super) is_body: bool,
}

impl<'w> Role<'w> {
    pub fn of(world: &'w World, item: Entity) -> Option<Self> {
        let parent = |child: Entity| world.get_entity(parent_of(world, child)?).ok();
        let holder = parent(item);
        let representation = holder.filter(EntityRef::contains::<IfcRepresentation>);
        Some(Self {
            item: world.get_entity(item).ok()?,
            representation,
            owner: match representation {
                Some(representation) => parent(representation.id()),
                None => holder,
            },
            is_body: representation
                .is_none_or(|representation| representation.contains::<IfcBody>()),
        })
    }

    /// What is hidden is not meshed, apart from bodies, since rooms and exports need the shapes of
    /// spaces. The body of an opening is only meshed to cut with.
    pub fn is_meshed(&self) -> bool {
        let visibility = self
            .representation
            .and_then(|representation| representation.get());
        let is_hidden = visibility == Some(&Visibility::Hidden);
        !is_hidden || (self.is_body && !self.owner.is_some_and(is_opening))
    }

    pub fn is_solid(&self) -> bool {
        self.is_body && self.owner.is_none_or(has_substance)
    }
}
