//! Reads the curves, points and frames of infrastructure, which are measured by distance.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use super::{Record, reader::Reader, record::Read};
use crate::geometry::{CurveShape, Spiral, Track, frame_from_axes};

impl<'a> Reader<'a> {
    pub fn alignment_curve(&mut self, record: Record<'a>) -> Read<CurveShape> {
        Ok(match record.name() {
            "IfcCurveSegment" => self.curve_segment(record)?,
            "IfcGradientCurve" => CurveShape::Gradient {
                horizontal: self.shared_curve(record, 2)?,
                vertical: Arc::new(CurveShape::Composite(self.curves(record, 0)?)),
            },
            "IfcSegmentedReferenceCurve" => {
                let (base, mut segments) = (self.shared_curve(record, 2)?, self.curves(record, 0)?);
                if let Some(end) = record.optional_child(3)? {
                    let placement = self.axes(end)?;
                    segments.retain(|segment| {
                        !matches!(segment, CurveShape::Segment { length: 0.0, .. })
                    });
                    segments.push(CurveShape::Segment {
                        parent: base.clone(),
                        start: 0.0,
                        length: 0.0,
                        placement,
                    });
                }
                CurveShape::Canted { base, segments }
            }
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
            _ if record.is_a("IfcSpiral") => CurveShape::Spiral(self.spiral(record)?),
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

    fn curve_segment(&mut self, record: Record<'a>) -> Read<CurveShape> {
        let mut parent = self.curve(record.child(4)?)?;
        let unit = match parent {
            _ if !record.get(3).has_type("IfcParameterValue") => self.metres(),
            CurveShape::Circle { radius, .. } => {
                radius * self.radians(record, &[record.real(2)?, record.real(3)?])
            }
            CurveShape::Line { vector, .. } => vector.length(),
            _ => self.metres(),
        };
        let (start, length) = (record.real(2)? * unit, record.real(3)? * unit);
        if let (CurveShape::Spiral(spiral), true) = (&mut parent, length != 0.0) {
            spiral.length = length.abs();
        }
        Ok(CurveShape::Segment {
            parent: Arc::new(parent),
            start,
            length,
            placement: self.frame(record, 1)?,
        })
    }

    /// The distance along, and the offset ahead, to the left and up.
    pub fn distance_and_offset(&mut self, point: Record<'a>) -> Read<(f64, DVec3)> {
        if point.name() != "IfcPointByDistanceExpression" {
            return Err(point.unexpected("IfcPointByDistanceExpression"));
        }
        let [left, up, ahead] = [1, 2, 3].map(|index| self.optional_length(point, index));
        Ok((self.length(point, 0)?, DVec3::new(ahead?, left?, up?)))
    }

    /// The frame of a curve at a point by distance: X along it, Y to the left and Z up.
    pub fn frame_along(&mut self, point: Record<'a>) -> Read<DAffine3> {
        let ((distance, offset), basis) = (self.distance_and_offset(point)?, point.child(4)?);
        let curve = self.nested(point, |reader| reader.curve(basis))?;
        let track = self.evaluate(point, |mesher| Track::new(&curve, mesher))?;
        let frame = if point.get(0).has_type("IfcParameterValue") && !track.is_measured() {
            track.frame_at(point.real(0)? * self.parameter_unit(basis, &[]))
        } else {
            track.by_length().frame_at(distance)
        };
        Ok(frame * DAffine3::from_translation(offset))
    }

    pub fn linear_axes(&mut self, record: Record<'a>) -> Read<DAffine3> {
        let along = self.frame_along(record.child(0)?)?;
        let (z, x) = (self.direction(record, 1)?, self.direction(record, 2)?);
        Ok(frame_from_axes(
            along.translation,
            z.unwrap_or(along.z_axis),
            x.unwrap_or(along.x_axis),
        ))
    }

    /// A point that is given by a curve or a surface.
    pub fn derived_point(&mut self, record: Record<'a>) -> Read<DVec3> {
        let (curve, parameter) = match record.name() {
            "IfcPointByDistanceExpression" => return Ok(self.frame_along(record)?.translation),
            "IfcPointOnCurve" => {
                let (basis, parameter) = (record.child(0)?, record.real(1)?);
                (
                    self.nested(record, |reader| reader.curve(basis))?,
                    parameter * self.parameter_unit(basis, &[parameter]),
                )
            }
            "IfcPointOnSurface" => {
                let (basis, uv) = (
                    record.child(0)?,
                    DVec2::new(record.real(1)?, record.real(2)?),
                );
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
