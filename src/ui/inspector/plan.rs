//! Looks down on a storey, cut above its floor.

use bevy::prelude::*;

use super::{actions, lookup};
use crate::{camera::LookDownAt, render::IfcSection, scene::IfcOrigin};

/// The height above the floor at which plans are cut by custom.
const PLAN_HEIGHT: f32 = 1.2;

pub(super) fn plan(world: &mut World, storey: Entity) {
    let Some(mut bounds) = actions::bounds(world, vec![storey]) else {
        return;
    };
    let floor = world
        .resource::<IfcOrigin>()
        .to_world(lookup::true_position(world, storey))
        .y;
    // Some files place every storey at zero, and foundations hang below theirs.
    let heights = [floor + PLAN_HEIGHT, bounds.min.y + PLAN_HEIGHT];
    let within = heights
        .into_iter()
        .find(|height| (bounds.min.y..bounds.max.y).contains(height));
    bounds.max.y = within.unwrap_or(bounds.max.y + 0.01);
    world.insert_resource(IfcSection::new(
        bounds.min.midpoint(bounds.max).with_y(bounds.max.y).into(),
        Dir3::Y,
    ));
    world.write_message(LookDownAt(bounds));
}
