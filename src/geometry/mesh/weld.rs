//! Finds points that belong together.

use glam::DVec3;

use super::{TriMesh, point_key};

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
        let mut near = leaders
            .iter()
            .rev()
            .take(64)
            .take_while(|(other, _)| along - other <= reach);
        let leader = near
            .find(|(_, other)| points[*other as usize].distance(points[index as usize]) <= reach)
            .copied();
        welded[index as usize] = leader.map_or(index, |(_, leader)| leader);
        leaders.extend(leader.is_none().then_some((along, index)));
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

    fn sides(&self, triangle: usize) -> [(u64, u64); 3] {
        let [a, b, c] = self.corners(self.triangles[triangle]).map(point_key);
        [(a, b), (b, c), (c, a)]
    }

    /// For each edge, as its rising pair of keys, how much more often it is walked up than down.
    pub(super) fn edge_surplus(
        &self,
        triangles: impl Iterator<Item = usize>,
    ) -> foldhash::HashMap<(u64, u64), i32> {
        let mut surplus = foldhash::HashMap::default();
        surplus.reserve(2 * triangles.size_hint().0);
        for (from, to) in triangles.flat_map(|index| self.sides(index)) {
            *surplus.entry((from.min(to), from.max(to))).or_default() +=
                if from < to { 1 } else { -1 };
        }
        surplus
    }

    /// The edges that are walked more often in this direction than in the other, as their triangle and corner.
    fn open_edges(&self, first: usize) -> Vec<(usize, usize)> {
        let surplus = self.edge_surplus(first..self.triangles.len());
        let is_open = |(from, to): (u64, u64)| {
            surplus[&(from.min(to), from.max(to))] * if from < to { 1 } else { -1 } > 0
        };
        let corners = (first..self.triangles.len())
            .flat_map(|index| (0..3).map(move |corner| (index, corner)));
        corners
            .filter(|(index, corner)| is_open(self.sides(*index)[*corner]))
            .collect()
    }

    /// Closes hairline cracks among the triangles from `first` on: joins points within `reach`, and splits edges
    /// at the points that lie on them.
    pub(super) fn stitch(&mut self, first: usize, reach: f64) {
        let start_of = |mesh: &Self, (index, corner): (usize, usize)| {
            mesh.corners(mesh.triangles[index])[corner]
        };
        let loose: Vec<DVec3> = self
            .open_edges(first)
            .into_iter()
            .map(|edge| start_of(self, edge))
            .collect();
        let leaders = weld(&loose, reach);
        let moves = loose
            .iter()
            .zip(leaders)
            .map(|(point, leader)| (point_key(*point), loose[leader as usize]));
        let moves: foldhash::HashMap<u64, DVec3> = moves.collect();
        let triangles: Vec<_> = self
            .triangles
            .drain(first..)
            .zip(self.tags.drain(first..))
            .collect();
        for (triangle, tag) in triangles {
            for index in triangle {
                let position = &mut self.vertices[index as usize].position;
                *position = moves
                    .get(&point_key(*position))
                    .copied()
                    .unwrap_or(*position);
            }
            self.push(triangle, tag);
        }

        let open = self.open_edges(first);
        if open.len() > 4000 {
            return;
        }
        let loose: Vec<DVec3> = open.iter().map(|edge| start_of(self, *edge)).collect();
        let mut pending: Vec<_> = open
            .into_iter()
            .map(|(index, corner)| (index, self.triangles[index][corner]))
            .collect();
        // Splitting hands a triangle's later edges to the new triangle, so follow each edge by its first vertex.
        while let Some((index, start)) = pending.pop() {
            let Some(corner) = self.triangles[index]
                .iter()
                .position(|vertex| *vertex == start)
            else {
                continue;
            };
            self.triangles[index].rotate_left(corner);
            let [a, b, c] = self.triangles[index];
            let [from, to, apex] = self.corners([a, b, c]);
            let share = |point: DVec3| (point - from).dot(to - from) / from.distance_squared(to);
            let on_edge = |point: &&DVec3| {
                ![from, to, apex].contains(point)
                    && (0.0..1.0).contains(&share(**point))
                    && from.lerp(to, share(**point)).distance(**point) <= reach
            };
            let Some(&position) = loose
                .iter()
                .filter(on_edge)
                .min_by(|p, q| share(**p).total_cmp(&share(**q)))
            else {
                continue;
            };
            let middle = self.vertices.len() as u32;
            let added = self.triangles.len();
            self.vertices.push(self.vertex_at(index, position));
            self.triangles[index] = [a, middle, c];
            self.triangles.push([middle, b, c]);
            self.tags.push(self.tags[index]);
            pending
                .iter_mut()
                .rev()
                .take(8)
                .filter(|edge| **edge == (index, b))
                .for_each(|edge| edge.0 = added);
            if added < 64 * loose.len() + first + self.vertices.len()
                && position.distance(from) > 0.0
            {
                pending.push((added, middle));
            }
        }
    }
}
