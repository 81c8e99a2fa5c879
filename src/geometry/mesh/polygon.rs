//! Fills flat polygons, keeping every corner so that neighbours stay sewn.

use std::{cell::RefCell, collections::BTreeMap};

use earcut::Earcut;
use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use super::{Delaunay, Tag, TriMesh, Vertex, measure::edge_term, point_key};

/// Closed rings, stored one after the other.
#[derive(Clone, Debug, Default)]
pub(in crate::geometry) struct Rings<P> {
    pub points: Vec<P>,
    pub ends: SmallVec<[usize; 4]>,
}

impl<P> Rings<P> {
    pub fn clear(&mut self) {
        self.points.clear();
        self.ends.clear();
    }

    pub fn push(&mut self, ring: impl IntoIterator<Item = P>) {
        self.points.extend(ring);
        self.ends.push(self.points.len());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[P]> + Clone {
        [0].iter()
            .chain(&self.ends)
            .zip(&self.ends)
            .map(|(start, end)| &self.points[*start..*end])
    }
}

/// Each point of a ring with the next, starting with the first point.
pub(in crate::geometry) fn sides_from_first<P>(ring: &[P]) -> impl Iterator<Item = (&P, &P)> {
    ring.iter().zip(ring.iter().cycle().skip(1))
}

/// Each point of a ring with the next, starting with the last point.
fn sides<P: Copy>(ring: &[P]) -> impl Iterator<Item = (P, P)> {
    ring.last()
        .into_iter()
        .chain(ring)
        .copied()
        .zip(ring.iter().copied())
}

/// Positive for an anticlockwise ring.
pub(in crate::geometry) fn signed_area(ring: impl IntoIterator<Item = DVec2>) -> f64 {
    let mut ring = ring.into_iter();
    let origin = ring.next().unwrap_or_default();
    ring.fold((0.0, DVec2::ZERO), |(sum, last), point| {
        (sum + last.perp_dot(point - origin), point - origin)
    })
    .0 / 2.0
}

/// The normal of a ring, twice as long as its area.
#[inline]
pub(in crate::geometry) fn newell(ring: &[DVec3]) -> DVec3 {
    let Some((origin, rest)) = ring.split_first() else {
        return DVec3::ZERO;
    };
    rest.windows(2)
        .map(|pair| (pair[0] - *origin).cross(pair[1] - *origin))
        .sum()
}

pub(in crate::geometry) fn contains(ring: &[DVec2], point: DVec2) -> bool {
    let crosses = |(a, b): &(DVec2, DVec2)| {
        (a.y > point.y) != (b.y > point.y)
            && point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y)
    };
    sides(ring).filter(crosses).count() % 2 == 1
}

/// Whether the ring goes round once, turning left at every corner.
fn is_convex(ring: &[DVec2]) -> bool {
    let mut before = ring[ring.len() - 1] - ring[ring.len() - 2];
    let mut reversals = 0;
    for (from, to) in sides(ring) {
        let side = to - from;
        if before.perp_dot(side) <= 1e-9 * before.dot(side).abs() {
            return false;
        }
        reversals += u32::from((before.x > 0.0) != (side.x > 0.0));
        before = side;
    }
    reversals <= 2
}

thread_local! {
    static EARCUT: RefCell<(Earcut<f64>, Vec<u32>)> = RefCell::new((Earcut::new(), Vec::new()));
}

/// Fills rings with anticlockwise triangles. Returns false if they cross, so that the triangles are only a guess.
pub(in crate::geometry) fn triangulate(
    points: &[DVec2],
    ends: &[usize],
    mut emit: impl FnMut([u32; 3]),
) -> bool {
    if points.len() < 3 {
        return false;
    }
    if ends.len() == 1 && is_convex(points) {
        (2..points.len() as u32).for_each(|corner| emit([0, corner - 1, corner]));
        return true;
    }
    EARCUT.with_borrow_mut(|(earcut, indices)| {
        let holes: SmallVec<[u32; 8]> = ends[..ends.len() - 1]
            .iter()
            .map(|end| *end as u32)
            .collect();
        earcut.earcut(points.iter().map(DVec2::to_array), &holes, indices);
        let triangles = indices.as_chunks_mut::<3>().0;
        let area = |triangle: &[u32; 3]| signed_area(triangle.map(|index| points[index as usize]));
        if triangles.iter().map(area).sum::<f64>() < 0.0 {
            triangles
                .iter_mut()
                .for_each(|triangle| triangle.swap(1, 2));
        }
        // Ear clipping is quick, but drops corners that lie in a line and trusts that the rings are sound.
        if !fills_exactly(points, ends, triangles) {
            let Some(delaunay) = Delaunay::new(points, ends) else {
                triangles.iter().copied().for_each(emit);
                return false;
            };
            delaunay
                .triangles()
                .into_iter()
                .for_each(|(triangle, _)| emit(triangle));
            return true;
        }
        triangles.iter().copied().for_each(emit);
        true
    })
}

