//! Rings in a plane, and triangles that fill them. Every corner is kept, so that neighbours stay sewn.
//!
//! Ear clipping (`earcut`) is tried first, for up to 32 rings and 1,024 points. It trusts its input, so its triangles
//! count only if the rings bound them exactly and they cover no more than the rings' area. Otherwise a constrained
//! Delaunay triangulation (`delaunay`) fills the rings.
//!
//! No points are added here, so rings that cross cannot be filled properly. `triangulate` then emits what ear clipping
//! makes of them, and returns false.

use std::{cell::RefCell, f64::consts::PI, ops::Range};

use earcut::Earcut;
use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use super::{Delaunay, FillRule, keys::edge_term, point_key};

/// Sides whose angle has a smaller tangent than this lie in one line.
pub(in crate::geometry) const STRAIGHT: f64 = 1e-9;

/// Ear clipping searches the whole outline for each hole, which is too slow for more rings than this.
const MAX_EAR_RINGS: usize = 32;

/// Its time also grows with up to the square of the points.
const MAX_EAR_POINTS: usize = 1024;

/// The sides of a longer ring are not compared with each other. Ear clipping seldom fills one that overlaps itself.
const MAX_POINTS_TO_COMPARE: usize = 32;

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
        ring_ranges(&self.ends).map(|ring| &self.points[ring])
    }
}

/// The indices of each ring's points, given where each ring ends.
pub(in crate::geometry) fn ring_ranges(
    ends: &[usize],
) -> impl Iterator<Item = Range<usize>> + Clone {
    let starts = [0].iter().chain(ends);
    starts.zip(ends).map(|(start, end)| *start..*end)
}

/// Each point of a ring with the next, starting with the first point.
pub(in crate::geometry) fn sides_from_first<P>(ring: &[P]) -> impl Iterator<Item = (&P, &P)> {
    ring.iter().zip(ring.iter().cycle().skip(1))
}

