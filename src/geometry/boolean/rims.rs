//! Joins the open sides of triangles into rings.

use foldhash::{HashMap, HashMapExt, HashSet};
use glam::DVec3;

use crate::geometry::{TriMesh, mesh::point_key};

/// The rings around a mesh that is not closed. `None` if two of them meet in a point.
pub(super) fn boundary(mesh: &TriMesh) -> Option<Vec<Vec<DVec3>>> {
    let sides_of = |triangle: &[u32; 3]| {
        let [a, b, c] = mesh.corners(*triangle);
        [[a, b], [b, c], [c, a]]
    };
    let mut sides: Vec<[DVec3; 2]> = mesh.triangles.iter().flat_map(sides_of).collect();
    let walked: HashSet<[u64; 2]> = sides.iter().map(|side| side.map(point_key)).collect();

    // The boundary is the sides that no triangle walks the other way.
    sides.retain(|&[from, to]| !walked.contains(&[to, from].map(point_key)));
    chained(&sides)
}

/// The rings that sides make, end to start. `None` if two of them meet in a point.
pub(super) fn chained(sides: &[[DVec3; 2]]) -> Option<Vec<Vec<DVec3>>> {
    let mut next_point = HashMap::with_capacity(sides.len());
    for &[from, to] in sides {
        if next_point.insert(point_key(from), to).is_some() {
            return None;
        }
    }
    let mut rings = Vec::new();
    for &[start, _] in sides {
        let mut ring = Vec::new();
        let mut here = start;
        while let Some(next) = next_point.remove(&point_key(here)) {
            ring.push(next);
            here = next;
        }
        if !ring.is_empty() {
            rings.push(ring);
        }
    }
    Some(rings)
}
