//! Checks a [`CurveShape`] and turns it into a [`Track`].

use std::{f64::consts::TAU, rc::Rc};

use glam::{DAffine3, DVec2, DVec3};

use super::{
    CurveShape, Trim, alignment,
    track::{Basis, Formula, JOINED, Piece, Track},
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        BSplineCurve, Mesher, Surface,
        error::{Result, ShapeError, positive, usable},
        mesher::angle_between,
        surface::Patch,
    },
};

/// A gap between segments that is too wide to be rounding.
const WIDE_GAP: f64 = 0.01;

impl<'a> Track<'a> {
    pub fn new(curve: &'a CurveShape, mesher: &mut Mesher) -> Result<Self> {
        let track = mesher.nested(|mesher| Self::unchecked(curve, mesher))?;
        track
            .range()
            .into_iter()
            .try_for_each(|t| usable(track.evaluate(t).0).map(drop))?;
        Ok(track)
    }

    fn unchecked(curve: &'a CurveShape, mesher: &mut Mesher) -> Result<Self> {
        Ok(match curve {
            CurveShape::Line { origin, vector } => {
                positive(vector.length(), "length of a line's vector")?;
                Self {
                    endless: true,
                    ..Self::line(*origin, *origin + *vector)
                }
            }
            CurveShape::Circle { frame, radius } => Self::ellipse(*frame, DVec2::splat(*radius))?,
            CurveShape::Ellipse { frame, radii } => Self::ellipse(*frame, *radii)?,
            CurveShape::Polyline(points) => {
                mesher.spend(points.len())?;
                Self::from_pieces(
                    points
                        .windows(2)
                        .map(|pair| line(pair[0], pair[1]))
                        .collect(),
                )?
            }
            CurveShape::Filleted { points, radius } => {
                let closed =
                    points.len() > 3 && points[0].distance(points[points.len() - 1]) < JOINED;
                let corners: Vec<_> = points
                    .iter()
                    .skip(closed.into())
                    .map(|point| (*point, *radius))
                    .collect();
                Self::filleted(&corners, closed, mesher)?
            }
            CurveShape::Arc(points) => Self::from_pieces(arc(*points))?,
            CurveShape::BSpline(spline) => Self::spline(spline, mesher)?,
            CurveShape::Trimmed {
                basis,
                ends,
                forward,
            } => Self::new(basis, mesher)?.trimmed(*ends, *forward, mesher)?,
            CurveShape::Reversed(basis) => Self::new(basis, mesher)?.reversed(),
            CurveShape::Composite(parts) => Self::composite(parts, mesher)?,
            &CurveShape::Offset {
                ref basis,
                distance,
                up,
            } => Self::new(basis, mesher)?.mapped(move |piece, t| {
                let (point, tangent) = piece.evaluate(t);
                point + up.cross(tangent).normalize_or_zero() * distance
            }),
            CurveShape::OnSurface {
                surface,
                curve,
                scale,
            } => {
                let flat =
                    Self::new(curve, mesher)?.transformed(DAffine3::from_scale(scale.extend(0.0)));
                if let Surface::Plane { frame } = **surface {
                    return Ok(flat.transformed(frame));
                }
                let patch = Rc::new(Patch::whole(surface, mesher)?);
                flat.mapped(move |piece, t| patch.point(piece.evaluate(t).0.truncate()))
            }
            CurveShape::Spiral(spiral) => {
                let basis = Basis::free(Vec::new(), |distance| spiral.evaluate(distance));
                Self {
                    endless: true,
                    measured: true,
                    ..Self::single(Piece::new(basis, 0.0, 1.0))
                }
            }
            CurveShape::Polynomial {
                frame,
                coefficients,
            } => {
                let horner = |t: f64| {
                    let step = |(value, slope): (DVec3, DVec3), term: &DVec3| {
                        (value * t + *term, slope * t + value)
                    };
                    coefficients.iter().rfold((DVec3::ZERO, DVec3::ZERO), step)
                };
                let track = Self::single(Piece::new(Basis::free(Vec::new(), horner), 0.0, 1.0));
                Self {
                    endless: true,
                    ..track.transformed(*frame)
                }
            }
            CurveShape::Segment {
                parent,
                start,
                length,
                placement,
            } => alignment::segment(Self::new(parent, mesher)?, *start, *length, *placement)?,
            CurveShape::Gradient {
                horizontal,
                vertical,
            } => alignment::gradient(
                Self::new(horizontal, mesher)?,
                &Self::new(vertical, mesher)?,
                alignment::runs_out_straight(vertical.parts()),
            )?,
            CurveShape::Canted { base, segments } => {
                alignment::canted(Self::new(base, mesher)?, segments)
            }
            CurveShape::OffsetAlong { basis, offsets } => {
                alignment::offset(Self::new(basis, mesher)?, offsets)
            }
        })
    }

