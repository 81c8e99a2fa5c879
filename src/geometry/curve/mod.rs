//! Curves.

mod alignment;
mod build;
mod cant;
mod fillet;
mod project;
mod ruler;
mod sample;
mod spiral;
mod track;
mod window;

use std::sync::Arc;

use bevy::reflect::Reflect;
use glam::{DAffine3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{BSplineCurve, Mesher, ShapeError, Surface, Tolerance};
use crate::{diagnostic::StepId, limits::Limits};
pub(super) use sample::Sample;
pub use spiral::Spiral;
pub(crate) use track::Track;

/// A curve in space. A curve in a plane has `z` zero.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(no_field_bounds)]
#[non_exhaustive]
pub enum CurveShape {
    /// An endless line.
    Line {
        /// The point at parameter 0.
        origin: DVec3,
        /// The step from there to parameter 1.
        vector: DVec3,
    },
    /// A circle in the XY plane of its frame. The parameter is the angle from X.
    Circle {
        /// Its centre and axes.
        frame: DAffine3,
        /// Its radius.
        radius: f64,
    },
    /// An ellipse in the XY plane of its frame.
    Ellipse {
        /// Its centre and axes.
        frame: DAffine3,
        /// The semi-axes along X and Y.
        radii: DVec2,
    },
    /// Straight segments through the points.
    Polyline(Vec<DVec3>),
    /// A polyline with rounded corners.
    Filleted {
        /// The corners.
        points: Vec<DVec3>,
        /// The radius of the rounding.
        radius: f64,
    },
    /// The circular arc through three points.
    Arc([DVec3; 3]),
    /// A B-spline.
    BSpline(BSplineCurve),
    /// A part of another curve.
    Trimmed {
        /// The whole curve.
        basis: Arc<CurveShape>,
        /// Where the part starts and ends.
        ends: [Trim; 2],
        /// Whether it runs in the direction of the basis.
        forward: bool,
    },
    /// Another curve, backwards.
    Reversed(Arc<CurveShape>),
    /// Curves joined end to end. Gaps are bridged.
    Composite(Vec<CurveShape>),
    /// A curve at a constant distance from another.
    Offset {
        /// The other curve.
        basis: Arc<CurveShape>,
        /// The distance, positive to the left seen from above.
        distance: f64,
        /// Which way is up.
        up: DVec3,
    },
    /// A curve at a varying offset from another.
    OffsetAlong {
        /// The other curve.
        basis: Arc<CurveShape>,
        /// Distances along it, each with the offset ahead, to the left and up.
        offsets: Vec<(f64, DVec3)>,
    },
    /// A curve drawn in the parameters of a surface.
    OnSurface {
        /// The surface.
        surface: Arc<Surface>,
        /// The curve in the plane.
        curve: Arc<CurveShape>,
        /// Turns the curve's coordinates into the surface's parameters.
        scale: DVec2,
    },
    /// A transition curve, such as a clothoid.
    Spiral(Spiral),
    /// An endless curve whose coordinates are polynomials of the parameter.
    Polynomial {
        /// Its origin and axes.
        frame: DAffine3,
        /// The coefficients, from the constant one up.
        coefficients: Vec<DVec3>,
    },
    /// A stretch of another curve, measured by length and moved into place.
    Segment {
        /// The other curve.
        parent: Arc<CurveShape>,
        /// How far along the parent it starts.
        start: f64,
        /// Its length, negative to run backwards.
        length: f64,
        /// The stretch starts at this origin, along this X axis.
        placement: DAffine3,
    },
    /// An alignment, measured along its plan.
    Gradient {
        /// The plan.
        horizontal: Arc<CurveShape>,
        /// The height (`y`) by distance (`x`).
        vertical: Arc<CurveShape>,
    },
    /// An alignment with cant.
    Canted {
        /// The alignment without cant.
        base: Arc<CurveShape>,
        /// [`CurveShape::Segment`]s. Each placement gives a distance (`x`), a lift (`y`) and a tilt (its Z axis), and
        /// the parent's curvature eases these into those of the next.
        segments: Vec<CurveShape>,
    },
}

/// One end of a trimmed curve.
#[derive(Clone, Copy, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Trim {
    /// A value of the curve's parameter.
    Parameter(f64),
    /// The nearest point of the curve.
    Point(DVec3),
    /// A distance along the curve.
    Distance(f64),
}

impl CurveShape {
    /// The closed polyline through `corners`.
    pub fn polygon(corners: impl IntoIterator<Item = DVec3>) -> Self {
        let mut points: Vec<DVec3> = corners.into_iter().collect();
        points.extend(points.first().copied());
        Self::Polyline(points)
    }

    /// Points along the curve, within `tolerance`.
    pub fn sample(&self, tolerance: Tolerance) -> Result<Vec<DVec3>, ShapeError> {
        let mesher = &mut Mesher::new(tolerance, Limits::default(), StepId(0));
        Ok(Track::new(self, mesher)?
            .sample(mesher)?
            .iter()
            .map(|sample| sample.point)
            .collect())
    }

    /// The parts of a composite curve, or else the curve itself.
    fn parts(&self) -> &[Self] {
        match self {
            Self::Composite(parts) => parts,
            whole => std::slice::from_ref(whole),
        }
    }

    /// A point on or near the curve, found cheaply.
    pub(super) fn landmark(&self) -> Option<DVec3> {
        match self {
            Self::Line { origin, .. } | Self::Arc([origin, ..]) => Some(*origin),
            Self::Circle { frame, .. }
            | Self::Ellipse { frame, .. }
            | Self::Polynomial { frame, .. }
            | Self::Spiral(Spiral { frame, .. })
            | Self::Segment {
                placement: frame, ..
            } => Some(frame.translation),
            Self::Polyline(points) | Self::Filleted { points, .. } => points.first().copied(),
            Self::BSpline(spline) => spline.control_points.first().copied(),
            Self::Composite(parts) => parts.first()?.landmark(),
            Self::Trimmed { basis, .. }
            | Self::Reversed(basis)
            | Self::Offset { basis, .. }
            | Self::OffsetAlong { basis, .. }
            | Self::Gradient {
                horizontal: basis, ..
            }
            | Self::Canted { base: basis, .. } => basis.landmark(),
            Self::OnSurface { .. } => None,
        }
    }
}
