//! Tells the panels' caches when they are out of date, by the feed of changes.

use std::time::Duration;

use bevy::{platform::time::Instant, prelude::*};

use crate::{
    background::Redraw,
    scene::{Change, IfcProduct, IfcRepresentation, IfcScene, IfcSceneStatus, IfcTypeProduct},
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
#[derive(Default)]
pub(super) struct Pending {
    structure: bool,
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

type Listed = Or<(
    With<IfcProduct>,
    With<IfcTypeProduct>,
    With<IfcRepresentation>,
)>;

pub(super) fn publish(
    mut changes: MessageReader<Change>,
    mut closed: RemovedComponents<IfcScene>,
    listed: Query<(), Listed>,
    scenes: Query<Ref<IfcSceneStatus>>,
    mut revision: ResMut<Revision>,
    mut pending: Local<Pending>,
    mut last: Local<Option<Instant>>,
    mut redraw: Redraw,
) {
    pending.structure |= closed.read().count() > 0 || scenes.iter().any(|it| it.is_changed());
    for change in changes.read() {
        match *change {
            Change::Edited(node) => pending.structure |= listed.contains(node),
            Change::Attached(_) | Change::Detached { .. } => pending.structure = true,
            Change::Meshed(item) => pending.meshed.push(item),
            _ => {}
        }
    }
    let is_building = |status: Ref<_>| matches!(*status, IfcSceneStatus::Building(_));
    let building = scenes.iter().any(is_building);
    let due = !building || last.is_none_or(|last| last.elapsed() > WHILE_LOADING);
    if due && (pending.structure || !pending.meshed.is_empty()) {
        let Pending { structure, meshed } = std::mem::take(&mut *pending);
        revision.structure += u64::from(structure);
        revision.geometry += 1;
        revision.meshed = meshed;
        *last = Some(Instant::now());
        redraw.request();
    }
}
