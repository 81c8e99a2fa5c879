//! Reads change ticks as slices, many times faster than `Changed<T>` does.

use bevy::{
    ecs::{change_detection::Tick, query::ArchetypeFilter},
    prelude::*,
};

/// Visits the entities whose `T` changed between two ticks. Returns how many it looked at.
pub(crate) fn each_changed<T: Component, F: ArchetypeFilter>(
    query: &Query<(Entity, Ref<T>), F>,
    [since, now]: [Tick; 2],
    mut visit: impl FnMut(Entity),
) -> usize {
    let age = |tick: &Tick| now.get().wrapping_sub(tick.get());
    let (limit, mut read) = (age(&since), 0);
    for (entities, values) in query.contiguous_iter().into_iter().flatten() {
        let ticks = values.changed_ticks_slice();
        // With no early exit, the compiler reads many ticks at once.
        if ticks
            .iter()
            .fold(false, |any, tick| any | (age(tick) < limit))
        {
            entities
                .iter()
                .zip(ticks)
                .filter(|(_, tick)| age(tick) < limit)
                .for_each(|(entity, _)| visit(*entity));
        }
        read += ticks.len();
    }
    read
}
