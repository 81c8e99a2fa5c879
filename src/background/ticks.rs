//! Reads change ticks as slices, many times faster than `Changed<T>` does.

use bevy::{
    ecs::{change_detection::Tick, query::ArchetypeFilter},
    prelude::*,
};

/// Visits the entities whose `T` changed between two ticks.
pub(crate) fn each_changed<T: Component, F: ArchetypeFilter>(
    query: &Query<(Entity, Ref<T>), F>,
    period: [Tick; 2],
    mut visit: impl FnMut(Entity),
) {
    each_change(query, period, |entity, _| visit(entity));
}

/// As [`each_changed`], with the tick of each change.
pub(crate) fn each_change<T: Component, F: ArchetypeFilter>(
    query: &Query<(Entity, Ref<T>), F>,
    [since, now]: [Tick; 2],
    mut visit: impl FnMut(Entity, Tick),
) {
    let age = |tick: Tick| now.get().wrapping_sub(tick.get());
    let oldest = age(since);
    let is_recent = |tick: Tick| age(tick) < oldest;

    // One disabling component in a sparse set, anywhere in the app, rules out slices.
    let Ok(tables) = query.contiguous_iter() else {
        for (entity, value) in query {
            if is_recent(value.last_changed()) {
                visit(entity, value.last_changed());
            }
        }
        return;
    };
    for (entities, values) in tables {
        let ticks = values.changed_ticks_slice();
        // With no early exit, the compiler reads many ticks at once.
        if !ticks.iter().fold(false, |any, tick| any | is_recent(*tick)) {
            continue;
        }
        for (entity, tick) in entities.iter().zip(ticks) {
            if is_recent(*tick) {
                visit(*entity, *tick);
            }
        }
    }
}
