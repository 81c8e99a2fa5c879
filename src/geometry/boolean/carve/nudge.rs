//! Makes a clean crossing of a cutter that just touches an edge, as a window in the corner of a mitred wall does.
//!
//! The cutter is enlarged a very little, and the tiny notch that it then cuts is closed again.

use glam::DVec3;

use super::TOO_NEAR;
use crate::geometry::{TriMesh, mesh::weld};

/// How far each side of a cutter's box moves. Cutters that do not meet stay apart.
const NUDGE: f64 = 4.0 * TOO_NEAR;

/// A notch is longer than it is deep where faces meet at a slant.
const LONGEST_NOTCH: f64 = 10.0 * NUDGE;

pub(super) fn enlarged(cutter: &TriMesh) -> TriMesh {
    let bounds = cutter.bounds();
    let centre = bounds.centre();
    let growth = NUDGE / (bounds.max - centre).max(DVec3::splat(NUDGE));
    let mut enlarged = cutter.clone();
    for vertex in &mut enlarged.vertices {
        vertex.position += (vertex.position - centre) * growth;
    }
    enlarged
}

/// Joins the corners of each notch, and drops the triangles that this leaves with no area.
pub(super) fn close_notches(mesh: &mut TriMesh) {
    let points: Vec<DVec3> = mesh.vertices.iter().map(|vertex| vertex.position).collect();
    for (vertex, leader) in mesh.vertices.iter_mut().zip(weld(&points, LONGEST_NOTCH)) {
        vertex.position = points[leader as usize];
    }
    let triangles = std::mem::take(&mut mesh.triangles);
    let tags = std::mem::take(&mut mesh.tags);
    for (triangle, tag) in triangles.into_iter().zip(tags) {
        mesh.push(triangle, tag);
    }
}
