//! Finds the components that changed.
//!
//! Bevy keeps a tick for each component and no summary, so even an idle frame must read ticks. In a very large scene
//! at rest, the components that seldom change take turns, and a change to one is seen a few frames later.

use bevy::{
    ecs::{
        change_detection::Tick,
        query::{ArchetypeFilter, QueryFilter},
    },
    prelude::*,
};

use super::{Dirty, MeshState};
use crate::{
    background::{IfcActivity, IfcBudget, each_changed},
    scene::{
        IfcBoolean, IfcBrep, IfcCurves, IfcDisplay, IfcFaceSet, IfcMappedItem, IfcProduct,
        IfcRepresentation, IfcStyle, IfcSweep, VoidsElement,
    },
};

/// About how many ticks of the components that take turns are read in a frame at rest.
const TICKS_AT_REST: usize = 30_000;

/// Notes what changed since the given tick, and returns how many ticks it read.
type Scan = Box<dyn FnMut(&World, Tick, &mut Dirty) -> usize + Send + Sync>;

pub(super) struct Detector {
    /// What an edit that is being dragged changes.
    eager: Vec<Scan>,
    /// Each with the tick that it has caught up to, if it has been left out since. The first is due next.
    in_turn: Vec<(Scan, Option<Tick>)>,
}

fn scan<T: Component, F: QueryFilter + ArchetypeFilter + 'static>(
    world: &mut World,
    note: fn(&mut Dirty, Entity),
) -> Scan {
    let mut query = QueryState::<(Entity, Ref<T>), F>::new(world);
    Box::new(move |world, since, dirty| {
        each_changed(
            &query.query(world),
            [since, world.read_change_tick()],
            |entity| note(dirty, entity),
        )
    })
}

impl FromWorld for Detector {
    fn from_world(world: &mut World) -> Self {
        let reshape = |dirty: &mut Dirty, entity| dirty.reshaped.push(entity);
        let touch = |dirty: &mut Dirty, entity| dirty.touched.push(entity);
        let switch = |dirty: &mut Dirty, entity| dirty.switched.push(entity);
        let eager = vec![
            scan::<IfcSweep, ()>(world, reshape),
            scan::<IfcBrep, ()>(world, reshape),
            scan::<IfcFaceSet, ()>(world, reshape),
            scan::<IfcBoolean, ()>(world, reshape),
            scan::<Transform, With<VoidsElement>>(world, touch),
            scan::<IfcDisplay, ()>(world, switch),
        ];
        let in_turn = [
            scan::<IfcCurves, ()>(world, reshape),
            scan::<IfcMappedItem, ()>(world, touch),
            scan::<IfcStyle, ()>(world, touch),
            scan::<Transform, With<MeshState>>(world, touch),
            scan::<Transform, With<IfcRepresentation>>(world, touch),
            scan::<Transform, With<IfcProduct>>(world, touch),
            scan::<Children, With<IfcRepresentation>>(world, touch),
            scan::<Visibility, With<IfcRepresentation>>(world, touch),
            scan::<IfcRepresentation, ()>(world, |dirty, entity| dirty.undecided.push(entity)),
            scan::<IfcProduct, ()>(world, |dirty, entity| {
                dirty.switched.push(entity);
                dirty.touched.push(entity);
            }),
        ];
        Self {
            eager,
            in_turn: in_turn.map(|scan| (scan, None)).into(),
        }
    }
}

impl Detector {
    pub fn detect(&mut self, world: &mut World) {
        let at_rest =
            world.resource::<IfcActivity>().is_idle() && !world.resource::<IfcBudget>().wait;
        let (mut dirty, last_run) = (
            std::mem::take(&mut *world.resource_mut::<Dirty>()),
            world.last_change_tick(),
        );
        for scan in &mut self.eager {
            scan(world, last_run, &mut dirty);
        }
        let (mut read, mut done) = (0, 0);
        for (scan, behind) in &mut self.in_turn {
            if at_rest && dirty.len() == 0 && read >= TICKS_AT_REST {
                behind.get_or_insert(last_run);
            } else {
                read += scan(world, behind.take().unwrap_or(last_run), &mut dirty);
                done += 1;
            }
        }
        self.in_turn.rotate_left(done);
        for item in dirty.reshaped.drain(..) {
            MeshState::take_snapshot(world, item);
            dirty.touched.push(item);
        }
        *world.resource_mut::<Dirty>() = dirty;
    }
}
