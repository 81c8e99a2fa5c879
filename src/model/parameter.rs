//! From the values of a curve's parameter in the file to those of its track.
//!
//! A track has the standard's parameters, but in metres and radians. For most curves the two differ by one factor. The
//! parameter of a composite curve adds up those of its segments, each in its own unit or stretched to a given length.

use std::{f64::consts::PI, sync::Arc};

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{CurveShape, Track, Trim},
    step::Value,
};

/// At this parameter a clothoid has turned once round. Files that go further mean lengths.
const CLOTHOID_FULL_TURN: f64 = 2.0;
/// A sweep may end this share of its directrix past the end of it.
const OVERRUN: f64 = 1e-3;

/// A value of a parameter, or an amount of it, in both measures.
#[derive(Clone, Copy, Default)]
struct Mark {
    in_file: f64,
    on_track: f64,
}

/// At least two rising marks. The measures are linear in each other between them, and beyond the ends.
pub(super) struct Parametrisation(Vec<Mark>);

impl Parametrisation {
    fn uniform(unit: f64) -> Self {
        let one = Mark {
            in_file: 1.0,
            on_track: unit,
        };
        Self(vec![Mark::default(), one])
    }

    fn piecewise(spans: Vec<Mark>) -> Self {
        let mut reached = Mark::default();
        let mut marks = vec![reached];
        for span in spans.into_iter().filter(|span| span.in_file > 0.0) {
            reached.in_file += span.in_file;
            reached.on_track += span.on_track;
            marks.push(reached);
        }
        if marks.len() < 2 {
            Self::uniform(1.0)
        } else {
            Self(marks)
        }
    }

    pub fn on_track(&self, value: f64) -> f64 {
        let next = self.0.partition_point(|mark| mark.in_file < value);
        let next = next.clamp(1, self.0.len() - 1);
        let [from, to] = [self.0[next - 1], self.0[next]];
        let rate = (to.on_track - from.on_track) / (to.in_file - from.in_file);
        from.on_track + (value - from.in_file) * rate
    }
}

/// The curve whose parameter `curve` inherits, if any.
fn basis_of(curve: Record) -> Option<Record> {
    match curve.name() {
        "IfcTrimmedCurve" | "IfcOffsetCurve2D" | "IfcOffsetCurve3D" => curve.linked(0).next(),
        "IfcSurfaceCurve" | "IfcSeamCurve" | "IfcIntersectionCurve" => {
            curve.linked(0).chain(curve.linked(1)).next()
        }
        "IfcPcurve" => curve.linked(1).next(),
        _ => None,
    }
}

/// Whether its parameter adds up those of its segments. An alignment has that of its plan instead.
fn has_segments(curve: Record) -> bool {
    let is_alignment = matches!(
        curve.name(),
        "IfcGradientCurve" | "IfcSegmentedReferenceCurve"
    );
    curve.name() == "IfcIndexedPolyCurve" || !is_alignment && curve.is_a("IfcCompositeCurve")
}

impl<'a> Reader<'a> {
    /// A curve, and each that it has its parameter from.
    fn lineage(&self, curve: Record<'a>) -> impl Iterator<Item = Record<'a>> + use<'a> {
        let lineage = std::iter::successors(Some(curve), |curve| basis_of(*curve));
        lineage.take(self.source.limits.reference_depth as usize)
    }

