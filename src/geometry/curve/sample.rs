//! Points along a track, within the tolerance.

use glam::DVec3;
use smallvec::SmallVec;

use super::track::{Basis, JOINED, Piece, Track};
use crate::geometry::{
    Mesher,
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
            let mut joined = false;
            for t in &ends {
                let sample = piece.sample_at(*t);
                if usable(sample.point)?.distance_squared(start.point) < JOINED * JOINED {
                    continue;
                }
                if !std::mem::replace(&mut joined, true) {
                    let reach = SNAP.min(sample.point.distance(start.point) / 4.0);
                    match samples.last_mut() {
                        Some(last) if last.point.distance(start.point) <= reach.max(JOINED) => {
                            last.after = start.after
                        }
                        Some(last) => {
                            last.after = (start.point - last.point).normalize_or_zero();
                            start.before = last.after;
                            samples.push(start);
                        }
                        None => samples.push(start),
                    }
                }
                samples.push(sample);
                start = sample;
            }
        }
        Ok(samples)
    }
}

impl Piece<'_> {
    pub(super) fn sample_at(&self, t: f64) -> Sample {
        let (point, derivative) = self.evaluate(t);
        // Repeated control points bring a spline to a halt; just beside them it has a direction.
        let beside = || {
            self.evaluate(t + (self.range[0].midpoint(self.range[1]) - t) * 1e-4)
                .1
                .normalize_or_zero()
        };
        let tangent = if derivative.length_squared() > 1e-24 {
            derivative.normalize()
        } else {
            beside()
        };
        Sample {
            t,
            point,
            before: tangent,
            after: tangent,
            roll: self.roll(t),
        }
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
            ends.extend(
                (1..count)
                    .map(|step| from + (to - from) * step as f64 / count as f64)
                    .chain([to]),
            );
            return Ok(());
        }
        let marks = if self.basis.marks().is_empty() {
            Vec::new()
        } else {
            self.marks()
        };
        let demand = |from: f64, to: f64| {
            let points: SmallVec<[_; 16]> = probes(from, to, &marks)
                .iter()
                .map(|t| self.evaluate(*t))
                .collect();
            let start = points[0].0;
            let chord = points[points.len() - 1].0 - points[0].0;
            let off_chord = |point: DVec3| {
                let along = ((point - start).dot(chord) / chord.length_squared().max(1e-300))
                    .clamp(0.0, 1.0);
                point.distance(start + chord * along)
            };
            // The probes may miss the very worst point by a little.
            let deviation = 1.05
                * points
                    .iter()
                    .map(|(point, _)| off_chord(*point))
                    .fold(0.0, f64::max);
            let moving = |pair: &&[(DVec3, DVec3)]| {
                pair.iter()
                    .all(|(_, slope)| slope.length() * (to - from) > 1e-9)
            };
            let turn = points
                .windows(2)
                .filter(moving)
                .map(|pair| angle_between(pair[0].1, pair[1].1))
                .sum::<f64>();
            let twist = (self.roll(to) - self.roll(from)).abs() * 16.0;
            tolerance.demand(
                deviation,
                if deviation > JOINED * 10.0 {
                    turn.max(twist)
                } else {
                    twist
                },
            )
        };
        subdivide(from, to, &demand, ends, mesher)
    }
}
