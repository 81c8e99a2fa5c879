//! Cross-sections.

mod fill;
mod outline;
mod parametric;

use bevy::reflect::Reflect;
use glam::{DAffine2, DAffine3, DVec2};
use serde::{Deserialize, Serialize};

use super::{CurveShape, ShapeError, Surface};
pub(super) use outline::{Node, Outline, Region};

/// A shape in the XY plane, to be swept.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(no_field_bounds)]
#[non_exhaustive]
pub struct Profile {
    /// The shape.
    pub shape: ProfileShape,
    /// Moves it in the plane. It may scale and mirror.
    pub transform: DAffine2,
    /// Whether only its outline is swept, which gives a surface and not a solid.
    pub outline_only: bool,
}

/// The kinds of [`Profile`]. The parameterised ones are centred on their bounding box; a radius of 0 is a sharp corner.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(no_field_bounds)]
#[non_exhaustive]
pub enum ProfileShape {
    /// A rectangle.
    Rectangle {
        /// Its width and depth.
        size: DVec2,
        /// The radius of its corners.
        radius: f64,
    },
    /// A rectangular tube.
    HollowRectangle {
        /// Its width and depth.
        size: DVec2,
        /// The thickness of its wall.
        wall: f64,
        /// The radius of the corners inside.
        inner_radius: f64,
        /// The radius of the corners outside.
        outer_radius: f64,
    },
    /// A disc or a ring.
    Circle {
        /// Its radius.
        radius: f64,
        /// The radius of the hole, or 0.
        inner_radius: f64,
    },
    /// An ellipse.
    Ellipse {
        /// The semi-axes along X and Y.
        radii: DVec2,
    },
    /// A trapezium.
    Trapezium {
        /// The length of the bottom side, and the depth.
        size: DVec2,
        /// The length of the top side.
        top: f64,
        /// How far right of the bottom side the top side starts.
        top_offset: f64,
    },
    /// An I, symmetric or not.
    I {
        /// The overall depth.
        depth: f64,
        /// The thickness of the web.
        web: f64,
        /// The bottom flange.
        bottom: Flange,
        /// The top flange.
        top: Flange,
    },
    /// An L, whose upright leg has the thickness and the edge of its flange.
    L {
        /// The overall depth.
        depth: f64,
        /// The leg along X.
        flange: Flange,
    },
    /// A T.
    T {
        /// The overall depth.
        depth: f64,
        /// The thickness of the web.
        web: f64,
        /// The radius at the tip of the web.
        web_edge_radius: f64,
        /// The angle by which the web tapers.
        web_slope: f64,
        /// The flange on top.
        flange: Flange,
    },
    /// A U that opens towards X.
    U {
        /// The overall depth.
        depth: f64,
        /// The thickness of the web.
        web: f64,
        /// Both flanges.
        flange: Flange,
    },
    /// A Z.
    Z {
        /// The overall depth.
        depth: f64,
        /// The thickness of the web.
        web: f64,
        /// Both flanges.
        flange: Flange,
    },
    /// A lipped channel that opens towards X.
    C {
        /// Its width and depth.
        size: DVec2,
        /// The thickness of its wall.
        wall: f64,
        /// The length of its lips.
        girth: f64,
        /// The radius of the corners inside.
        radius: f64,
    },
    /// The area inside a closed curve.
    Area {
        /// The outline.
        outer: CurveShape,
        /// The outlines of its holes.
        voids: Vec<CurveShape>,
    },
    /// A curve, which sweeps a surface.
    Open(CurveShape),
    /// A strip along a curve.
    CenterLine {
        /// The middle of the strip.
        curve: CurveShape,
        /// Its width.
        thickness: f64,
    },
    /// Several profiles side by side.
    Composite(Vec<Profile>),
}

