//! A collider for the ground that a model with no terrain is given.

use avian3d::prelude::*;
use bevy::prelude::*;

use crate::spatial::IfcGround;

/// How far the ground bears bodies beyond the building, in metres. Contacts with larger boxes lose their precision.
const MARGIN: f32 = 500.0;

/// In metres.
const THICKNESS: f32 = 0.2;

/// On the static body that stands for the [`IfcGround`]. An app with land of its own can give it `ColliderDisabled`.
#[derive(Component, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct IfcGroundCollider;

pub(super) fn follow_ground(
    ground: Option<Res<IfcGround>>,
    bodies: Query<Entity, With<IfcGroundCollider>>,
    mut shown: Local<Vec<(Rect, f32)>>,
    mut commands: Commands,
) {
    let Some(ground) = ground.filter(DetectChanges::is_changed) else {
        return;
    };
    // Most edits leave the ground as it was, and bodies that lie on it should not notice them.
    let pads = ground.pads(MARGIN);
    if pads == *shown {
        return;
    }
    let boxes = pads.iter().map(|(area, height)| {
        let middle = area.center().extend(height - THICKNESS / 2.0).xzy();
        (
            middle,
            Quat::IDENTITY,
            Collider::cuboid(area.width(), THICKNESS, area.height()),
        )
    });
    let collider = (!pads.is_empty()).then(|| Collider::compound(boxes.collect()));
    match (bodies.iter().next(), collider) {
        (Some(body), Some(collider)) => _ = commands.entity(body).try_insert(collider),
        (Some(body), None) => commands.entity(body).try_despawn(),
        (None, Some(collider)) => {
            _ = commands.spawn((
                IfcGroundCollider,
                Name::new("Ground"),
                RigidBody::Static,
                collider,
            ))
        }
        (None, None) => {}
    }
    *shown = pads;
}
