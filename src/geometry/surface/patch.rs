//! Every kind of surface as one thing that can be evaluated, with its periods and poles.

use std::cell::OnceCell;

use glam::{DAffine3, DVec2, DVec3};

use super::Surface;
use crate::geometry::{
    BSplineSurface, Bounds, Track,
    error::{Result, ShapeError},
    knots::Knots,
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

/// Derivatives whose angle has a smaller sine give no normal.
const SINGULAR: f64 = 1e-9;
/// The shares of its ranges by which a point with no normal is moved inward, until it has one.
const STEPS_ASIDE: [f64; 2] = [1e-4, 1e-2];
/// Points that are off a plane by less than this share of their extent are in it.
const FLAT: f64 = 1e-7;

impl Patch<'_> {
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
                let turn = DVec2::from_angle(uv.x);
                let turned = |vector: DVec3| turn.rotate(vector.truncate()).extend(vector.z);
                let (point, slope) = profile.evaluate(uv.y);
                let point = turned(point);
                let slope = turned(slope);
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
        let uv = self.clamp(uv);
        let [point, du, dv] = self.evaluate(uv);
        let across = du.cross(dv);
        let size = across.length();
        let is_regular = size > SINGULAR * du.length_squared().max(dv.length_squared());
        if is_regular && self.pole_side(uv).is_none() {
            return (point, across * size.recip());
        }
        (point, self.normal_beside(uv).unwrap_or(DVec3::Z))
    }

    fn normal_beside(&self, mut uv: DVec2) -> Option<DVec3> {
        STEPS_ASIDE.into_iter().find_map(|step| {
            for (axis, [low, high]) in self.range.into_iter().enumerate() {
                if low.is_finite() {
                    let inward = if uv[axis] < low.midpoint(high) {
                        step
                    } else {
                        -step
                    };
                    uv[axis] += (high - low) * inward;
                }
            }
            let [_, du, dv] = self.evaluate(uv);
            du.cross(dv).try_normalize()
        })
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
        let is_at_pole = |axis: usize, end: usize| {
            self.poles[axis][end].is_some() && uv[axis] == self.range[axis][end]
        };
        (0..2).find(|axis| is_at_pole(*axis, 0) || is_at_pole(*axis, 1))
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
        match &self.kind {
            Kind::Plane(_) => true,
            Kind::Extruded { curve, .. } => curve.is_straight(),
            Kind::Revolved { profile, .. } => {
                let marks = profile.marks().into_iter();
                let points: Vec<DVec3> = marks.map(|t| profile.evaluate(t).0).collect();
                are_in_plane(&points, DVec3::Z)
            }
            Kind::Spline(spline, _) => {
                let middle = DVec2::from(self.range.map(|[low, high]| low.midpoint(high)));
                are_in_plane(&spline.control_points.concat(), self.normal(middle))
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

fn are_in_plane(points: &[DVec3], normal: DVec3) -> bool {
    let reach = FLAT * points.iter().copied().collect::<Bounds>().diagonal();
    let is_in_plane = |point: &DVec3| (*point - points[0]).dot(normal).abs() <= reach;
    points.iter().all(is_in_plane)
}
