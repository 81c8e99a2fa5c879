//! Measures pieces of curves, so that a distance can serve as their parameter.

use glam::DVec3;

use super::{
    spiral::integrate,
    track::{Basis, Piece},
};
use crate::geometry::mesher::probes;

const NEWTON_STEPS: usize = 12;

/// The same piece with the distance from its start as its parameter.
pub(super) fn measure<'a>(piece: &Piece<'a>) -> Piece<'a> {
    let [from, to] = piece.native;
    if let Some(speed) = piece.basis.speed() {
        return Piece {
            range: [0.0, speed * (to - from).abs()],
            ..piece.clone()
        };
    }
    let ruler = Ruler::new(piece.basis.clone(), [from, to]);
    let (_, length) = ruler.table[ruler.table.len() - 1];
    let at_probes = ruler.table.iter().step_by(Ruler::ROWS_PER_SPAN);
    let marks = at_probes.map(|(_, distance)| *distance).collect();
    let basis = Basis::free(marks, move |distance| ruler.evaluate(distance));
    Piece::new(basis, 0.0, length)
}

/// Finds places by distance on a stretch of a curve whose speed varies.
struct Ruler<'a> {
    basis: Basis<'a>,
    /// From the first parameter of the stretch to its last. It may be negative.
    span: f64,
    /// Parameters, each with its distance from the start.
    table: Vec<(f64, f64)>,
}

impl<'a> Ruler<'a> {
    const ROWS_PER_SPAN: usize = 4;
    /// A step of less than this share of the span is rounding.
    const SETTLED: f64 = 1e-13;

    fn new(basis: Basis<'a>, [from, to]: [f64; 2]) -> Self {
        let probes = probes(from, to, basis.marks());
        let mut ruler = Self {
            basis,
            span: to - from,
            table: vec![(from, 0.0)],
        };
        for [start, end] in probes.array_windows() {
            for row in 1..=Self::ROWS_PER_SPAN {
                let t = start + (end - start) * row as f64 / Self::ROWS_PER_SPAN as f64;
                let (last, passed) = ruler.table[ruler.table.len() - 1];
                let distance = passed + ruler.span.signum() * ruler.length(last, t);
                ruler.table.push((t, distance));
            }
        }
        ruler
    }

    /// It is negative if `to` is the lower.
    fn length(&self, from: f64, to: f64) -> f64 {
        integrate(|t| self.speed(t), from, to)
    }

    fn speed(&self, t: f64) -> f64 {
        let (_, derivative) = self.basis.evaluate(t);
        derivative.length()
    }

    /// The point and the unit tangent at a distance, by Newton's method from the row before it.
    fn evaluate(&self, distance: f64) -> (DVec3, DVec3) {
        let sign = self.span.signum();
        let rows_passed = self
            .table
            .partition_point(|(_, passed)| *passed <= distance);
        let (start, passed) = self.table[rows_passed.saturating_sub(1)];
        let mut t = start;
        for _ in 0..NEWTON_STEPS {
            let step = (sign * (distance - passed) - self.length(start, t)) / self.speed(t);
            if !step.is_finite() || step.abs() < Self::SETTLED * self.span.abs() {
                break;
            }
            t += step;
        }
        let (point, derivative) = self.basis.evaluate(t);
        (point, derivative.normalize_or_zero() * sign)
    }
}
