//! Wakes the bodies that lie on a collider which changes.

use avian3d::prelude::*;
use bevy::prelude::*;

use crate::{meshing::IfcMeshPart, scene::Change};

/// A body this near to a collider that changes is woken, in metres.
const WAKING_DISTANCE: f32 = 0.1;

/// The box around the colliders that have gone or changed in this frame.
#[derive(Resource, Default)]
pub(super) struct Disturbed(Option<ColliderAabb>);

impl Disturbed {
    fn add(&mut self, bounds: ColliderAabb) {
        self.0 = Some(self.0.map_or(bounds, |all| all.merged(bounds)));
    }
}

pub(super) fn note_disturbance<E: EntityEvent, C: Component>(
    event: On<E, C>,
    parts: Query<&ColliderAabb, With<IfcMeshPart>>,
    mut disturbed: ResMut<Disturbed>,
) {
    if let Ok(bounds) = parts.get(event.event_target()) {
        disturbed.add(*bounds);
    }
}

/// avian lets a body sleep on when the static collider under it goes.
pub(super) fn wake_bodies(
    mut disturbed: ResMut<Disturbed>,
    mut feed: MessageReader<Change>,
    parts: Query<(Entity, &ColliderAabb, &ColliderOf)>,
    bodies: Query<&RigidBody>,
    contacts: Res<ContactGraph>,
    sleepers: Query<(Entity, Option<&ColliderAabb>), With<Sleeping>>,
    mut commands: Commands,
) {
    if sleepers.is_empty() {
        feed.clear();
    } else {
        let moved = feed.read().filter_map(|change| match change {
            Change::Moved(part) => Some(*part),
            _ => None,
        });
        // The box may be that of the new place already, but the contacts of sleepers are from the old one.
        for (part, bounds, collider_of) in parts.iter_many(moved) {
            // avian knows what its own bodies do, and they would keep each other awake.
            if bodies
                .get(collider_of.body)
                .is_ok_and(RigidBody::is_dynamic)
            {
                continue;
            }
            disturbed.add(*bounds);
            let bodies = contacts
                .contact_pairs_with(part)
                .flat_map(|pair| [pair.body1, pair.body2]);
            for (body, _) in sleepers.iter_many(bodies.flatten()) {
                commands.entity(body).try_remove::<Sleeping>();
            }
        }
    }
    let Some(disturbed) = disturbed.0.take() else {
        return;
    };
    let disturbed = disturbed.grow(Vec3::splat(WAKING_DISTANCE));
    for (body, bounds) in &sleepers {
        if bounds.is_none_or(|bounds| bounds.intersects(&disturbed)) {
            commands.entity(body).try_remove::<Sleeping>();
        }
    }
}
