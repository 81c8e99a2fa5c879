//! Reads surfaces, and the bounded ones that stand as items.

use std::{f64::consts::TAU, sync::Arc};

use glam::{DVec2, DVec3};

use super::{Record, reader::Reader, record::Read};
use crate::{
    geometry::{BSplineSurface, Brep, CurveShape, Face, Loop, ShellKind, Surface, Track},
    step::Value,
};

impl<'a> Reader<'a> {
    pub fn surface(&mut self, record: Record<'a>) -> Read<Surface> {
        self.nested(record, |reader| reader.any_surface(record))
    }

    fn any_surface(&mut self, record: Record<'a>) -> Read<Surface> {
        Ok(match record.name() {
            "IfcPlane" => Surface::Plane {
                frame: self.frame(record, 0)?,
            },
            "IfcCylindricalSurface" => Surface::Cylinder {
                frame: self.frame(record, 0)?,
                radius: self.length(record, 1)?,
            },
            "IfcSphericalSurface" => Surface::Sphere {
                frame: self.frame(record, 0)?,
                radius: self.length(record, 1)?,
            },
            "IfcToroidalSurface" => Surface::Torus {
                frame: self.frame(record, 0)?,
                major_radius: self.length(record, 1)?,
                minor_radius: self.length(record, 2)?,
            },
            "IfcSurfaceOfLinearExtrusion" => {
                // The depth matters only to a surface with no bounds, and some exporters leave it at zero.
                let depth = match self.optional_length(record, 3)? {
                    0.0 => 1.0,
                    depth => depth,
                };
                let vector = self.direction(record, 2)?.unwrap_or(DVec3::Z) * depth;
                Surface::Extrusion {
                    frame: self.frame(record, 1)?,
                    curve: self.swept_curve(record.child(0)?)?,
                    vector,
                }
            }
            "IfcSurfaceOfRevolution" => {
                let axis = self.frame(record, 2)?;
                let curve = self.swept_curve(record.child(0)?)?;
                Surface::Revolution {
                    frame: self.frame(record, 1)?,
                    curve,
                    origin: axis.translation,
                    axis: axis.z_axis,
                }
            }
            "IfcBSplineSurfaceWithKnots" | "IfcRationalBSplineSurfaceWithKnots" => {
                Surface::BSpline(self.spline_surface(record)?)
            }
            "IfcRectangularTrimmedSurface" => self.trimmed_surface(record)?,
            "IfcCurveBoundedPlane" | "IfcCurveBoundedSurface" => self.surface(record.child(0)?)?,
            _ => return Err(record.unexpected("IfcSurface")),
        })
    }

