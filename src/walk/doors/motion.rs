//! Swings each door towards where it should be.

use bevy::prelude::*;

use super::{
    DoorEventKind, IfcDoor, IfcDoorEvent, IfcDoorSettings,
    rigging::{LeafPart, Rig, to_door},
};
use crate::{
    background::Redraw,
    scene::{parent_of, scene_of},
    spatial::BlocksWalkers,
    walk::motion::frame_time,
};

/// A door that is open this far lets walkers through.
const PASSABLE: f32 = 0.4;

/// How fast a revolving door turns, in eighths of a turn a second.
const REVOLVING_SPEED: f32 = 1.2;

/// What a door remembers between frames.
#[derive(Component, Default)]
pub(crate) struct DoorState {
    /// The seconds for which it stays open for someone.
    pub open_for: f32,
    /// The seconds for which it stays open for someone with its key, though it is locked.
    pub unlocked_for: f32,
    /// It was shut by hand, and does not open by itself until nobody heads for it.
    pub is_kept_shut: bool,
    /// Whether someone was heading through it in the last frame.
    pub was_approached: bool,
    /// Whether it swings to the other side, out of someone's way.
    pub is_reversed: bool,
    /// How far a revolving door has gone round.
    turned: f32,
    was_open: bool,
}

pub(super) fn swing(
    mut doors: Query<(
        Entity,
        &mut IfcDoor,
        &mut DoorState,
        Option<&mut Rig>,
        Has<BlocksWalkers>,
    )>,
    settings: Res<IfcDoorSettings>,
    time: Res<Time>,
    mut was_busy: Local<bool>,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    let seconds = frame_time(&time, *was_busy);
    *was_busy = false;
    for (entity, mut door, mut state, rig, was_blocking) in &mut doors {
        let wants_open = match door.is_locked {
            true => state.unlocked_for > 0.0,
            false => door.is_held_open || state.open_for > 0.0,
        };
        let step = seconds / settings.swing_seconds.max(f32::EPSILON);
        let openness = door.openness + if wants_open { step } else { -step };
        // Unlike `clamp`, this makes a number of NaN.
        let openness = if openness > 0.0 {
            openness.min(1.0)
        } else {
            0.0
        };
        *was_busy |= openness != door.openness || state.open_for.max(state.unlocked_for) > 0.0;
        if openness != door.openness {
            door.openness = openness;
        }
        state.open_for = (state.open_for - seconds).max(0.0);
        state.unlocked_for = (state.unlocked_for - seconds).max(0.0);

        let is_shut = openness == 0.0;
        if is_shut == state.was_open {
            let kind = if is_shut {
                DoorEventKind::Shut
            } else {
                DoorEventKind::Opened
            };
            commands.queue(announce(entity, kind));
        }
        state.was_open = !is_shut;
        state.is_reversed &= !is_shut || wants_open;

        let has_leaf = rig.as_ref().is_some_and(|rig| rig.has_leaf());
        let blocks = has_leaf && openness < PASSABLE && (settings.blocking || door.is_locked);
        if blocks && !was_blocking {
            commands.entity(entity).try_insert(BlocksWalkers);
        } else if was_blocking && !blocks {
            commands.entity(entity).try_remove::<BlocksWalkers>();
        }

        let Some(mut rig) = rig else { continue };
        let share = if rig.doorway().revolves {
            state.turned += REVOLVING_SPEED * seconds * openness;
            *was_busy |= !is_shut;
            state.turned
        } else {
            let side = if state.is_reversed { -1.0 } else { 1.0 };
            side * EaseFunction::SmoothStep.sample_clamped(openness)
        };
        if share != rig.posed {
            rig.posed = share;
            commands.queue(move |world: &mut World| pose(world, entity));
        }
    }
    if *was_busy {
        redraw.request();
    }
}

pub(super) fn announce(door: Entity, kind: DoorEventKind) -> impl FnOnce(&mut World) {
    move |world: &mut World| {
        let scene = scene_of(world, door);
        world.trigger(IfcDoorEvent {
            entity: door,
            door,
            scene,
            kind,
        });
    }
}

/// Puts the parts of a door's leaves where its rig says.
fn pose(world: &mut World, door: Entity) {
    let Some(rig) = world.get::<Rig>(door) else {
        return;
    };
    let posed = |&part: &Entity| {
        let LeafPart { leaf, shut } = world.get(part)?;
        if rig.posed == 0.0 {
            return Some((part, *shut));
        }
        let to_doorway =
            rig.doorway().to_door.inverse() * to_door(world, parent_of(world, part)?, door);
        let motion =
            to_doorway.inverse() * rig.model.motions.get(*leaf)?.at(rig.posed) * to_doorway;
        Some((
            part,
            Transform::from_matrix((motion * shut.compute_affine()).into()),
        ))
    };
    let transforms: Vec<(Entity, Transform)> = rig.leaf_parts.iter().filter_map(posed).collect();
    for (part, transform) in transforms {
        if let Some(mut current) = world.get_mut::<Transform>(part) {
            *current = transform;
        }
    }
}
