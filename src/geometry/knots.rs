//! The knot vectors of B-splines, and their basis functions.

use glam::DVec2;
use smallvec::{SmallVec, smallvec};

use super::error::{Result, ShapeError};
use crate::limits::Limits;

/// A knot vector that is known to fit its degree and control points.
#[derive(Clone, Copy)]
pub(super) struct Knots<'a> {
    pub values: &'a [f64],
    pub degree: usize,
}

impl<'a> Knots<'a> {
    pub fn new(values: &'a [f64], degree: u32, points: usize, limits: &Limits) -> Result<Self> {
        if degree > limits.spline_degree {
            return Err(ShapeError::Limit("spline_degree"));
        }
        let degree = degree as usize;
        let fault = if degree == 0 || points <= degree {
            "the degree must be at least 1, and less than the number of control points"
        } else if values.len() != points + degree + 1 {
            "the number of knots does not match the degree and the control points"
        } else if !values.iter().all(|knot| knot.is_finite()) || !values.is_sorted() {
            "the knots do not rise"
        } else if values[degree] >= values[points] {
            "the knots span nothing"
        } else {
            return Ok(Self { values, degree });
        };
        Err(ShapeError::Knots(fault))
    }

    /// The knots within the range.
    fn active(self) -> &'a [f64] {
        &self.values[self.degree..self.values.len() - self.degree]
    }

    /// The range over which the spline is defined.
    pub fn range(self) -> [f64; 2] {
        [
            self.values[self.degree],
            self.values[self.values.len() - self.degree - 1],
        ]
    }

    /// The span that starts at or before `t` and is not empty.
    pub fn span(self, t: f64) -> usize {
        let [low, high] = self.range();
        let is_passed = |knot: &f64| *knot <= t.max(low) && *knot < high;
        self.degree + self.active().partition_point(is_passed) - 1
    }

    /// The last span that starts before `t`.
    pub fn span_before(self, t: f64) -> usize {
        self.degree + self.active().partition_point(|knot| *knot < t).max(1) - 1
    }

    /// The ends of the range, and the knots between at which the spline may have a corner.
    pub fn breaks(self) -> Vec<f64> {
        let groups = self.active().chunk_by(|a, b| a == b);
        groups
            .filter(|same| same.len() >= self.degree || self.range().contains(&same[0]))
            .map(|same| same[0])
            .collect()
    }

    /// Parameters close enough together that no wiggle hides between them.
    pub fn marks(self) -> Vec<f64> {
        let steps = self.degree.clamp(2, 6);
        let spans = self.active().windows(2).filter(|span| span[0] < span[1]);
        let within = |span: &'a [f64]| {
            (0..steps).map(move |step| span[0] + (span[1] - span[0]) * step as f64 / steps as f64)
        };
        spans.flat_map(within).chain([self.range()[1]]).collect()
    }

    /// The value and the derivative of each basis function that is not zero in `span`, as `x` and `y`.
    #[inline(always)]
    pub fn basis(self, span: usize, t: f64) -> SmallVec<[DVec2; 4]> {
        let mut basis = match self.degree {
            ..4 => SmallVec::from_buf_and_len([DVec2::ZERO; 4], self.degree + 1),
            _ => smallvec![DVec2::ZERO; self.degree + 1],
        };
        let functions = basis.as_mut_slice();
        functions[0].x = 1.0;
        for level in 1..=self.degree {
            let mut carried = DVec2::ZERO;
            for (index, function) in functions[..level].iter_mut().enumerate() {
                let low = self.values[span + index + 1 - level];
                let high = self.values[span + index + 1];
                let share = function.x / (high - low);
                *function = carried + DVec2::new(high - t, -(level as f64)) * share;
                carried = DVec2::new(t - low, level as f64) * share;
            }
            functions[level] = carried;
        }
        basis
    }
}
