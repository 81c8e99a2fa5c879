//! Finds the components that were written to.
//!
//! Bevy keeps a tick for each component and no summary, so even an idle frame must read ticks. In a
//! very large scene at rest, the components that seldom change take turns, and a change to one is
//! seen a few frames later.
//!
//! Each scan remembers its own last tick, and does not go by that of the system. So it also sees
//! what the app's observers do while the plugin spawns.

use bevy::{
    ecs::{
        change_detection::Tick,
        query::{ArchetypeFilter, QueryFilter},
    },
    prelude::*,
};

use super::{
    Changes, Drawable, IfcBoolean, IfcBrep, IfcCurves, IfcDisplay, IfcFaceSet, IfcMappedItem,
    IfcProduct, IfcRepresentation, IfcSceneSettings, IfcStyle, IfcSweep, VoidsElement,
};
use crate::background::{each_change, query_with_disabled};

/// About how many ticks of the components that take turns are read in a frame at rest.
const TICKS_AT_REST: usize = 30_000;

/// Notes the changes to one component within a period, and returns how many ticks it read.
type ReadTicks = Box<dyn FnMut(&World, [Tick; 2], &mut Changes) -> usize + Send + Sync>;

/// The search for changes to one component.
struct Scan {
    read: ReadTicks,
    /// The tick that it has caught up to.
    seen: Tick,
}

impl Scan {
    fn new<T: Component, F: QueryFilter + ArchetypeFilter + 'static>(
        world: &mut World,
        note: fn(&mut Changes, Entity),
    ) -> Self {
        let mut query = query_with_disabled::<(Entity, Ref<T>), F>(world);
        let read = move |world: &World, period, changes: &mut Changes| {
            each_change(&query.query(world), period, |entity, tick| {
                if !changes.spawn_ticks.contains(tick) {
                    note(changes, entity);
                }
            })
        };
        // All that is in the world already counts as changed.
        let oldest = world.change_tick().get().wrapping_sub(Tick::MAX.get() + 1);
        Self {
            read: Box::new(read),
            seen: Tick::new(oldest),
        }
    }

    fn catch_up(&mut self, world: &World, now: Tick, changes: &mut Changes) -> usize {
        let since = std::mem::replace(&mut self.seen, now);
        (self.read)(world, [since, now], changes)
    }
}

pub(crate) struct Detector {
    /// For what an edit that is being dragged changes.
    every_frame: Vec<Scan>,
    /// For the rest. The first is due next.
    in_turn: Vec<Scan>,
}

impl FromWorld for Detector {
    fn from_world(world: &mut World) -> Self {
        let reshape = |changes: &mut Changes, item| changes.reshaped.push(item);
        let touch = |changes: &mut Changes, entity| changes.touched.push(entity);
        let switch = |changes: &mut Changes, entity| changes.switched.push(entity);
        let decide = |changes: &mut Changes, entity| changes.undecided.push(entity);
        let reconfigure = |changes: &mut Changes, root| changes.reconfigured.push(root);
        let reclassify = |changes: &mut Changes, product| {
            changes.switched.push(product);
            changes.touched.push(product);
        };
        Self {
            every_frame: vec![
                Scan::new::<IfcSweep, ()>(world, reshape),
                Scan::new::<IfcBrep, ()>(world, reshape),
                Scan::new::<IfcFaceSet, ()>(world, reshape),
                Scan::new::<IfcBoolean, ()>(world, reshape),
                Scan::new::<Transform, With<VoidsElement>>(world, touch),
                Scan::new::<IfcDisplay, ()>(world, switch),
                Scan::new::<IfcSceneSettings, ()>(world, reconfigure),
            ],
            in_turn: vec![
                Scan::new::<IfcCurves, ()>(world, reshape),
                Scan::new::<IfcMappedItem, ()>(world, touch),
                Scan::new::<IfcStyle, ()>(world, touch),
                Scan::new::<Transform, With<Drawable>>(world, touch),
                Scan::new::<Transform, With<IfcRepresentation>>(world, touch),
                Scan::new::<Transform, With<IfcProduct>>(world, touch),
                Scan::new::<ChildOf, With<Drawable>>(world, touch),
                Scan::new::<Visibility, With<IfcRepresentation>>(world, touch),
                Scan::new::<IfcRepresentation, ()>(world, decide),
                Scan::new::<IfcProduct, ()>(world, reclassify),
            ],
        }
    }
}

impl Detector {
    /// Adds to [`Changes`] what was written since the last call. `at_rest` lets scans take turns.
    pub fn detect(&mut self, world: &mut World, at_rest: bool) {
        // What is written from here on gets a later tick, and is found next time.
        let now = world.increment_change_tick();
        let mut changes = std::mem::take(&mut *world.resource_mut::<Changes>());
        for scan in &mut self.every_frame {
            scan.catch_up(world, now, &mut changes);
        }

        let mut ticks_read = 0;
        let mut scans_done = 0;
        for scan in &mut self.in_turn {
            if at_rest && changes.len() == 0 && ticks_read >= TICKS_AT_REST {
                break;
            }
            ticks_read += scan.catch_up(world, now, &mut changes);
            scans_done += 1;
        }
        self.in_turn.rotate_left(scans_done);

        changes.spawn_ticks = default();
        *world.resource_mut::<Changes>() = changes;
    }
}
