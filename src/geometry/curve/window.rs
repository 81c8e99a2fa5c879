//! Builds only the stretch of an alignment that is needed.
//!
//! Thousands of short solids may lie along one alignment. Its segments state their lengths and their stations, so
//! those that matter to one solid can be picked without evaluating the rest.

use super::{CurveShape, Track, alignment, cant};
use crate::geometry::{Mesher, error::Result};

/// Segments within this distance of a stretch are built too, so that it sees the corners at its ends. In metres.
const MARGIN: f64 = 0.01;

impl<'a> Track<'a> {
    /// A track measured by length that agrees with `curve` from one distance to a greater one.
    pub(in crate::geometry) fn around(
        curve: &'a CurveShape,
        span: [f64; 2],
        mesher: &mut Mesher,
    ) -> Result<Self> {
        mesher.nested(|mesher| match curve {
            CurveShape::Canted { base, segments } => {
                let base = Self::around(base, span, mesher)?;
                Ok(cant::canted(base, segments))
            }
            CurveShape::Gradient {
                horizontal,
                vertical,
            } => {
                let plan = Self::around(horizontal, span, mesher)?;
                let segments = vertical_segments(vertical.parts(), plan.range());
                let profile = Self::composite(segments, mesher)?;
                alignment::gradient(plan, &profile, alignment::runs_out_straight(segments))
            }
            _ => match plan_segments(curve.parts(), span) {
                Some((segments, start)) => {
                    Ok(Self::composite(segments, mesher)?.starting_at(start))
                }
                None => Ok(Self::new(curve, mesher)?.by_length()),
            },
        })
    }

    fn starting_at(mut self, start: f64) -> Self {
        for piece in &mut self.pieces {
            piece.range = piece.range.map(|end| start + end);
        }
        self
    }
}

/// The segments that reach into the span, and the distance at which they start. `None` unless it lies within segments.
fn plan_segments(parts: &[CurveShape], [from, to]: [f64; 2]) -> Option<(&[CurveShape], f64)> {
    let mut first = None;
    let mut passed = 0.0;
    for (index, part) in parts.iter().enumerate() {
        let CurveShape::Segment { length, .. } = part else {
            return None;
        };
        let end = passed + length.abs();
        if first.is_none() && end >= from - MARGIN {
            first = Some((index, passed));
        }
        if end > to + MARGIN {
            return first.map(|(first, start)| (&parts[first..=index], start));
        }
        passed = end;
    }
    let (first, start) = first.filter(|(_, start)| *start < passed)?;
    Some((&parts[first..], start))
}

/// The segments of a vertical profile that reach into the span, with one more at each end.
fn vertical_segments(parts: &[CurveShape], [from, to]: [f64; 2]) -> &[CurveShape] {
    let count_before = |station: f64| {
        parts.partition_point(|part| match part {
            CurveShape::Segment { placement, .. } => placement.translation.x <= station,
            _ => false,
        })
    };
    if !parts
        .iter()
        .all(|part| matches!(part, CurveShape::Segment { .. }))
    {
        return parts;
    }
    let first = count_before(from).saturating_sub(2);
    let end = parts.len().min(count_before(to) + 1);
    parts.get(first..end).unwrap_or(parts)
}
