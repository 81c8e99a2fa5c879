//! Curves measured by distance: segments, gradients, offsets, and frames along them.

use glam::{DAffine3, DMat3, DVec3};

use super::{
    CurveShape, Sample,
    ruler::measure,
    track::{Basis, Piece, Track},
};
use crate::geometry::{
    error::{Result, usable},
    frame_from_axes,
};

/// How far past a joint a parameter still counts as on it, since files round their lengths.
const AT_A_KINK: f64 = 1e-5;
/// A point this near to a station is at it, in metres.
const AT_STATION: f64 = 1e-9;
const NEWTON_STEPS: usize = 12;
/// Pieces are not cut into shorter ones than this.
const SHORTEST_PIECE: f64 = 1e-6;

/// The level direction to the left of another.
fn left_of(ahead: DVec3) -> DVec3 {
    DVec3::Z.cross(ahead).try_normalize().unwrap_or(DVec3::Y)
}

impl Sample {
    /// X along the tangent, Y to the left and Z up, tilted by the cant.
    pub fn frame(&self) -> DAffine3 {
        let left = left_of(self.after);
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
        for piece in &mut self.pieces {
            *piece = measure(piece);
        }
        self.rebased()
    }

    /// Cuts the pieces at the given parameters.
    pub(super) fn split_at(self, cuts: impl Iterator<Item = f64>) -> Self {
        let [start, end] = self.range();
        let mut cuts: Vec<f64> = cuts
            .filter(|cut| *cut > start + SHORTEST_PIECE && *cut < end - SHORTEST_PIECE)
            .chain([start, end])
            .collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|a, b| *a - *b < SHORTEST_PIECE);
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

/// A stretch of `parent`, moved so that it starts at `placement` and sets out along its X axis.
pub(super) fn segment(
    parent: Track<'_>,
    start: f64,
    length: f64,
    placement: DAffine3,
) -> Result<Track<'_>> {
    usable(DVec3::new(start, length, 0.0))?;
    let parent = parent.by_length();
    let end = start + length;
    let stretch = if length < 0.0 {
        parent.stretch(end, start).reversed()
    } else {
        parent.stretch(start, end).rebased()
    };
    let first = stretch.sample_at(0.0);
    let up = first.after.cross(left_of(first.after));
    let own_frame = frame_from_axes(first.point, up, first.after);
    Ok(stretch.transformed(placement * own_frame.inverse()))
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
            let grade = rate.y / rate.x;
            let (point, tangent) = level.evaluate(distance);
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

/// The curve beside `basis`. Each offset comes with its distance, and is in the frame there.
pub(super) fn offset<'a>(basis: Track<'a>, offsets: &'a [(f64, DVec3)]) -> Track<'a> {
    let distances = offsets.iter().map(|(distance, _)| *distance);
    basis.by_length().split_at(distances).mapped(|piece, t| {
        let (point, tangent) = piece.evaluate(t);
        let tangent = tangent.normalize_or_zero();
        let sample = Sample {
            t,
            point,
            before: tangent,
            after: tangent,
            roll: piece.roll(t),
        };
        sample
            .frame()
            .transform_point3(offset_at(offsets, piece.range, t))
    })
}

/// Blends between the offsets on either side of the piece with this range.
fn offset_at(offsets: &[(f64, DVec3)], [start, end]: [f64; 2], distance: f64) -> DVec3 {
    let middle = start.midpoint(end);
    let passed = offsets.partition_point(|(at, _)| *at <= middle);
    match (offsets[..passed].last(), offsets.get(passed)) {
        (Some(&(from, first)), Some(&(to, last))) => {
            first.lerp(last, (distance - from) / (to - from))
        }
        (Some(&(_, only)), None) | (None, Some(&(_, only))) => only,
        (None, None) => DVec3::ZERO,
    }
}
