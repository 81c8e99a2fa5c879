//! Finds the components that were written to, and sends all that has changed as [`Change`] messages.
//!
//! Bevy keeps a tick for each component and no summary, so even an idle frame must read every tick. The detector
//! remembers its own last tick, and does not go by that of a system. So it also sees what the app's observers do
//! while the crate spawns, and a save can bring it up to date at any time.

use bevy::{
    ecs::{
        change_detection::Tick,
        query::{ArchetypeFilter, QueryFilter},
    },
    prelude::*,
};

use super::{
    Change, Changes, IfcBoolean, IfcBrep, IfcCurves, IfcDisplay, IfcFaceSet, IfcItem,
    IfcMappedItem, IfcProduct, IfcPropertyEdits, IfcRepresentation, IfcRepresentationMap, IfcScene,
    IfcSceneSettings, IfcStyle, IfcSweep, IfcTypeProduct, IsNode, unsaved,
};
use crate::background::{each_change, query_with_disabled};

/// Notes the changes to one component within a period.
type Scan = Box<dyn FnMut(&World, [Tick; 2], &mut Changes) + Send + Sync>;

fn scan<T: Component, F: QueryFilter + ArchetypeFilter + 'static>(
    world: &mut World,
    note: fn(&mut Changes, Entity),
) -> Scan {
    let mut query = query_with_disabled::<(Entity, Ref<T>), F>(world);
    Box::new(move |world, period, changes| {
        each_change(&query.query(world), period, |entity, tick| {
            if !changes.spawn_ticks.contains(tick) {
                note(changes, entity);
            }
        });
    })
}

#[derive(Resource)]
struct Detector {
    scans: Vec<Scan>,
    /// The tick that it has caught up to.
    seen: Tick,
}

impl FromWorld for Detector {
    fn from_world(world: &mut World) -> Self {
        let relabel = |changes: &mut Changes, node| changes.feed.push(Change::Edited(node));
        let scans = vec![
            scan::<IfcSweep, ()>(world, Changes::edit_shape),
            scan::<IfcBrep, ()>(world, Changes::edit_shape),
            scan::<IfcFaceSet, ()>(world, Changes::edit_shape),
            scan::<IfcBoolean, ()>(world, Changes::edit_shape),
            scan::<IfcCurves, ()>(world, Changes::edit_shape),
            scan::<IfcMappedItem, ()>(world, Changes::edit),
            scan::<IfcStyle, ()>(world, Changes::edit),
            scan::<Name, IsNode>(world, relabel),
            scan::<IfcPropertyEdits, ()>(world, relabel),
            scan::<IfcTypeProduct, ()>(world, relabel),
            scan::<IfcRepresentationMap, ()>(world, relabel),
            scan::<IfcItem, ()>(world, relabel),
            scan::<IfcProduct, ()>(world, |changes, product| {
                changes.edit(product);
                changes.visibility_dirty_subtrees.push(product);
            }),
            scan::<IfcRepresentation, ()>(world, |changes, representation| {
                changes.feed.push(Change::Edited(representation));
                changes.visibility_dirty.push(representation);
            }),
            scan::<Transform, IsNode>(world, |changes, node| {
                changes.feed.push(Change::Transformed(node));
                changes.changed.push(node);
            }),
            scan::<ChildOf, IsNode>(world, |changes, node| {
                changes.feed.push(Change::Attached(node));
                changes.changed.push(node);
            }),
            scan::<Visibility, Or<(IsNode, With<IfcScene>)>>(world, |changes, entity| {
                changes.feed.push(Change::Visibility(entity));
            }),
            // What has never been shown has no mesh yet.
            scan::<Visibility, With<IfcRepresentation>>(world, |changes, representation| {
                changes.changed.push(representation);
            }),
            scan::<IfcDisplay, ()>(world, |changes, entity| {
                changes.visibility_dirty_subtrees.push(entity);
            }),
            scan::<IfcSceneSettings, ()>(world, |changes, root| {
                changes.settings_dirty_subtrees.push(root);
            }),
        ];
        // All that is in the world already counts as changed.
        let oldest = world.change_tick().get().wrapping_sub(Tick::MAX.get() + 1);
        Self {
            scans,
            seen: Tick::new(oldest),
        }
    }
}

impl Detector {
    /// Notes what was written since the last call.
    pub fn detect(&mut self, world: &mut World, changes: &mut Changes) {
        // What is written from here on gets a later tick, and is found next time.
        let now = world.increment_change_tick();
        let since = std::mem::replace(&mut self.seen, now);
        for scan in &mut self.scans {
            scan(world, [since, now], changes);
        }
    }
}

/// Adds to [`Changes`] what was written since the last call, sends the feed, and brings the unsaved mark up to date.
pub(crate) fn detect_changes(world: &mut World) {
    // Not before the first frame, since the app may yet register disabling components.
    world.init_resource::<Detector>();
    let mut changes = std::mem::take(&mut *world.resource_mut::<Changes>());
    world.resource_scope(|world, mut detector: Mut<Detector>| detector.detect(world, &mut changes));
    changes.spawn_ticks = default();
    let feed = std::mem::take(&mut changes.feed);
    *world.resource_mut::<Changes>() = changes;

    unsaved::follow(world, &feed);
    world.write_message_batch(feed);
}
