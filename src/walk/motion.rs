//! What all that moves among the rooms has in common.

use bevy::prelude::*;

/// The time to move for. An app that only draws on input may have slept for long before the first frame of a move.
pub(crate) fn frame_time(time: &Time, was_moving: bool) -> f32 {
    time.delta_secs()
        .min(if was_moving { f32::MAX } else { 1.0 / 60.0 })
}

/// The heading and the pitch of a view with no roll. It holds when looking straight down, too.
pub(crate) fn angles(rotation: Quat) -> Vec2 {
    let right = rotation * Vec3::X;
    Vec2::new(
        f32::atan2(-right.z, right.x),
        f32::atan2((rotation * Vec3::NEG_Z).y, (rotation * Vec3::Y).y),
    )
}
