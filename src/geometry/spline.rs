//! Rational B-spline curves and surfaces.

use std::ops::RangeInclusive;

use bevy::reflect::Reflect;
use glam::{DAffine3, DVec2, DVec3, DVec4};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::error::{Result, ShapeError, usable};
use crate::limits::Limits;

/// A B-spline curve, rational or not, clamped or not.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BSplineCurve {
    /// The degree, from 1.
    pub degree: u32,
    /// The control points.
    pub control_points: Vec<DVec3>,
    /// One weight for each control point, or none.
    pub weights: Vec<f64>,
    /// Every knot, repeated by its multiplicity: one more than the degree and the control points together.
    pub knots: Vec<f64>,
}

/// A B-spline surface, rational or not, clamped or not. Arrays of two are for `u` and `v`.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BSplineSurface {
    /// The degrees, from 1.
    pub degrees: [u32; 2],
    /// The control net, indexed by `u` and then `v`.
    pub control_points: Vec<Vec<DVec3>>,
    /// One weight for each control point, or none.
    pub weights: Vec<Vec<f64>>,
    /// Every knot, repeated by its multiplicity.
    pub knots: [Vec<f64>; 2],
}

/// Evenly spaced knots from 0 to 1 that make a spline end on its control points.
fn clamped_knots(degree: u32, points: usize) -> Vec<f64> {
    let degree = (degree as usize).min(points);
    let spans = points.saturating_sub(degree).max(1);
    (0..=points + degree)
        .map(|index| index.saturating_sub(degree).min(spans) as f64 / spans as f64)
        .collect()
}

impl BSplineCurve {
    /// A curve with even knots that starts and ends on its control points.
    pub fn new(degree: u32, control_points: Vec<DVec3>) -> Self {
        Self {
            degree,
            knots: clamped_knots(degree, control_points.len()),
            control_points,
            weights: Vec::new(),
        }
    }

    pub(super) fn checked_knots(&self, limits: &Limits) -> Result<Knots<'_>> {
        check_points(
            &self.control_points,
            (!self.weights.is_empty()).then_some(&self.weights),
        )?;
        Knots::new(&self.knots, self.degree, self.control_points.len(), limits)
    }

    /// The point and the derivative at `t`, which belongs to `span`.
    pub(super) fn evaluate(&self, knots: Knots, span: usize, t: f64) -> (DVec3, DVec3) {
        unweighted(self.weighted(knots, span, t))
    }

    /// Some spans in a form that is quicker to evaluate. `None` if the degree is too high for that.
    pub(super) fn cubics(&self, knots: Knots, spans: RangeInclusive<usize>) -> Option<Cubics> {
        let cubic = |span: usize| {
            let ends = [knots.values[span], knots.values[span + 1]];
            let at_ends = || ends.map(|end| self.weighted(knots, span, end));
            (ends[0] < ends[1]).then(|| Cubic::through(ends, at_ends()))
        };
        (knots.degree <= 3).then(|| Cubics(spans.filter_map(cubic).collect()))
    }

    /// The point and the derivative in homogeneous coordinates.
    fn weighted(&self, knots: Knots, span: usize, t: f64) -> [DVec4; 2] {
        let mut sum = DVec4::ZERO;
        let mut slope = DVec4::ZERO;
        for (index, basis) in (span - knots.degree..).zip(&knots.basis(span, t)) {
            let weight = self.weights.get(index).unwrap_or(&1.0);
            let point = self.control_points[index].extend(1.0) * weight;
            sum += point * basis.x;
            slope += point * basis.y;
        }
        [sum, slope]
    }
}

/// From homogeneous coordinates to a point and its derivative.
#[inline]
fn unweighted([sum, slope]: [DVec4; 2]) -> (DVec3, DVec3) {
    let scale = sum.w.recip();
    let point = sum.truncate() * scale;
    (point, (slope.truncate() - point * slope.w) * scale)
}

/// Spans of a curve, end to end. There is at least one.
#[derive(Clone)]
pub(super) struct Cubics(SmallVec<[Cubic; 1]>);

impl Cubics {
    /// The point and the derivative at `t`. The first span and the last carry on.
    #[inline]
    pub fn evaluate(&self, t: f64) -> (DVec3, DVec3) {
        let span = self.0[1..].partition_point(|cubic| cubic.start <= t);
        self.0[span].evaluate(t)
    }

    pub fn transformed(mut self, transform: DAffine3) -> Self {
        for term in self.0.iter_mut().flat_map(|cubic| &mut cubic.coefficients) {
            let moved = transform.matrix3 * term.truncate() + transform.translation * term.w;
            *term = moved.extend(term.w);
        }
        self
    }
}

/// A span of a curve as a polynomial in homogeneous coordinates.
#[derive(Clone)]
struct Cubic {
    start: f64,
    /// By rising power of the distance from `start`.
    coefficients: [DVec4; 4],
}

impl Cubic {
    /// The values and the slopes at two parameters leave only one polynomial of up to this degree.
    fn through([start, end]: [f64; 2], [[from, leaving], [to, arriving]]: [[DVec4; 2]; 2]) -> Self {
        let width = end - start;
        let mean_slope = (to - from) / width;
        let square = (3.0 * mean_slope - 2.0 * leaving - arriving) / width;
        let cube = (leaving + arriving - 2.0 * mean_slope) / (width * width);
        Self {
            start,
            coefficients: [from, leaving, square, cube],
        }
    }

