//! Where a plane cuts a body, as an area to fill.
//!
//! Each triangle that crosses the plane gives a segment. Those are chained into loops, and the loops are filled. A mesh
//! with holes leaves gaps, which are bridged if they are small beside their loop. What stays open is a sheet, and is only
//! a line. So a gutter or a roof of one surface is not filled, and neither is a wall that has lost a whole side.

use bevy::prelude::*;
use earcut::Earcut;
use foldhash::HashMap;
use i_overlay::{core::fill_rule::FillRule, float::simplify::SimplifyShape};
use smallvec::SmallVec;

use super::Triangle;

/// In metres. A face that lies in the plane counts as cut away, whichever way it has been rounded.
const INSET: f32 = 2e-4;
/// In metres, and as a share of its loop: the widest gap that is bridged.
const WIDEST_GAP: f32 = 0.6;
const GAP_SHARE: f32 = 0.2;
/// Bridging compares every loose end with every other, so a body with more is left open.
const MOST_CHAINS: usize = 1000;

/// The segment in which a triangle crosses a plane. Seen from the side that is cut away, a solid is on its left.
pub(crate) fn crossing(triangle: Triangle, plane: Vec4) -> Option<[Vec3; 2]> {
    let heights = triangle.map(|corner| plane.dot(corner.extend(1.0)) + INSET);
    // Both triangles at an edge work from its kept end, and so get the very same point.
    let on_edge = |kept: usize, removed: usize| {
        let share = heights[kept] / (heights[kept] - heights[removed]);
        triangle[kept].lerp(triangle[removed], share)
    };
    let edges = || [(0, 1), (1, 2), (2, 0)].into_iter();
    let (from, to) = edges().find(|&(from, to)| heights[from] > 0.0 && heights[to] <= 0.0)?;
    let start = on_edge(to, from);
    let (from, to) = edges().find(|&(from, to)| heights[from] <= 0.0 && heights[to] > 0.0)?;
    Some([start, on_edge(from, to)])
        .filter(|[start, end]| start != end && (start + end).is_finite())
}

#[derive(Default)]
pub(crate) struct Slice {
    pub filled: Vec<Triangle>,
    /// Where sheets are cut.
    pub lines: Vec<[Vec3; 2]>,
}

impl Slice {
    /// `is_oriented` says that the triangles face outward, so that solids which overlap can be told from a hole.
    pub fn new(triangles: impl Iterator<Item = Triangle>, plane: Vec4, is_oriented: bool) -> Self {
        let segments: Vec<_> = triangles.filter_map(|own| crossing(own, plane)).collect();
        let Some([origin, _]) = segments.first().copied() else {
            return Self::default();
        };
        let (mut loops, open): (Vec<_>, Vec<_>) = chains(&segments, is_oriented)
            .into_iter()
            .partition(|chain| chain.first() == chain.last());
        let (bridged, sheets) = bridge(open, is_oriented);
        loops.extend(bridged);

        let (across, up) = plane.xyz().any_orthonormal_pair();
        let flat = |point: &Vec3| [across, up].map(|axis| f64::from(axis.dot(point - origin)));
        let contours: Vec<Vec<_>> = loops
            .iter()
            .map(|own| own.iter().map(flat).collect())
            .collect();
        let rule = if is_oriented {
            FillRule::NonZero
        } else {
            FillRule::EvenOdd
        };
        let mut filled = Vec::new();
        let (mut earcut, mut corners) = (Earcut::new(), Vec::<u32>::new());
        for shape in contours.simplify_shape(rule) {
            let points = shape.concat();
            let ends = shape.iter().scan(0, |end, contour| {
                *end += contour.len() as u32;
                Some(*end)
            });
            let holes: Vec<u32> = ends.take(shape.len().saturating_sub(1)).collect();
            earcut.earcut(points.iter().copied(), &holes, &mut corners);
            let in_space = |corner: u32| {
                let [x, y] = points[corner as usize];
                origin + across * x as f32 + up * y as f32
            };
            filled.extend(
                corners
                    .as_chunks()
                    .0
                    .iter()
                    .map(|own: &[u32; 3]| own.map(in_space)),
            );
        }
        let lines = sheets
            .iter()
            .flat_map(|chain| chain.array_windows().copied());
        Self {
            filled,
            lines: lines.collect(),
        }
    }
}

/// Joins the segments that share an end. A closed chain ends with its first point.
fn chains(segments: &[[Vec3; 2]], is_oriented: bool) -> Vec<Vec<Vec3>> {
    let key = |point: Vec3| (point + 0.0).to_array().map(f32::to_bits);
    let mut leaving = HashMap::<_, SmallVec<[(usize, Vec3); 2]>>::default();
    for (index, &[start, end]) in segments.iter().enumerate() {
        leaving.entry(key(start)).or_default().push((index, end));
        if !is_oriented {
            leaving.entry(key(end)).or_default().push((index, start));
        }
    }
    let mut is_used = vec![false; segments.len()];
    let mut chains = Vec::new();
    for (index, &[start, mut end]) in segments.iter().enumerate() {
        if std::mem::replace(&mut is_used[index], true) {
            continue;
        }
        let mut chain = vec![start, end];
        while end != start
            && let Some(ways) = leaving.get_mut(&key(end))
            && let Some((next, point)) = ways.pop()
        {
            if !std::mem::replace(&mut is_used[next], true) {
                end = point;
                chain.push(point);
            }
        }
        chains.push(chain);
    }
    chains
}

/// Returns the loops that small bridges close, and the chains that stay open.
fn bridge(mut open: Vec<Vec<Vec3>>, is_oriented: bool) -> (Vec<Vec<Vec3>>, Vec<Vec<Vec3>>) {
    let (mut loops, mut sheets) = (Vec::new(), Vec::new());
    if open.len() > MOST_CHAINS {
        return (loops, open);
    }
    while let Some(first) = open.pop() {
        let mut pieces = vec![first];
        let start = pieces[0][0];
        let mut bridges = 0.0;
        loop {
            let end = *pieces.iter().flatten().next_back().unwrap_or(&start);
            let ways = open.iter().enumerate().flat_map(|(index, chain)| {
                let forwards = (end.distance(chain[0]), index, false);
                let backwards = (end.distance(chain[chain.len() - 1]), index, true);
                [Some(forwards), Some(backwards).filter(|_| !is_oriented)]
            });
            let nearest = ways.flatten().min_by(|a, b| a.0.total_cmp(&b.0));
            let closing = end.distance(start);
            let Some((gap, index, is_reversed)) =
                nearest.filter(|(gap, ..)| *gap < closing.min(WIDEST_GAP))
            else {
                let segments = pieces.iter().flat_map(|piece| piece.array_windows());
                let length: f32 = segments.map(|[a, b]| a.distance(*b)).sum();
                match closing < WIDEST_GAP && bridges + closing < GAP_SHARE * length {
                    true => loops.push(pieces.concat()),
                    false => sheets.extend(pieces),
                }
                break;
            };
            let mut next = open.swap_remove(index);
            if is_reversed {
                next.reverse();
            }
            bridges += gap;
            pieces.push(next);
        }
    }
    (loops, sheets)
}
