//! Bricks that touch both have the probes between them. Each solves those in the light of its own time, so they differ a
//! little, which would show as a line across a room.

use std::sync::Arc;

use glam::{IVec3, ivec3};

use super::{
    FACES, Field, Key, PROBES,
    brick::{SIDE, coordinates, probe_index},
};

/// Gives the neighbours of a brick its light at the probes that they share. Returns those neighbours.
pub(super) fn stitch(field: &mut Field, key: Key) -> Vec<Key> {
    let Some(own) = field.bricks.get(&key).cloned() else {
        return Vec::new();
    };
    let steps = (0..27).map(|index| ivec3(index % 3, index / 3 % 3, index / 9) - 1);
    let stitch_to = |step: IVec3| {
        let neighbour = Key {
            at: key.at + step,
            ..key
        };
        let other = Arc::make_mut(field.bricks.get_mut(&neighbour)?);
        for probe in 0..PROBES {
            let there = coordinates(probe, SIDE + 1).as_ivec3() - step * SIDE as i32;
            if there.min_element() >= 0 && there.max_element() <= SIDE as i32 {
                let there = FACES * probe_index(there.as_uvec3());
                other.light[there..][..FACES].copy_from_slice(&own.light[FACES * probe..][..FACES]);
            }
        }
        Some(neighbour)
    };
    steps
        .filter(|step| *step != IVec3::ZERO)
        .filter_map(stitch_to)
        .collect()
}
