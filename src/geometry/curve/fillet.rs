//! Polylines with rounded corners.

use std::ops::Range;

use glam::DVec3;

use super::{
    build::line,
    track::{Basis, Piece, Track},
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher,
        error::{Result, ShapeError},
        mesher::angle_between,
    },
};

/// A corner is rounded if it turns by this much, in radians. A hairpin would need an endless side.
const ROUNDED_TURNS: Range<f64> = 1e-6..3.1;

/// A fillet with less than this share of its size is reported.
const FULL_SIZE: f64 = 1.0 - 1e-6;

/// Points, each with the radius that rounds it. Indices go round.
struct Corners<'c> {
    corners: &'c [(DVec3, f64)],
    closed: bool,
}

/// What takes the place of a corner. A sharp one starts and ends at its point.
struct Fillet<'a> {
    start: DVec3,
    end: DVec3,
    arc: Option<Piece<'a>>,
}

impl Track<'_> {
    /// A polyline whose corners are rounded, each by its own radius.
    pub(in crate::geometry) fn filleted(
        corners: &[(DVec3, f64)],
        closed: bool,
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let count = corners.len();
        mesher.spend(count)?;
        let is_usable = |(_, radius): &(DVec3, f64)| (0.0..f64::INFINITY).contains(radius);
        if !corners.iter().all(is_usable) {
            return Err(ShapeError::NotPositive("fillet radius"));
        }

        let corners = Corners { corners, closed };
        let mut pieces = Vec::with_capacity(2 * count);
        // Where the curve so far starts and ends.
        let mut ends: Option<[DVec3; 2]> = None;
        for index in 0..count {
            let fillet = corners.fillet(index, mesher);
            match &mut ends {
                Some([_, end]) => {
                    pieces.push(line(*end, fillet.start));
                    *end = fillet.end;
                }
                None => ends = Some([fillet.start, fillet.end]),
            }
            pieces.extend(fillet.arc);
        }
        if closed && let Some([start, end]) = ends {
            pieces.push(line(end, start));
        }
        Self::from_pieces(pieces)
    }
}

impl Corners<'_> {
    fn next(&self, index: usize) -> usize {
        (index + 1) % self.corners.len()
    }

    fn previous(&self, index: usize) -> usize {
        (index + self.corners.len() - 1) % self.corners.len()
    }

    /// From a corner to the next.
    fn side(&self, index: usize) -> DVec3 {
        let (from, _) = self.corners[index];
        let (to, _) = self.corners[self.next(index)];
        to - from
    }

    fn turn(&self, index: usize) -> f64 {
        angle_between(self.side(self.previous(index)), self.side(index))
    }

    /// How far from a corner its whole fillet would start.
    fn setback(&self, index: usize) -> f64 {
        let (_, radius) = self.corners[index];
        let is_end = !self.closed && (index == 0 || index == self.corners.len() - 1);
        let turn = self.turn(index);
        if is_end || !ROUNDED_TURNS.contains(&turn) {
            return 0.0;
        }
        radius * (turn / 2.0).tan()
    }

    /// The share of their setbacks that the two corners of a side have room for.
    fn room(&self, side: usize) -> f64 {
        let wanted = self.setback(side) + self.setback(self.next(side));
        (self.side(side).length() / wanted).min(1.0)
    }

    fn fillet<'a>(&self, index: usize, mesher: &mut Mesher) -> Fillet<'a> {
        let (corner, radius) = self.corners[index];
        let setback = self.setback(index);
        let is_rounded = setback > 0.0;
        if !is_rounded {
            return Fillet {
                start: corner,
                end: corner,
                arc: None,
            };
        }
        let share = self.room(index).min(self.room(self.previous(index)));
        if share < FULL_SIZE {
            mesher.note(DiagnosticKind::Repaired, "a fillet is made smaller to fit");
        }
        let setback = setback * share;
        let radius = radius * share;

        let before = self.side(self.previous(index)).normalize();
        let after = self.side(index).normalize();
        let start = corner - before * setback;
        let inward = after.reject_from_normalized(before).normalize() * radius;
        let circle = Basis::Conic {
            centre: start + inward,
            x: -inward,
            y: before * radius,
        };
        Fillet {
            start,
            end: corner + after * setback,
            arc: Some(Piece::new(circle, 0.0, self.turn(index))),
        }
    }
}