    /// The curve from which `curve` has its parameter in the end.
    fn parent_of(&self, curve: Record<'a>) -> Record<'a> {
        self.lineage(curve).last().unwrap_or(curve)
    }

    /// Reports a curve whose parameter is not the standard's.
    fn note_other_parameter(&mut self, curve: Record<'a>) {
        let parent = self.parent_of(curve);
        let is_by_length = |segment: Record| {
            segment.name() == "IfcCurveSegment" && !segment.get(3).has_type("IfcParameterValue")
        };
        for curve in self.lineage(curve) {
            let message = match curve.name() {
                "IfcSurfaceCurve" | "IfcSeamCurve" | "IfcIntersectionCurve"
                    if !curve.get(2).is("CURVE3D") && !curve.get(0).is_unset() =>
                {
                    "its parameter is that of its curve in space, and not of its master"
                }
                "IfcSurfaceCurve" | "IfcSeamCurve" | "IfcIntersectionCurve" | "IfcPcurve"
                    if has_segments(parent) =>
                {
                    "its parameter ignores the ParamLength of segments, and may count arcs in radians"
                }
                "IfcGradientCurve"
                    if !curve.linked(2).all(|plan| plan.linked(0).all(is_by_length)) =>
                {
                    "its parameter is the length in plan, and not that of its base curve"
                }
                _ => continue,
            };
            self.note(curve, DiagnosticKind::Approximated, message);
        }
    }

    /// Reports a length along an offset curve that is measured along its basis.
    pub fn note_length_along_basis(&mut self, curve: Record, track: &Track) {
        if track.is_measured() && curve.name().starts_with("IfcOffsetCurve") {
            let message = "lengths along it are measured along its basis curve";
            self.note(curve, DiagnosticKind::Approximated, message);
        }
    }

    /// The size of the unit that `values` of a curve's parameter are in, if it is the same all along.
    pub fn parameter_unit(&mut self, curve: Record<'a>, values: &[f64]) -> f64 {
        let is_trimmed = self
            .lineage(curve)
            .any(|curve| curve.name() == "IfcTrimmedCurve");
        let curve = self.parent_of(curve);
        match curve.name() {
            "IfcCircle" | "IfcEllipse" => self.radians(curve, values),
            "IfcClothoid" if values.iter().all(|value| value.abs() <= CLOTHOID_FULL_TURN) => {
                let unit = self.length(curve, 1).unwrap_or(1.0) * PI.sqrt();
                // The parameter of a trimmed curve rises, whichever way that of its basis runs.
                if is_trimmed { unit.abs() } else { unit }
            }
            "IfcClothoid" => {
                let message = "parameters that would wind round the clothoid are taken as lengths";
                self.note(curve, DiagnosticKind::Repaired, message);
                self.metres()
            }
            "IfcPolynomialCurve"
            | "IfcGradientCurve"
            | "IfcSegmentedReferenceCurve"
            | "IfcOffsetCurveByDistances" => self.metres(),
            _ if curve.is_a("IfcSpiral") => self.metres(),
            _ => 1.0,
        }
    }

    /// The parametrisation of `curve`, which was read from `record`, given some typical `values`.
    pub fn parametrisation(
        &mut self,
        record: Record<'a>,
        curve: &CurveShape,
        values: &[f64],
    ) -> Read<Parametrisation> {
        if values.iter().any(|value| *value != 0.0) {
            self.note_other_parameter(record);
        }
        if !has_segments(self.parent_of(record)) {
            return Ok(Parametrisation::uniform(
                self.parameter_unit(record, values),
            ));
        }
        Ok(Parametrisation::piecewise(
            self.spans(record, curve, values)?,
        ))
    }

    /// How much of the parameter each stretch of a bounded curve takes.
    fn spans(&mut self, record: Record<'a>, curve: &CurveShape, values: &[f64]) -> Read<Vec<Mark>> {
        match (record.name(), curve) {
            ("IfcCompositeCurveSegment" | "IfcReparametrisedCompositeCurveSegment", _) => {
                self.segment_spans(record, curve, values)
            }
            ("IfcCurveSegment", CurveShape::Segment { length, .. }) => {
                let is_even = |parent: Record| {
                    matches!(parent.name(), "IfcLine" | "IfcCircle") || parent.is_a("IfcSpiral")
                };
                if record.get(3).has_type("IfcParameterValue") && !record.linked(4).all(is_even) {
                    let message = "its parameter is spread evenly over its length";
                    self.note(record, DiagnosticKind::Approximated, message);
                }
                Ok(vec![Mark {
                    in_file: record.real(3)?.abs(),
                    on_track: length.abs(),
                }])
            }
            ("IfcOffsetCurve2D" | "IfcOffsetCurve3D", CurveShape::Offset { basis, .. }) => {
                self.spans(record.child(0)?, basis, values)
            }
            (_, CurveShape::Composite(parts)) if record.is_a("IfcCompositeCurve") => {
                let mut spans = Vec::new();
                for (segment, part) in record.children(0)?.into_iter().zip(parts) {
                    spans.append(&mut self.spans(segment, part, values)?);
                }
                Ok(spans)
            }
            _ => {
                let track = self.evaluate(record, |mesher| Track::new(curve, mesher))?;
                let unit = self.parameter_unit(record, values);
                let span = |(on_track, is_angle): (f64, bool)| Mark {
                    in_file: on_track
                        / if is_angle {
                            self.radians(record, values)
                        } else {
                            unit.abs()
                        },
                    on_track,
                };
                Ok(track.spans().map(span).collect())
            }
        }
    }

    fn segment_spans(
        &mut self,
        segment: Record<'a>,
        curve: &CurveShape,
        values: &[f64],
    ) -> Read<Vec<Mark>> {
        let parent = segment.child(2)?;
        let mut spans = match curve {
            CurveShape::Reversed(forward) if !segment.sense(1) => {
                let mut spans = self.spans(parent, forward, values)?;
                spans.reverse();
                spans
            }
            _ => self.spans(parent, curve, values)?,
        };
        if let Some(length) = segment.optional_real(3)?.filter(|length| *length > 0.0) {
            let own_length: f64 = spans.iter().map(|span| span.in_file).sum();
            for span in &mut spans {
                span.in_file *= length / own_length;
            }
        }
        Ok(spans)
    }

    /// The part of the directrix at `index` between the sweep's start and end parameters.
    pub fn directrix(&mut self, sweep: Record<'a>, index: usize) -> Read<Arc<CurveShape>> {
        const PARAMETERS: [usize; 2] = [3, 4];
        let source = sweep.child(index)?;
        let curve = self.shared_curve(sweep, index)?;
        let [start, end] = PARAMETERS.map(|index| sweep.optional_real(index));
        let given = [start?, end?];
        if given == [None; 2] {
            return Ok(curve);
        }
        let is_length =
            |value: Value| value.type_name().is_some() && !value.has_type("IfcParameterValue");
        let by_distance = PARAMETERS
            .into_iter()
            .any(|index| is_length(sweep.get(index)));
        let trimmed = |ends| {
            Arc::new(CurveShape::Trimmed {
                basis: curve.clone(),
                ends,
                forward: true,
            })
        };
        let track = self.evaluate(sweep, |mesher| Track::new(&curve, mesher))?;
        if by_distance {
            if PARAMETERS
                .into_iter()
                .any(|index| sweep.get(index).has_type("IfcParameterValue"))
            {
                let message =
                    "one end is a length, so the parameter of the other is taken as one too";
                self.note(sweep, DiagnosticKind::Approximated, message);
            }
            self.note_length_along_basis(source, &track);
            let whole = track.by_length().range();
            let distance =
                |end: usize| given[end].map_or(whole[end], |length| length * self.metres());
            return Ok(trimmed([distance(0), distance(1)].map(Trim::Distance)));
        }

        let values = given.map(Option::unwrap_or_default);
        let parametrisation = self.parametrisation(source, &curve, &values)?;
        let whole = track.range();
        let [from, to] = [0, 1]
            .map(|end| given[end].map_or(whole[end], |value| parametrisation.on_track(value)));
        let is_often_misstated = source.is_a("IfcBoundedCurve")
            && !source.is_a("IfcBSplineCurve")
            && !track.is_measured();
        if !is_often_misstated {
            return Ok(trimmed([from, to].map(Trim::Parameter)));
        }
        // Many exporters write 0 to 1 for all of a curve, whatever its parameters are.
        let is_reparametrised = || {
            let mut segments = source.linked(0);
            segments.any(|segment| segment.name() == "IfcReparametrisedCompositeCurveSegment")
        };
        let means_all = values == [0.0, 1.0] && !is_reparametrised();
        let slack = OVERRUN * (whole[1] - whole[0]);
        if !means_all && from < to && from < whole[1] && to < whole[1] + slack {
            return Ok(trimmed([from, to.min(whole[1])].map(Trim::Parameter)));
        }
        // Others give the parameters of the curve that the directrix is trimmed from.
        if (from - whole[0]).abs().max((to - whole[1]).abs()) > slack {
            let message = "the parameters do not fit the directrix, so all of it is swept";
            self.note(sweep, DiagnosticKind::Repaired, message);
        }
        Ok(curve.clone())
    }
}
