//! Checks a [`CurveShape`] and turns it into a [`Track`].

use std::{f64::consts::TAU, rc::Rc};

use glam::{DAffine3, DVec2, DVec3};

use super::{
    CurveShape, Trim, alignment, cant,
    track::{Basis, Formula, JOINED, Piece, Track},
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        BSplineCurve, Mesher, Surface,
        error::{Result, ShapeError, positive, usable},
        surface::Patch,
    },
};

/// A gap between segments that is too wide to be rounding.
const WIDE_GAP: f64 = 0.01;
/// Segments that are nearer to each other than this are joined as they are.
const NO_GAP: f64 = 1e-4;
/// Ends meet if they are this much nearer to each other than the ends that should.
const MUCH_NEARER: f64 = 1e-3;
/// A trim may pass the end of its curve by this share of the curve's range.
const TRIM_MARGIN: f64 = 1e-4;
/// Three points whose angle has a smaller sine are in a line.
const IN_LINE: f64 = 1e-9;

impl<'a> Track<'a> {
    pub fn new(curve: &'a CurveShape, mesher: &mut Mesher) -> Result<Self> {
        let track = mesher.nested(|mesher| Self::unchecked(curve, mesher))?;
        for end in track.end_points() {
            usable(end)?;
        }
        Ok(track)
    }

    pub(super) fn end_points(&self) -> [DVec3; 2] {
        self.range().map(|t| self.evaluate(t).0)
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
                let sides = points.array_windows().map(|[from, to]| line(*from, *to));
                Self::from_pieces(sides.collect())?
            }
            CurveShape::Filleted { points, radius } => {
                let closed =
                    points.len() > 3 && points[0].distance(points[points.len() - 1]) < JOINED;
                let distinct = points.iter().skip(closed.into());
                let corners: Vec<_> = distinct.map(|point| (*point, *radius)).collect();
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
            } => Self {
                endless: true,
                ..Self::polynomial(coefficients).transformed(*frame)
            },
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
                cant::canted(Self::new(base, mesher)?, segments)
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
        let basis = Basis::Conic {
            centre: frame.translation,
            x: frame.x_axis * positive(radii.x, "radius")?,
            y: frame.y_axis * positive(radii.y, "radius")?,
        };
        Ok(Self::single(Piece::new(basis, 0.0, TAU)))
    }

    fn polynomial(coefficients: &'a [DVec3]) -> Self {
        // Horner's rule gives the slope along with the value.
        let evaluate = |t: f64| {
            let mut value = DVec3::ZERO;
            let mut slope = DVec3::ZERO;
            for term in coefficients.iter().rev() {
                slope = slope * t + value;
                value = value * t + *term;
            }
            (value, slope)
        };
        Self::single(Piece::new(Basis::free(Vec::new(), evaluate), 0.0, 1.0))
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
        let margin = TRIM_MARGIN * (end - start);
        let is_beyond = from.min(to) < start - margin || from.max(to) > end + margin;
        if is_beyond && !track.endless && !track.is_closed() {
            mesher.note(
                DiagnosticKind::Repaired,
                "a curve is trimmed beyond its ends",
            );
            return Ok(track.between(from.clamp(start, end), to.clamp(start, end), forward));
        }
        Ok(track.between(from, to, forward))
    }

    pub(super) fn composite(parts: &'a [CurveShape], mesher: &mut Mesher) -> Result<Self> {
        let mut tracks = Vec::with_capacity(parts.len());
        for part in parts {
            // An alignment closes with a segment of no length.
            if !matches!(part, CurveShape::Segment { length: 0.0, .. }) {
                tracks.push(Self::new(part, mesher)?);
            }
        }
        for index in 1..tracks.len() {
            Self::connect(&mut tracks, index, mesher);
        }
        let measured = tracks.iter().all(|track| track.measured);
        let pieces = tracks.into_iter().flat_map(|track| track.pieces);
        Ok(Self {
            measured,
            ..Self::from_pieces(pieces.collect())?
        })
    }

    /// Turns the segment at `index` around if it then meets the one before. The very first may have to turn as well.
    fn connect(tracks: &mut [Self], index: usize, mesher: &mut Mesher) {
        let [first, last] = tracks[index - 1].end_points();
        let [start, end] = tracks[index].end_points();
        let gap = last.distance(start);
        let meets = |one: DVec3, other: DVec3| one.distance(other) < MUCH_NEARER * gap;
        let turns_first =
            index == 1 && !meets(last, end) && (meets(first, start) || meets(first, end));
        let turns_next = meets(if turns_first { first } else { last }, end);
        if gap > NO_GAP && (turns_first || turns_next) {
            if turns_first {
                tracks[0] = tracks[0].clone().reversed();
            }
            if turns_next {
                tracks[index] = tracks[index].clone().reversed();
            }
            let message = "a segment of a composite curve ran backwards";
            mesher.note(DiagnosticKind::Repaired, message);
        } else if gap > WIDE_GAP {
            let message = format_args!("a gap of {gap:.3} m in a composite curve is bridged");
            mesher.note(DiagnosticKind::Repaired, message);
        }
    }
}

pub(super) fn line<'a>(start: DVec3, end: DVec3) -> Piece<'a> {
    Piece::new(Basis::Line(start, end), 0.0, 1.0)
}

fn arc<'a>([start, middle, end]: [DVec3; 3]) -> Vec<Piece<'a>> {
    let a = middle - start;
    let b = end - start;
    let normal = a.cross(b);
    if normal.length() <= IN_LINE * a.length() * b.length() {
        return vec![line(start, middle), line(middle, end)];
    }
    let to_centre = (b * a.length_squared() - a * b.length_squared()).cross(normal)
        / (2.0 * normal.length_squared());
    // The axes of the circle, with X through the start.
    let x = -to_centre;
    let y = normal.normalize().cross(x);
    let to_end = b + x;
    let sweep = to_end.dot(y).atan2(to_end.dot(x)).rem_euclid(TAU);
    let centre = start + to_centre;
    vec![Piece::new(Basis::Conic { centre, x, y }, 0.0, sweep)]
}
