//! What meshing leaves in the world.

use std::sync::Arc;

use bevy::prelude::*;
use glam::DVec3;

use super::{
    parts::{PartMesh, ShapeMeshes},
    watch::ReportedPlace,
};
use crate::{
    background::Step,
    diagnostic::Diagnostic,
    geometry::{Measure, ShapeError, Style},
    scene::{BubblingTrigger, Change, bubbles, scene_of, to_bevy},
};

/// The face of a triangle that a cut has made.
const NO_FACE: u32 = u32::MAX;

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
#[require(Transform, Visibility, ReportedPlace)]
pub struct IfcMeshPart {
    #[entities]
    source: Entity,
    meshes: Arc<ShapeMeshes>,
    index: usize,
    /// If the mesh holds only some of the shape's triangles: which.
    subset: Option<Arc<[u32]>>,
}

impl IfcMeshPart {
    pub(super) fn new(source: Entity, meshes: Arc<ShapeMeshes>, index: usize) -> Self {
        Self {
            source,
            meshes,
            index,
            subset: None,
        }
    }

    fn mesh(&self) -> &PartMesh {
        &self.meshes.parts[self.index]
    }

    /// The part for a mesh that holds these of this one's triangles.
    pub(crate) fn subset(&self, triangles: &[u32]) -> Self {
        let in_shape = |triangle: &u32| match &self.subset {
            Some(subset) => subset[*triangle as usize],
            None => *triangle,
        };
        Self {
            subset: Some(triangles.iter().map(in_shape).collect()),
            ..self.clone()
        }
    }

    /// Equal for the parts of one shape, and for those of its other instances.
    pub(crate) fn shape_key(&self) -> usize {
        Arc::as_ptr(&self.meshes).addr()
    }

    pub(crate) fn is_first_of_shape(&self) -> bool {
        self.index == 0
    }

    /// Whether its style is that of the shape's faces, and so is the same in all instances.
    pub(crate) fn has_own_style(&self) -> bool {
        self.mesh().style.is_some()
    }

    /// The item that holds the shape: the parent, or for a mapped item an item of its map.
    pub fn source(&self) -> Entity {
        self.source
    }

    /// The index of the face that a triangle of the mesh comes from. One made by a cut has none.
    pub fn face(&self, triangle: usize) -> Option<u32> {
        let triangle = match &self.subset {
            Some(subset) => *subset.get(triangle)? as usize,
            None => triangle,
        };
        let face = *self.mesh().faces.get(triangle)?;
        (face != NO_FACE).then_some(face)
    }

    /// Whether the mesh is a list of lines and not of triangles.
    pub fn is_lines(&self) -> bool {
        self.mesh().faces.is_empty()
    }

    /// Where a point of the shape is in this entity's space. For a sweep, give it before its
    /// `position`.
    pub fn local_point(&self, point: DVec3) -> Vec3 {
        to_bevy(self.meshes.stretch * point - self.meshes.origin).as_vec3()
    }
}

/// On each [`IfcMeshPart`] that things should bump into: the triangles of a product's body, or of a
/// shape that is in no product.
///
/// Spaces, zones, openings, provisions for voids, clearances, annotations, lines and the shapes of types are not solid.
/// The plugin keeps this marker up to date. A part keeps it while it is hidden, though things then pass through it,
/// unless an [`IfcCollider`](crate::spatial::IfcCollider) says otherwise.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub struct IfcSolid;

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

/// A style that the [`IfcMeshPart`]s at or below this entity are drawn with in place of their own, as for a highlight.
///
/// Put it on a product, a storey or one part. The nearest one counts.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component)]
pub struct IfcTint(pub Style);

/// An item has new meshes, or has failed to get them. It bubbles up to observers on the
/// item's ancestors, and a global observer runs once.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(trigger = BubblingTrigger)]
#[non_exhaustive]
pub struct IfcMeshed {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The item.
    pub item: Entity,
    /// The root of the item's scene, if it is in one.
    pub scene: Option<Entity>,
}

bubbles!(IfcMeshed);

pub(super) fn plugin(app: &mut App) {
    app.register_type::<(IfcAppearance, IfcTint, IfcSolid)>()
        .add_systems(PostUpdate, announce.in_set(Step::Report));
}

fn announce(mut feed: MessageReader<Change>, mut commands: Commands) {
    let meshed = feed.read().filter_map(|change| match change {
        Change::Meshed(item) => Some(*item),
        _ => None,
    });
    let items: Vec<Entity> = meshed.collect();
    commands.queue(|world: &mut World| {
        // An event has a key once anything observes it.
        if world.event_key::<IfcMeshed>().is_none() {
            return;
        }
        for item in items {
            let scene = scene_of(world, item);
            world.trigger(IfcMeshed {
                entity: item,
                item,
                scene,
            });
        }
    });
}
