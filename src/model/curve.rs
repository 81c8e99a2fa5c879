//! Reads curves.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{BSplineCurve, CurveShape, Trim},
    step::Value,
};

impl<'a> Reader<'a> {
    pub fn curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        self.nested(record, |reader| reader.any_curve(record))
    }

    fn any_curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        Ok(match record.name() {
            "IfcPolyline" => CurveShape::Polyline(self.points(record, 0)?),
            "IfcTrimmedCurve" => self.trimmed_curve(record)?,
            "IfcIndexedPolyCurve" => self.indexed_curve(record)?,
            "IfcCompositeCurve"
            | "Ifc2DCompositeCurve"
            | "IfcCompositeCurveOnSurface"
            | "IfcBoundaryCurve"
            | "IfcOuterBoundaryCurve" => CurveShape::Composite(self.curves(record, 0)?),
            "IfcCompositeCurveSegment" | "IfcReparametrisedCompositeCurveSegment" => {
                let parent = self.curve(record.child(2)?)?;
                if record.sense(1) {
                    parent
                } else {
                    CurveShape::Reversed(Arc::new(parent))
                }
            }
            _ => self.curve_by_formula(record)?,
        })
    }

    /// Lines, conics and splines, and the curves that are worked out from others.
    fn curve_by_formula(&mut self, record: Record<'a>) -> Read<CurveShape> {
        Ok(match record.name() {
            "IfcLine" => {
                let vector = record.child(1)?;
                let direction = self.direction(vector, 0)?.unwrap_or(DVec3::X);
                CurveShape::Line {
                    origin: self.point(record.child(0)?)?,
                    vector: direction * self.length(vector, 1)?,
                }
            }
            "IfcCircle" => CurveShape::Circle {
                frame: self.frame(record, 0)?,
                radius: self.length(record, 1)?,
            },
            "IfcEllipse" => CurveShape::Ellipse {
                frame: self.frame(record, 0)?,
                radii: self.size(record, 1, 2)?,
            },
            "IfcBSplineCurveWithKnots" | "IfcRationalBSplineCurveWithKnots" => {
                CurveShape::BSpline(BSplineCurve {
                    degree: record.real(0)? as u32,
                    control_points: self.points(record, 1)?,
                    knots: self.knots(record, 5, 6)?,
                    weights: record.reals(8)?,
                })
            }
            "IfcBezierCurve" | "IfcRationalBezierCurve" => {
                CurveShape::BSpline(self.bezier(record)?)
            }
            "IfcOffsetCurve2D" | "IfcOffsetCurve3D" => CurveShape::Offset {
                basis: self.shared_curve(record, 0)?,
                distance: self.length(record, 1)?,
                up: self.direction(record, 3)?.unwrap_or(DVec3::Z),
            },
            "IfcSurfaceCurve" | "IfcSeamCurve" | "IfcIntersectionCurve" => {
                // With no curve in space, the first one on a surface stands for it.
                let curve = record
                    .optional_child(0)?
                    .or_else(|| record.linked(1).next());
                self.curve(curve.ok_or_else(|| record.bad_attribute(0, "a reference"))?)?
            }
            "IfcPcurve" => CurveShape::OnSurface {
                surface: Arc::new(self.surface(record.child(0)?)?),
                curve: self.shared_curve(record, 1)?,
                scale: self.parameter_units(record.child(0)?, DVec2::ZERO)? / self.metres(),
            },
            _ => self.alignment_curve(record)?,
        })
    }

    /// Each piece ends on a control point, and takes one unit of the parameter.
    fn bezier(&mut self, record: Record<'a>) -> Read<BSplineCurve> {
        let mut spline = BSplineCurve::new(record.real(0)? as u32, self.points(record, 1)?);
        let degree = (spline.degree as usize).max(1);
        let pieces = spline.control_points.len().saturating_sub(1) / degree;
        let knot = |index: usize| (index.saturating_sub(1) / degree).min(pieces) as f64;
        spline.knots = (0..spline.knots.len()).map(knot).collect();
        spline.weights = record.reals(5)?;
        Ok(spline)
    }

    pub fn curves(&mut self, owner: Record<'a>, index: usize) -> Read<Vec<CurveShape>> {
        owner.read_children(index, |curve| self.curve(curve))
    }

    /// Each knot, as often as its multiplicity says.
    pub fn knots(&mut self, record: Record, multiplicities: usize, knots: usize) -> Read<Vec<f64>> {
        let counts = record.reals(multiplicities)?;
        let knots = record.reals(knots)?;
        let most = f64::from(self.source.limits.spline_degree) + 1.0;
        if counts.len() != knots.len() || !counts.iter().all(|count| (1.0..=most).contains(count)) {
            return Err(record.fault(
                "bad knot vector: each knot needs a multiplicity within the limit `spline_degree`",
            ));
        }
        self.spend(record, counts.iter().sum::<f64>() as usize)?;
        Ok(knots
            .into_iter()
            .zip(counts)
            .flat_map(|(knot, count)| std::iter::repeat_n(knot, count as usize))
            .collect())
    }

    fn trimmed_curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        let basis = record.child(0)?;
        let parameters = [1, 2].map(|index| record.get(index).items().find_map(Value::real));
        let curve = self.curve(basis)?;
        let metres = self.metres();
        let values = parameters.map(Option::unwrap_or_default);
        let parametrisation = self.parametrisation(basis, &curve, &values)?;
        // A polyline's parameter counts its segments, but some exporters give lengths.
        let is_past_polyline = |parameter: &f64| match &curve {
            CurveShape::Polyline(points) => *parameter > points.len() as f64 - 0.999,
            _ => false,
        };
        let are_lengths = parameters.iter().flatten().any(is_past_polyline);
        if are_lengths {
            self.note(
                record,
                DiagnosticKind::Repaired,
                "the trims are past the end of the polyline, so they are taken as lengths",
            );
        }
        let mut trim = |index: usize| {
            let parameter = parameters[index - 1].map(|value| {
                if are_lengths {
                    Trim::Distance(value * metres)
                } else {
                    Trim::Parameter(parametrisation.on_track(value))
                }
            });
            let prefers_parameter = record.get(4).is("PARAMETER");
            match (record.linked(index).next(), parameter) {
                (_, Some(parameter)) if prefers_parameter => Ok(parameter),
                (Some(point), _) => self.point(point).map(Trim::Point),
                (None, Some(parameter)) => Ok(parameter),
                (None, None) => Err(record.bad_attribute(index, "a point or a parameter")),
            }
        };
        let ends = [trim(1)?, trim(2)?];
        Ok(CurveShape::Trimmed {
            basis: Arc::new(curve),
            ends,
            forward: record.sense(3),
        })
    }

    fn indexed_curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        let points = self.point_list(record.child(0)?)?;
        let mut parts = Vec::new();
        for segment in record.get(1).items() {
            let point = |index: Value| {
                points
                    .get((index.real()? as usize).checked_sub(1)?)
                    .copied()
            };
            let corners: Option<Vec<DVec3>> = segment.untyped().items().map(point).collect();
            let corners = corners
                .ok_or_else(|| record.fault("a segment uses a point that does not exist"))?;
            self.spend(record, corners.len() + 4)?;
            parts.push(match corners[..] {
                [start, middle, end] if segment.has_type("IfcArcIndex") => {
                    CurveShape::Arc([start, middle, end])
                }
                _ => CurveShape::Polyline(corners),
            });
        }
        if parts.is_empty() {
            self.spend(record, points.len())?;
            return Ok(CurveShape::Polyline(points.to_vec()));
        }
        Ok(if parts.len() == 1 {
            parts.swap_remove(0)
        } else {
            CurveShape::Composite(parts)
        })
    }
}
