//! What is selected, and what is being measured.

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

/// Measures between two points of the world.
#[derive(Resource, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct IfcRuler {
    /// Whether the present measurement is shown, and clicks in the view set its ends and do not select.
    pub enabled: bool,
    /// Where it starts.
    pub start: Option<Vec3>,
    /// Where it ends.
    pub end: Option<Vec3>,
    /// The ends of earlier measurements, which stay in the view until they are removed.
    pub kept: Vec<[Vec3; 2]>,
}

impl IfcRuler {
    /// The distance between its ends, in metres.
    pub fn length(&self) -> Option<f32> {
        Some(self.start?.distance(self.end?))
    }

    /// Ends the measurement that has been started, or else starts a new one.
    pub(super) fn mark(&mut self, point: Vec3) {
        match (self.start, self.end) {
            (Some(_), None) => self.end = Some(point),
            _ => {
                self.keep();
                self.start = Some(point);
            }
        }
    }

    /// Starts or stops measuring. A finished measurement stays.
    pub(super) fn switch(&mut self, enabled: bool) {
        self.keep();
        self.enabled = enabled;
    }

    fn keep(&mut self) {
        if let (Some(start), Some(end)) = (self.start.take(), self.end.take()) {
            self.kept.push([start, end]);
        }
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