/// The flange of a steel section.
#[derive(Clone, Copy, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flange {
    /// The overall width.
    pub width: f64,
    /// The thickness; of a sloping flange, halfway along.
    pub thickness: f64,
    /// The radius between the flange and the web.
    pub fillet_radius: f64,
    /// The radius at the tip.
    pub edge_radius: f64,
    /// The angle by which the flange tapers.
    pub slope: f64,
}

impl Flange {
    /// A flat flange with sharp corners.
    pub fn new(width: f64, thickness: f64) -> Self {
        Self {
            width,
            thickness,
            fillet_radius: 0.0,
            edge_radius: 0.0,
            slope: 0.0,
        }
    }
}

impl From<ProfileShape> for Profile {
    fn from(shape: ProfileShape) -> Self {
        Self {
            shape,
            transform: DAffine2::IDENTITY,
            outline_only: false,
        }
    }
}

impl Profile {
    /// A rectangle around the origin.
    pub fn rectangle(width: f64, depth: f64) -> Self {
        ProfileShape::Rectangle {
            size: DVec2::new(width, depth),
            radius: 0.0,
        }
        .into()
    }

    /// A disc around the origin.
    pub fn circle(radius: f64) -> Self {
        ProfileShape::Circle {
            radius,
            inner_radius: 0.0,
        }
        .into()
    }

    /// The area inside `corners`.
    pub fn polygon(corners: impl IntoIterator<Item = DVec2>) -> Self {
        let outer = CurveShape::polygon(corners.into_iter().map(|corner| corner.extend(0.0)));
        ProfileShape::Area {
            outer,
            voids: Vec::new(),
        }
        .into()
    }

    /// The same profile after a further transform.
    pub fn transformed(self, transform: DAffine2) -> Self {
        Self {
            transform: transform * self.transform,
            ..self
        }
    }

    /// Its outline as one curve, to be swept into a surface.
    pub(crate) fn into_curve(self) -> Result<CurveShape, ShapeError> {
        let frame = DAffine3::IDENTITY;
        let curve = match self.shape {
            ProfileShape::Open(curve)
            | ProfileShape::Area { outer: curve, .. }
            | ProfileShape::CenterLine { curve, .. } => curve,
            ProfileShape::Circle { radius, .. } => CurveShape::Circle { frame, radius },
            ProfileShape::Ellipse { radii } => CurveShape::Ellipse { frame, radii },
            ProfileShape::Composite(_) => {
                return Err(ShapeError::Degenerate(
                    "a composite profile cannot sweep one surface",
                ));
            }
            shape => {
                let (corners, _) = parametric::corners(&shape)?;
                let points = corners
                    .iter()
                    .chain(corners.first())
                    .map(|&(x, y, _)| glam::DVec3::new(x, y, 0.0));
                CurveShape::Filleted {
                    points: points.collect(),
                    radius: corners
                        .iter()
                        .map(|&(_, _, radius)| radius)
                        .fold(f64::INFINITY, f64::min),
                }
            }
        };
        if self.transform == DAffine2::IDENTITY {
            return Ok(curve);
        }
        let [x, y, origin] = [
            self.transform.x_axis,
            self.transform.y_axis,
            self.transform.translation,
        ]
        .map(|column| column.extend(0.0));
        let surface = Surface::Plane {
            frame: DAffine3::from_cols(x, y, glam::DVec3::Z, origin),
        };
        Ok(CurveShape::OnSurface {
            surface: surface.into(),
            curve: curve.into(),
            scale: DVec2::ONE,
        })
    }

    /// A point on or near the profile, found cheaply.
    pub(super) fn landmark(&self) -> DVec2 {
        self.transform.transform_point2(match &self.shape {
            ProfileShape::Area { outer: curve, .. }
            | ProfileShape::Open(curve)
            | ProfileShape::CenterLine { curve, .. } => {
                curve.landmark().unwrap_or_default().truncate()
            }
            ProfileShape::Composite(parts) => parts.first().map(Self::landmark).unwrap_or_default(),
            _ => DVec2::ZERO,
        })
    }
}
