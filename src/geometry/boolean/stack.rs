//! Joins cutters that are one prism in two pieces, as openings for doors and windows often are.
//!
//! Their sides would nearly coincide, which is slow to cut and leaves slivers. Joined, they can be cut face by face.

use foldhash::HashSet;
use glam::DVec3;

use super::flush::FLUSH;
use crate::geometry::{
    Bounds, TriMesh,
    mesh::{point_key, weld},
};

/// The areas of equal caps differ by less than this share.
const SAME_AREA: f64 = 1e-3;

/// Joins each cutter with the one before it where that is possible.
pub(super) fn join_stacked(cutters: &mut Vec<TriMesh>) {
    cutters.dedup_by(|second, first| {
        let are_alike = first.triangles.len() == second.triangles.len()
            && first.tags.first() == second.tags.first();
        are_alike && first.bounds().meets(second.bounds(), FLUSH) && extend(first, second)
    });
}

/// Those of `points` that have one of `others` at the same place.
fn found_in(points: impl Iterator<Item = DVec3>, others: &[DVec3]) -> Vec<DVec3> {
    let all: Vec<DVec3> = others.iter().copied().chain(points).collect();
    let leaders = weld(&all, FLUSH);
    let mut leads_another = vec![false; all.len()];
    for leader in &leaders[..others.len()] {
        leads_another[*leader as usize] = true;
    }
    let own = all.iter().zip(&leaders).skip(others.len());
    own.filter(|(_, leader)| leads_another[**leader as usize])
        .map(|(point, _)| *point)
        .collect()
}

/// Stretches `first` through `second`, if they are prisms back to back on the same cap. Returns whether they are.
fn extend(first: &mut TriMesh, second: &TriMesh) -> bool {
    let (first_points, _) = first.indexed();
    let (second_points, _) = second.indexed();
    let cap = found_in(first_points.iter().copied(), &second_points);
    if first_points.len() != 2 * cap.len() || second_points.len() != 2 * cap.len() {
        return false;
    }

    // The ways from the shared cap to the far ones.
    let centre = |points: &[DVec3]| points.iter().copied().collect::<Bounds>().centre();
    let back = 2.0 * (centre(&first_points) - centre(&cap));
    let ahead = 2.0 * (centre(&second_points) - centre(&cap));
    let are_in_line = back.dot(ahead) < 0.0 && ahead.reject_from(back).length() < FLUSH;
    let first_area = first.measure().volume / back.length();
    let second_area = second.measure().volume / ahead.length();
    let is_prism = |points: &[DVec3], travel: DVec3| {
        let far_cap = cap.iter().map(|point| *point + travel);
        found_in(far_cap, points).len() == cap.len()
    };
    let are_one_prism = are_in_line
        && (first_area / second_area - 1.0).abs() < SAME_AREA
        && is_prism(&first_points, back)
        && is_prism(&second_points, ahead);
    if !are_one_prism {
        return false;
    }

    let on_cap: HashSet<u64> = cap.into_iter().map(point_key).collect();
    for vertex in &mut first.vertices {
        if on_cap.contains(&point_key(vertex.position)) {
            vertex.position += ahead.project_onto(back);
        }
    }
    true
}