/// Each point of a ring with the next, starting with the last point.
pub(super) fn sides<P: Copy>(ring: &[P]) -> impl Iterator<Item = (P, P)> + Clone {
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

/// Whether the direction of the ring goes round once in all, and never doubles back.
fn turns_once(ring: &[DVec2]) -> bool {
    let directions = || {
        sides(ring)
            .map(|(from, to)| to - from)
            .filter(|side| *side != DVec2::ZERO)
    };
    let mut before = directions().last().unwrap_or_default();
    // Counts how often the direction passes that of X.
    let mut turns = 0i32;
    for side in directions() {
        let leftness = before.perp_dot(side);
        if leftness.abs() <= -STRAIGHT * before.dot(side) {
            return false;
        }
        turns += i32::from(before.y < 0.0 && side.y >= 0.0 && leftness > 0.0);
        turns -= i32::from(side.y < 0.0 && before.y >= 0.0 && leftness < 0.0);
        before = side;
    }
    turns.abs() == 1
}

/// Whether a ring that turns once runs over itself all the same, as the two ends of a split ring do.
fn overlaps_itself(ring: &[DVec2]) -> bool {
    if ring.len() > MAX_POINTS_TO_COMPARE {
        return false;
    }
    // For that it has to turn both ways by more than half a turn, which few rings do.
    let directions = || sides(ring).map(|(from, to)| to - from);
    let way = signed_area(ring.iter().copied()).signum();
    let turns = directions().zip(directions().cycle().skip(1));
    let turns_back = turns.filter(|(before, after)| way * before.perp_dot(*after) < 0.0);
    let back: f64 = turns_back
        .map(|(before, after)| before.angle_to(after).abs())
        .sum();
    let parts = |(a, b): (DVec2, DVec2), (c, d): (DVec2, DVec2)| {
        (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0
    };
    let crosses_earlier = |(index, side)| {
        sides(ring)
            .take(index)
            .any(|other| parts(side, other) && parts(other, side))
    };
    back > PI + STRAIGHT && sides(ring).enumerate().any(crosses_earlier)
}

thread_local! {
    static EARCUT: RefCell<(Earcut<f64>, Vec<u32>)> = RefCell::new((Earcut::new(), Vec::new()));
}

/// Hands `work` the anticlockwise triangles that ear clipping finds. It trusts that the rings are sound.
pub(super) fn with_ears<T>(
    points: &[DVec2],
    ends: &[usize],
    work: impl FnOnce(&[[u32; 3]]) -> T,
) -> T {
    EARCUT.with_borrow_mut(|(earcut, indices)| {
        let hole_starts = &ends[..ends.len() - 1];
        let holes: SmallVec<[u32; 8]> = hole_starts.iter().map(|start| *start as u32).collect();
        earcut.earcut(points.iter().map(DVec2::to_array), &holes, indices);
        let triangles = indices.as_chunks_mut::<3>().0;
        let area = |triangle: &[u32; 3]| signed_area(triangle.map(|index| points[index as usize]));
        if triangles.iter().map(area).sum::<f64>() < 0.0 {
            for triangle in triangles.iter_mut() {
                triangle.swap(1, 2);
            }
        }
        work(triangles)
    })
}

/// Fills rings by ear clipping, which is far quicker than the general method. Returns false, and emits nothing, if they do not suit that.
pub(super) fn fill_quickly(points: &[DVec2], ends: &[usize], emit: impl FnMut([u32; 3])) -> bool {
    let is_sound = |ring: &[DVec2]| turns_once(ring) && !overlaps_itself(ring);
    let is_large = ends.len() > MAX_EAR_RINGS || points.len() > MAX_EAR_POINTS;
    if is_large || !ring_ranges(ends).all(|ring| is_sound(&points[ring])) {
        return false;
    }
    with_ears(points, ends, |triangles| {
        let is_exact = fills_exactly(points, ends, triangles);
        if is_exact {
            triangles.iter().copied().for_each(emit);
        }
        is_exact
    })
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
    if fill_quickly(points, ends, &mut emit) {
        return true;
    }
    if let Some(delaunay) = Delaunay::new(points, ends, FillRule::Sheet)
        && delaunay.crossings.is_empty()
        && let triangles = delaunay.triangles()
        && !triangles.iter().any(|triangle| triangle.cover.is_tangled)
    {
        let mut all: Vec<[u32; 3]> = triangles.iter().map(|triangle| triangle.corners).collect();
        for ring in ring_ranges(ends) {
            let is_forward = has_inside_on_left(points, ring.clone());
            for (from, to) in ring.clone().zip(ring.cycle().skip(1)) {
                all.extend(delaunay.fans_along(if is_forward { [from, to] } else { [to, from] }));
            }
        }
        // Where rings run along each other, rounding decides what becomes of the slivers between them.
        let is_sound = are_bounded_by_rings(points, ends, &all);
        all.into_iter().for_each(emit);
        return is_sound;
    }
    with_ears(points, ends, |triangles| {
        triangles.iter().copied().for_each(emit)
    });
    false
}

/// The first ring is the outline, and the others are holes.
fn has_inside_on_left(points: &[DVec2], ring: Range<usize>) -> bool {
    let is_outline = ring.start == 0;
    (signed_area(points[ring].iter().copied()) > 0.0) == is_outline
}

/// Whether the sides that the triangles do not share are exactly those of the rings.
fn are_bounded_by_rings(points: &[DVec2], ends: &[usize], triangles: &[[u32; 3]]) -> bool {
    let key_of = |point: &DVec2| point_key(point.extend(0.0));
    let keys: SmallVec<[u64; 32]> = points.iter().map(key_of).collect();
    let mut balance = 0u64;
    for ring in ring_ranges(ends) {
        let own = ring_balance(&keys[ring.clone()]);
        balance = if has_inside_on_left(points, ring) {
            balance.wrapping_add(own)
        } else {
            balance.wrapping_sub(own)
        };
    }
    for &[a, b, c] in triangles {
        let corners = [keys[a as usize], keys[b as usize], keys[c as usize]];
        balance = balance.wrapping_sub(ring_balance(&corners));
    }
    balance == 0
}

/// A sum over the sides of a ring of keys, in which a side and its reverse cancel.
pub(super) fn ring_balance(keys: &[u64]) -> u64 {
    let terms = sides(keys).map(|(from, to)| edge_term(from, to));
    terms.fold(0, u64::wrapping_add)
}

/// Whether the triangles are bounded by the rings, and none of them overlap.
fn fills_exactly(points: &[DVec2], ends: &[usize], triangles: &[[u32; 3]]) -> bool {
    const ROUNDING: f64 = 1e-9;

    let area_of_ring = |ring: Range<usize>| {
        let area = signed_area(points[ring.clone()].iter().copied()).abs();
        if ring.start == 0 { area } else { -area }
    };
    let area_of = |triangle: &[u32; 3]| signed_area(triangle.map(|index| points[index as usize]));
    let enclosed: f64 = ring_ranges(ends).map(area_of_ring).sum();
    let covered: f64 = triangles
        .iter()
        .map(|triangle| area_of(triangle).abs())
        .sum();
    covered <= enclosed * (1.0 + ROUNDING) && are_bounded_by_rings(points, ends, triangles)
}
