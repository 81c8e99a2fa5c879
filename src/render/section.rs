//! The section: a plane or a box that cuts every scene open.

use bevy::{math::bounding::Aabb3d, prelude::*};

use super::surface::SurfacePlugin;
use crate::require::require;

/// Draws the parts less what the [`IfcSection`] cuts away, and fills the cut faces of solids.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcSectionPlugin;

impl Plugin for IfcSectionPlugin {
    fn build(&self, app: &mut App) {
        require::<SurfacePlugin>(app);
        app.init_resource::<IfcSection>();
    }

    /// The inspector adds it too.
    fn is_unique(&self) -> bool {
        false
    }
}

/// A plane or a box that cuts away part of every scene. It changes what is drawn and picked, and not the meshes.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IfcSection {
    /// Whether it cuts.
    pub enabled: bool,
    /// A point of the plane, in the world.
    pub point: Vec3,
    /// Points to the side that is cut away.
    pub normal: Dir3,
    /// A box that takes the plane's place. All outside it is cut away.
    pub bounds: Option<IfcSectionBox>,
}

impl Default for IfcSection {
    fn default() -> Self {
        Self {
            enabled: false,
            point: Vec3::ZERO,
            normal: Dir3::Y,
            bounds: None,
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
            bounds: None,
        }
    }

    /// A section that leaves only what is in a box.
    pub fn inside(bounds: impl Into<IfcSectionBox>) -> Self {
        Self {
            enabled: true,
            bounds: Some(bounds.into()),
            ..default()
        }
    }

    /// Whether a point of the world is cut away.
    pub fn removes(&self, point: Vec3) -> bool {
        let is_beyond = |plane: &Vec4| plane.dot(point.extend(1.0)) > 0.0;
        self.planes().iter().any(is_beyond)
    }

    /// Each plane as its normal and its negated distance from the origin. Those not in use are zero.
    pub(super) fn planes(&self) -> [Vec4; 6] {
        let through = |point: Vec3, normal: Vec3| normal.extend(-normal.dot(point));
        let mut planes = [Vec4::ZERO; 6];
        match self.bounds {
            _ if !self.enabled => {}
            None => planes[0] = through(self.point, *self.normal),
            Some(bounds) => {
                for (index, plane) in planes.iter_mut().enumerate() {
                    let sign = if index < 3 { 1.0 } else { -1.0 };
                    let normal = bounds.rotation * (sign * Vec3::AXES[index % 3]);
                    let on_face = bounds.center + normal * bounds.half_size[index % 3];
                    *plane = through(on_face, normal);
                }
            }
        }
        planes
    }
}

/// What an [`IfcSection`] leaves standing, in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IfcSectionBox {
    /// Its middle.
    pub center: Vec3,
    /// How far it reaches from the middle, along its own axes.
    pub half_size: Vec3,
    /// How it is turned about the middle.
    pub rotation: Quat,
}

impl IfcSectionBox {
    /// A box along the axes of the world.
    pub fn new(center: Vec3, half_size: Vec3) -> Self {
        Self {
            center,
            half_size,
            rotation: Quat::IDENTITY,
        }
    }
}

impl From<Aabb3d> for IfcSectionBox {
    fn from(Aabb3d { min, max }: Aabb3d) -> Self {
        Self::new(min.midpoint(max).into(), ((max - min) / 2.0).into())
    }
}
