//! The section plane.

pub(crate) mod material;

use bevy::prelude::*;

/// A plane that cuts away part of every scene. It changes what is drawn and picked, and not the meshes.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IfcSection {
    /// Whether it cuts.
    pub enabled: bool,
    /// A point of the plane, in the world.
    pub point: Vec3,
    /// Points to the side that is cut away.
    pub normal: Dir3,
}

impl Default for IfcSection {
    fn default() -> Self {
        Self {
            enabled: false,
            point: Vec3::ZERO,
            normal: Dir3::Y,
        }
    }
}

impl IfcSection {
    /// A section that cuts away the side that `normal` points to.
    pub fn new(point: Vec3, normal: Dir3) -> Self {
        Self {
            enabled: true,
            point,
            normal,
        }
    }

    /// Whether a point of the world is cut away.
    pub fn removes(&self, point: Vec3) -> bool {
        self.enabled && self.normal.dot(point - self.point) > 0.0
    }
}
