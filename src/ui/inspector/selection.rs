//! What is selected.

use bevy::{ecs::entity::EntityHashSet, prelude::*};

use super::revision::Revision;

/// The selected products, types and scenes. They are highlighted, and the panels describe the last one.
#[derive(Resource, Clone, Debug, Default, PartialEq)]
pub struct IfcSelection {
    order: Vec<Entity>,
    members: EntityHashSet,
    face: Option<(Entity, u32)>,
}

impl IfcSelection {
    /// The selected entities, in the order in which they were selected.
    pub fn entities(&self) -> &[Entity] {
        &self.order
    }

    /// The entity that the panels describe.
    pub fn primary(&self) -> Option<Entity> {
        self.order.last().copied()
    }

    /// Whether an entity is selected.
    pub fn contains(&self, entity: Entity) -> bool {
        self.members.contains(&entity)
    }

    /// Selects these entities and no others.
    pub fn set(&mut self, entities: impl IntoIterator<Item = Entity>) {
        *self = Self::default();
        self.extend(entities);
    }

    /// Selects an entity beside the others, or deselects it if it is selected.
    pub fn toggle(&mut self, entity: Entity) {
        if self.contains(entity) {
            self.retain(|other| other != entity);
        } else {
            self.extend([entity]);
        }
    }

    /// The highlighted face: an item with an [`IfcBrep`](crate::IfcBrep), and an index into its faces.
    pub fn face(&self) -> Option<(Entity, u32)> {
        self.face
    }

    /// Highlights a face of the primary entity, with its edges and control net, until the selection changes.
    pub fn set_face(&mut self, face: Option<(Entity, u32)>) {
        self.face = face;
    }

    fn retain(&mut self, keep: impl Fn(Entity) -> bool) {
        let order = std::mem::take(&mut self.order);
        self.set(order.into_iter().filter(|entity| keep(*entity)));
    }
}

impl Extend<Entity> for IfcSelection {
    fn extend<I: IntoIterator<Item = Entity>>(&mut self, entities: I) {
        self.order.extend(
            entities
                .into_iter()
                .filter(|entity| self.members.insert(*entity)),
        );
        self.face = None;
    }
}

/// Deselects what has been despawned.
pub(super) fn prune(
    revision: Res<Revision>,
    mut selection: ResMut<IfcSelection>,
    alive: Query<()>,
) {
    if revision.is_changed()
        && !selection
            .entities()
            .iter()
            .all(|entity| alive.contains(*entity))
    {
        selection.retain(|entity| alive.contains(entity));
    }
}
