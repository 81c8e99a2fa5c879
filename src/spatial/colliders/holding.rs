//! Keeps a body from falling where the floor of a pack has yet to come.

use avian3d::prelude::*;
use bevy::prelude::*;

use crate::meshing::MissingGround;

/// On a body that is held up, with the axes that the app had locked.
#[derive(Component, Clone)]
pub(super) struct Held(LockedAxes);

pub(super) fn hold_above_missing_ground(
    missing: Res<MissingGround>,
    mut bodies: Query<(
        Entity,
        &RigidBody,
        &GlobalTransform,
        &mut LinearVelocity,
        Option<&LockedAxes>,
        Option<&Held>,
    )>,
    held: Query<(), With<Held>>,
    mut commands: Commands,
) {
    if missing.is_empty() && held.is_empty() {
        return;
    }
    for (entity, body, place, mut velocity, locked, held) in &mut bodies {
        let must_hold = body.is_dynamic() && missing.is_below(place.translation());
        match held {
            None if must_hold => {
                let locked = locked.copied().unwrap_or_default();
                commands
                    .entity(entity)
                    .try_insert((Held(locked), locked.lock_translation_y()));
                velocity.y = 0.0;
            }
            Some(Held(locked)) if !must_hold => {
                commands
                    .entity(entity)
                    .try_insert(*locked)
                    .try_remove::<(Held, Sleeping)>();
            }
            _ => {}
        }
    }
}
