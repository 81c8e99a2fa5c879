//! Every kind of surface as one thing that can be evaluated, with its periods and poles.

use std::{
    cell::OnceCell,
    f64::consts::{FRAC_PI_2, TAU},
};

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::{Surface, revolved};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        BSplineSurface, Bounds, Mesher, Track,
        error::{Result, ShapeError, positive, usable},
        frame_from_axes,
        spline::Knots,
    },
};

/// A surface that is ready to be evaluated. Arrays of two are for `u` and `v`.
pub(in crate::geometry) struct Patch<'a> {
    pub(super) kind: Kind<'a>,
    /// The lowest and the highest value of each parameter. They may be infinite.
    pub range: [[f64; 2]; 2],
    pub periodic: [bool; 2],
    /// For each end of each range, the point to which that side shrinks, if it does.
    pub poles: [[Option<DVec3>; 2]; 2],
    /// Rising parameters that must be looked at, so that no detail is missed.
    pub marks: [Vec<f64>; 2],
    /// Parameters at which there may be a crease.
    pub breaks: [Vec<f64>; 2],
    pub(super) seeds: OnceCell<Vec<(DVec2, DVec3)>>,
}

pub(super) enum Kind<'a> {
    Plane(DAffine3),
    /// A profile turned around Z. If it lies in the XZ plane, `side` is the sign of its `x`.
    Revolved {
        frame: DAffine3,
        inverse: DAffine3,
        profile: Track<'a>,
        side: Option<f64>,
    },
    /// `shadow` is the curve seen along the vector.
    Extruded {
        curve: Track<'a>,
        shadow: Track<'a>,
        vector: DVec3,
    },
    Spline(&'a BSplineSurface, [Knots<'a>; 2]),
}

