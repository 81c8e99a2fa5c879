//! Writes surfaces.

use glam::DVec2;

use super::{
    curve::{knot_lists, unknown},
    space::Space,
};
use crate::{
    diagnostic::StepId,
    export::ifc::{document::Document, error::Written},
    geometry::{BSplineSurface, CurveShape, Surface},
    step::{Argument, arguments},
};

/// Whether the parameter of a curve, as it is written, is an angle.
fn turns(curve: &CurveShape) -> bool {
    match curve {
        CurveShape::Circle { .. } | CurveShape::Ellipse { .. } => true,
        CurveShape::Trimmed { basis: inner, .. }
        | CurveShape::Offset { basis: inner, .. }
        | CurveShape::OnSurface { curve: inner, .. } => turns(inner),
        _ => false,
    }
}

impl Document<'_> {
    pub(super) fn surface(&mut self, surface: &Surface, space: Space) -> Written<StepId> {
        match surface {
            Surface::Plane { frame } => {
                let position = self.axes(space, *frame)?;
                self.add("IfcPlane", arguments![position])
            }
            Surface::Cylinder { frame, radius } => {
                let arguments = arguments![self.axes(space, *frame)?, self.length(*radius)];
                self.add("IfcCylindricalSurface", arguments)
            }
            Surface::Sphere { frame, radius } => {
                let arguments = arguments![self.axes(space, *frame)?, self.length(*radius)];
                self.add("IfcSphericalSurface", arguments)
            }
            Surface::Torus {
                frame,
                major_radius,
                minor_radius,
            } => {
                let [major, minor] =
                    [major_radius, minor_radius].map(|radius| self.length(*radius));
                let position = self.axes(space, *frame)?;
                self.add("IfcToroidalSurface", arguments![position, major, minor])
            }
            Surface::Extrusion {
                frame,
                curve,
                vector,
            } => {
                let arguments = arguments![
                    self.swept_curve(curve)?,
                    self.axes(space, *frame)?,
                    self.direction(Space::SPATIAL, *vector)?,
                    self.length(vector.length()),
                ];
                self.add("IfcSurfaceOfLinearExtrusion", arguments)
            }
            Surface::Revolution {
                frame,
                curve,
                origin,
                axis,
            } => {
                let arguments = arguments![
                    self.swept_curve(curve)?,
                    self.axes(space, *frame)?,
                    self.axis(*origin, *axis)?,
                ];
                self.add("IfcSurfaceOfRevolution", arguments)
            }
            Surface::BSpline(spline) => self.spline_surface(spline, space),
            Surface::Trimmed { basis, min, max } => {
                let [from, to] = [min, max].map(|corner| *corner * self.parameter_scale(basis));
                let basis = self.surface(basis, space)?;
                let arguments = arguments![basis, from.x, from.y, to.x, to.y, true, true];
                self.add("IfcRectangularTrimmedSurface", arguments)
            }
        }
    }

    /// Turns the parameters of a surface into the file's units.
    pub(super) fn parameter_scale(&self, surface: &Surface) -> DVec2 {
        let length = self.length(1.0);
        let angle = self.angle(1.0);
        let along = |curve| if turns(curve) { angle } else { 1.0 };
        match surface {
            Surface::Plane { .. } => DVec2::splat(length),
            Surface::Cylinder { .. } => DVec2::new(angle, length),
            Surface::Sphere { .. } | Surface::Torus { .. } => DVec2::splat(angle),
            Surface::Extrusion { curve, .. } => DVec2::new(along(curve), 1.0),
            Surface::Revolution { curve, .. } => DVec2::new(angle, along(curve)),
            Surface::BSpline(_) => DVec2::ONE,
            Surface::Trimmed { basis, .. } => self.parameter_scale(basis),
        }
    }

    /// A profile around a curve. One that does not lie in the plane is written in space, as exporters do.
    fn swept_curve(&mut self, curve: &CurveShape) -> Written<StepId> {
        let mut space = Space::SPATIAL;
        space.is_flat = self.is_flat(curve, space);
        let class = match self.track(curve)?.is_closed() {
            true => "IfcArbitraryClosedProfileDef",
            false => "IfcArbitraryOpenProfileDef",
        };
        let curve = match curve {
            CurveShape::Line { .. } => self.bounded_curve(curve, space)?,
            _ => self.curve(curve, space)?,
        };
        let kind = Argument::enumeration("CURVE");
        self.add(class, arguments![kind, Argument::Unset, curve])
    }

    fn spline_surface(&mut self, spline: &BSplineSurface, space: Space) -> Written<StepId> {
        let rows = spline.control_points.iter();
        let net = rows.map(|row| self.points(space, row));
        let net = net.collect::<Written<Vec<_>>>()?;
        let is_closed_in_u = net.first() == net.last();
        let is_closed_in_v = net.iter().all(|row| row.first() == row.last());
        let [[u_counts, u_knots], [v_counts, v_knots]] =
            spline.knots.each_ref().map(|knots| knot_lists(knots));
        let unspecified = || Argument::enumeration("UNSPECIFIED");
        let mut arguments = arguments![
            i64::from(spline.degrees[0]),
            i64::from(spline.degrees[1]),
            net,
            unspecified(),
            is_closed_in_u,
            is_closed_in_v,
            unknown(),
            u_counts,
            v_counts,
            u_knots,
            v_knots,
            unspecified(),
        ];
        if spline.weights.is_empty() {
            return self.add("IfcBSplineSurfaceWithKnots", arguments);
        }
        arguments.push(spline.weights.clone().into());
        self.add("IfcRationalBSplineSurfaceWithKnots", arguments)
    }
}
