//! Curves measured by distance: segments, gradients, cant, and frames along them.

use std::rc::Rc;

use glam::{DAffine3, DMat3, DVec3};

use super::{
    CurveShape, Sample,
    spiral::integrate,
    track::{Basis, Formula, Free, Piece, Track},
};
use crate::geometry::{
    error::{Result, usable},
    frame_from_axes,
    mesher::probes,
};

/// How far past a joint a parameter still counts as on it, since files round their lengths.
const AT_A_KINK: f64 = 1e-5;
/// A point this near to a station is at it, in metres.
const AT_STATION: f64 = 1e-9;
const NEWTON_STEPS: usize = 12;

impl Sample {
    /// X along the tangent, Y to the left and Z up, tilted by the cant.
    pub fn frame(&self) -> DAffine3 {
        let left = DVec3::Z
            .cross(self.after)
            .try_normalize()
            .unwrap_or(DVec3::Y);
        let level = DMat3::from_cols(self.after, left, self.after.cross(left));
        DAffine3::from_mat3_translation(level * DMat3::from_rotation_x(self.roll), self.point)
    }
}

impl<'a> Track<'a> {
    /// The frame at a parameter. At a kink, the standard lets the piece before it decide.
    pub fn frame_at(&self, t: f64) -> DAffine3 {
        self.piece_at(t - AT_A_KINK).sample_at(t).frame()
    }

    /// The distance from its start, or from the origin of an endless one, to a parameter. It is negative before that.
    pub fn distance_at(&self, t: f64) -> f64 {
        let start = self.range()[0];
        if self.measured || t == start {
            return t - start;
        }
        let stretch = self.stretch(t.min(start), t.max(start));
        stretch.by_length().range()[1].copysign(t - start)
    }

    /// The same curve with the distance from its start as its parameter.
    pub fn by_length(mut self) -> Self {
        if self.measured {
            return self;
        }
        self.measured = true;
        self.pieces
            .iter_mut()
            .for_each(|piece| *piece = measure(piece));
        self.rebased()
    }

    /// Cuts the pieces at the given parameters.
    fn split_at(self, cuts: impl Iterator<Item = f64>) -> Self {
        let [start, end] = self.range();
        let mut cuts: Vec<f64> = cuts
            .filter(|cut| *cut > start + 1e-6 && *cut < end - 1e-6)
            .chain([start, end])
            .collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|a, b| *a - *b < 1e-6);
        let pieces: Vec<_> = cuts
            .windows(2)
            .flat_map(|span| self.slice(span[0], span[1]).pieces)
            .collect();
        if pieces.is_empty() {
            self
        } else {
            Self {
                pieces,
                endless: false,
                ..self
            }
        }
    }
}

fn measure<'a>(piece: &Piece<'a>) -> Piece<'a> {
    let [from, to] = piece.native;
    if let Some(speed) = piece.basis.speed() {
        return Piece {
            range: [0.0, speed * (to - from).abs()],
            ..piece.clone()
        };
    }
    let basis = piece.basis.clone();
    let length = move |basis: &Basis, from: f64, to: f64| {
        integrate(|t| basis.evaluate(t).1.length(), from, to)
    };
    let sign = (to - from).signum();
    let mut table = vec![(from, 0.0)];
    for span in probes(from, to, basis.marks()).windows(2) {
        for step in 1..=4 {
            let ((last, distance), t) = (
                table[table.len() - 1],
                span[0] + (span[1] - span[0]) * f64::from(step) / 4.0,
            );
            table.push((t, distance + sign * length(&basis, last, t)));
        }
    }
    let (total, marks) = (
        table[table.len() - 1].1,
        table.iter().step_by(4).map(|row| row.1).collect(),
    );
    let evaluate = move |distance: f64| {
        let (start, passed) = table[table.partition_point(|row| row.1 <= distance).max(1) - 1];
        let mut t = start;
        for _ in 0..12 {
            let step = (sign * (distance - passed) - length(&basis, start, t))
                / basis.evaluate(t).1.length();
            if !step.is_finite() || step.abs() < 1e-13 * (to - from).abs() {
                break;
            }
            t += step;
        }
        let (point, slope) = basis.evaluate(t);
        (point, slope.normalize_or_zero() * sign)
    };
    Piece::new(Basis::free(marks, evaluate), 0.0, total)
}

pub(super) fn segment(
    parent: Track<'_>,
    start: f64,
    length: f64,
    placement: DAffine3,
) -> Result<Track<'_>> {
    usable(DVec3::new(start, length, 0.0))?;
    let (parent, end) = (parent.by_length(), start + length);
    let stretch = if length < 0.0 {
        parent.stretch(end, start).reversed()
    } else {
        parent.stretch(start, end).rebased()
    };
    let first = stretch.sample_at(0.0);
    let left = DVec3::Z
        .cross(first.after)
        .try_normalize()
        .unwrap_or(DVec3::Y);
    Ok(stretch.transformed(
        placement * frame_from_axes(first.point, first.after.cross(left), first.after).inverse(),
    ))
}

/// Whether the last of a profile's `segments` is a straight one of no length, which carries on its last gradient.
pub(super) fn runs_out_straight(segments: &[CurveShape]) -> bool {
    let Some(CurveShape::Segment {
        parent,
        length: 0.0,
        ..
    }) = segments.last()
    else {
        return false;
    };
    matches!(**parent, CurveShape::Line { .. })
}

