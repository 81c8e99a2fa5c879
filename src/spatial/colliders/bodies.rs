//! Products that the app makes rigid bodies of.

use avian3d::prelude::*;
use bevy::prelude::*;

use super::Colliders;
use crate::{
    meshing::{IfcMeshPart, IfcSolid, IfcTree},
    scene::{Change, IfcProduct, IfcSceneStatus},
    spatial::{Loose, Solidity},
};

/// On a body that is kept still, since it would fall through the floor as it is: what it gets back afterwards.
///
/// `RigidBodyDisabled` would say it better, but avian 0.7 panics once that is taken off again.
#[derive(Component, Clone, Default)]
pub(super) struct Held {
    own: (Option<LockedAxes>, Option<Mass>, Option<AngularInertia>),
    velocity: (LinearVelocity, AngularVelocity),
}

/// It may be called again, to take in a velocity that the app has set meanwhile.
fn hold(mut body: EntityWorldMut) {
    let mut held = body.get::<Held>().cloned().unwrap_or_else(|| Held {
        own: (
            body.get().copied(),
            body.get().copied(),
            body.get().copied(),
        ),
        ..default()
    });
    if let Some((&linear, &angular)) = body
        .get::<LinearVelocity>()
        .zip(body.get::<AngularVelocity>())
        && (linear.0, angular.0) != default()
    {
        held.velocity = (linear, angular);
    }
    body.insert((
        held,
        LockedAxes::ALL_LOCKED,
        // avian warns of a body with no mass, which it has until its colliders come.
        (Mass(1.0), AngularInertia::new(Vec3::ONE)),
        LinearVelocity::ZERO,
        AngularVelocity::ZERO,
    ));
}

fn release(mut body: EntityWorldMut) {
    let Some(Held { own, velocity }) = body.take() else {
        return;
    };
    body.insert(velocity).remove::<Sleeping>();
    restore(&mut body, own.0);
    restore(&mut body, own.1);
    restore(&mut body, own.2);
}

fn restore<C: Component>(body: &mut EntityWorldMut, own: Option<C>) {
    match own {
        Some(own) => body.insert(own),
        None => body.remove::<C>(),
    };
}

/// The parts below a body or a collider of the app's need other colliders once that comes or goes.
pub(super) fn note_body<E: EntityEvent>(
    event: On<E, (RigidBody, Collider)>,
    holders: Query<(), (With<Children>, Without<IfcMeshPart>)>,
    tree: IfcTree,
    mut feed: MessageWriter<Change>,
) {
    let entity = event.event_target();
    if holders.contains(entity) && tree.parts(entity).next().is_some() {
        feed.write(Change::Solidity(entity));
    }
}

pub(super) fn loosen(
    event: On<Insert, RigidBody>,
    products: Query<(&RigidBody, &IfcProduct)>,
    mut commands: Commands,
) {
    let Ok((body, product)) = products.get(event.entity) else {
        return;
    };
    let mut entity = commands.entity(event.entity);
    // A building that is a body, such as a ship, has to stay hollow.
    if body.is_dynamic() && !product.class.is_a("IfcSpatialStructureElement") {
        entity.try_insert(Loose).queue_silenced(hold);
    } else {
        entity.try_remove::<Loose>().queue_silenced(release);
    }
}

/// avian 0.7 panics if a collider outlives its body. The parts get theirs again, as bodies of their own.
pub(super) fn strip_parts(
    event: On<Discard, RigidBody>,
    holders: Query<&RigidBodyColliders, Without<IfcMeshPart>>,
    parts: Query<Entity, With<IfcMeshPart>>,
    mut commands: Commands,
) {
    let body = event.entity;
    let parts: Vec<Entity> = parts
        .iter_many(holders.get(body).into_iter().flatten())
        .collect();
    commands.queue(move |world: &mut World| {
        for part in parts {
            if world.get::<RigidBody>(body).is_none()
                && let Ok(mut part) = world.get_entity_mut(part)
            {
                part.remove::<Collider>();
            }
        }
    });
}

pub(super) fn fix(
    event: On<Remove, RigidBody>,
    loose: Query<(), With<Loose>>,
    mut commands: Commands,
) {
    if loose.contains(event.entity) {
        commands
            .entity(event.entity)
            .try_remove::<Loose>()
            .queue_silenced(release);
    }
}

/// A body is held until its scene is ready and its parts have their colliders, and while none of them is solid.
pub(super) fn hold_bodies(
    bodies: Query<(Entity, Has<Collider>, Has<Held>), With<Loose>>,
    solids: Query<(), With<IfcSolid>>,
    scenes: Query<&IfcSceneStatus>,
    mut colliders: ResMut<Colliders>,
    tree: IfcTree,
    solidity: Solidity,
    mut commands: Commands,
) {
    let mut changed = std::mem::take(&mut colliders.changed_bodies);
    changed.extend(
        bodies
            .iter()
            .filter(|(.., is_held)| *is_held)
            .map(|(body, ..)| body),
    );
    for (body, has_own_collider, is_held) in bodies.iter_many(&changed) {
        let parts = || tree.parts(body).filter(|part| solids.contains(*part));
        let status = tree.scene(body).and_then(|(root, _)| scenes.get(root).ok());
        let is_waiting = matches!(status, Some(IfcSceneStatus::Building(_)))
            || parts().any(|part| colliders.waiting.contains(&part));
        let is_solid = has_own_collider || parts().any(|part| solidity.of(part).1);
        if !is_solid || is_held && is_waiting {
            commands.entity(body).queue_silenced(hold);
        } else if is_held {
            commands.entity(body).queue_silenced(release);
        }
    }
}
