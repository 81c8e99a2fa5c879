//! The section plane.

pub(super) mod material;

use bevy::prelude::*;

use super::{actions, lookup};
use crate::{IfcOrigin, camera::LookDownAt};

/// The height above the floor at which plans are cut by custom.
const PLAN_HEIGHT: f32 = 1.2;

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
        Self { enabled: false, point: Vec3::ZERO, normal: Dir3::Y }
    }
}

impl IfcSection {
    /// A section that cuts away the side that `normal` points to.
    pub fn new(point: Vec3, normal: Dir3) -> Self {
        Self { enabled: true, point, normal }
    }

    /// Whether a point of the world is cut away.
    pub fn removes(&self, point: Vec3) -> bool {
        self.enabled && self.normal.dot(point - self.point) > 0.0
    }
}

pub(super) fn plan(world: &mut World, storey: Entity) {
    let Some(mut bounds) = actions::bounds(world, vec![storey]) else { return };
    let floor = world.resource::<IfcOrigin>().to_world(lookup::true_position(world, storey)).y;
    // Some files place every storey at zero, and foundations hang below theirs.
    let heights = [floor + PLAN_HEIGHT, bounds.min.y + PLAN_HEIGHT];
    let within = heights.into_iter().find(|height| (bounds.min.y..bounds.max.y).contains(height));
    bounds.max.y = within.unwrap_or(bounds.max.y + 0.01);
    world.insert_resource(IfcSection::new(bounds.min.midpoint(bounds.max).with_y(bounds.max.y).into(), Dir3::Y));
    world.write_message(LookDownAt(bounds));
}
