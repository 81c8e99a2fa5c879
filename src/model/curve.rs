//! Reads curves.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{BSplineCurve, CurveShape, Track, Trim},
    step::Value,
};

impl<'a> Reader<'a> {
    pub fn curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        self.nested(record, |reader| reader.any_curve(record))
    }

    pub fn shared_curve(&mut self, owner: Record<'a>, index: usize) -> Read<Arc<CurveShape>> {
        self.curve(owner.child(index)?).map(Arc::new)
    }

    fn any_curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        Ok(match record.name() {
            "IfcPolyline" => CurveShape::Polyline(self.points(record, 0)?),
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
            "IfcBSplineCurveWithKnots" | "IfcRationalBSplineCurveWithKnots" => {
                CurveShape::BSpline(BSplineCurve {
                    degree: record.real(0)? as u32,
                    control_points: self.points(record, 1)?,
                    knots: self.knots(record, 5, 6)?,
                    weights: record.reals(8)?,
                })
            }
            "IfcBezierCurve" | "IfcRationalBezierCurve" => {
                let mut spline = BSplineCurve::new(record.real(0)? as u32, self.points(record, 1)?);
                // Each piece ends on a control point, and takes one unit of the parameter.
                let degree = (spline.degree as usize).max(1);
                let pieces = spline.control_points.len().saturating_sub(1) / degree;
                let knot = |index: usize| (index.saturating_sub(1) / degree).min(pieces) as f64;
                (spline.knots, spline.weights) = (
                    (0..spline.knots.len()).map(knot).collect(),
                    record.reals(5)?,
                );
                CurveShape::BSpline(spline)
            }
            "IfcOffsetCurve2D" | "IfcOffsetCurve3D" => CurveShape::Offset {
                basis: self.shared_curve(record, 0)?,
                distance: self.length(record, 1)?,
                up: self.direction(record, 3)?.unwrap_or(DVec3::Z),
            },
            "IfcSurfaceCurve" | "IfcSeamCurve" | "IfcIntersectionCurve" => {
                match record.optional_child(0)? {
                    Some(in_space) => self.curve(in_space)?,
                    None => self.curve(
                        record
                            .linked(1)
                            .next()
                            .ok_or_else(|| record.bad_attribute(0, "a reference"))?,
                    )?,
                }
            }
            "IfcPcurve" => CurveShape::OnSurface {
                surface: Arc::new(self.surface(record.child(0)?)?),
                curve: self.shared_curve(record, 1)?,
                scale: self.parameter_units(record.child(0)?, DVec2::ZERO)? / self.metres(),
            },
            _ => self.alignment_curve(record)?,
        })
    }

    pub fn curves(&mut self, owner: Record<'a>, index: usize) -> Read<Vec<CurveShape>> {
        owner
            .ids(index)?
            .into_iter()
            .map(|id| self.curve(owner.follow(id)?))
            .collect()
    }

    /// Each knot, as often as its multiplicity says.
    pub fn knots(&mut self, record: Record, multiplicities: usize, knots: usize) -> Read<Vec<f64>> {
        let (counts, knots) = (record.reals(multiplicities)?, record.reals(knots)?);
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

    /// The size of the unit that `values` of a curve's parameter are in.
    pub fn parameter_unit(&mut self, curve: Record<'a>, values: &[f64]) -> f64 {
        match curve.name() {
            "IfcCircle" | "IfcEllipse" => self.radians(curve, values),
            "IfcTrimmedCurve" if curve.linked(0).any(|basis| basis.is_a("IfcConic")) => {
                self.radians(curve, values)
            }
            "IfcPolynomialCurve" | "IfcGradientCurve" | "IfcSegmentedReferenceCurve" => {
                self.metres()
            }
            _ if curve.is_a("IfcSpiral") => self.metres(),
            _ => 1.0,
        }
    }

    fn trimmed_curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        let basis = record.child(0)?;
        let parameters = [1, 2].map(|index| record.get(index).items().find_map(Value::real));
        let unit = self.parameter_unit(basis, &parameters.map(Option::unwrap_or_default));
        let (curve, metres) = (self.curve(basis)?, self.metres());
        // A polyline's parameter counts its segments, but some exporters give lengths.
        let are_lengths = matches!(&curve, CurveShape::Polyline(points) if parameters.iter().flatten().any(|it| *it > points.len() as f64 - 0.999));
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
                    Trim::Parameter(value * unit)
                }
            });
            match record
                .linked(index)
                .next()
                .filter(|_| parameter.is_none() || !record.get(4).is("PARAMETER"))
            {
                Some(point) => self.point(point).map(Trim::Point),
                None => {
                    parameter.ok_or_else(|| record.bad_attribute(index, "a point or a parameter"))
                }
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

    /// The part of a sweep's directrix between the start and end parameters at `index` and after it.
    pub fn directrix(
        &mut self,
        sweep: Record<'a>,
        source: Record<'a>,
        curve: CurveShape,
        index: usize,
    ) -> Read<CurveShape> {
        let (start, end) = (sweep.optional_real(index)?, sweep.optional_real(index + 1)?);
        if start.is_none() && end.is_none() {
            return Ok(curve);
        }
        let is_length =
            |value: Value| value.type_name().is_some() && !value.has_type("IfcParameterValue");
        let by_distance = is_length(sweep.get(index)) || is_length(sweep.get(index + 1));
        let track = self.evaluate(sweep, |mesher| Track::new(&curve, mesher))?;
        let given = [start.unwrap_or(0.0), end.unwrap_or(0.0)];
        let ends = if by_distance {
            let whole = track.by_length().range();
            [0, 1].map(|at| {
                Trim::Distance(
                    [start, end][at].map_or(whole[at], |distance| distance * self.metres()),
                )
            })
        } else if !source.is_a("IfcBoundedCurve")
            || source.is_a("IfcBSplineCurve")
            || track.is_measured()
        {
            let unit = if track.is_measured() {
                self.metres()
            } else {
                self.parameter_unit(source, &given)
            };
            [0, 1].map(|at| {
                Trim::Parameter(
                    [start, end][at].map_or(track.range()[at], |parameter| parameter * unit),
                )
            })
        } else {
            let radians = self.radians(sweep, &given);
            let [from, to] = [given[0], end.unwrap_or(f64::INFINITY)]
                .map(|amount| track.parameter_after(amount, radians));
            let whole = track
                .parameter_after(f64::INFINITY, radians)
                .err()
                .unwrap_or(0.0);
            // Many exporters write 0 to 1 for all of a curve, whatever its parameters are.
            match (from, to) {
                (Ok(from), Ok(to)) if given != [0.0, 1.0] && from < to => {
                    [from, to].map(Trim::Parameter)
                }
                (Ok(from), Err(_)) if end.is_none() || given[1] < whole * 1.001 => {
                    [from, track.range()[1]].map(Trim::Parameter)
                }
                _ => {
                    if ((given[1] - given[0]) / whole - 1.0).abs() > 1e-3 {
                        self.note(
                            sweep,
                            DiagnosticKind::Repaired,
                            "the parameters do not fit the directrix, so all of it is swept",
                        );
                    }
                    drop(track);
                    return Ok(curve);
                }
            }
        };
        Ok(CurveShape::Trimmed {
            basis: Arc::new(curve.clone()),
            ends,
            forward: true,
        })
    }
}
