//! Makes a shell's faces agree with each other and face outward.
//!
//! A flood fill over shared edges splits each connected set of triangles into two camps that face opposite ways. The
//! camp with less area is flipped, or the inward one if they are about equal and enclose something. Cracks up to 0.02
//! mm wide are stitched on request. A closed shell is then flipped as a whole if its volume has the wrong sign.
//!
//! An open shell has no outside, so its faces are at most made to agree. A one-sided surface, like a Möbius strip,
//! cannot be. Where more than two faces share an edge, sets are flipped greedily, which may leave the shell open.

use glam::DVec3;

use super::{TriMesh, keys::edge_term, point_key};
use crate::{diagnostic::DiagnosticKind, geometry::Mesher};

/// Cracks up to this wide come from rounding, not from design.
const CRACK: f64 = 2e-5;
/// Faces with this many times the area of those that oppose them show which way a shell was meant to face.
const CLEAR_MAJORITY: f64 = 2.0;

/// What [`TriMesh::orient`] found.
#[derive(Clone, Copy, Default)]
pub(in crate::geometry) struct Orientation {
    pub closed: bool,
    pub turned: bool,
    pub stitched: bool,
}

struct Adjacency {
    /// For each side of each triangle, the only other triangle that has it.
    neighbours: Vec<[Option<Neighbour>; 3]>,
    /// Whether more than two triangles share an edge anywhere.
    has_junctions: bool,
}

#[derive(Clone, Copy)]
struct Neighbour {
    triangle: u32,
    /// Whether both walk their edge the same way, and so face opposite ways.
    clashes: bool,
}

/// Connected triangles, in two camps: those that face as the first of them does, and those that oppose it.
struct Camps {
    origin: DVec3,
    agreeing_area: f64,
    opposed_area: f64,
    /// Six times what they enclose, if the opposed ones are turned.
    volume: f64,
    /// A sum in which an edge and its reverse cancel, so zero if they then close up.
    edge_balance: u64,
}

impl Camps {
    fn around(origin: DVec3) -> Self {
        Self {
            origin,
            agreeing_area: 0.0,
            opposed_area: 0.0,
            volume: 0.0,
            edge_balance: 0,
        }
    }

    fn add(&mut self, [a, b, c]: [DVec3; 3], is_opposed: bool) {
        let [b, c] = if is_opposed { [c, b] } else { [b, c] };
        let normal = (b - a).cross(c - a);
        if is_opposed {
            self.opposed_area += normal.length();
        } else {
            self.agreeing_area += normal.length();
        }
        self.volume += (a - self.origin).dot(normal);
        let [a, b, c] = [a, b, c].map(point_key);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            self.edge_balance = self.edge_balance.wrapping_add(edge_term(from, to));
        }
    }

    /// The smaller camp turns. If they are about equal, and enclose something, the one that faces inward does.
    fn opposed_must_turn(&self) -> bool {
        let larger = self.agreeing_area.max(self.opposed_area);
        let smaller = self.agreeing_area.min(self.opposed_area);
        if self.edge_balance == 0 && larger < CLEAR_MAJORITY * smaller {
            return self.volume >= 0.0;
        }
        self.agreeing_area >= self.opposed_area
    }
}

impl TriMesh {
    /// Orients the triangles from `first` on, if they enclose something: outward, or inward for a void.
    /// Faces that disagree are turned first, and with `mend` cracks are sewn.
    pub(in crate::geometry) fn orient(
        &mut self,
        first: usize,
        void: bool,
        mend: bool,
    ) -> Orientation {
        let mut found = Orientation::default();
        let mut measure = self.measure_from(first);
        if !measure.closed && (mend || self.edge_parity(first) == 0) {
            found.turned = self.unify(first);
            measure = self.measure_from(first);
        }
        if !measure.closed && mend {
            self.stitch(first, CRACK);
            found.turned |= self.unify(first);
            measure = self.measure_from(first);
            found.stitched = measure.closed;
        }
        found.closed = measure.closed;
        if measure.closed
            && (measure.volume < 0.0) != void
            && measure.volume.abs() > 1e-9 * measure.area
        {
            self.turn(&(first..self.triangles.len()).collect::<Vec<_>>());
            // The standard lets the shell of a void face either way.
            found.turned |= !void;
        }
        found
    }

    /// Stands for the edges that are used an odd number of times, in whichever direction. Zero if there are none.
    fn edge_parity(&self, first: usize) -> u64 {
        let sides = |triangle: &[u32; 3]| {
            let [a, b, c] = self.corners(*triangle).map(point_key);
            a.wrapping_mul(b) ^ b.wrapping_mul(c) ^ c.wrapping_mul(a)
        };
        self.triangles[first..]
            .iter()
            .map(sides)
            .fold(0, |parity, sides| parity ^ sides)
    }

