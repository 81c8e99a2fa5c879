//! Tells the caches when they are out of date, without looking at any entity.

use std::time::Duration;

use bevy::platform::time::Instant;

use bevy::prelude::*;

use crate::{
    meshing::IfcMeshed,
    scene::{
        IfcProduct, IfcRepresentation, IfcScene, IfcSceneStatus, IfcTypeProduct, OccurrenceOf,
    },
};

/// How often caches follow a scene that is loading.
const WHILE_LOADING: Duration = Duration::from_secs(2);

/// Counts changes. A cache keeps the count that it was built at.
#[derive(Resource, Default)]
pub(super) struct Revision {
    /// Scenes, products and representations came, went or were relabelled.
    pub structure: u64,
    /// As `structure`, or items were meshed.
    pub geometry: u64,
    /// The items that were meshed since the last count.
    pub meshed: Vec<Entity>,
}

/// Changes that are not counted yet.
#[derive(Resource, Default)]
pub(super) struct Pending {
    pub structure: bool,
    meshed: Vec<Entity>,
}

/// A value that is worked out again when its key changes.
pub(super) struct Cached<K, V>(Option<(K, V)>);

impl<K, V> Default for Cached<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Cached<K, V> {
    pub fn get(&mut self, key: K, make: impl FnOnce() -> V) -> &V {
        self.0.take_if(|(old, _)| *old != key);
        &self.0.get_or_insert_with(|| (key, make())).1
    }
}

pub(super) fn plugin(app: &mut App) {
    type Listed = (
        IfcScene,
        IfcProduct,
        IfcTypeProduct,
        IfcRepresentation,
        OccurrenceOf,
    );
    fn restructured<E: EntityEvent>(_: On<E, Listed>, mut pending: ResMut<Pending>) {
        pending.structure = true;
    }
    fn moved(
        event: On<Insert, ChildOf>,
        products: Query<(), With<IfcProduct>>,
        mut pending: ResMut<Pending>,
    ) {
        pending.structure |= products.contains(event.entity);
    }
    fn meshed(event: On<IfcMeshed>, mut pending: ResMut<Pending>) {
        pending
            .meshed
            .extend((event.entity == event.item).then_some(event.item));
    }
    app.init_resource::<Revision>()
        .init_resource::<Pending>()
        .add_observer(restructured::<Insert>)
        .add_observer(restructured::<Remove>)
        .add_observer(moved)
        .add_observer(meshed);
}

pub(super) fn publish(
    mut pending: ResMut<Pending>,
    mut revision: ResMut<Revision>,
    scenes: Query<&IfcSceneStatus>,
    mut last: Local<Option<Instant>>,
    mut was_building: Local<bool>,
) {
    let building = scenes
        .iter()
        .any(|status| matches!(status, IfcSceneStatus::Building(_)));
    // The last meshes of a scene come after its last entities, and its size is known only then.
    pending.structure |= std::mem::replace(&mut *was_building, building);
    let due = !building || last.is_none_or(|last| last.elapsed() > WHILE_LOADING);
    if due && (pending.structure || !pending.meshed.is_empty()) {
        let Pending { structure, meshed } = std::mem::take(&mut *pending);
        revision.structure += u64::from(structure);
        revision.geometry += 1;
        revision.meshed = meshed;
        *last = Some(Instant::now());
    }
}
