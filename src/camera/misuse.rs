//! Errors for set-ups that cannot work. Each is logged once, and names its remedy.

use bevy::{
    ecs::{lifecycle::HookContext, world::DeferredWorld},
    prelude::*,
};

use super::{FrameBounds, GoTo, IfcCamera, IfcCameraSystems, IfcTour, LookDownAt, motion::CanWalk};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, check_requests.after(IfcCameraSystems::Locate));
}

pub(super) fn check_for_plugin(world: DeferredWorld, _: HookContext) {
    if !world.contains_resource::<Assets<IfcTour>>() {
        error_once!(
            "an `IfcCamera` does not move without its plugin. Add `IfcCameraPlugin` before you spawn it"
        );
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
