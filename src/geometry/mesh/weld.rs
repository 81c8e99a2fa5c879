//! Finds points that belong together.
//!
//! Points are sorted along a slanted direction. Each joins the latest leader that is within reach, or else becomes a
//! leader itself. `TriMesh::indexed` has no reach, and merges only equal positions.
//!
//! Nearness is not passed on, so two close points can have different leaders. Only the last 64 leaders are tried, which
//! keeps the search linear but can miss a match where many points lie in one plane across that direction.

use glam::DVec3;

use super::{TriMesh, point_key};

/// Keeps the work linear where many points lie across the direction in which they are sorted.
const MOST_LEADERS_TRIED: usize = 64;

/// For each point, the index of one that stands for all within `reach` of it.
pub(in crate::geometry) fn weld(points: &[DVec3], reach: f64) -> Vec<u32> {
    // A direction along which buildings have no rows of points.
    let slant = DVec3::new(0.548_3, 0.612_9, 0.568_9).normalize();
    let mut order: Vec<(f64, u32)> = points
        .iter()
        .zip(0..)
        .map(|(point, index)| (point.dot(slant), index))
        .collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut leaders = Vec::<(f64, u32)>::new();
    let mut welded = vec![0; points.len()];
    for (along, index) in order {
        let latest = leaders.iter().rev().take(MOST_LEADERS_TRIED);
        let near = latest.take_while(|(other, _)| along - other <= reach);
        let is_within_reach =
            |other: &u32| points[*other as usize].distance(points[index as usize]) <= reach;
        let leader = near.map(|(_, other)| *other).find(is_within_reach);
        welded[index as usize] = leader.unwrap_or(index);
        if leader.is_none() {
            leaders.push((along, index));
        }
    }
    welded
}

impl TriMesh {
    /// The distinct positions, and the triangles as indices into them.
    pub(in crate::geometry) fn indexed(&self) -> (Vec<DVec3>, Vec<[u32; 3]>) {
        let mut known =
            foldhash::HashMap::with_capacity_and_hasher(self.vertices.len(), Default::default());
        let mut points = Vec::new();
        let mut index_of = |point: DVec3| {
            let add = || {
                points.push(point);
                points.len() as u32 - 1
            };
            *known.entry(point_key(point)).or_insert_with(add)
        };
        let indices: Vec<u32> = self
            .vertices
            .iter()
            .map(|vertex| index_of(vertex.position))
            .collect();
        (
            points,
            self.triangles
                .iter()
                .map(|triangle| triangle.map(|index| indices[index as usize]))
                .collect(),
        )
    }
}
