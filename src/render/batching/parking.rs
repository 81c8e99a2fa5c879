//! Keeps the parts that a batch covers from being drawn, and from costing time.
//!
//! In the frame in which a part is covered, it is struck from the lists of what is visible. Soon after, it is parked:
//! with `NoCpuCulling`, Bevy's culling passes it over for every camera and shadow cascade.
//!
//! Bevy would then draw the part wherever its `ViewVisibility` is set, but `MeshRayCast` and mesh picking find only
//! such parts. So that flag is set while the app's systems run, and cleared for the renderer at the end of the frame.

use std::any::TypeId;

use bevy::{
    camera::visibility::{CascadesVisibleEntities, NoCpuCulling, VisibleEntities},
    ecs::entity::EntityHashMap,
    prelude::*,
};

use crate::background::Deadline;

/// The number of parts between two looks at the clock.
const PORTION: usize = 64;

#[derive(Component, Clone)]
#[require(NoCpuCulling)]
struct Parked;

#[derive(Resource, Default)]
pub(super) struct Parking {
    /// How many batches cover each part. It is two only while one takes over from another.
    covers: EntityHashMap<u8>,
    /// These may be covered and not parked.
    to_park: Vec<Entity>,
    /// These may be parked and not covered, and may have to be drawn in this frame.
    to_release: Vec<Entity>,
    /// These may be parked and not covered, but are hidden.
    to_release_later: Vec<Entity>,
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Parking>()
        .add_systems(First, show_parked::<true>)
        .add_systems(Last, show_parked::<false>);
}

/// It goes unnoticed by change detection, or the renderer would extract each part in every frame.
fn show_parked<const IS_SHOWN: bool>(
    mut parts: Query<(&mut ViewVisibility, &InheritedVisibility), With<Parked>>,
) {
    for (mut in_view, inherited) in &mut parts {
        *in_view.bypass_change_detection() = match IS_SHOWN && inherited.get() {
            true => ViewVisibility::VISIBLE,
            false => ViewVisibility::HIDDEN,
        };
    }
}

impl Parking {
    pub fn is_idle(&self) -> bool {
        self.to_park.is_empty() && self.to_release_later.is_empty()
    }

    /// How many parts are covered.
    pub fn covered(&self) -> usize {
        self.covers.len()
    }

    pub fn cover(&mut self, parts: &[Entity]) {
        for &part in parts {
            let covers = self.covers.entry(part).or_default();
            *covers += 1;
            if *covers == 1 {
                self.to_park.push(part);
            }
        }
    }

    pub fn uncover(&mut self, parts: &[Entity]) {
        for &part in parts {
            match self.covers.get_mut(&part) {
                Some(covers @ 2..) => *covers -= 1,
                _ => {
                    self.covers.remove(&part);
                    self.release(part);
                }
            }
        }
    }

    /// Has a part drawn again by the end of the update, unless it is covered by then.
    pub fn release(&mut self, part: Entity) {
        self.to_release.push(part);
    }

    pub fn release_uncovered(&mut self, world: &mut World) {
        for part in std::mem::take(&mut self.to_release) {
            if self.covers.contains_key(&part) || world.get::<Parked>(part).is_none() {
                continue;
            }
            match world.get::<InheritedVisibility>(part) {
                Some(visibility) if visibility.get() => unpark(world, part),
                _ => self.to_release_later.push(part),
            }
        }
    }

    /// Does what earlier frames have left.
    pub fn catch_up(&mut self, world: &mut World, deadline: Deadline) {
        while !self.is_idle() {
            for _ in 0..PORTION {
                if let Some(part) = self.to_park.pop() {
                    if self.covers.contains_key(&part) {
                        park(world, part);
                    }
                } else if let Some(part) = self.to_release_later.pop()
                    && !self.covers.contains_key(&part)
                {
                    unpark(world, part);
                }
            }
            if deadline.has_passed() {
                break;
            }
        }
    }
}

fn park(world: &mut World, part: Entity) {
    if let Ok(mut part) = world.get_entity_mut(part) {
        part.insert(Parked);
    }
}

fn unpark(world: &mut World, part: Entity) {
    if let Ok(mut part) = world.get_entity_mut(part)
        && part.contains::<Parked>()
    {
        // Bevy extracts the part again once its culling sets the flag.
        part.remove::<(Parked, NoCpuCulling)>()
            .insert(ViewVisibility::HIDDEN);
    }
}

/// Strikes the parts that are covered, and not yet parked, from what the cameras and the sun see.
pub(super) fn hide_covered(
    parking: Res<Parking>,
    mut cameras: Query<&mut VisibleEntities>,
    mut suns: Query<&mut CascadesVisibleEntities>,
) {
    if parking.to_park.is_empty() {
        return;
    }
    let is_covered = |part: &Entity| parking.covers.contains_key(part);
    for mut visible in &mut cameras {
        let meshes = visible.get_mut(TypeId::of::<Mesh3d>());
        meshes.retain(|part| !is_covered(part));
    }
    for mut sun in &mut suns {
        for cascade in sun.entities.values_mut().flatten() {
            cascade.entities.retain(|part| !is_covered(part));
        }
    }
}
