//! Products that the app makes rigid bodies of.

use avian3d::prelude::*;
use bevy::prelude::*;

use super::Colliders;
use crate::{
    meshing::{IfcMeshPart, IfcSolid, IfcTree},
    scene::{Change, IfcProduct},
    spatial::{Loose, Solidity},
};

/// On a body that the plugin has disabled, since it would fall through the floor as it is.
#[derive(Component, Clone)]
pub(super) struct Held;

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
    products: Query<(&RigidBody, &IfcProduct, Has<RigidBodyDisabled>, Has<Held>)>,
    mut commands: Commands,
) {
    let Ok((body, product, is_disabled, is_held)) = products.get(event.entity) else {
        return;
    };
    let mut entity = commands.entity(event.entity);
    // A building that is a body, such as a ship, has to stay hollow.
    if !body.is_dynamic() || product.class.is_a("IfcSpatialStructureElement") {
        entity.try_remove::<Loose>();
        if is_held {
            entity.try_remove::<(RigidBodyDisabled, Held)>();
        }
    } else if is_disabled {
        entity.try_insert(Loose);
    } else {
        entity.try_insert((Loose, RigidBodyDisabled, Held));
    }
}

pub(super) fn fix(
    event: On<Remove, RigidBody>,
    loose: Query<Has<Held>, With<Loose>>,
    mut commands: Commands,
) {
    match loose.get(event.entity) {
        Ok(true) => {
            _ = commands
                .entity(event.entity)
                .try_remove::<(Loose, RigidBodyDisabled, Held)>()
        }
        Ok(false) => _ = commands.entity(event.entity).try_remove::<Loose>(),
        Err(_) => {}
    }
}

/// A body is held until all its parts have their colliders, and while none of them is solid.
pub(super) fn hold_bodies(
    bodies: Query<(Entity, Has<Collider>, Has<RigidBodyDisabled>, Has<Held>), With<Loose>>,
    solids: Query<(), With<IfcSolid>>,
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
    for (body, has_own_collider, is_disabled, is_held) in bodies.iter_many(&changed) {
        let parts = || tree.parts(body).filter(|part| solids.contains(*part));
        let is_waiting = parts().any(|part| colliders.waiting.contains(&part));
        let is_solid = has_own_collider || parts().any(|part| solidity.of(part).1);
        if is_held && is_solid && !is_waiting {
            commands
                .entity(body)
                .try_remove::<(RigidBodyDisabled, Held)>();
        } else if !is_disabled && !is_solid {
            commands.entity(body).try_insert((RigidBodyDisabled, Held));
        }
    }
}
