//! Rational B-spline curves and surfaces.

use std::ops::{Range, RangeInclusive};

use bevy::reflect::Reflect;
use glam::{DAffine3, DVec2, DVec3, DVec4};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{
    error::{Result, ShapeError, usable},
    knots::Knots,
};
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
    #[inline(always)]
    pub fn evaluate(&self, t: f64) -> (DVec3, DVec3) {
        let cubics = self.0.as_slice();
        let span = cubics[1..].partition_point(|cubic| cubic.start <= t);
        cubics[span].evaluate(t)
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
    #[inline(always)]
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
        let rows = self.control_points.len();
        let columns = self.control_points.first().map_or(0, Vec::len);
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
        let v = Knots::new(&self.knots[1], self.degrees[1], columns, limits)?;
        Ok([u, v])
    }

    /// The point and its derivatives by `u` and `v`.
    pub(super) fn evaluate(&self, [u, v]: [Knots; 2], at: DVec2) -> [DVec3; 3] {
        let span_u = u.span(at.x);
        let span_v = v.span(at.y);
        let across = v.basis(span_v, at.y);
        let [mut sum, mut by_u, mut by_v] = [DVec4::ZERO; 3];
        for (row, along) in (span_u - u.degree..).zip(u.basis(span_u, at.x)) {
            let points = &self.control_points[row];
            let weights = self.weights.get(row);
            let mut row_sum = DVec4::ZERO;
            let mut row_slope = DVec4::ZERO;
            for (column, basis) in (span_v - v.degree..).zip(&across) {
                let weight = weights.map_or(1.0, |weights| weights[column]);
                let point = points[column].extend(1.0) * weight;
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
    const USABLE_WEIGHTS: Range<f64> = 1e-12..1e12;

    let is_usable = |weight: &f64| USABLE_WEIGHTS.contains(weight);
    let fit = |weights: &Vec<f64>| weights.len() == points.len() && weights.iter().all(is_usable);
    if !weights.is_none_or(fit) {
        return Err(ShapeError::Weights);
    }
    points.iter().try_for_each(|point| usable(*point).map(drop))
}
