//! Tells the panes of a window from its frame, where the file gives all its parts one style.

use bevy::{camera::primitives::Aabb, prelude::*};

/// In metres.
const THICKEST: f32 = 0.06;
const NARROWEST: f32 = 0.15;
/// How much of its box a pane covers when seen head on. A round one covers 0.79, and a frame far less.
const LEAST_COVER: f32 = 0.75;

pub(super) fn is_pane(mesh: &Mesh, bounds: &Aabb) -> bool {
    (2.0 * bounds.half_extents).min_element() <= THICKEST && !is_frame(mesh, bounds)
}

/// Whether it is a bar, or a ring of them.
pub(super) fn is_frame(mesh: &Mesh, bounds: &Aabb) -> bool {
    let size = Vec3::from(2.0 * bounds.half_extents);
    let across = size.min_position();
    let [width, height] = [1, 2].map(|next| size[(across + next) % 3]);
    let triangles = mesh.triangles().into_iter().flatten();
    let seen_areas = triangles.map(|triangle| {
        let [a, b, c] = triangle.vertices;
        (b - a).cross(c - a)[across].max(0.0) / 2.0
    });
    width.min(height) < NARROWEST || seen_areas.sum::<f32>() <= LEAST_COVER * width * height
}