    /// Triangles count from `first`.
    fn adjacency(&self, first: usize) -> Adjacency {
        let triangles = &self.triangles[first..];
        // A side is the key of its edge, the number of its first corner, and whether it runs to the higher point.
        let mut sides = Vec::with_capacity(3 * triangles.len());
        for triangle in triangles {
            let [a, b, c] = self.corners(*triangle).map(point_key);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                let edge = edge_term(from.min(to), from.max(to));
                sides.push((edge, sides.len() as u32, from < to));
            }
        }
        sides.sort_unstable_by_key(|(edge, ..)| *edge);

        let mut neighbours = vec![[None; 3]; triangles.len()];
        let mut has_junctions = false;
        for uses in sides.chunk_by(|one, other| one.0 == other.0) {
            has_junctions |= uses.len() > 2;
            if let [(_, one, one_rises), (_, other, other_rises)] = *uses {
                for (own, across) in [(one, other), (other, one)] {
                    neighbours.as_flattened_mut()[own as usize] = Some(Neighbour {
                        triangle: across / 3,
                        clashes: one_rises == other_rises,
                    });
                }
            }
        }
        Adjacency {
            neighbours,
            has_junctions,
        }
    }

    /// Turns the triangles that disagree with most of those connected to them. Returns whether there were any.
    fn unify(&mut self, first: usize) -> bool {
        let count = self.triangles.len() - first;
        let Adjacency {
            neighbours,
            has_junctions,
        } = self.adjacency(first);
        let mut opposed = vec![None; count];
        let mut wrong = Vec::new();
        let mut groups = Vec::new();
        for seed in 0..count {
            if opposed[seed].is_some() {
                continue;
            }
            opposed[seed] = Some(false);
            let mut group = vec![seed];
            let mut is_orientable = true;
            let mut camps = Camps::around(self.corners(self.triangles[first + seed])[0]);
            let mut next = 0;
            while let Some(&index) = group.get(next) {
                let own = opposed[index] == Some(true);
                camps.add(self.corners(self.triangles[first + index]), own);
                for &Neighbour { triangle, clashes } in neighbours[index].iter().flatten() {
                    let other = triangle as usize;
                    group.extend(opposed[other].is_none().then_some(other));
                    let expected = own != clashes;
                    is_orientable &= *opposed[other].get_or_insert(expected) == expected;
                }
                next += 1;
            }
            if is_orientable {
                let wrong_camp = Some(camps.opposed_must_turn());
                let in_wrong_camp = group.iter().filter(|index| opposed[**index] == wrong_camp);
                wrong.extend(in_wrong_camp.map(|index| first + index));
            }
            groups.push(group.iter().map(|index| first + index).collect());
        }
        self.turn(&wrong);
        let is_unbalanced = has_junctions && !self.measure_from(first).closed;
        (is_unbalanced && self.balance(first, &groups)) | !wrong.is_empty()
    }

    /// Where more than two faces share an edge, turns the groups of triangles that leave fewer edges open that way.
    fn balance(&mut self, first: usize, groups: &[Vec<usize>]) -> bool {
        let mut surplus = self.edge_surplus(first..self.triangles.len());
        let mut turned = false;
        for group in groups {
            let own = self.edge_surplus(group.iter().copied());
            if own
                .iter()
                .map(|(edge, own)| (surplus[edge] - 2 * own).abs() - surplus[edge].abs())
                .sum::<i32>()
                < 0
            {
                own.into_iter()
                    .for_each(|(edge, own)| *surplus.entry(edge).or_default() -= 2 * own);
                self.turn(group);
                turned = true;
            }
        }
        turned
    }

    fn turn(&mut self, triangles: &[usize]) {
        let mut agreement = foldhash::HashMap::<u32, f64>::default();
        agreement.reserve(triangles.len());
        for &index in triangles {
            self.triangles[index].swap(1, 2);
            let [a, b, c] = self.corners(self.triangles[index]);
            for corner in self.triangles[index] {
                let normal = self.vertices[corner as usize].normal.as_dvec3();
                *agreement.entry(corner).or_default() += normal.dot((b - a).cross(c - a));
            }
        }
        for (index, _) in agreement
            .into_iter()
            .filter(|(_, agreement)| *agreement < 0.0)
        {
            self.vertices[index as usize].normal *= -1.0;
        }
    }
}

impl Orientation {
    /// Reports on a shell that should have been closed and consistent.
    pub fn report(self, mesher: &mut Mesher) {
        if self.turned {
            mesher.note(
                DiagnosticKind::Repaired,
                "faces that pointed inward are turned around",
            );
        }
        if self.stitched {
            mesher.note(DiagnosticKind::Repaired, "cracks between faces are sewn");
        }
        if !self.closed {
            mesher.note(
                DiagnosticKind::Warning,
                "the shell is not closed, so it is drawn from both sides",
            );
        }
    }
}