    pub(super) fn from_pieces(pieces: Vec<Piece<'a>>) -> Result<Self> {
        if pieces.is_empty() {
            return Err(ShapeError::Degenerate("a curve has no length"));
        }
        Ok(Self {
            pieces,
            endless: false,
            measured: false,
        }
        .rebased())
    }

    pub(in crate::geometry) fn line(start: DVec3, end: DVec3) -> Self {
        Self::single(line(start, end))
    }

    pub(in crate::geometry) fn ellipse(frame: DAffine3, radii: DVec2) -> Result<Self> {
        let (x, y) = (
            frame.x_axis * positive(radii.x, "radius")?,
            frame.y_axis * positive(radii.y, "radius")?,
        );
        Ok(Self::single(Piece::new(
            Basis::Conic {
                centre: frame.translation,
                x,
                y,
            },
            0.0,
            TAU,
        )))
    }

    fn spline(spline: &'a BSplineCurve, mesher: &mut Mesher) -> Result<Self> {
        let knots = spline.checked_knots(&mesher.limits)?;
        mesher.spend(spline.control_points.len())?;
        let marks = knots.marks();
        let piece = |ends: &[f64]| {
            // Keeping to its own spans gives each side of a corner its own tangent.
            let first = knots.span(ends[0]);
            let last = knots.span_before(ends[1]);
            let span_at = move |t: f64| {
                if first == last {
                    first
                } else {
                    knots.span(t).clamp(first, last)
                }
            };
            let evaluate = move |t: f64| spline.evaluate(knots, span_at(t), t);
            if spline.degree == 1 && spline.weights.is_empty() {
                return Piece {
                    range: [ends[0], ends[1]],
                    ..line(evaluate(ends[0]).0, evaluate(ends[1]).0)
                };
            }
            let [from, to] =
                [ends[0], ends[1]].map(|end| marks.partition_point(|mark| *mark < end));
            let marks = marks[from..to].to_vec();
            let basis = match spline.cubics(knots, first..=last) {
                Some(cubics) => Basis::from_formula(marks, Formula::Cubics(cubics)),
                None => Basis::free(marks, evaluate),
            };
            Piece::new(basis, ends[0], ends[1])
        };
        Ok(Self {
            pieces: knots.breaks().windows(2).map(piece).collect(),
            endless: false,
            measured: false,
        })
    }

    fn trimmed(self, ends: [Trim; 2], forward: bool, mesher: &mut Mesher) -> Result<Self> {
        let by_distance = ends.iter().any(|end| matches!(end, Trim::Distance(_)));
        let measured = by_distance.then(|| self.clone().by_length());
        let [from, to] = ends.map(|end| match (end, &measured) {
            (Trim::Point(point), _) => measured.as_ref().unwrap_or(&self).project(point),
            (Trim::Parameter(t), Some(measured)) => measured.project(self.evaluate(t).0),
            (Trim::Parameter(t) | Trim::Distance(t), _) => t,
        });
        usable(DVec3::new(from, to, 0.0))?;
        let track = measured.unwrap_or(self);
        let [start, end] = track.range();
        let margin = 1e-4 * (end - start);
        if !track.endless
            && (from.min(to) < start - margin || from.max(to) > end + margin)
            && !track.is_closed()
        {
            mesher.note(
                DiagnosticKind::Repaired,
                "a curve is trimmed beyond its ends",
            );
            return Ok(track.between(from.clamp(start, end), to.clamp(start, end), forward));
        }
        Ok(track.between(from, to, forward))
    }

