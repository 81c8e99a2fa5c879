//! Where the camera goes. The places follow from the model, so they are the same in every run.

use std::f32::consts::TAU;

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};
use bevy_ifc::prelude::*;

/// So many places are measured along the walk, and a frame is 2 cm of it.
const STOPS: usize = 6;
const STEP: f32 = 0.02;
const EYE_HEIGHT: f32 = 1.65;

pub struct View {
    pub name: &'static str,
    pub stops: Vec<Transform>,
}

/// Where a camera is, some frames on from a stop. One that stood still would flatter whatever is cached.
pub fn moved_on(stop: &Transform, frames: usize) -> Transform {
    stop.with_translation(stop.translation + stop.right() * STEP * frames as f32)
}

pub fn views(products: Query<(Entity, &IfcProduct)>, tree: IfcTree) -> Option<[View; 3]> {
    let is_built = |product: &IfcProduct| {
        product.class.is_a("IfcElement") && !product.class.is_a("IfcGeographicElement")
    };
    let bounds_of = |(entity, product): (Entity, &IfcProduct)| {
        Some((product.id, tree.bounds(tree.body_parts(entity))?))
    };
    let boxes_of = |is_wanted: fn(&IfcProduct) -> bool| -> Vec<Aabb3d> {
        let wanted = products.iter().filter(|(_, product)| is_wanted(product));
        let mut wanted: Vec<_> = wanted.filter_map(bounds_of).collect();
        wanted.sort_by_key(|(id, _)| *id);
        wanted.into_iter().map(|(_, bounds)| bounds).collect()
    };
    let boxes = boxes_of(is_built);
    let all = around(&boxes)?;
    // Lawns and paths can be elements too, and would take the walk out of doors.
    let walls = boxes_of(|product| product.class.is_a("IfcWall"));
    let building = first_building(&walls).or_else(|| first_building(&boxes))?;

    let looking = |eye: Vec3A, target: Vec3A| {
        Transform::from_translation(eye.into()).looking_at(target.into(), Vec3::Y)
    };
    let from_above = Vec3A::new(-0.5, 0.45, 0.75) * all.min.distance(all.max);
    let outside = looking(all.center() + from_above, all.center());

    let eye_level = floor_level(&boxes, &building) + EYE_HEIGHT;
    let middle = building.center().with_y(eye_level);
    let corner = Vec3A::new(building.min.x - 3.0, eye_level, building.max.z + 3.0);

    // Once round the building at half of its width, looking across it.
    let on_walk = |stop: usize| {
        let direction = Vec2::from_angle(TAU * (stop as f32 + 0.3) / STOPS as f32);
        let offset = Vec3A::new(direction.x, 0.0, direction.y) * building.half_size() / 2.0;
        looking(middle + offset, middle)
    };
    Some([
        View {
            name: "outside",
            stops: vec![outside],
        },
        View {
            name: "corner",
            stops: vec![looking(corner, middle)],
        },
        View {
            name: "inside",
            stops: (0..STOPS).map(on_walk).collect(),
        },
    ])
}

fn around(boxes: &[Aabb3d]) -> Option<Aabb3d> {
    boxes.iter().copied().reduce(|all, next| all.merge(&next))
}

/// The box around the first element and all that it is joined to.
fn first_building(boxes: &[Aabb3d]) -> Option<Aabb3d> {
    const GAP: f32 = 5.0;
    let mut building = *boxes.first()?;
    loop {
        let reach = building.grow(Vec3A::splat(GAP));
        let is_near = |bounds: &&Aabb3d| reach.closest_point(bounds.center()) == bounds.center();
        let grown = boxes
            .iter()
            .filter(is_near)
            .fold(building, |all, next| all.merge(next));
        if grown == building {
            return Some(building);
        }
        building = grown;
    }
}

/// The height at which most of the building's elements begin.
fn floor_level(boxes: &[Aabb3d], building: &Aabb3d) -> f32 {
    const STEPS_PER_METRE: f32 = 10.0;
    let within = boxes.iter().filter(|bounds| building.contains(bounds));
    let mut levels: Vec<i32> = within
        .map(|bounds| (bounds.min.y * STEPS_PER_METRE).round() as i32)
        .collect();
    levels.sort();
    let commonest = levels.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
    commonest.map_or(building.min.y, |same| same[0] as f32 / STEPS_PER_METRE)
}
