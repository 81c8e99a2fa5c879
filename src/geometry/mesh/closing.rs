//! Closes a face against its boundary, so that it meets its neighbours whatever became of its inside.
//!
//! Triangulating a bad face can lose or add sides, which would open the shell. Each directed side of the triangles is
//! counted against those of the boundary rings. What does not cancel forms loops, and each loop is filled with a fan.
//!
//! This mends only how the mesh connects. The fans ignore the face's surface, and may overlap it or each other.

use std::collections::BTreeMap;

use foldhash::HashMap;
use glam::{DVec3, Vec2, Vec3};

use super::{
    Rings, Tag, TriMesh, Vertex,
    keys::edge_term,
    newell, point_key,
    polygon::{ring_balance, sides},
};

/// Areas that differ by less than this share are the same.
const SAME_AREA: f64 = 1e-6;

/// For each edge, as its rising pair of keys, how much more often it is walked up than down.
type Surplus = HashMap<(u64, u64), i32>;

/// A side as its rising pair of keys, with 1 if it runs up and -1 if it runs down.
fn rising((from, to): (DVec3, DVec3)) -> ((u64, u64), i32) {
    let [from, to] = [from, to].map(point_key);
    ((from.min(to), from.max(to)), if from < to { 1 } else { -1 })
}

impl TriMesh {
    /// Adds fans to the triangles from `first` on, until `rings` are exactly what bounds them.
    ///
    /// A ring counts in the direction in which the triangles walk it, which need not be as it is written.
    pub(in crate::geometry) fn close_against(
        &mut self,
        first: usize,
        rings: &Rings<DVec3>,
        tag: Tag,
    ) {
        if self.is_bounded_by(first, rings) {
            return;
        }
        let mut surplus = self.edge_surplus(first..self.triangles.len());
        let common_direction = self.direction_by_area(first, rings);
        for ring in rings.iter() {
            let direction = common_direction.unwrap_or_else(|| direction_by_votes(ring, &surplus));
            for (edge, sign) in sides(ring).map(rising) {
                *surplus.entry(edge).or_default() -= direction * sign;
            }
        }
        surplus.retain(|_, count| *count != 0);
        if !surplus.is_empty() {
            self.fill_gaps(first, rings, surplus, tag);
        }
    }

    /// Whether the triangles from `first` on walk all the rings as they are written, or all the other way.
    fn is_bounded_by(&self, first: usize, rings: &Rings<DVec3>) -> bool {
        let of_side = |(from, to): (DVec3, DVec3)| edge_term(point_key(from), point_key(to));
        let of_rings = rings
            .iter()
            .flat_map(sides)
            .map(of_side)
            .fold(0, u64::wrapping_add);
        let of_triangle =
            |triangle: &[u32; 3]| ring_balance(&self.corners(*triangle).map(point_key));
        let of_triangles = self.triangles[first..]
            .iter()
            .map(of_triangle)
            .fold(0, u64::wrapping_add);
        of_triangles == of_rings || of_triangles == of_rings.wrapping_neg()
    }

    /// 1 or -1, if the triangles from `first` on have the area of the rings as they are written, or of all reversed.
    fn direction_by_area(&self, first: usize, rings: &Rings<DVec3>) -> Option<i32> {
        let of_rings: DVec3 = rings.iter().map(newell).sum();
        let of_triangle = |triangle: &[u32; 3]| newell(&self.corners(*triangle));
        let of_triangles: DVec3 = self.triangles[first..].iter().map(of_triangle).sum();
        let fits = |direction: &i32| {
            of_triangles.distance(of_rings * f64::from(*direction)) < SAME_AREA * of_rings.length()
        };
        [1, -1].into_iter().find(fits)
    }

    /// The edges that undo a surplus form loops, and each is filled with a fan.
    fn fill_gaps(&mut self, first: usize, rings: &Rings<DVec3>, surplus: Surplus, tag: Tag) {
        // They are sorted, so that the fans are the same on every run.
        let mut missing = BTreeMap::<u64, Vec<u64>>::new();
        for ((low, high), count) in BTreeMap::from_iter(surplus) {
            let [from, to] = if count > 0 { [high, low] } else { [low, high] };
            let ends = std::iter::repeat_n(to, count.unsigned_abs() as usize);
            missing.entry(from).or_default().extend(ends);
        }
        let vertex_of = self.vertices_by_key(first, rings);
        for hub in Vec::from_iter(missing.keys().copied()) {
            let mut here = hub;
            while let Some(next) = missing.get_mut(&here).and_then(Vec::pop) {
                self.push([hub, here, next].map(|key| vertex_of[&key]), tag);
                here = next;
            }
        }
    }

    /// A vertex for each point of the triangles from `first` on and of the rings. Those that are lacking are added.
    fn vertices_by_key(&mut self, first: usize, rings: &Rings<DVec3>) -> HashMap<u64, u32> {
        let keyed = |index: &u32| (point_key(self.vertices[*index as usize].position), *index);
        let mut known: HashMap<u64, u32> = self.triangles[first..]
            .iter()
            .flatten()
            .map(keyed)
            .collect();
        let like = self.vertices.last().copied().unwrap_or(Vertex {
            position: DVec3::ZERO,
            normal: Vec3::Z,
            uv: Vec2::ZERO,
        });
        for &position in &rings.points {
            let add = || self.add_vertex(Vertex { position, ..like });
            known.entry(point_key(position)).or_insert_with(add);
        }
        known
    }
}

/// 1 or -1: the direction in which the triangles walk most of a ring already.
fn direction_by_votes(ring: &[DVec3], surplus: &Surplus) -> i32 {
    let vote = |(edge, sign)| sign * surplus.get(&edge).unwrap_or(&0);
    let votes: i32 = sides(ring).map(rising).map(vote).sum();
    if votes < 0 { -1 } else { 1 }
}
