//! What meshing leaves in the world.

use std::sync::Arc;

use bevy::prelude::*;
use glam::DVec3;

use super::parts::Meshed;
use crate::{
    diagnostic::Diagnostic,
    geometry::{Measure, ShapeError, Style},
    scene::to_bevy,
};

/// On an item: how its last meshing went.
#[derive(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct IfcMeshInfo {
    /// The size of what is drawn, after any cuts.
    pub measure: Measure,
    /// What was skipped, repaired or approximated.
    pub diagnostics: Vec<Diagnostic>,
    /// Why the item, or a shape that it maps, has no mesh.
    pub error: Option<ShapeError>,
}

/// A child of an item that holds one `Mesh3d`. An item has one for each shape that it maps and each style.
///
/// The plugin spawns, reuses and despawns these. Their meshes are shared, so edit the item and not the mesh.
#[derive(Component, Clone)]
#[require(Transform, Visibility)]
pub struct IfcMeshPart {
    pub(super) source: Entity,
    pub(super) meshed: Arc<Meshed>,
    pub(super) index: usize,
}

impl IfcMeshPart {
    /// The item that holds the shape: the parent, or for a mapped item an item of its map.
    pub fn source(&self) -> Entity {
        self.source
    }

    /// The index of the face that a triangle of the mesh comes from. One made by a cut has none.
    pub fn face(&self, triangle: usize) -> Option<u32> {
        self.meshed.parts[self.index]
            .faces
            .get(triangle)
            .copied()
            .filter(|face| *face != u32::MAX)
    }

    /// Whether the mesh is a list of lines and not of triangles.
    pub fn is_lines(&self) -> bool {
        self.meshed.parts[self.index].faces.is_empty()
    }

    /// Where a point of the shape is in this entity's space. For a sweep, give it before its `position`.
    pub fn local_point(&self, point: DVec3) -> Vec3 {
        to_bevy(self.meshed.bake * point - self.meshed.origin).as_vec3()
    }
}

/// On an [`IfcMeshPart`]: how the file wants it to look.
///
/// With the `render` feature the part gets a material to match, unless you have given it one of your own.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[non_exhaustive]
pub struct IfcAppearance {
    /// Its colour and texture.
    pub style: Style,
    /// Whether the mesh is open, and so is seen from both sides.
    pub double_sided: bool,
}

/// On an [`IfcMeshPart`]: a style that is drawn in place of its own, as for a highlight.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
pub struct IfcTint(pub Style);

/// An item has new meshes, or has failed to get them. It bubbles up to the root of the scene.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(propagate, auto_propagate)]
#[non_exhaustive]
pub struct IfcMeshed {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The item.
    pub item: Entity,
}

/// The items that were meshed in this frame.
#[derive(Resource, Default)]
pub(super) struct Outbox(pub Vec<Entity>);

pub(super) fn announce(mut outbox: ResMut<Outbox>, mut commands: Commands) {
    if !outbox.0.is_empty() {
        let items = std::mem::take(&mut outbox.0);
        commands.queue(|world: &mut World| {
            items
                .into_iter()
                .for_each(|item| world.trigger(IfcMeshed { entity: item, item }))
        });
    }
}
