//! Writes curves.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec3};

use super::space::{SAME_PLACE, Space, is_rigid};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::Document,
        error::{Unfit, Written},
    },
    geometry::{BSplineCurve, CurveShape, Mesher, Surface, Track, Trim},
    limits::Limits,
    step::{Argument, arguments},
};

/// The distinct knots, after how often each occurs.
pub(super) fn knot_lists(knots: &[f64]) -> [Argument; 2] {
    let groups = || knots.chunk_by(|one, other| one == other);
    [
        Argument::list(groups().map(|same| same.len() as i64)),
        Argument::list(groups().map(|same| same[0])),
    ]
}

/// What is not known of whether a curve or a surface crosses itself.
pub(super) fn unknown() -> Argument {
    Argument::enumeration("U")
}

/// How one segment of a composite curve goes on to the next.
pub(super) fn transition(is_open_end: bool) -> Argument {
    Argument::enumeration(if is_open_end {
        "DISCONTINUOUS"
    } else {
        "CONTINUOUS"
    })
}

impl Document<'_> {
    pub(super) fn track<'c>(&self, curve: &'c CurveShape) -> Written<Track<'c>> {
        let mut mesher = Mesher::new(self.tolerance, Limits::default(), StepId(0));
        Track::new(curve, &mut mesher).map_err(Unfit::new)
    }

    pub(super) fn sample(&self, curve: &CurveShape) -> Written<Vec<DVec3>> {
        curve.sample(self.tolerance).map_err(Unfit::new)
    }

    /// Whether a curve lies in the XY plane.
    pub(super) fn is_flat(&self, curve: &CurveShape, space: Space) -> bool {
        let is_level =
            |point: &DVec3| space.transform.transform_point3(*point).z.abs() < SAME_PLACE;
        let points = self.sample(curve);
        points.is_ok_and(|points| points.iter().all(is_level))
    }

    pub(super) fn curve(&mut self, curve: &CurveShape, space: Space) -> Written<StepId> {
        self.attempt(|document| document.exact_curve(curve, space))
            .or_else(|_| Ok(self.plain_curve(curve, space)?.id))
    }

    /// For where the schema needs a curve with two ends.
    pub(super) fn bounded_curve(&mut self, curve: &CurveShape, space: Space) -> Written<StepId> {
        use CurveShape::*;
        match curve {
            Line { .. }
            | Circle { .. }
            | Ellipse { .. }
            | Offset { .. }
            | Spiral(_)
            | Polynomial { .. }
            | OnSurface { .. }
            | Segment { .. } => Ok(self.plain_curve(curve, space)?.id),
            _ => self.curve(curve, space),
        }
    }

    pub(super) fn exact_curve(&mut self, curve: &CurveShape, space: Space) -> Written<StepId> {
        match curve {
            CurveShape::Line { origin, vector } => {
                let origin = self.point(space, *origin)?;
                let direction = self.direction(space, *vector)?;
                let magnitude = self.length(space.transform.transform_vector3(*vector).length());
                let vector = self.add_shared("IfcVector", arguments![direction, magnitude])?;
                self.add("IfcLine", arguments![origin, vector])
            }
            CurveShape::Circle { frame, radius } => {
                let position = self.axes(space, *frame)?;
                self.add("IfcCircle", arguments![position, self.length(*radius)])
            }
            CurveShape::Ellipse { frame, radii } => {
                let position = self.axes(space, *frame)?;
                let [x, y] = radii.to_array().map(|radius| self.length(radius));
                self.add("IfcEllipse", arguments![position, x, y])
            }
            CurveShape::Polyline(points) => self.polyline(points, space),
            CurveShape::BSpline(spline) => self.spline_curve(spline, space),
            CurveShape::Trimmed {
                basis,
                ends,
                forward,
            } => self.trimmed_curve(basis, *ends, *forward, space),
            CurveShape::Composite(parts) if parts.iter().all(is_curve_segment) => {
                self.alignment_curve(curve, space)
            }
            CurveShape::Composite(_) | CurveShape::Reversed(_) => {
                let mut segments = Vec::new();
                self.add_segments(curve, true, space, &mut segments)?;
                self.composite_curve(&segments, self.track(curve)?.is_closed())
            }
            CurveShape::Offset {
                basis,
                distance,
                up,
            } => self.offset_curve(basis, *distance, *up, space),
            CurveShape::OnSurface {
                surface,
                curve,
                scale,
            } => {
                let to_parameters = DAffine3::from_scale(scale.extend(1.0));
                match **surface {
                    Surface::Plane { frame } => {
                        self.exact_curve(curve, space.then(frame * to_parameters))
                    }
                    _ => self.curve_on_surface(curve, to_parameters, surface, space),
                }
            }
            CurveShape::Arc(_) | CurveShape::Filleted { .. } => {
                Err(Unfit::new("it is made of lines and arcs"))
            }
            _ => self.alignment_curve(curve, space),
        }
    }

    pub(super) fn polyline(&mut self, points: &[DVec3], space: Space) -> Written<StepId> {
        if points.len() < 2 {
            return Err(Unfit::new("a curve has no length"));
        }
        let points = self.points(space, points)?;
        self.add("IfcPolyline", arguments![points])
    }

    fn spline_curve(&mut self, spline: &BSplineCurve, space: Space) -> Written<StepId> {
        let points = self.points(space, &spline.control_points)?;
        let is_closed = points.first() == points.last();
        let [multiplicities, knots] = knot_lists(&spline.knots);
        let unspecified = || Argument::enumeration("UNSPECIFIED");
        let mut arguments = arguments![
            i64::from(spline.degree),
            points,
            unspecified(),
            is_closed,
            unknown(),
            multiplicities,
            knots,
            unspecified(),
        ];
        if spline.weights.is_empty() {
            return self.add("IfcBSplineCurveWithKnots", arguments);
        }
        arguments.push(spline.weights.clone().into());
        self.add("IfcRationalBSplineCurveWithKnots", arguments)
    }

    fn trimmed_curve(
        &mut self,
        basis: &CurveShape,
        ends: [Trim; 2],
        forward: bool,
        space: Space,
    ) -> Written<StepId> {
        let is_conic = match basis {
            CurveShape::Circle { .. } | CurveShape::Ellipse { .. } => true,
            CurveShape::Line { .. } | CurveShape::BSpline(_) => false,
            _ => return Err(Unfit::new("only lines, conics and B-splines are trimmed")),
        };
        let basis = self.exact_curve(basis, space)?;
        let mut trim = |end: Trim| match end {
            Trim::Point(point) => Ok(Argument::from(self.point(space, point)?)),
            Trim::Parameter(mut value) => {
                if is_conic {
                    let is_in_first_turn = (0.0..=TAU).contains(&value);
                    value = self.angle(match is_in_first_turn {
                        true => value,
                        false => value.rem_euclid(TAU),
                    });
                }
                Ok(Argument::typed("IfcParameterValue", value))
            }
            Trim::Distance(_) => Err(Unfit::new("a curve cannot be trimmed by distance")),
        };
        let [from, to] = [vec![trim(ends[0])?], vec![trim(ends[1])?]];
        let master = Argument::enumeration(match ends {
            [Trim::Point(_), Trim::Point(_)] => "CARTESIAN",
            [Trim::Parameter(_), Trim::Parameter(_)] => "PARAMETER",
            _ => "UNSPECIFIED",
        });
        self.add(
            "IfcTrimmedCurve",
            arguments![basis, from, to, forward, master],
        )
    }

    /// Adds the curve of each part, with whether it runs forwards.
    fn add_segments(
        &mut self,
        curve: &CurveShape,
        forward: bool,
        space: Space,
        segments: &mut Vec<(StepId, bool)>,
    ) -> Written<()> {
        match curve {
            CurveShape::Reversed(inner) => self.add_segments(inner, !forward, space, segments)?,
            CurveShape::Composite(parts) if forward => {
                for part in parts {
                    self.add_segments(part, true, space, segments)?;
                }
            }
            CurveShape::Segment { length: 0.0, .. } => {}
            _ => segments.push((self.bounded_curve(curve, space)?, forward)),
        }
        Ok(())
    }

    pub(super) fn composite_curve(
        &mut self,
        parts: &[(StepId, bool)],
        is_closed: bool,
    ) -> Written<StepId> {
        let mut segments = Vec::new();
        for (index, (curve, forward)) in parts.iter().enumerate() {
            let transition = transition(!is_closed && index + 1 == parts.len());
            let arguments = arguments![transition, *forward, *curve];
            segments.push(self.add("IfcCompositeCurveSegment", arguments)?);
        }
        self.add("IfcCompositeCurve", arguments![segments, false])
    }

    fn offset_curve(
        &mut self,
        basis: &CurveShape,
        distance: f64,
        up: DVec3,
        space: Space,
    ) -> Written<StepId> {
        if !is_rigid(space.transform) {
            return Err(Unfit::new("an offset cannot be scaled"));
        }
        let basis = self.curve(basis, space)?;
        let distance = self.length(distance);
        if space.is_flat {
            let distance = distance * space.transform.transform_vector3(up).z.signum();
            return self.add("IfcOffsetCurve2D", arguments![basis, distance, unknown()]);
        }
        let up = self.direction(space, up)?;
        self.add(
            "IfcOffsetCurve3D",
            arguments![basis, distance, unknown(), up],
        )
    }

    fn curve_on_surface(
        &mut self,
        curve: &CurveShape,
        to_parameters: DAffine3,
        surface: &Surface,
        space: Space,
    ) -> Written<StepId> {
        if space.is_flat {
            return Err(Unfit::new("a curve on a surface lies in space"));
        }
        // The parameters are written as if they were lengths, so that unit is taken out again.
        let per_unit = self.parameter_scale(surface) / self.length(1.0);
        let to_file = DAffine3::from_scale(per_unit.extend(1.0)) * to_parameters;
        let surface = self.surface(surface, space)?;
        let curve = self.exact_curve(curve, Space::FLAT.then(to_file))?;
        self.add("IfcPcurve", arguments![surface, curve])
    }
}

fn is_curve_segment(curve: &CurveShape) -> bool {
    matches!(curve, CurveShape::Segment { .. })
}