fn fills_exactly(points: &[DVec2], ends: &[usize], triangles: &[[u32; 3]]) -> bool {
    let term = |(from, to): (DVec2, DVec2)| {
        edge_term(point_key(from.extend(0.0)), point_key(to.extend(0.0)))
    };
    let outline = |ring: &[DVec2]| sides(ring).map(term).fold(0, u64::wrapping_add);
    let (mut balance, mut area) = (0u64, 0.0);
    for (start, end) in [0].iter().chain(ends).zip(ends) {
        let ring = &points[*start..*end];
        let ring_area = signed_area(ring.iter().copied());
        let forward = (ring_area > 0.0) == (*start == 0);
        balance = balance.wrapping_add(if forward {
            outline(ring)
        } else {
            outline(ring).wrapping_neg()
        });
        area += if forward { ring_area } else { -ring_area };
    }
    let mut covered = 0.0;
    for triangle in triangles {
        let corners = triangle.map(|index| points[index as usize]);
        balance = balance.wrapping_sub(outline(&corners));
        covered += signed_area(corners).abs();
    }
    balance == 0 && covered <= area * (1.0 + 1e-9)
}

impl TriMesh {
    /// Adds a flat face that looks the way its largest ring turns, with one vertex for each of the rings' points.
    /// Returns false if the rings cross.
    pub(in crate::geometry) fn add_polygon(&mut self, rings: &Rings<DVec3>, tag: Tag) -> bool {
        let normals = rings.iter().map(newell);
        let area = normals
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
            .unwrap_or_default();
        let normal = area.normalize_or(DVec3::Z);
        // Upright faces get upright texture coordinates.
        let across = if normal.z.abs() < 0.9 {
            DVec3::Z.cross(normal)
        } else {
            DVec3::Y.cross(normal)
        }
        .normalize();
        let (up, origin) = (
            normal.cross(across),
            rings.points.first().copied().unwrap_or_default(),
        );
        let flatten =
            |point: &DVec3| DVec2::new((*point - origin).dot(across), (*point - origin).dot(up));
        let flat: SmallVec<[DVec2; 16]> = rings.points.iter().map(flatten).collect();

        let (base, normal) = (self.vertices.len() as u32, normal.as_vec3());
        let vertices = rings.points.iter().zip(&flat);
        self.vertices.extend(vertices.map(|(position, uv)| Vertex {
            position: *position,
            normal,
            uv: uv.as_vec2(),
        }));
        let first = self.triangles.len();
        let sound = flat.len() > 3
            && triangulate(&flat, &rings.ends, |triangle| {
                self.push(triangle.map(|i| base + i), tag)
            });
        // A face with no area still sews its neighbours together.
        if self.triangles.len() == first && rings.ends.len() == 1 {
            (2..flat.len() as u32)
                .for_each(|corner| self.push([base, base + corner - 1, base + corner], tag));
        }
        sound || flat.len() <= 3 || area.length_squared() < 1e-24
    }

    /// Adds fans to the triangles from `first` on, until `rings` are exactly what bounds them. A ring counts in
    /// the direction in which most of it is walked already.
    pub(in crate::geometry) fn close_against(
        &mut self,
        first: usize,
        rings: &Rings<DVec3>,
        tag: Tag,
    ) {
        let term = |(from, to): (DVec3, DVec3)| point_key(from).wrapping_mul(point_key(to));
        if rings
            .iter()
            .flat_map(sides)
            .map(term)
            .fold(0, |parity, term| parity ^ term)
            == self.edge_parity(first)
        {
            return;
        }
        let mut surplus = self.edge_surplus(first..self.triangles.len());
        let rising = |(from, to): (DVec3, DVec3)| {
            let (from, to) = (point_key(from), point_key(to));
            ((from.min(to), from.max(to)), if from < to { 1 } else { -1 })
        };
        for ring in rings.iter() {
            let votes: i32 = sides(ring)
                .map(rising)
                .map(|(edge, sign)| sign * surplus.get(&edge).unwrap_or(&0))
                .sum();
            sides(ring).map(rising).for_each(|(edge, sign)| {
                *surplus.entry(edge).or_default() -= if votes < 0 { -sign } else { sign }
            });
        }
        let mut missing = BTreeMap::<u64, Vec<u64>>::new();
        for ((low, high), count) in surplus.into_iter().collect::<BTreeMap<_, _>>() {
            let (from, to) = if count > 0 { (high, low) } else { (low, high) };
            missing
                .entry(from)
                .or_default()
                .extend(std::iter::repeat_n(to, count.unsigned_abs() as usize));
        }
        let used = self.triangles[first..]
            .iter()
            .flatten()
            .map(|index| (point_key(self.vertices[*index as usize].position), *index));
        let mut known: foldhash::HashMap<u64, u32> = used.collect();
        let like = self.vertices.last().copied().unwrap_or(Vertex {
            position: DVec3::ZERO,
            normal: glam::Vec3::Z,
            uv: glam::Vec2::ZERO,
        });
        for &position in &rings.points {
            known.entry(point_key(position)).or_insert_with(|| {
                (
                    self.vertices.len() as u32,
                    self.vertices.push(Vertex { position, ..like }),
                )
                    .0
            });
        }
        for hub in missing.keys().copied().collect::<Vec<_>>() {
            let mut here = hub;
            while let Some(next) = missing.get_mut(&here).and_then(Vec::pop) {
                self.push([hub, here, next].map(|key| known[&key]), tag);
                here = next;
            }
        }
    }
}