    /// The curve of a profile. It is not flattened, because some exporters put a curve in space there.
    fn swept_curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        if record.is_a("IfcCurve") {
            return self.curve(record);
        }
        self.profile(record)?
            .into_curve()
            .map_err(|error| record.fault(error))
    }

    fn spline_surface(&mut self, record: Record<'a>) -> Read<BSplineSurface> {
        let mut control_points = Vec::new();
        for row in record.get(2).items() {
            let point = |value: Value| {
                let id = value.id();
                let id = id.ok_or_else(|| record.bad_attribute(2, "a net of points"))?;
                self.point(record.follow(id)?)
            };
            let row: Vec<DVec3> = row.items().map(point).collect::<Read<_>>()?;
            self.spend(record, row.len())?;
            control_points.push(row);
        }
        let weights: Option<_> = record
            .get(12)
            .items()
            .map(|row| row.items().map(Value::real).collect())
            .collect();
        Ok(BSplineSurface {
            degrees: [record.real(0)? as u32, record.real(1)? as u32],
            control_points,
            weights: weights.ok_or_else(|| record.bad_attribute(12, "a net of finite numbers"))?,
            knots: [self.knots(record, 7, 9)?, self.knots(record, 8, 10)?],
        })
    }

    fn trimmed_surface(&mut self, record: Record<'a>) -> Read<Surface> {
        let from = DVec2::new(record.real(1)?, record.real(2)?);
        let to = DVec2::new(record.real(3)?, record.real(4)?);
        let basis = self.surface(record.child(0)?)?;
        let units = self.parameter_units(record.child(0)?, from.abs().max(to.abs()))?;
        let from = from * units;
        let mut to = to * units;
        let is_angle = angular_parameters(&basis);
        // An angle that would run against its sense goes round the other way.
        for axis in (0..2).filter(|axis| is_angle[*axis]) {
            let sign = if record.sense(5 + axis) { 1.0 } else { -1.0 };
            if sign * (to[axis] - from[axis]) <= 0.0 {
                to[axis] += sign * TAU;
            }
        }
        Ok(Surface::Trimmed {
            basis: Arc::new(basis),
            min: from.min(to),
            max: from.max(to),
        })
    }

    /// The sizes of the units that a surface's parameters are in, given some typical `values` of them.
    pub fn parameter_units(&mut self, surface: Record<'a>, values: DVec2) -> Read<DVec2> {
        let of_curve = |reader: &mut Self, value: f64| match surface.linked(0).next() {
            Some(profile) if profile.is_a("IfcParameterizedProfileDef") => {
                reader.radians(surface, &[value])
            }
            profile => profile
                .and_then(|profile| profile.linked(2).next())
                .map_or(1.0, |curve| reader.parameter_unit(curve, &[value])),
        };
        Ok(match surface.name() {
            "IfcPlane" => DVec2::splat(self.metres()),
            "IfcCylindricalSurface" => {
                DVec2::new(self.radians(surface, &[values.x]), self.metres())
            }
            "IfcSphericalSurface" | "IfcToroidalSurface" => {
                DVec2::splat(self.radians(surface, &values.to_array()))
            }
            "IfcSurfaceOfRevolution" => {
                DVec2::new(self.radians(surface, &[values.x]), of_curve(self, values.y))
            }
            "IfcSurfaceOfLinearExtrusion" => DVec2::new(of_curve(self, values.x), 1.0),
            "IfcRectangularTrimmedSurface" | "IfcCurveBoundedPlane" | "IfcCurveBoundedSurface" => {
                self.nested(surface, |reader| {
                    reader.parameter_units(surface.child(0)?, values)
                })?
            }
            _ => DVec2::ONE,
        })
    }

    /// A surface that stands as an item, as a sheet of one face.
    pub fn sheet(&mut self, record: Record<'a>) -> Read<Brep> {
        let surface = self.surface(record)?;
        let mut brep = Brep::default();
        let mut loops = Vec::new();
        for curve in self.boundaries(record, &surface)? {
            let (is_closed, [first, last]) = self.evaluate(record, |mesher| {
                let track = Track::new(&curve, mesher)?;
                let ends = track.range().map(|t| track.evaluate(t).0);
                Ok((track.is_closed(), ends))
            })?;
            let start = brep.add_vertex(first);
            let end = if is_closed {
                start
            } else {
                brep.add_vertex(last)
            };
            loops.push(Loop::Edges(vec![
                brep.add_edge(start, end, Some(curve)),
                brep.add_edge(end, start, None),
            ]));
        }
        let same_sense =
            record.name() != "IfcRectangularTrimmedSurface" || record.sense(5) == record.sense(6);
        let face = Face {
            id: record.id,
            same_sense,
            ..Face::on(brep.add_surface(surface), loops)
        };
        brep.add_shell(ShellKind::Open, [face]);
        Ok(brep)
    }

    /// The curves that bound a sheet, in space. A sheet with none is its whole surface.
    fn boundaries(&mut self, record: Record<'a>, surface: &Surface) -> Read<Vec<CurveShape>> {
        let shared = Arc::new(surface.clone());
        let on_surface = |curve: CurveShape| CurveShape::OnSurface {
            surface: shared.clone(),
            curve: Arc::new(curve),
            scale: DVec2::ONE,
        };
        match record.name() {
            "IfcCurveBoundedPlane" => {
                let outer = self.curve(record.child(1)?)?;
                let holes = self.curves(record, 2)?;
                Ok([outer].into_iter().chain(holes).map(on_surface).collect())
            }
            "IfcCurveBoundedSurface" => {
                let mut boundaries = self.curves(record, 1)?;
                let has_implicit_outer = record.get(2).flag() == Some(true);
                if has_implicit_outer && let Surface::Trimmed { min, max, .. } = surface {
                    let corners = [*min, min.with_x(max.x), *max, max.with_x(min.x)];
                    let outer = CurveShape::polygon(corners.map(|corner| corner.extend(0.0)));
                    boundaries.push(on_surface(outer));
                }
                Ok(boundaries)
            }
            _ => Ok(Vec::new()),
        }
    }
}

/// Which of a surface's two parameters are angles.
fn angular_parameters(surface: &Surface) -> [bool; 2] {
    let turns = |curve: &CurveShape| {
        matches!(
            curve,
            CurveShape::Circle { .. } | CurveShape::Ellipse { .. }
        )
    };
    match surface {
        Surface::Cylinder { .. } | Surface::Sphere { .. } => [true, false],
        Surface::Torus { .. } => [true, true],
        Surface::Revolution { curve, .. } => [true, turns(curve)],
        Surface::Extrusion { curve, .. } => [turns(curve), false],
        _ => [false, false],
    }
}
