//! Solids and surfaces made by moving a profile.

mod along;
mod blend;
mod loft;
mod sections;
mod stations;
mod tags;

use std::sync::Arc;

use bevy::reflect::Reflect;
use glam::{DAffine3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{CurveShape, Profile, Surface};
pub(super) use loft::{Station, loft};

/// A profile moved through space. A closed profile gives a solid, and an open one a surface.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The profile, in the XY plane.
    pub profile: Profile,
    /// What the profile has turned into at the end of an extrusion or a revolution, if it tapers.
    pub end_profile: Option<Arc<Profile>>,
    /// How it moves.
    pub path: SweepPath,
    /// Places the whole sweep.
    pub position: DAffine3,
}

/// How the profile of a [`Sweep`] moves.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SweepPath {
    /// Straight on.
    Extrusion {
        /// Any direction that leaves the XY plane.
        direction: DVec3,
        /// The distance along it.
        depth: f64,
    },
    /// Around an axis in the XY plane.
    Revolution {
        /// A point of the axis.
        origin: DVec3,
        /// The direction of the axis.
        axis: DVec3,
        /// How far, anticlockwise seen from the axis's tip.
        angle: f64,
    },
    /// Along a curve and square to it. Corners are mitred.
    Along {
        /// The path of the profile's origin.
        directrix: Arc<CurveShape>,
        /// Where the profile's X axis points.
        guide: Guide,
    },
    /// Through cross-sections, from one to the next.
    Sections {
        /// The curve to follow between them.
        directrix: Arc<CurveShape>,
        /// The cross-sections, in order.
        sections: Vec<CrossSection>,
    },
}

/// Where the X axis of a profile points as it moves along a curve.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Guide {
    /// Wherever it must so as not to twist.
    Free,
    /// As near to this direction as it can.
    Fixed(DVec3),
    /// As [`Guide::Fixed`] at the start of the untrimmed curve, and from there it tilts with the cant of the curve.
    Derived(DVec3),
    /// Along the normal of a surface that the curve lies on.
    Surface(Arc<Surface>),
}

/// One cross-section of [`SweepPath::Sections`].
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CrossSection {
    /// The profile here, unless it is that of the sweep.
    pub profile: Option<Profile>,
    /// The distance along the directrix. If `None`, the place nearest to `frame`.
    pub distance: Option<f64>,
    /// Places the profile. With a `distance` it is relative to X left, Y up and Z along the directrix.
    pub frame: DAffine3,
    /// Points of the profile's outline with their tags. Those of the next section with the same tags are joined to them.
    pub tags: Vec<(DVec2, String)>,
}

impl CrossSection {
    /// A profile standing upright across the directrix.
    pub fn at(distance: f64, profile: Profile) -> Self {
        Self {
            profile: Some(profile),
            distance: Some(distance),
            frame: DAffine3::IDENTITY,
            tags: Vec::new(),
        }
    }
}

impl Sweep {
    /// A profile moved along any path.
    pub fn new(profile: Profile, path: SweepPath) -> Self {
        Self {
            profile,
            end_profile: None,
            path,
            position: DAffine3::IDENTITY,
        }
    }

    /// A profile moved straight up.
    pub fn extrusion(profile: Profile, depth: f64) -> Self {
        Self::new(
            profile,
            SweepPath::Extrusion {
                direction: DVec3::Z,
                depth,
            },
        )
    }

    /// A profile turned around its Y axis.
    pub fn revolution(profile: Profile, angle: f64) -> Self {
        Self::new(
            profile,
            SweepPath::Revolution {
                origin: DVec3::ZERO,
                axis: DVec3::Y,
                angle,
            },
        )
    }

    /// The same sweep in another place.
    pub fn with_position(self, position: DAffine3) -> Self {
        Self { position, ..self }
    }

    pub(super) fn landmark(&self) -> DVec3 {
        self.position.transform_point3(match &self.path {
            SweepPath::Along { directrix, .. } | SweepPath::Sections { directrix, .. } => {
                directrix.landmark().unwrap_or_default()
            }
            _ => self.profile.landmark().extend(0.0),
        })
    }
}
