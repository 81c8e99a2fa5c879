//! Moves and turns entities in the world's axes.

use bevy::prelude::*;

use crate::scene::lineage;

/// Turns entities about the world's origin and moves them, as `motion` says. Its scale is ignored.
pub fn shift(world: &mut World, entities: &[Entity], motion: Transform) {
    for &entity in entities {
        let Some(&before) = world.get::<Transform>(entity) else {
            continue;
        };
        let after = shifted(world, entity, before, motion);
        if let Some(mut transform) = world.get_mut::<Transform>(entity) {
            transform.set_if_neq(after);
        }
    }
}

/// What [`shift`] would make of an entity's `Transform` if that were `before`.
///
/// A motion that does not turn leaves the rotation as it is to the last bit, so that saving keeps it exact.
pub fn shifted(world: &World, entity: Entity, before: Transform, motion: Transform) -> Transform {
    let ancestors = lineage(world, entity).skip(1);
    let transforms = ancestors.filter_map(|ancestor| ancestor.get::<Transform>());
    let parent = transforms.fold(GlobalTransform::IDENTITY, |inner, outer| *outer * inner);

    let mut after = before;
    let mut step = motion.translation;
    if motion.rotation != Quat::IDENTITY {
        let position = parent.transform_point(before.translation);
        step += motion.rotation * position - position;
        let turn = parent.rotation().inverse() * motion.rotation * parent.rotation();
        after.rotation = (turn * before.rotation).normalize();
    }
    after.translation += parent.affine().inverse().transform_vector3(step);
    after
}