    pub(super) fn composite(parts: &'a [CurveShape], mesher: &mut Mesher) -> Result<Self> {
        let ends = |track: &Self| track.range().map(|t| track.evaluate(t).0);
        // An alignment closes with a segment of no length.
        let parts = parts
            .iter()
            .filter(|part| !matches!(part, CurveShape::Segment { length: 0.0, .. }));
        let mut tracks = parts
            .map(|part| Self::new(part, mesher))
            .collect::<Result<Vec<_>>>()?;
        for index in 1..tracks.len() {
            let ([first, last], [start, end]) = (ends(&tracks[index - 1]), ends(&tracks[index]));
            let gap = last.distance(start);
            let meets = |a: DVec3, b: DVec3| a.distance(b) < 1e-3 * gap;
            let turn_first =
                index == 1 && !meets(last, end) && (meets(first, start) || meets(first, end));
            let turn_next = meets(if turn_first { first } else { last }, end);
            if gap > 1e-4 && (turn_first || turn_next) {
                for (_, index) in [(turn_first, 0), (turn_next, index)]
                    .into_iter()
                    .filter(|(turn, _)| *turn)
                {
                    tracks[index] = tracks[index].clone().reversed();
                }
                mesher.note(
                    DiagnosticKind::Repaired,
                    "a segment of a composite curve ran backwards",
                );
            } else if gap > WIDE_GAP {
                mesher.note(
                    DiagnosticKind::Repaired,
                    format_args!("a gap of {gap:.3} m in a composite curve is bridged"),
                );
            }
        }
        let measured = tracks.iter().all(|track| track.measured);
        Ok(Self {
            measured,
            ..Self::from_pieces(tracks.into_iter().flat_map(|track| track.pieces).collect())?
        })
    }

    /// A polyline whose corners are rounded, each by its own radius.
    pub(in crate::geometry) fn filleted(
        corners: &[(DVec3, f64)],
        closed: bool,
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let count = corners.len();
        mesher.spend(count)?;
        if corners
            .iter()
            .any(|(_, radius)| !(0.0..f64::INFINITY).contains(radius))
        {
            return Err(ShapeError::NotPositive("fillet radius"));
        }
        let side = |index: usize| corners[(index + 1) % count].0 - corners[index % count].0;
        let turn = |index: usize| angle_between(side(index + count - 1), side(index));
        let setback = |index: usize| {
            let rounded =
                (closed || (1..count - 1).contains(&index)) && (1e-6..3.1).contains(&turn(index));
            if rounded {
                corners[index].1 * (turn(index) / 2.0).tan()
            } else {
                0.0
            }
        };
        // The share of their setbacks that the two corners of a side have room for.
        let room = |index: usize| {
            (side(index).length() / (setback(index % count) + setback((index + 1) % count)))
                .min(1.0)
        };
        let (mut pieces, mut first, mut last) = (Vec::with_capacity(2 * count), None, None);
        for (index, &(corner, _)) in corners.iter().enumerate() {
            let (mut start, mut end, mut fillet) = (corner, corner, None);
            if setback(index) > 0.0 {
                let share = room(index).min(room(index + count - 1));
                if share < 1.0 - 1e-6 {
                    mesher.note(DiagnosticKind::Repaired, "a fillet is made smaller to fit");
                }
                let (before, after) =
                    (side(index + count - 1).normalize(), side(index).normalize());
                let (setback, radius) = (setback(index) * share, corners[index].1 * share);
                (start, end) = (corner - before * setback, corner + after * setback);
                let inward = after.reject_from_normalized(before).normalize() * radius;
                let basis = Basis::Conic {
                    centre: start + inward,
                    x: -inward,
                    y: before * radius,
                };
                fillet = Some(Piece::new(basis, 0.0, turn(index)));
            }
            pieces.extend(last.map(|last| line(last, start)).into_iter().chain(fillet));
            (first, last) = (first.or(Some(start)), Some(end));
        }
        pieces.extend(
            last.zip(first)
                .filter(|_| closed)
                .map(|(last, first)| line(last, first)),
        );
        Self::from_pieces(pieces)
    }
}

fn line<'a>(start: DVec3, end: DVec3) -> Piece<'a> {
    Piece::new(Basis::Line(start, end), 0.0, 1.0)
}

fn arc<'a>([start, middle, end]: [DVec3; 3]) -> Vec<Piece<'a>> {
    let (a, b) = (middle - start, end - start);
    let normal = a.cross(b);
    if normal.length() <= 1e-9 * a.length() * b.length() {
        return vec![line(start, middle), line(middle, end)];
    }
    let to_centre = (b * a.length_squared() - a * b.length_squared()).cross(normal)
        / (2.0 * normal.length_squared());
    let (x, y) = (-to_centre, normal.normalize().cross(-to_centre));
    let sweep = (b + x).dot(y).atan2((b + x).dot(x)).rem_euclid(TAU);
    vec![Piece::new(
        Basis::Conic {
            centre: start + to_centre,
            x,
            y,
        },
        0.0,
        sweep,
    )]
}
