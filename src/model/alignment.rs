//! Reads the curves of infrastructure, which are measured by distance, and points on curves and surfaces.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{CurveShape, Spiral, Track, frame_from_axes},
};

impl<'a> Reader<'a> {
    pub fn alignment_curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        Ok(match record.name() {
            "IfcCurveSegment" => {
                let placement = self.frame(record, 1)?;
                self.curve_segment(record, placement)?
            }
            "IfcGradientCurve" => CurveShape::Gradient {
                horizontal: self.shared_curve(record, 2)?,
                vertical: Arc::new(CurveShape::Composite(self.curves(record, 0)?)),
            },
            "IfcSegmentedReferenceCurve" => self.canted_curve(record)?,
            "IfcOffsetCurveByDistances" => {
                let offsets = record
                    .children(1)?
                    .into_iter()
                    .map(|point| self.distance_and_offset(point));
                CurveShape::OffsetAlong {
                    offsets: offsets.collect::<Read<_>>()?,
                    basis: self.shared_curve(record, 0)?,
                }
            }
            "IfcPolynomialCurve" => {
                let lists = [record.reals(1)?, record.reals(2)?, record.reals(3)?];
                // The parameter is a length too.
                let term = |power: usize| {
                    DVec3::from(
                        lists
                            .each_ref()
                            .map(|list| list.get(power).copied().unwrap_or(0.0)),
                    ) * self.metres().powi(1 - power as i32)
                };
                let coefficients = (0..lists.iter().map(Vec::len).max().unwrap_or(0))
                    .map(term)
                    .collect();
                CurveShape::Polynomial {
                    frame: self.frame(record, 0)?,
                    coefficients,
                }
            }
            _ if record.is_a("IfcSpiral") => {
                if matches!(record.name(), "IfcSineSpiral" | "IfcCosineSpiral") {
                    let message = "outside a curve segment, its transition is taken to be 1 m long";
                    self.note(record, DiagnosticKind::Approximated, message);
                }
                CurveShape::Spiral(self.spiral(record)?)
            }
            _ => return Err(record.unexpected("IfcCurve")),
        })
    }

    fn spiral(&mut self, record: Record<'a>) -> Read<Spiral> {
        let mut spiral = Spiral::new(self.frame(record, 0)?, Vec::new());
        // A term of length A adds sⁿ / Aⁿ⁺¹ to the curvature, with the sign of A.
        let term = |index: usize, power: usize| -> Read<f64> {
            let length = self.optional_length(record, index)?;
            Ok(if length == 0.0 {
                0.0
            } else {
                length.abs().powi(-1 - power as i32).copysign(length)
            })
        };
        let falling = |first: usize, degree: usize| {
            (0..=degree)
                .map(|power| term(first + degree - power, power))
                .collect::<Read<_>>()
        };
        spiral.curvature = match record.name() {
            "IfcClothoid" => vec![0.0, term(1, 1)?],
            "IfcSecondOrderPolynomialSpiral" => falling(1, 2)?,
            "IfcThirdOrderPolynomialSpiral" => falling(1, 3)?,
            "IfcSeventhOrderPolynomialSpiral" => falling(1, 7)?,
            "IfcCosineSpiral" => (spiral.cosine = term(1, 0)?, falling(2, 0)?).1,
            "IfcSineSpiral" => (spiral.sine = term(1, 0)?, falling(2, 1)?).1,
            _ => return Err(record.unexpected("IfcCurve")),
        };
        Ok(spiral)
    }

    fn canted_curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        let base = self.shared_curve(record, 2)?;
        let mut segments = Vec::new();
        for segment in record.children(0)? {
            if segment.name() != "IfcCurveSegment" {
                return Err(segment.unexpected("IfcCurveSegment"));
            }
            let placement = self.cant_frame(segment.child(1)?)?;
            segments.push(self.curve_segment(segment, placement)?);
        }
        if let Some(end) = record.optional_child(3)? {
            segments.retain(|segment| !matches!(segment, CurveShape::Segment { length: 0.0, .. }));
            segments.push(CurveShape::Segment {
                parent: base.clone(),
                start: 0.0,
                length: 0.0,
                placement: self.cant_frame(end)?,
            });
        }
        Ok(CurveShape::Canted { base, segments })
    }

    /// A placement of cant, in which X is the distance along the base curve and Y the lift above it.
    fn cant_frame(&mut self, placement: Record<'a>) -> Read<DAffine3> {
        if placement.name() != "IfcAxis2PlacementLinear" {
            return self.axes(placement);
        }
        let (distance, offset) = self.distance_and_offset(placement.child(0)?)?;
        if offset.y != 0.0 {
            let message = "cant lifts and tilts a curve, so the offset to the side is left out";
            self.note(placement, DiagnosticKind::Approximated, message);
        }
        let up = self.direction(placement, 1)?.unwrap_or(DVec3::Z);
        let origin = DVec3::new(distance + offset.x, offset.z, 0.0);
        Ok(frame_from_axes(origin, up, DVec3::X))
    }

    fn curve_segment(&mut self, record: Record<'a>, placement: DAffine3) -> Read<CurveShape> {
        let parent_record = record.child(4)?;
        let mut parent = match parent_record.is_a("IfcSpiral") {
            true => CurveShape::Spiral(
                self.nested(parent_record, |reader| reader.spiral(parent_record))?,
            ),
            false => self.curve(parent_record)?,
        };
        let [start, length] = if record.get(3).has_type("IfcParameterValue") {
            let first = record.real(2)?;
            let values = [first, first + record.real(3)?];
            let parametrisation = self.parametrisation(parent_record, &parent, &values)?;
            let track = self.evaluate(record, |mesher| Track::new(&parent, mesher))?;
            let [start, end] =
                values.map(|value| track.distance_at(parametrisation.on_track(value)));
            [start, end - start]
        } else {
            [self.length(record, 2)?, self.length(record, 3)?]
        };
        if let CurveShape::Spiral(spiral) = &mut parent
            && length != 0.0
        {
            spiral.length = length.abs();
        }
        Ok(CurveShape::Segment {
            parent: Arc::new(parent),
            start,
            length,
            placement,
        })
    }

    /// A point that is given by a curve or a surface.
    pub fn derived_point(&mut self, record: Record<'a>) -> Read<DVec3> {
        let (curve, parameter) = match record.name() {
            "IfcPointByDistanceExpression" => return Ok(self.station(record)?.frame.translation),
            "IfcPointOnCurve" => {
                let basis = record.child(0)?;
                let value = record.real(1)?;
                let curve = self.nested(record, |reader| reader.curve(basis))?;
                let parameter = self
                    .parametrisation(basis, &curve, &[value])?
                    .on_track(value);
                (curve, parameter)
            }
            "IfcPointOnSurface" => {
                let basis = record.child(0)?;
                let uv = DVec2::new(record.real(1)?, record.real(2)?);
                let surface = Arc::new(self.nested(record, |reader| reader.surface(basis))?);
                let curve = Arc::new(CurveShape::Line {
                    origin: uv.extend(0.0),
                    vector: DVec3::X,
                });
                (
                    CurveShape::OnSurface {
                        surface,
                        curve,
                        scale: self.parameter_units(basis, uv)?,
                    },
                    0.0,
                )
            }
            _ => return Err(record.unexpected("IfcPoint")),
        };
        self.evaluate(record, |mesher| {
            Ok(Track::new(&curve, mesher)?.evaluate(parameter).0)
        })
    }
}