    /// The point and the derivative at `t`.
    #[inline]
    fn evaluate(&self, t: f64) -> (DVec3, DVec3) {
        let [constant, linear, square, cube] = self.coefficients;
        let t = t - self.start;
        let sum = constant + (linear + (square + cube * t) * t) * t;
        let slope = linear + (2.0 * square + cube * (3.0 * t)) * t;
        unweighted([sum, slope])
    }
}

impl BSplineSurface {
    /// A surface with even knots whose corners are those of its control net.
    pub fn new(degrees: [u32; 2], control_points: Vec<Vec<DVec3>>) -> Self {
        let columns = control_points.first().map_or(0, Vec::len);
        let knots = [
            clamped_knots(degrees[0], control_points.len()),
            clamped_knots(degrees[1], columns),
        ];
        Self {
            degrees,
            control_points,
            weights: Vec::new(),
            knots,
        }
    }

    pub(super) fn checked_knots(&self, limits: &Limits) -> Result<[Knots<'_>; 2]> {
        let (rows, columns) = (
            self.control_points.len(),
            self.control_points.first().map_or(0, Vec::len),
        );
        if self.control_points.iter().any(|row| row.len() != columns) {
            return Err(ShapeError::Degenerate(
                "the rows of the control net differ in length",
            ));
        }
        if !self.weights.is_empty() && self.weights.len() != rows {
            return Err(ShapeError::Weights);
        }
        for (index, row) in self.control_points.iter().enumerate() {
            check_points(row, self.weights.get(index))?;
        }
        let u = Knots::new(&self.knots[0], self.degrees[0], rows, limits)?;
        Ok([
            u,
            Knots::new(&self.knots[1], self.degrees[1], columns, limits)?,
        ])
    }

    /// The point and its derivatives by `u` and `v`.
    pub(super) fn evaluate(&self, [u, v]: [Knots; 2], at: DVec2) -> [DVec3; 3] {
        let (span_u, span_v) = (u.span(at.x), v.span(at.y));
        let across = v.basis(span_v, at.y);
        let (mut sum, mut by_u, mut by_v) = (DVec4::ZERO, DVec4::ZERO, DVec4::ZERO);
        for (row, along) in (span_u - u.degree..).zip(u.basis(span_u, at.x)) {
            let (mut row_sum, mut row_slope) = (DVec4::ZERO, DVec4::ZERO);
            let (points, weights) = (&self.control_points[row], self.weights.get(row));
            for (column, basis) in (span_v - v.degree..).zip(&across) {
                let point =
                    points[column].extend(1.0) * weights.map_or(1.0, |weights| weights[column]);
                row_sum += point * basis.x;
                row_slope += point * basis.y;
            }
            sum += row_sum * along.x;
            by_u += row_sum * along.y;
            by_v += row_slope * along.x;
        }
        let point = sum.truncate() / sum.w;
        [
            point,
            (by_u.truncate() - point * by_u.w) / sum.w,
            (by_v.truncate() - point * by_v.w) / sum.w,
        ]
    }
}

fn check_points(points: &[DVec3], weights: Option<&Vec<f64>>) -> Result<()> {
    if weights.is_some_and(|weights| {
        weights.len() != points.len() || !weights.iter().all(|w| (1e-12..1e12).contains(w))
    }) {
        return Err(ShapeError::Weights);
    }
    points.iter().try_for_each(|point| usable(*point).map(drop))
}

/// A knot vector that is known to fit its degree and control points.
#[derive(Clone, Copy)]
pub(super) struct Knots<'a> {
    values: &'a [f64],
    degree: usize,
}

impl<'a> Knots<'a> {
    fn new(values: &'a [f64], degree: u32, points: usize, limits: &Limits) -> Result<Self> {
        if degree > limits.spline_degree {
            return Err(ShapeError::Limit("spline_degree"));
        }
        let degree = degree as usize;
        Err(ShapeError::Knots(if degree == 0 || points <= degree {
            "the degree must be at least 1, and less than the number of control points"
        } else if values.len() != points + degree + 1 {
            "the number of knots does not match the degree and the control points"
        } else if !values.iter().all(|knot| knot.is_finite()) || !values.is_sorted() {
            "the knots do not rise"
        } else if values[degree] >= values[points] {
            "the knots span nothing"
        } else {
            return Ok(Self { values, degree });
        }))
    }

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
        self.degree
            + self
                .active()
                .partition_point(|knot| *knot <= t.max(low) && *knot < high)
            - 1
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

    /// The value and the derivative of each basis function that is not zero in `span`.
    #[inline(always)]
    fn basis(self, span: usize, t: f64) -> SmallVec<[DVec2; 4]> {
        let mut basis = match self.degree {
            ..4 => SmallVec::from_buf_and_len([DVec2::ZERO; 4], self.degree + 1),
            _ => smallvec![DVec2::ZERO; self.degree + 1],
        };
        let functions = basis.as_mut_slice();
        functions[0].x = 1.0;
        for level in 1..=self.degree {
            let mut carried = DVec2::ZERO;
            for (index, function) in functions[..level].iter_mut().enumerate() {
                let (low, high) = (
                    self.values[span + index + 1 - level],
                    self.values[span + index + 1],
                );
                let share = function.x / (high - low);
                *function = carried + DVec2::new(high - t, -(level as f64)) * share;
                carried = DVec2::new(t - low, level as f64) * share;
            }
            functions[level] = carried;
        }
        basis
    }
}
