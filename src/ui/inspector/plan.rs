//! Looks down on a storey, cut above its floor.

use bevy::{math::bounding::Aabb3d, prelude::*};

use super::{actions, lookup};
use crate::{
    camera::{CameraMode, IfcCamera, LookDownAt, main_camera},
    render::{IfcSection, NoSunShadows},
};

/// The height above the floor at which plans are cut by custom.
const PLAN_HEIGHT: f32 = 1.2;

#[derive(Resource, Default)]
pub(super) struct OpenPlan {
    pub storey: Option<Entity>,
    /// What the plan shows.
    pub bounds: Option<Aabb3d>,
    /// Whether the plan has made the camera orthographic.
    has_flattened: bool,
}

pub(super) fn plan(world: &mut World, storey: Entity) {
    let Some(mut bounds) = actions::bounds(world, vec![storey]) else {
        return;
    };
    let floor = lookup::shape_frame(world, storey).translation.z as f32;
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
    let flattens = !actions::is_orthographic(world);
    if flattens {
        actions::set_orthographic(world, true);
    }
    let mut open = world.resource_mut::<OpenPlan>();
    open.storey = Some(storey);
    open.bounds = Some(bounds);
    open.has_flattened |= flattens;
    world.insert_resource(NoSunShadows);
    world.write_message(LookDownAt(bounds));
}

/// Makes the view that there is the plan of a storey, or of none.
pub(super) fn adopt(world: &mut World, storey: Option<Entity>) {
    let bounds = storey.and_then(|storey| actions::bounds(world, vec![storey]));
    world.insert_resource(OpenPlan {
        storey,
        bounds,
        has_flattened: storey.is_some(),
    });
    match storey {
        Some(_) => world.insert_resource(NoSunShadows),
        None => _ = world.remove_resource::<NoSunShadows>(),
    }
}

/// Takes back what opening the plan did, but for the view.
pub(super) fn close(world: &mut World) {
    let open = std::mem::take(&mut *world.resource_mut::<OpenPlan>());
    world.remove_resource::<NoSunShadows>();
    if open.storey.is_some() {
        world.resource_mut::<IfcSection>().enabled = false;
    }
    if open.has_flattened {
        actions::set_orthographic(world, false);
    }
}

/// A plan ends with its section, and when the camera stops orbiting.
pub(super) fn follow(
    open: Res<OpenPlan>,
    section: Res<IfcSection>,
    cameras: Query<(&IfcCamera, Option<&Camera>)>,
    mut commands: Commands,
) {
    let has_left = main_camera(cameras).is_some_and(|camera| camera.mode != CameraMode::Orbit);
    if open.storey.is_some() && (!section.enabled || has_left) {
        commands.queue(close);
    }
}
