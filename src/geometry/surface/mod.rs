//! Surfaces.

mod build;
mod patch;
mod project;
mod revolved;

use std::sync::Arc;

use bevy::reflect::Reflect;
use glam::{DAffine3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{BSplineSurface, CurveShape};
pub(super) use patch::Patch;

/// A surface with the parameters `u` and `v` that the standard gives it. Its normal is `∂u × ∂v`.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(no_field_bounds)]
#[non_exhaustive]
pub enum Surface {
    /// A plane.
    Plane {
        /// Its origin and axes; Z is the normal.
        frame: DAffine3,
    },
    /// An endless cylinder. `u` is the angle and `v` the height.
    Cylinder {
        /// Z is its axis.
        frame: DAffine3,
        /// Its radius.
        radius: f64,
    },
    /// A sphere. `u` is the longitude and `v` the latitude.
    Sphere {
        /// Its centre and axes.
        frame: DAffine3,
        /// Its radius.
        radius: f64,
    },
    /// A torus. `u` goes round the axis and `v` round the tube.
    Torus {
        /// Z is its axis.
        frame: DAffine3,
        /// From the axis to the middle of the tube.
        major_radius: f64,
        /// The radius of the tube.
        minor_radius: f64,
    },
    /// A curve (`u`) moved along a vector (`v`), without end.
    Extrusion {
        /// Places the curve and the vector.
        frame: DAffine3,
        /// The curve.
        curve: CurveShape,
        /// The step from `v` = 0 to `v` = 1.
        vector: DVec3,
    },
    /// A curve (`v`) turned around an axis (`u`).
    Revolution {
        /// Places the curve and the axis.
        frame: DAffine3,
        /// The curve.
        curve: CurveShape,
        /// A point of the axis.
        origin: DVec3,
        /// The direction of the axis.
        axis: DVec3,
    },
    /// A B-spline.
    BSpline(BSplineSurface),
    /// A rectangle in the parameters of another surface.
    Trimmed {
        /// The other surface.
        basis: Arc<Surface>,
        /// The lowest parameters.
        min: DVec2,
        /// The highest parameters.
        max: DVec2,
    },
}
