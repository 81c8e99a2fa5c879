//! Finds the building among all that a file holds: its land, its trees, and objects that were left far away.
//!
//! The walls, roofs and windows say where the building is. Along each axis they are split into groups wherever there
//! is a gap, and groups that are both small and far from the largest are dropped. The building is all that is built
//! within a margin around the rest. A model that is not mostly within its walls, such as a railway, is treated in the
//! same way with all of its parts.

use bevy::{
    ecs::system::SystemParam,
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use crate::{meshing::IfcMeshPart, spatial::Surroundings};

const ENVELOPE: &[&str] = &[
    "IfcWall",
    "IfcCurtainWall",
    "IfcRoof",
    "IfcWindow",
    "IfcDoor",
    "IfcColumn",
];
/// About this many parts are looked at, since the view follows a model in each frame while it loads.
const SAMPLES: usize = 1000;
/// A group with this share of the parts is no stray, however far away it is.
const LARGE_GROUP: f32 = 0.1;
/// The room for eaves, balconies and steps, as a share of the building's largest side.
const MARGIN: f32 = 0.2;

#[derive(SystemParam)]
pub(crate) struct Subject<'w, 's> {
    pub around: Surroundings<'w, 's>,
    parts: Query<'w, 's, Entity, With<IfcMeshPart>>,
}

impl Subject<'_, '_> {
    /// Accepts the parts of the building.
    pub fn filter(&self) -> impl Fn(Entity) -> bool + Copy {
        let is_built = self.around.building();
        let region = self.region(is_built);
        move |part| {
            let is_within = |region: Aabb3d| {
                self.bounds(part)
                    .is_some_and(|bounds| region.contains(&bounds))
            };
            is_built(part) && region.is_none_or(is_within)
        }
    }

    fn bounds(&self, part: Entity) -> Option<Aabb3d> {
        self.around.tree.bounds([part])
    }

    fn region(&self, is_built: impl Fn(Entity) -> bool) -> Option<Aabb3d> {
        let stride = self.parts.iter().len().div_ceil(SAMPLES).max(1);
        let mut all = Vec::new();
        let mut envelope = Vec::new();
        for part in self.parts.iter().step_by(stride) {
            if self.around.spatial.is_visible(part)
                && is_built(part)
                && let Some(bounds) = self.bounds(part)
            {
                all.push(bounds);
                if self.around.is_a(part, ENVELOPE) {
                    envelope.push(bounds);
                }
            }
        }
        let holds_most = |region: &Aabb3d| {
            2 * all.iter().filter(|bounds| region.contains(bounds)).count() > all.len()
        };
        let around_envelope = region_around(envelope).filter(holds_most);
        around_envelope.or_else(|| region_around(all))
    }
}

fn region_around(mut boxes: Vec<Aabb3d>) -> Option<Aabb3d> {
    for axis in 0..3 {
        boxes = without_strays(boxes, axis);
    }
    let core = merged(&boxes)?;
    Some(core.grow(Vec3A::splat(MARGIN * largest_side(&core))))
}

fn without_strays(mut boxes: Vec<Aabb3d>, axis: usize) -> Vec<Aabb3d> {
    boxes.sort_by(|a, b| a.min[axis].total_cmp(&b.min[axis]));
    let mut groups: Vec<(Aabb3d, Vec<Aabb3d>)> = Vec::new();
    for bounds in &boxes {
        match groups.last_mut() {
            Some((whole, members))
                if bounds.min[axis] <= whole.max[axis] + MARGIN * largest_side(whole) =>
            {
                *whole = whole.merge(bounds);
                members.push(*bounds);
            }
            _ => groups.push((*bounds, vec![*bounds])),
        }
    }
    let Some((main, _)) = groups.iter().max_by_key(|(_, members)| members.len()) else {
        return boxes;
    };
    let main = *main;
    let is_kept = |(whole, members): &(Aabb3d, Vec<Aabb3d>)| {
        let gap = (whole.min[axis] - main.max[axis]).max(main.min[axis] - whole.max[axis]);
        gap < largest_side(&main) || members.len() as f32 >= LARGE_GROUP * boxes.len() as f32
    };
    let kept: Vec<_> = groups
        .into_iter()
        .filter(is_kept)
        .flat_map(|(_, members)| members)
        .collect();
    // Where most would go, as in a field of separate posts, there is no main group.
    if 2 * kept.len() > boxes.len() {
        kept
    } else {
        boxes
    }
}

fn merged(boxes: &[Aabb3d]) -> Option<Aabb3d> {
    boxes.iter().copied().reduce(|a, b| a.merge(&b))
}

fn largest_side(bounds: &Aabb3d) -> f32 {
    (bounds.max - bounds.min).max_element()
}
