//! Queries that also see disabled entities.

use bevy::{
    ecs::{
        entity_disabling::DefaultQueryFilters,
        query::{QueryData, QueryFilter},
    },
    prelude::*,
};

/// A query that no disabling component hides anything from, be it `Disabled` or one of the app's.
pub(crate) fn query_with_disabled<D: QueryData, F: QueryFilter>(
    world: &mut World,
) -> QueryState<D, F> {
    // A query takes over the default filters when it is made, so they are set aside for that moment.
    let filters = std::mem::replace(
        &mut *world.resource_mut::<DefaultQueryFilters>(),
        DefaultQueryFilters::empty(),
    );
    let query = QueryState::new(world);
    *world.resource_mut::<DefaultQueryFilters>() = filters;
    query
}
