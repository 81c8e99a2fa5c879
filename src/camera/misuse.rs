//! Errors for set-ups that cannot work. Each is logged once, and names its remedy.

use bevy::{
    ecs::{entity::EntityHashSet, lifecycle::HookContext, world::DeferredWorld},
    math::Affine3A,
    prelude::*,
};

use super::{FrameBounds, GoTo, IfcCamera, IfcCameraSystems, LookDownAt, Mouse, motion::CanWalk};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        (check_parents, check_requests).after(IfcCameraSystems::Locate),
    );
}

pub(super) fn check_for_plugin(world: DeferredWorld, _: HookContext) {
    if !world.contains_resource::<Mouse>() {
        error_once!(
            "an `IfcCamera` does not move without its plugin. Add `IfcCameraPlugin` before you spawn it"
        );
    }
}

/// A parent at the origin does no harm, and apps use one to despawn a level.
fn check_parents(
    cameras: Query<(Entity, &ChildOf), With<IfcCamera>>,
    parents: Query<&GlobalTransform>,
    mut reported: Local<EntityHashSet>,
) {
    for (camera, child_of) in &cameras {
        let is_displaced = parents
            .get(child_of.parent())
            .is_ok_and(|parent| !parent.affine().abs_diff_eq(Affine3A::IDENTITY, 1e-5));
        if is_displaced && reported.insert(camera) {
            error!(
                "the `IfcCamera` {camera} has a parent that is moved, turned or scaled, so it frames and collides \
                 in the wrong place. Remove its `ChildOf`, and set its own `Transform`"
            );
        }
    }
}

fn check_requests(
    cameras: Query<Has<CanWalk>, With<IfcCamera>>,
    mut frames: MessageReader<FrameBounds>,
    mut plans: MessageReader<LookDownAt>,
    mut walks: MessageReader<GoTo>,
    mut is_reported: Local<[bool; 2]>,
) {
    let [no_camera, no_walker] = &mut *is_reported;
    let is_sent_walking = walks.read().count() > 0;
    let is_framed = frames.read().count() + plans.read().count() > 0;
    if cameras.is_empty() {
        if (is_framed || is_sent_walking) && !std::mem::replace(no_camera, true) {
            error!(
                "there is no camera to frame with or to send anywhere. Add `IfcCamera` to your camera"
            );
        }
    } else if is_sent_walking
        && !cameras.iter().any(|can_walk| can_walk)
        && !std::mem::replace(no_walker, true)
    {
        error!("`GoTo` needs a camera that can walk. Add `IfcWalkPlugin`");
    }
}
