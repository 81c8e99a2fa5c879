//! Checks a [`Surface`] and turns it into a [`Patch`], finding its periods and its poles.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::{
    Surface,
    patch::{Kind, Patch},
    revolved,
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        BSplineSurface, Bounds, Mesher, Track,
        error::{Result, positive, usable},
        frame_from_axes,
        knots::Knots,
    },
};

/// An extrusion is in its place if the points of its boundary are this near to it, in metres.
const IN_PLACE: f64 = 1e-4;
/// How many of those points are looked at: at first, and to choose between readings.
const FEW_PROBES: usize = 4;
const MANY_PROBES: usize = 16;
/// Another reading of an extrusion is taken if it misses them by less than this share of what the stated one does.
const MUCH_BETTER: f64 = 0.01;

/// A profile ends on its axis if it comes within this share of its greatest radius.
const ON_AXIS: f64 = 1e-5;
/// Points of a spline that are within this share of its size are one.
const SAME_POINT: f64 = 1e-6;
/// Where the sides of a spline are looked at. They are uneven, so that no symmetry of the surface deceives.
const SIDE_PROBES: [f64; 5] = [0.0, 0.19, 0.43, 0.71, 1.0];

const ENDLESS: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl<'a> Patch<'a> {
    pub fn whole(surface: &'a Surface, mesher: &mut Mesher) -> Result<Self> {
        Self::around(surface, &[], mesher)
    }

    /// The part of the surface on which `points` lie. That settles which side of its apex a cone is on.
    pub fn around(surface: &'a Surface, points: &[DVec3], mesher: &mut Mesher) -> Result<Self> {
        let patch = match surface {
            Surface::Plane { frame } => Self::new(Kind::Plane(*frame), [ENDLESS; 2]),
            Surface::Cylinder { frame, radius } => {
                let foot = DVec3::X * positive(*radius, "radius")?;
                let mut wall = Track::line(foot, foot + DVec3::Z);
                wall.endless = true;
                Self::revolved(*frame, wall, Some(1.0))
            }
            Surface::Sphere { frame, radius } => Self::sphere(*frame, *radius)?,
            Surface::Torus {
                frame,
                major_radius,
                minor_radius,
            } => {
                let tube = meridian(positive(*major_radius, "major radius")?, *minor_radius)?;
                revolved::patch(*frame, tube, points, mesher)?
            }
            Surface::Revolution {
                frame,
                curve,
                origin,
                axis,
            } => {
                positive(axis.length(), "length of the axis")?;
                let curve = Track::new(curve, mesher)?;
                let upright = frame_around(&curve, *origin, *axis);
                let profile = curve.transformed(upright.inverse());
                revolved::patch(*frame * upright, profile, points, mesher)?
            }
            Surface::Extrusion {
                frame,
                curve,
                vector,
            } => {
                Self::fitted_extrusion(*frame, Track::new(curve, mesher)?, *vector, points, mesher)?
            }
            Surface::BSpline(spline) => Self::spline(spline, spline.checked_knots(&mesher.limits)?),
            Surface::Trimmed { basis, .. } => {
                mesher.nested(|mesher| Self::around(basis, points, mesher))?
            }
        };
        usable(patch.point(patch.clamp(DVec2::ZERO)))?;
        Ok(patch)
    }

    fn new(kind: Kind<'a>, range: [[f64; 2]; 2]) -> Self {
        Self {
            kind,
            range,
            periodic: [false; 2],
            poles: Default::default(),
            marks: Default::default(),
            breaks: Default::default(),
            seeds: Default::default(),
        }
    }

    /// Takes one parameter's range, period and creases from a curve.
    fn follow(&mut self, axis: usize, track: &Track) {
        if !track.endless {
            self.range[axis] = track.range();
            self.periodic[axis] = track.is_closed();
            self.marks[axis] = track.marks();
            self.breaks[axis] = track.breaks();
        }
    }

    pub(super) fn revolved(frame: DAffine3, profile: Track<'a>, side: Option<f64>) -> Self {
        let kind = Kind::Revolved {
            frame,
            inverse: frame.inverse(),
            profile: profile.clone(),
            side,
        };
        let mut patch = Self::new(kind, [[0.0, TAU], ENDLESS]);
        patch.periodic[0] = true;
        patch.follow(1, &profile);
        let size = patch.marks[1]
            .iter()
            .map(|t| profile.evaluate(*t).0.truncate().length())
            .fold(0.0, f64::max);
        let ends = profile.range().map(|t| profile.evaluate(t).0);
        let on_axis = |end: DVec3| !profile.endless && end.truncate().length() <= ON_AXIS * size;
        patch.poles[1] =
            ends.map(|end| on_axis(end).then(|| frame.transform_point3(DVec3::Z * end.z)));
        patch.periodic[1] &= patch.poles[1][0].is_none();
        patch
    }

    pub fn sphere(frame: DAffine3, radius: f64) -> Result<Self> {
        Ok(Self::revolved(
            frame,
            meridian(0.0, radius)?.slice(-FRAC_PI_2, FRAC_PI_2),
            Some(1.0),
        ))
    }

    /// Some exporters write a curve that is already in place, and then a position as well.
    fn fitted_extrusion(
        frame: DAffine3,
        curve: Track<'a>,
        vector: DVec3,
        points: &[DVec3],
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let miss_among = |patch: &Self, probes: usize| {
            let checked = points.iter().step_by(1 + points.len() / probes);
            checked
                .map(|point| patch.point(patch.project(*point, None)).distance(*point))
                .fold(0.0, f64::max)
        };
        let turned = frame.transform_vector3(vector);
        let patch = Self::extrusion(curve.clone().transformed(frame), turned)?;
        // A surface in the wrong place misses nearly every point, so a few tell whether to look closer.
        if miss_among(&patch, FEW_PROBES) <= IN_PLACE {
            return Ok(patch);
        }
        let miss = |patch: &Self| miss_among(patch, MANY_PROBES);
        let stated = miss(&patch);
        let unmoved = DAffine3::from_mat3(frame.matrix3);
        let readings = [
            (unmoved, turned),
            (DAffine3::IDENTITY, turned),
            (DAffine3::IDENTITY, vector),
        ];
        let others = readings.into_iter().filter_map(|(frame, vector)| {
            Self::extrusion(curve.clone().transformed(frame), vector).ok()
        });
        let misses = others.map(|other| (miss(&other), other));
        match misses.min_by(|(one, _), (other, _)| one.total_cmp(other)) {
            Some((least, other)) if least < MUCH_BETTER * stated => {
                let message =
                    "the position of an extruded surface is ignored, to fit what lies on it";
                mesher.note(DiagnosticKind::Repaired, message);
                Ok(other)
            }
            _ => Ok(patch),
        }
    }

    fn extrusion(curve: Track<'a>, vector: DVec3) -> Result<Self> {
        let along = vector / positive(vector.length(), "length of the extrusion")?;
        let flatten =
            DMat3::IDENTITY - DMat3::from_cols(along * along.x, along * along.y, along * along.z);
        let shadow = curve.clone().transformed(DAffine3::from_mat3(flatten));
        let mut patch = Self::new(
            Kind::Extruded {
                curve: curve.clone(),
                shadow,
                vector,
            },
            [ENDLESS; 2],
        );
        patch.follow(0, &curve);
        Ok(patch)
    }

    fn spline(spline: &'a BSplineSurface, knots: [Knots<'a>; 2]) -> Self {
        let mut patch = Self::new(Kind::Spline(spline, knots), knots.map(Knots::range));
        patch.marks = knots.map(Knots::marks);
        patch.breaks = knots.map(Knots::breaks);
        let bounds: Bounds = spline.control_points.iter().flatten().copied().collect();
        let reach = SAME_POINT * bounds.diagonal();
        // The flags in files cannot be trusted, so look at the sides themselves.
        for axis in 0..2 {
            let [low, high] = patch.range[1 - axis];
            let side_at = |end: f64| {
                SIDE_PROBES
                    .map(|share| patch.point(Self::uv(axis, end, low + (high - low) * share)))
            };
            let [first, last] = patch.range[axis].map(side_at);
            let pole_of = |side: [DVec3; 5]| {
                let is_one_point = side.iter().all(|point| point.distance(side[0]) <= reach);
                is_one_point.then_some(side[0])
            };
            let mut pairs = first.iter().zip(&last);
            let sides_meet = pairs.all(|(one, other)| one.distance(*other) <= 10.0 * reach);
            patch.poles[axis] = [first, last].map(pole_of);
            patch.periodic[axis] = sides_meet && patch.poles[axis][0].is_none();
        }
        patch
    }
}

/// The frame with Z along an axis, and X towards the point of a curve that is farthest from it.
fn frame_around(curve: &Track, origin: DVec3, axis: DVec3) -> DAffine3 {
    let arm_at = |t: f64| (curve.evaluate(t).0 - origin).reject_from(axis);
    let arms = curve.marks().into_iter().map(arm_at);
    let longest = arms.max_by(|a, b| a.length().total_cmp(&b.length()));
    frame_from_axes(origin, axis, longest.unwrap_or_default())
}

/// A circle in the XZ plane.
fn meridian<'a>(centre: f64, radius: f64) -> Result<Track<'a>> {
    Track::ellipse(
        DAffine3::from_cols(DVec3::X, DVec3::Z, -DVec3::Y, DVec3::X * centre),
        DVec2::splat(radius),
    )
}
