//! Points along a track, within the tolerance.
//!
//! A line is one segment, and a circular arc is divided evenly. Any other piece is probed, and subdivided until its
//! distance from the chord, the turn of its tangent and the change of its cant are within the tolerance. Pieces whose
//! ends are within 0.1 mm share a point, and a wider gap is bridged by a line.
//!
//! The error is measured only at the probes, so a detail between them can be missed. Sampling fails on a point that is
//! not usable, and when the mesher's budget is spent.

use glam::DVec3;

use super::track::{Basis, JOINED, Piece, Track};
use crate::geometry::{
    Mesher, Tolerance,
    error::{Result, usable},
    mesher::{angle_between, probes, subdivide},
};

/// A point of a track, with the unit tangents on either side.
#[derive(Clone, Copy, Debug)]
pub(in crate::geometry) struct Sample {
    pub t: f64,
    pub point: DVec3,
    pub before: DVec3,
    pub after: DVec3,
    pub roll: f64,
}

/// Pieces whose ends are closer than this share a point; wider gaps are bridged by a line.
const SNAP: f64 = 1e-4;
/// A curve has come to a halt where its derivative is shorter than the root of this.
const HALTED_SQUARED: f64 = 1e-24;
/// The share of the way to the middle of its piece at which a curve that has halted is looked at instead.
const JUST_BESIDE: f64 = 1e-4;
/// A derivative that would carry the curve less far than this along a stretch has no direction, in metres.
const NO_TRAVEL: f64 = 1e-9;
/// A stretch that strays less than this from its chord is straight, however its tangent turns.
const STRAIGHT: f64 = 10.0 * JOINED;
/// The probes may miss the very worst point by a little.
const PROBING_MARGIN: f64 = 1.05;
/// A change of cant counts as this many times as much of a turn.
const TWIST_WEIGHT: f64 = 16.0;

impl Track<'_> {
    pub(in crate::geometry) fn sample_at(&self, t: f64) -> Sample {
        self.piece_at(t).sample_at(t)
    }

    /// Points from end to end, with no two neighbours alike.
    pub(in crate::geometry) fn sample(&self, mesher: &mut Mesher) -> Result<Vec<Sample>> {
        let mut samples: Vec<Sample> = Vec::with_capacity(self.pieces.len() + 1);
        let mut ends = Vec::new();
        for piece in &self.pieces {
            let mut start = piece.sample_at(piece.range[0]);
            ends.clear();
            piece.divide(&mut ends, mesher)?;
            let mut is_joined = false;
            for t in &ends {
                let sample = piece.sample_at(*t);
                if usable(sample.point)?.distance_squared(start.point) < JOINED * JOINED {
                    continue;
                }
                if !is_joined {
                    begin_piece(&mut samples, start, sample.point);
                    is_joined = true;
                }
                samples.push(sample);
                start = sample;
            }
        }
        Ok(samples)
    }
}

/// Joins the first sample of a piece to those so far. `next` is the point after it.
fn begin_piece(samples: &mut Vec<Sample>, mut start: Sample, next: DVec3) {
    if let Some(last) = samples.last_mut() {
        let reach = SNAP.min(next.distance(start.point) / 4.0).max(JOINED);
        if last.point.distance(start.point) <= reach {
            last.after = start.after;
            return;
        }
        last.after = (start.point - last.point).normalize_or_zero();
        start.before = last.after;
    }
    samples.push(start);
}

impl Piece<'_> {
    pub(super) fn sample_at(&self, t: f64) -> Sample {
        let (point, derivative) = self.evaluate(t);
        let tangent = if derivative.length_squared() > HALTED_SQUARED {
            derivative.normalize()
        } else {
            self.tangent_beside(t)
        };
        Sample {
            t,
            point,
            before: tangent,
            after: tangent,
            roll: self.roll(t),
        }
    }

    /// Repeated control points bring a spline to a halt; just beside them it has a direction.
    #[cold]
    fn tangent_beside(&self, t: f64) -> DVec3 {
        let middle = self.range[0].midpoint(self.range[1]);
        let (_, derivative) = self.evaluate(t + (middle - t) * JUST_BESIDE);
        derivative.normalize_or_zero()
    }

    /// Pushes the end of each segment.
    fn divide(&self, ends: &mut Vec<f64>, mesher: &mut Mesher) -> Result<()> {
        let [from, to] = self.range;
        if let Basis::Line(..) = self.basis {
            ends.push(to);
            return Ok(());
        }
        let tolerance = mesher.curve_tolerance()?;
        if let Some(radius) = self.basis.speed() {
            let count = tolerance.arc_segments(radius, self.native[1] - self.native[0]);
            mesher.spend(count)?;
            let inner = (1..count).map(|step| from + (to - from) * step as f64 / count as f64);
            ends.extend(inner.chain([to]));
            return Ok(());
        }
        let marks = match self.basis.marks() {
            [] => Vec::new(),
            _ => self.marks(),
        };
        let demand = |from, to| self.demand([from, to], &marks, tolerance);
        subdivide(from, to, &demand, ends, mesher)
    }

    /// How many segments a stretch needs, going by probes along it.
    fn demand(&self, [from, to]: [f64; 2], marks: &[f64], tolerance: Tolerance) -> f64 {
        let probes = probes(from, to, marks);
        let [first, inner @ .., last] = &probes[..] else {
            return 0.0;
        };
        let (start, mut slope) = self.evaluate(*first);
        let (end, end_slope) = self.evaluate(*last);
        let chord = end - start;
        let chord_squared = chord.length_squared().max(f64::MIN_POSITIVE);
        let is_moving =
            |slope: DVec3| slope.length_squared() * (to - from).powi(2) > NO_TRAVEL * NO_TRAVEL;
        let turn_between = |one: DVec3, other: DVec3| {
            if is_moving(one) && is_moving(other) {
                angle_between(one, other)
            } else {
                0.0
            }
        };

        let mut farthest_squared: f64 = 0.0;
        let mut turn = 0.0;
        for t in inner {
            let (point, next_slope) = self.evaluate(*t);
            let along = ((point - start).dot(chord) / chord_squared).clamp(0.0, 1.0);
            farthest_squared = farthest_squared.max(point.distance_squared(start + chord * along));
            turn += turn_between(slope, next_slope);
            slope = next_slope;
        }
        turn += turn_between(slope, end_slope);

        let deviation = PROBING_MARGIN * farthest_squared.sqrt();
        let twist = (self.roll(to) - self.roll(from)).abs() * TWIST_WEIGHT;
        let is_curved = deviation > STRAIGHT;
        tolerance.demand(deviation, if is_curved { turn.max(twist) } else { twist })
    }
}
