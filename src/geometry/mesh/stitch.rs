//! Finds the open edges of a mesh, and closes the hairline cracks among them.
//!
//! An edge is open if triangles walk it more often in one direction than in the other. First the ends of open edges
//! that are within reach of each other are welded. Then each edge that is still open is split at the loose points that
//! lie on it, which removes T-junctions.
//!
//! Holes and cracks wider than the reach stay open. The splitting takes quadratic time, and is skipped for a mesh with
//! more than 4,000 open edges.

use foldhash::{HashMap, HashMapExt};
use glam::DVec3;

use super::{TriMesh, point_key, weld};

/// Each open edge is compared with the ends of all others, so with more than this none is split.
const MOST_OPEN_EDGES: usize = 4000;
/// Bounds the splitting, whatever rounding does.
const MOST_SPLITS_PER_EDGE: usize = 64;
/// The open edges of one triangle are within so many of each other in the list of those that wait.
const NEIGHBOURS_IN_LIST: usize = 8;

/// The side of a triangle that starts at a vertex. Unlike a corner's number, that lasts when the triangle is split.
#[derive(Clone, Copy, PartialEq)]
struct OpenEdge {
    triangle: usize,
    start: u32,
}

impl TriMesh {
    fn sides(&self, triangle: usize) -> [(u64, u64); 3] {
        let [a, b, c] = self.corners(self.triangles[triangle]).map(point_key);
        [(a, b), (b, c), (c, a)]
    }

    /// For each edge, as its rising pair of keys, how much more often it is walked up than down.
    pub(super) fn edge_surplus(
        &self,
        triangles: impl Iterator<Item = usize>,
    ) -> HashMap<(u64, u64), i32> {
        let mut surplus = HashMap::with_capacity(2 * triangles.size_hint().0);
        for (from, to) in triangles.flat_map(|index| self.sides(index)) {
            let sign = if from < to { 1 } else { -1 };
            *surplus.entry((from.min(to), from.max(to))).or_default() += sign;
        }
        surplus
    }

    /// The edges that are walked more often in this direction than in the other.
    fn open_edges(&self, first: usize) -> Vec<OpenEdge> {
        let surplus = self.edge_surplus(first..self.triangles.len());
        let mut open = Vec::new();
        for triangle in first..self.triangles.len() {
            for ((from, to), start) in self
                .sides(triangle)
                .into_iter()
                .zip(self.triangles[triangle])
            {
                let upward = surplus[&(from.min(to), from.max(to))];
                let is_open = if from < to { upward > 0 } else { upward < 0 };
                if is_open {
                    open.push(OpenEdge { triangle, start });
                }
            }
        }
        open
    }

    fn starts_of(&self, edges: &[OpenEdge]) -> Vec<DVec3> {
        let start_of = |edge: &OpenEdge| self.vertices[edge.start as usize].position;
        edges.iter().map(start_of).collect()
    }

    /// Closes the cracks up to `reach` wide among the triangles from `first` on.
    pub(super) fn stitch(&mut self, first: usize, reach: f64) {
        self.join_loose_points(first, reach);
        self.split_open_edges(first, reach);
    }

    fn join_loose_points(&mut self, first: usize, reach: f64) {
        let loose = self.starts_of(&self.open_edges(first));
        let leaders = weld(&loose, reach)
            .into_iter()
            .map(|leader| loose[leader as usize]);
        let moves: HashMap<u64, DVec3> =
            loose.iter().copied().map(point_key).zip(leaders).collect();

        // They are added anew, which drops those that collapse.
        let triangles = self.triangles.split_off(first);
        let tags = self.tags.split_off(first);
        for (triangle, tag) in triangles.into_iter().zip(tags) {
            for index in triangle {
                let position = &mut self.vertices[index as usize].position;
                if let Some(leader) = moves.get(&point_key(*position)) {
                    *position = *leader;
                }
            }
            self.push(triangle, tag);
        }
    }

    /// Splits the open edges at the loose points that lie on them.
    fn split_open_edges(&mut self, first: usize, reach: f64) {
        let mut waiting = self.open_edges(first);
        if waiting.len() > MOST_OPEN_EDGES {
            return;
        }
        let loose = self.starts_of(&waiting);
        while let Some(OpenEdge { triangle, start }) = waiting.pop() {
            let Some(corner) = self.triangles[triangle]
                .iter()
                .position(|vertex| *vertex == start)
            else {
                continue;
            };
            self.triangles[triangle].rotate_left(corner);
            let [a, b, c] = self.triangles[triangle];
            let corners @ [from, ..] = self.corners([a, b, c]);
            let Some(position) = first_on_side(corners, &loose, reach) else {
                continue;
            };
            let middle = self.add_vertex(self.vertex_at(triangle, position));
            let added = self.triangles.len();
            self.triangles[triangle] = [a, middle, c];
            self.triangles.push([middle, b, c]);
            self.tags.push(self.tags[triangle]);

            // The side that starts at `b` has gone to the new triangle, and so has the rest of this one.
            let moved = OpenEdge { triangle, start: b };
            let recent = waiting.iter_mut().rev().take(NEIGHBOURS_IN_LIST);
            for edge in recent.filter(|edge| **edge == moved) {
                edge.triangle = added;
            }
            let most_triangles = MOST_SPLITS_PER_EDGE * loose.len() + first + self.vertices.len();
            if added < most_triangles && position.distance(from) > 0.0 {
                waiting.push(OpenEdge {
                    triangle: added,
                    start: middle,
                });
            }
        }
    }
}

/// Of the points within `reach` of the first side of a triangle, the one nearest to its start.
fn first_on_side(
    corners @ [from, to, _]: [DVec3; 3],
    points: &[DVec3],
    reach: f64,
) -> Option<DVec3> {
    let share_of = |point: DVec3| (point - from).dot(to - from) / from.distance_squared(to);
    let is_on_side = |point: &DVec3| {
        let share = share_of(*point);
        (0.0..1.0).contains(&share)
            && from.lerp(to, share).distance(*point) <= reach
            && !corners.contains(point)
    };
    let on_side = points.iter().copied().filter(is_on_side);
    on_side.min_by(|one, other| share_of(*one).total_cmp(&share_of(*other)))
}
