//! A door's leaf is a kinematic body while it swings.
//!
//! At rest it is static. avian works out the contacts of a kinematic body with its frame, its wall and its floor in
//! every step, and for all the doors of a building that costs more than the rest of the game.

use avian3d::prelude::*;
use bevy::{ecs::entity::EntityHashMap, prelude::*};

use crate::{scene::Change, spatial::DoorLeaf};

/// A leaf that has not moved for so many frames is at rest.
const REST: u32 = 10;

pub(super) fn follow_leaves(
    mut feed: MessageReader<Change>,
    leaves: Query<&RigidBody, With<DoorLeaf>>,
    mut swinging: Local<EntityHashMap<u32>>,
    mut commands: Commands,
) {
    for change in feed.read() {
        if let Change::Moved(leaf) = *change
            && let Ok(body) = leaves.get(leaf)
            && (body.is_static() || swinging.contains_key(&leaf))
            && swinging.insert(leaf, REST).is_none()
        {
            commands
                .entity(leaf)
                .try_insert((RigidBody::Kinematic, SleepingDisabled));
        }
    }
    swinging.retain(|leaf, frames| {
        *frames -= 1;
        if *frames == 0 && leaves.get(*leaf).is_ok_and(RigidBody::is_kinematic) {
            commands
                .entity(*leaf)
                .try_insert(RigidBody::Static)
                .try_remove::<SleepingDisabled>();
        }
        *frames > 0
    });
}
