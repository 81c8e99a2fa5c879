//! Transition curves, defined by their curvature.
//!
//! The heading is the integral of the curvature, and has a closed form. The position has none, so the tangent is
//! integrated from the origin by five-point Gauss-Legendre quadrature: three panels, and four more for each radian of
//! heading.
//!
//! The panels go by the heading at the end, and stop growing at 50 radians. So accuracy drops on a spiral that winds
//! much further, or that turns far and back again.

use std::{
    f64::consts::{PI, TAU},
    ops::{Add, Mul},
};

use bevy::reflect::Reflect;
use glam::{DAffine3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// A plane curve whose curvature is a function of the distance `s` along it, which is also its parameter.
///
/// The curvature is a polynomial of `s`, plus `cosine * cos(π s / length)`, plus `sine * sin(2π s / length)`.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spiral {
    /// At `s` = 0 the curve is at this origin, along this X axis.
    pub frame: DAffine3,
    /// The polynomial's coefficients, from the constant one up.
    pub curvature: Vec<f64>,
    /// The amplitude of the cosine term.
    pub cosine: f64,
    /// The amplitude of the sine term.
    pub sine: f64,
    /// The length of the transition, for those two terms.
    pub length: f64,
}

impl Spiral {
    /// A spiral with polynomial curvature. That of a clothoid with constant `A` is `[0, 1 / A²]`.
    pub fn new(frame: DAffine3, curvature: Vec<f64>) -> Self {
        Self {
            frame,
            curvature,
            cosine: 0.0,
            sine: 0.0,
            length: 1.0,
        }
    }

    pub(super) fn curvature_at(&self, s: f64) -> f64 {
        let polynomial = self.curvature.iter().rfold(0.0, |sum, term| sum * s + term);
        polynomial
            + self.cosine * (PI * s / self.length).cos()
            + self.sine * (TAU * s / self.length).sin()
    }

    fn heading(&self, s: f64) -> f64 {
        let terms = self.curvature.iter().enumerate();
        let polynomial = terms.rfold(0.0, |sum, (power, term)| {
            (sum + term / (power + 1) as f64) * s
        });
        polynomial
            + self.cosine * self.length / PI * (PI * s / self.length).sin()
            + self.sine * self.length / TAU * (1.0 - (TAU * s / self.length).cos())
    }

    pub(super) fn evaluate(&self, s: f64) -> (DVec3, DVec3) {
        let tangent = |s: f64| DVec2::from_angle(self.heading(s));
        let panels = 3 + (4.0 * self.heading(s).abs()).min(200.0) as usize;
        let panel = |index: usize| {
            integrate(
                tangent,
                s * index as f64 / panels as f64,
                s * (index + 1) as f64 / panels as f64,
            )
        };
        let point: DVec2 = (0..panels).map(panel).sum();
        (
            self.frame.transform_point3(point.extend(0.0)),
            self.frame.transform_vector3(tangent(s).extend(0.0)),
        )
    }
}

/// Five-point Gauss-Legendre quadrature.
pub(super) fn integrate<T: Add<Output = T> + Mul<f64, Output = T>>(
    f: impl Fn(f64) -> T,
    from: f64,
    to: f64,
) -> T {
    let middle = from.midpoint(to);
    let half = (to - from) / 2.0;
    let pair = |node: f64| f(middle - half * node) + f(middle + half * node);
    let sum = f(middle) * (128.0 / 225.0)
        + pair(0.538_469_310_105_683_1) * 0.478_628_670_499_366_5
        + pair(0.906_179_845_938_664) * 0.236_926_885_056_189_1;
    sum * half
}