/// An extrusion is in its place if the points of its boundary are this near to it, in metres.
const IN_PLACE: f64 = 1e-4;
/// How many of those points are looked at: at first, and to choose between readings.
const FEW_PROBES: usize = 4;
const MANY_PROBES: usize = 16;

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
                let arms = curve
                    .marks()
                    .into_iter()
                    .map(|t| (curve.evaluate(t).0 - *origin).reject_from(*axis));
                let arm = arms
                    .max_by(|a, b| a.length().total_cmp(&b.length()))
                    .unwrap_or_default();
                let upright = frame_from_axes(*origin, *axis, arm);
                revolved::patch(
                    *frame * upright,
                    curve.transformed(upright.inverse()),
                    points,
                    mesher,
                )?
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
        let (periodic, poles, marks, breaks, seeds) = Default::default();
        Self {
            kind,
            range,
            periodic,
            poles,
            marks,
            breaks,
            seeds,
        }
    }

    /// Takes one parameter's range, period and creases from a curve.
    fn follow(&mut self, axis: usize, track: &Track) {
        if !track.endless {
            (self.range[axis], self.periodic[axis]) = (track.range(), track.is_closed());
            (self.marks[axis], self.breaks[axis]) = (track.marks(), track.breaks());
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
        let on_axis = |end: DVec3| !profile.endless && end.truncate().length() <= 1e-5 * size;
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
        match others
            .map(|other| (miss(&other), other))
            .min_by(|a, b| a.0.total_cmp(&b.0))
        {
            Some((least, other)) if least < 0.01 * stated => {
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
        (patch.marks, patch.breaks) = (knots.map(Knots::marks), knots.map(Knots::breaks));
        let reach = 1e-6
            * spline
                .control_points
                .iter()
                .flatten()
                .copied()
                .collect::<Bounds>()
                .diagonal();
        for axis in 0..2 {
            // The flags in files cannot be trusted, so look at the sides themselves.
            let [low, high] = patch.range[1 - axis];
            let sides = patch.range[axis].map(|end| {
                [0.0, 0.19, 0.43, 0.71, 1.0]
                    .map(|share| patch.point(Self::uv(axis, end, low + (high - low) * share)))
            });
            patch.poles[axis] = sides.map(|side| {
                side.iter()
                    .all(|it| it.distance(side[0]) <= reach)
                    .then_some(side[0])
            });
            let meet = sides[0]
                .iter()
                .zip(&sides[1])
                .all(|(a, b)| a.distance(*b) <= 10.0 * reach);
            patch.periodic[axis] = meet && patch.poles[axis][0].is_none();
        }
        patch
    }

    /// The parameters with `along` on `axis` and `across` on the other.
    pub fn uv(axis: usize, along: f64, across: f64) -> DVec2 {
        if axis == 0 {
            DVec2::new(along, across)
        } else {
            DVec2::new(across, along)
        }
    }

    pub fn period(&self, axis: usize) -> Option<f64> {
        self.periodic[axis].then(|| self.range[axis][1] - self.range[axis][0])
    }

    /// Brings parameters into their ranges: by whole periods if they have them.
    pub(super) fn clamp(&self, mut uv: DVec2) -> DVec2 {
        for (axis, [low, high]) in self.range.into_iter().enumerate() {
            if !(low..=high).contains(&uv[axis]) {
                uv[axis] = match self.period(axis) {
                    Some(period) => low + (uv[axis] - low).rem_euclid(period),
                    None => uv[axis].max(low).min(high),
                };
            }
        }
        uv
    }

    /// The parameters of the same point that are nearest to `near`.
    pub fn unwrap(&self, mut uv: DVec2, near: DVec2) -> DVec2 {
        for axis in 0..2 {
            uv[axis] += self.period(axis).map_or(0.0, |period| {
                ((near[axis] - uv[axis]) / period).round() * period
            });
        }
        uv
    }

    /// The point and its derivatives by `u` and `v`.
    pub(super) fn evaluate(&self, uv: DVec2) -> [DVec3; 3] {
        let uv = self.clamp(uv);
        match &self.kind {
            Kind::Plane(frame) => [
                frame.transform_point3(uv.extend(0.0)),
                frame.x_axis,
                frame.y_axis,
            ],
            Kind::Revolved { frame, profile, .. } => {
                let (turn, (point, slope)) = (DVec2::from_angle(uv.x), profile.evaluate(uv.y));
                let [point, slope] =
                    [point, slope].map(|it| turn.rotate(it.truncate()).extend(it.z));
                [
                    frame.transform_point3(point),
                    frame.matrix3 * DVec3::Z.cross(point),
                    frame.matrix3 * slope,
                ]
            }
            Kind::Extruded { curve, vector, .. } => {
                let (point, slope) = curve.evaluate(uv.x);
                [point + *vector * uv.y, slope, *vector]
            }
            Kind::Spline(spline, knots) => spline.evaluate(*knots, uv),
        }
    }

    pub fn point(&self, uv: DVec2) -> DVec3 {
        self.evaluate(uv)[0]
    }

    pub fn normal(&self, uv: DVec2) -> DVec3 {
        self.point_and_normal(uv).1
    }

    /// At a pole, the normal is that of the surface just beside it.
    pub fn point_and_normal(&self, uv: DVec2) -> (DVec3, DVec3) {
        let mut uv = self.clamp(uv);
        let [point, du, dv] = self.evaluate(uv);
        let across = du.cross(dv);
        let size = across.length();
        let is_regular = size > 1e-9 * du.length_squared().max(dv.length_squared());
        if is_regular && self.pole_side(uv).is_none() {
            return (point, across * size.recip());
        }
        let mut normal = None;
        for step in [1e-4, 1e-2] {
            if normal.is_none() {
                for (axis, [low, high]) in self
                    .range
                    .into_iter()
                    .enumerate()
                    .filter(|(_, range)| range[0].is_finite())
                {
                    uv[axis] += (high - low)
                        * if uv[axis] < low.midpoint(high) {
                            step
                        } else {
                            -step
                        };
                }
                let [_, du, dv] = self.evaluate(uv);
                normal = du.cross(dv).try_normalize();
            }
        }
        (point, normal.unwrap_or(DVec3::Z))
    }

    pub fn ends_in_poles(&self, axis: usize) -> bool {
        self.poles[axis].iter().all(Option::is_some)
    }

    /// Whether seams and poles are enough to bound the whole surface.
    pub fn needs_no_outline(&self) -> bool {
        self.periodic == [true; 2] || self.ends_in_poles(0) || self.ends_in_poles(1)
    }

    /// Each pole, after the axis and the end of its range at which it lies.
    pub fn pole_sides(&self) -> impl Iterator<Item = (usize, usize, DVec3)> {
        let sides = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        sides.filter_map(|(axis, end)| Some((axis, end, self.poles[axis][end]?)))
    }

    /// The axis at whose end `uv` lies, if that end is a pole.
    pub fn pole_side(&self, uv: DVec2) -> Option<usize> {
        (0..2).find(|axis| {
            (0..2)
                .any(|end| self.poles[*axis][end].is_some() && uv[*axis] == self.range[*axis][end])
        })
    }

    /// Whether all lines along one parameter are the same curve, moved or turned.
    pub fn has_congruent_lines(&self, axis: usize) -> bool {
        self.ruling().is_some() || axis == 1 && matches!(self.kind, Kind::Revolved { .. })
    }

    /// For a cylinder or an extrusion, the unit vector along which it is straight and its normal stays the same.
    /// That is the direction of `v`.
    pub fn ruling(&self) -> Option<DVec3> {
        match &self.kind {
            Kind::Extruded { vector, .. } => vector.try_normalize(),
            Kind::Revolved { frame, profile, .. } if profile.is_straight() => {
                let (_, slope) = profile.evaluate(0.0);
                (slope.truncate() == DVec2::ZERO).then(|| frame.z_axis.normalize())
            }
            _ => None,
        }
    }

    /// Whether the surface is a plane, however it is written.
    pub fn is_flat(&self) -> bool {
        let level = |points: &[DVec3], normal: DVec3| {
            let reach = 1e-7 * points.iter().copied().collect::<Bounds>().diagonal();
            points
                .iter()
                .all(|point| (*point - points[0]).dot(normal).abs() <= reach)
        };
        let middle = || DVec2::from(self.range.map(|[low, high]| low.midpoint(high)));
        match &self.kind {
            Kind::Plane(_) => true,
            Kind::Extruded { curve, .. } => curve.is_straight(),
            Kind::Revolved { profile, .. } => level(
                &profile
                    .marks()
                    .iter()
                    .map(|t| profile.evaluate(*t).0)
                    .collect::<Vec<_>>(),
                DVec3::Z,
            ),
            Kind::Spline(spline, _) => {
                level(&spline.control_points.concat(), self.normal(middle()))
            }
        }
    }

    /// The rectangle of parameters that a face with no bounds covers.
    pub fn natural_bounds(&self, surface: &Surface) -> Result<[DVec2; 2]> {
        let corner = |end: usize| DVec2::new(self.range[0][end], self.range[1][end]);
        let [min, max] = match surface {
            Surface::Trimmed { min, max, .. } => [*min, *max],
            Surface::Extrusion { .. } => [corner(0).with_y(0.0), corner(1).with_y(1.0)],
            _ => [corner(0), corner(1)],
        };
        let bounded = min.is_finite() && max.is_finite() && min.cmplt(max).all();
        bounded.then_some([min, max]).ok_or(ShapeError::Degenerate(
            "a face has no bounds, and its surface has no end",
        ))
    }
}

/// A circle in the XZ plane.
fn meridian<'a>(centre: f64, radius: f64) -> Result<Track<'a>> {
    Track::ellipse(
        DAffine3::from_cols(DVec3::X, DVec3::Z, -DVec3::Y, DVec3::X * centre),
        DVec2::splat(radius),
    )
}
