//! Joins cutters that are one prism in two pieces, as openings for doors and windows often are.
//!
//! Their sides would nearly coincide, which is slow to cut and leaves slivers. Joined, they can often be cut in 2D.

use glam::DVec3;

use super::flush::FLUSH;
use crate::geometry::{
    Bounds, TriMesh,
    mesh::{point_key, weld},
};

/// Joins each cutter with the one before it where that is possible.
pub(super) fn join_stacked(cutters: &mut Vec<TriMesh>) {
    cutters.dedup_by(|second, first| {
        let alike = first.triangles.len() == second.triangles.len()
            && first.tags.first() == second.tags.first();
        alike && first.bounds().meets(second.bounds(), FLUSH) && extend(first, second).is_some()
    });
}

/// For each of `points`, whether one of `others` is at the same place.
fn found_in(points: impl IntoIterator<Item = DVec3>, others: &[DVec3]) -> Vec<bool> {
    let all: Vec<DVec3> = others.iter().copied().chain(points).collect();
    let (leaders, mut taken) = (weld(&all, FLUSH), vec![false; all.len()]);
    leaders[..others.len()]
        .iter()
        .for_each(|leader| taken[*leader as usize] = true);
    leaders[others.len()..]
        .iter()
        .map(|leader| taken[*leader as usize])
        .collect()
}

/// Stretches `first` through `second`, if they are prisms back to back on the same cap.
fn extend(first: &mut TriMesh, second: &TriMesh) -> Option<()> {
    let points = [first.indexed().0, second.indexed().0];
    let on_cap = points[0]
        .iter()
        .zip(found_in(points[0].iter().copied(), &points[1]));
    let cap: Vec<DVec3> = on_cap
        .filter(|(_, shared)| *shared)
        .map(|(point, _)| *point)
        .collect();
    points
        .iter()
        .all(|points| points.len() == 2 * cap.len())
        .then_some(())?;

    let centre = |points: &[DVec3]| points.iter().copied().collect::<Bounds>().centre();
    let [back, ahead] = points
        .each_ref()
        .map(|points| 2.0 * (centre(points) - centre(&cap)));
    let is_prism = |points: &[DVec3], travel: DVec3| {
        !found_in(cap.iter().map(|point| *point + travel), points).contains(&false)
    };
    let [first_area, second_area] = [(&*first, back), (second, ahead)]
        .map(|(mesh, travel)| mesh.measure().volume / travel.length());
    let in_line = back.dot(ahead) < 0.0 && ahead.reject_from(back).length() < FLUSH;
    (in_line
        && (first_area / second_area - 1.0).abs() < 1e-3
        && is_prism(&points[0], back)
        && is_prism(&points[1], ahead))
    .then_some(())?;

    let moved: foldhash::HashSet<u64> = cap.into_iter().map(point_key).collect();
    for vertex in first
        .vertices
        .iter_mut()
        .filter(|vertex| moved.contains(&point_key(vertex.position)))
    {
        vertex.position += ahead.project_onto(back);
    }
    Some(())
}
