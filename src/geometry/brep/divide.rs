//! Divides straight lines in the parameters of a surface, so that their segments follow it.
//!
//! A line is first cut at the creases that it crosses. Each stretch is then probed, and split for as long as it
//! strays from its chord, or the normal turns along it, by more than the tolerance allows.

use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use super::trace::Node;
use crate::geometry::{
    Mesher, Tolerance,
    error::Result,
    mesher::{angle_between, probes, subdivide},
    surface::Patch,
};

/// Along less than this share of the chord tolerance, it does not matter how far the normal turns.
const TOO_SHORT_TO_TURN: f64 = 0.1;
/// A mark within this share of either end of a line is not passed.
const END_MARGIN: f64 = 1e-6;
/// The share of a line by which a probe keeps to one side of a crease.
const BESIDE_CREASE: f64 = 1e-7;
/// A jump of the normal by more than this is a crease, in radians.
const CREASE_ANGLE: f64 = 0.01;
/// A line whose middle is this near to its ends lies in a pole, in metres.
const IN_POLE: f64 = 1e-6;
/// The number of segments of a line that lies in a pole.
const POLE_SEGMENTS: u32 = 8;
/// A line passes the marks of at most this many periods.
const MAX_PERIODS: u32 = 3;

/// What a line is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// It bounds a face, so bending within the surface counts too.
    Boundary,
    /// It lies inside a face, where only leaving the surface counts.
    Interior,
}

/// Where lines are divided.
#[derive(Default)]
pub(super) struct Division {
    /// The rising shares of the way at which segments meet, without the ends.
    pub shares: Vec<f64>,
    /// How many segments were needed. It is less than one for a line that hardly bends.
    pub needed: f64,
}

/// The nodes that a straight line in the parameters needs between its ends.
pub(super) fn nodes_between(
    patch: &Patch,
    [from, to]: [Node; 2],
    mesher: &mut Mesher,
) -> Result<Vec<Node>> {
    let at = |share: f64| from.uv.lerp(to.uv, share);
    if from.point == to.point && patch.point(at(0.5)).distance(from.point) < IN_POLE {
        let node = |step: u32| from.with_uv(at(f64::from(step) / f64::from(POLE_SEGMENTS)));
        return Ok((1..POLE_SEGMENTS).map(node).collect());
    }
    let division = divide(patch, &[[from.uv, to.uv]], Purpose::Boundary, mesher)?;
    let node = |share: f64| Node::on(patch, at(share));
    Ok(division.shares.into_iter().map(node).collect())
}

/// Divides parallel `lines` alike, as finely as the most bent of them needs.
pub(super) fn divide(
    patch: &Patch,
    lines: &[[DVec2; 2]],
    purpose: Purpose,
    mesher: &mut Mesher,
) -> Result<Division> {
    let tolerance = mesher.curve_tolerance()?.halved();
    let marks = shares_passing(patch, &patch.marks, lines[0]);
    let worst_demand = |from: f64, to: f64| {
        let inset = BESIDE_CREASE * (to - from);
        let shares = probes(from + inset, to - inset, &marks);
        let demand = |line: &[DVec2; 2]| demand(patch, tolerance, *line, &shares, purpose);
        lines.iter().map(demand).fold(0.0, f64::max)
    };

    let mut stretch_ends = shares_passing(patch, &patch.breaks, lines[0]);
    stretch_ends.retain(|share| lines.iter().any(|line| has_crease(patch, *line, *share)));
    stretch_ends.push(1.0);
    let mut shares = Vec::new();
    let mut start = 0.0;
    for end in stretch_ends {
        subdivide(start, end, &worst_demand, &mut shares, mesher)?;
        start = end;
    }
    shares.pop();

    let needed = if shares.is_empty() {
        worst_demand(0.0, 1.0)
    } else {
        shares.len() as f64 + 1.0
    };
    Ok(Division { shares, needed })
}

fn has_crease(patch: &Patch, [from, to]: [DVec2; 2], share: f64) -> bool {
    let before = patch.normal(from.lerp(to, share - BESIDE_CREASE));
    let after = patch.normal(from.lerp(to, share + BESIDE_CREASE));
    angle_between(before, after) > CREASE_ANGLE
}

/// How many segments a line needs between the first of `shares` and the last.
fn demand(
    patch: &Patch,
    tolerance: Tolerance,
    [from, to]: [DVec2; 2],
    shares: &[f64],
    purpose: Purpose,
) -> f64 {
    let probe = |share: &f64| patch.point_and_normal(from.lerp(to, *share));
    let probes: SmallVec<[(DVec3, DVec3); 16]> = shares.iter().map(probe).collect();
    let last = probes.len() - 1;
    let start = probes[0].0;
    let chord = probes[last].0 - start;

    let mut deviation = 0.0_f64;
    for &(point, normal) in &probes {
        let along = (point - start).dot(chord) / chord.length_squared().max(1e-300);
        let off_chord = point - start - chord * along.clamp(0.0, 1.0);
        deviation = deviation.max(match purpose {
            Purpose::Boundary => off_chord.length(),
            Purpose::Interior => off_chord.dot(normal).abs(),
        });
    }

    let mut length = 0.0;
    let mut turn = 0.0_f64;
    for &[(point, normal), (next_point, next_normal)] in probes.array_windows() {
        length += point.distance(next_point);
        turn += angle_between(normal, next_normal);
    }
    if purpose == Purpose::Boundary {
        // An arc turns twice as far as the chords of its halves do.
        let middle = patch.point(from.lerp(to, shares[0].midpoint(shares[last])));
        turn = turn.max(2.0 * angle_between(middle - start, start + chord - middle));
    }
    let turn_matters = length > TOO_SHORT_TO_TURN * tolerance.chord;
    tolerance.demand(deviation, if turn_matters { turn } else { 0.0 })
}

/// The rising shares of the way along a line at which it passes a mark of either parameter.
fn shares_passing(patch: &Patch, marks: &[Vec<f64>; 2], [from, to]: [DVec2; 2]) -> Vec<f64> {
    let mut shares = passes(patch, 0, &marks[0], [from.x, to.x]);
    shares.extend(passes(patch, 1, &marks[1], [from.y, to.y]));
    shares.sort_by(f64::total_cmp);
    shares
}

/// The shares of the way from `from` to `to`, in one parameter, at which it passes one of `marks` in any period.
fn passes(patch: &Patch, axis: usize, marks: &[f64], [from, to]: [f64; 2]) -> Vec<f64> {
    let mut shares = Vec::new();
    let mut add_period = |shift: f64| {
        let all = marks.iter().map(|mark| (mark + shift - from) / (to - from));
        shares.extend(all.filter(|share| (END_MARGIN..1.0 - END_MARGIN).contains(share)));
    };
    match patch.period(axis) {
        Some(period) => {
            let first = ((from.min(to) - patch.range[axis][0]) / period).floor();
            for lap in 0..MAX_PERIODS {
                add_period((first + f64::from(lap)) * period);
            }
        }
        None => add_period(0.0),
    }
    shares
}