/// The point and the derivative at which a piece of a vertical profile, or its curve beyond it, is at a station.
fn at_station(piece: &Piece, station: f64) -> Option<(DVec3, DVec3)> {
    let mut t = piece.range[0];
    for _ in 0..NEWTON_STEPS {
        let (point, derivative) = piece.evaluate(t);
        if (station - point.x).abs() < AT_STATION.max(1e-14 * station.abs()) {
            return Some((point, derivative));
        }
        t += (station - point.x) / derivative.x;
    }
    None
}

/// The plan at the heights of a vertical profile. Past its end, each piece of that continues along its own curve,
/// unless it is the last and the profile `runs_out_straight`.
pub(super) fn gradient<'a>(
    horizontal: Track<'a>,
    vertical: &Track<'a>,
    runs_out_straight: bool,
) -> Result<Track<'a>> {
    let plan = horizontal.by_length();
    let station = |piece: &Piece, end: usize| piece.evaluate(piece.range[end]).0.x;
    let starts: Vec<f64> = vertical
        .pieces
        .iter()
        .map(|piece| station(piece, 0))
        .collect();
    let mut track = plan.split_at(starts.iter().copied());
    for piece in &mut track.pieces {
        let [from, to] = piece.range;
        let next = starts
            .partition_point(|start| *start <= from.midpoint(to))
            .max(1);
        let slope = vertical.pieces[next - 1].clone();
        let level = piece.clone();
        let first = station(&slope, 0);
        let last = if runs_out_straight && next == starts.len() {
            station(&slope, 1)
        } else {
            f64::INFINITY
        };
        let evaluate = move |distance: f64| {
            // Where the curve does not reach, its gradient carries on.
            let (height, rate) = at_station(&slope, distance.max(first).min(last))
                .unwrap_or_else(|| slope.evaluate(slope.range[1]));
            let ((point, tangent), grade) = (level.evaluate(distance), rate.y / rate.x);
            (
                point.with_z(height.y + grade * (distance - height.x)),
                tangent.with_z(grade),
            )
        };
        usable(evaluate(from).0)?;
        *piece = Piece::new(Basis::free(piece.marks(), evaluate), from, to);
    }
    Ok(track)
}

pub(super) fn canted<'a>(base: Track<'a>, segments: &'a [CurveShape]) -> Track<'a> {
    let stations = segments.iter().filter_map(|segment| match segment {
        CurveShape::Segment {
            parent,
            start,
            placement,
            ..
        } => Some((placement, &**parent, *start)),
        _ => None,
    });
    let stations: Rc<[_]> = stations.collect();
    let mut track = base.by_length().split_at(
        stations
            .iter()
            .map(|(placement, ..)| placement.translation.x),
    );
    // A piece keeps to its own segment, even just past its ends.
    let lift_and_roll = move |[from, to]: [f64; 2], distance: f64| {
        let index = stations
            .partition_point(|(placement, ..)| placement.translation.x <= from.midpoint(to))
            .max(1)
            - 1;
        let Some(&(here, parent, start)) = stations.get(index) else {
            return (0.0, 0.0);
        };
        let next = stations.get(index + 1).map_or(here, |(next, ..)| next);
        let length = next.translation.x - here.translation.x;
        let mut share = if length > 0.0 {
            ((distance - here.translation.x) / length).max(-1e-4)
        } else {
            0.0
        };
        if let CurveShape::Spiral(spiral) = parent {
            let [first, now, last] =
                [0.0, share, 1.0].map(|share| spiral.curvature_at(start + share * length));
            share = Some((now - first) / (last - first))
                .filter(|eased| eased.is_finite())
                .unwrap_or(share);
        }
        let blend = |value: fn(&DAffine3) -> f64| value(here) + (value(next) - value(here)) * share;
        (
            blend(|frame| frame.translation.y),
            blend(|frame| (-frame.z_axis.y).atan2(frame.z_axis.z)),
        )
    };
    let lift = lift_and_roll.clone();
    track = track.mapped(move |piece, t| piece.evaluate(t).0 + DVec3::Z * lift(piece.range, t).0);
    for piece in &mut track.pieces {
        let (basis, range, lift_and_roll) =
            (piece.basis.clone(), piece.range, lift_and_roll.clone());
        piece.basis = Basis::Free(Rc::new(Free {
            marks: basis.marks().to_vec(),
            formula: Formula::Other(Box::new(move |t| basis.evaluate(t))),
            roll: Some(Box::new(move |t| lift_and_roll(range, t).1)),
            seeds: Default::default(),
        }));
    }
    track
}

pub(super) fn offset<'a>(basis: Track<'a>, offsets: &'a [(f64, DVec3)]) -> Track<'a> {
    basis
        .by_length()
        .split_at(offsets.iter().map(|(distance, _)| *distance))
        .mapped(|piece, t| {
            let next = offsets.partition_point(|(distance, _)| {
                *distance <= piece.range[0].midpoint(piece.range[1])
            });
            let offset = match (
                next.checked_sub(1).map(|before| offsets[before]),
                offsets.get(next),
            ) {
                (Some((from, first)), Some(&(to, last))) => {
                    first.lerp(last, (t - from) / (to - from))
                }
                (Some((_, only)), None) | (None, Some(&(_, only))) => only,
                (None, None) => DVec3::ZERO,
            };
            let (point, tangent) = piece.evaluate(t);
            let tangent = tangent.normalize_or_zero();
            Sample {
                t,
                point,
                before: tangent,
                after: tangent,
                roll: piece.roll(t),
            }
            .frame()
            .transform_point3(offset)
        })
}
