//! Adds what happens to parts to the feed of changes.

use bevy::{
    ecs::{change_detection::Tick, query::QueryFilter},
    math::Affine3A,
    prelude::*,
    transform::components::TransformTreeChanged,
};

use super::{IfcMeshPart, IfcSolid};
use crate::{
    background::{Step, each_changed, query_with_disabled},
    scene::Change,
};

/// A part that has moved by less than this many metres, or turned by less, has only been rounded anew. A physics engine
/// does that to each new collider, which must not cost another map of routes.
const LEAST_MOTION: f32 = 1e-4;

/// On a part: its `GlobalTransform` when it was last reported as moved.
#[derive(Component, Default)]
pub(super) struct ReportedPlace(Affine3A);

pub(super) fn plugin(app: &mut App) {
    app.add_observer(note_part::<Insert>)
        .add_observer(note_part::<Remove>)
        .add_systems(PostUpdate, watch_parts.in_set(Step::Watch));
}

fn note_part<E: EntityEvent>(
    event: On<E, (IfcMeshPart, IfcSolid)>,
    mut feed: MessageWriter<Change>,
) {
    feed.write(Change::Part(event.event_target()));
}

/// Disabled parts count too, so that what is derived from them is right when they are enabled.
struct Scans {
    places: PartScan<GlobalTransform>,
    visibilities: PartScan<Visibility>,
    reported: QueryState<(Entity, &'static GlobalTransform, &'static mut ReportedPlace)>,
    moved_trees: QueryState<(), MovedTree>,
}

type PartScan<T> = QueryState<(Entity, Ref<'static, T>), With<IfcMeshPart>>;

#[derive(QueryFilter)]
struct MovedTree(
    Changed<TransformTreeChanged>,
    With<Children>,
    Without<ChildOf>,
);

impl FromWorld for Scans {
    fn from_world(world: &mut World) -> Self {
        Self {
            places: query_with_disabled(world),
            visibilities: query_with_disabled(world),
            reported: query_with_disabled(world),
            moved_trees: query_with_disabled(world),
        }
    }
}

fn watch_parts(world: &mut World, mut scans: Local<Scans>) {
    let period: [Tick; 2] = [world.last_change_tick(), world.read_change_tick()];
    let mut changes = Vec::new();
    // Where Bevy marks the trees in which something moved, a frame at rest is cheap.
    let tracking = world.get_resource::<StaticTransformOptimizations>();
    let is_tracked = tracking.is_some_and(StaticTransformOptimizations::is_enabled);
    if !is_tracked || scans.moved_trees.iter(world).next().is_some() {
        let places = scans.places.query(world);
        let mut written = Vec::new();
        each_changed(&places, period, |part| written.push(part));
        let mut parts = scans.reported.iter_many_mut(world, written);
        while let Some((part, place, mut reported)) = parts.fetch_next() {
            if !place.affine().abs_diff_eq(reported.0, LEAST_MOTION) {
                reported.0 = place.affine();
                changes.push(Change::Moved(part));
            }
        }
    }
    let visibilities = scans.visibilities.query(world);
    each_changed(&visibilities, period, |part| {
        if visibilities.get(part).is_ok_and(|(_, own)| !own.is_added()) {
            changes.push(Change::Visibility(part));
        }
    });
    world.write_message_batch(changes);
}
