//! What the app and the rest of the crate say to streaming, and hear from it.

use bevy::prelude::*;
use glam::DAffine3;

use crate::{geometry::Bounds, scene::to_ifc};

/// How much of the packs in an app is loaded.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcStreaming {
    /// About how much memory the parts of one pack may take, with their colliders. The nearest are loaded.
    pub bytes: u64,
    /// What is within so many metres of a camera or an [`IfcAnchor`] is loaded, whatever it takes.
    pub radius: f32,
}

impl Default for IfcStreaming {
    fn default() -> Self {
        Self {
            bytes: 128 << 20,
            radius: 20.0,
        }
    }
}

impl IfcStreaming {
    /// Streaming within this much memory, and this radius.
    pub fn new(bytes: u64, radius: f32) -> Self {
        Self { bytes, radius }
    }
}

/// The parts of packs are loaded around this entity, as they are around a camera. With neither, all are loaded.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Transform)]
pub struct IfcAnchor;

/// On the root of a pack's scene: how much of it is there.
#[derive(Component, Clone, Debug, Default, PartialEq)]
#[component(clone_behavior = Ignore)]
#[non_exhaustive]
pub struct IfcStreamStatus {
    /// How many cells the pack has.
    pub cells: usize,
    /// How many of them have their parts.
    pub loaded: usize,
    /// Why chunks that are needed have not arrived. They are tried again.
    pub errors: Vec<String>,
}

/// Where a floor may be that has yet to come. Nothing falls there.
#[derive(Resource, Default)]
pub(crate) struct MissingGround(pub(super) Vec<(DAffine3, Bounds)>);

impl MissingGround {
    #[cfg(feature = "avian")]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_below(&self, point: Vec3) -> bool {
        self.0.iter().any(|(to_file, Bounds { min, max })| {
            let point = to_file.transform_point3(to_ifc(point.into()));
            point.cmpge(*min - 1.0).all() && point.x <= max.x + 1.0 && point.y <= max.y + 1.0
        })
    }
}
