//! The cant of a railway: how a curve is lifted and rolled along its length.

use std::rc::Rc;

use glam::{DAffine3, DVec3};

use super::{
    CurveShape,
    track::{Basis, Formula, Free, Track},
};

/// How far before its start the cant of a segment carries on, as a share of its length.
const CANT_RUN_IN: f64 = 1e-4;

/// Where a segment of a cant begins, and the curve that says how it eases into the next.
#[derive(Clone, Copy)]
struct CantStation<'a> {
    /// X is the distance along the base curve, and Y the lift. It is turned by the roll.
    placement: &'a DAffine3,
    parent: &'a CurveShape,
    start: f64,
}

impl CantStation<'_> {
    fn distance(&self) -> f64 {
        self.placement.translation.x
    }

    fn lift(&self) -> f64 {
        self.placement.translation.y
    }

    fn roll(&self) -> f64 {
        let up = self.placement.z_axis;
        (-up.y).atan2(up.z)
    }

    /// How far the cant has changed towards that of `next` at a distance, from 0 to 1.
    fn share_at(&self, next: &Self, distance: f64) -> f64 {
        let length = next.distance() - self.distance();
        let mut share = 0.0;
        if length > 0.0 {
            share = ((distance - self.distance()) / length).max(-CANT_RUN_IN);
        }
        let CurveShape::Spiral(spiral) = self.parent else {
            return share;
        };
        let curvature_at = |share: f64| spiral.curvature_at(self.start + share * length);
        let [first, here, last] = [0.0, share, 1.0].map(curvature_at);
        let eased = (here - first) / (last - first);
        if eased.is_finite() { eased } else { share }
    }
}

#[derive(Clone)]
struct Cant<'a>(Rc<[CantStation<'a>]>);

impl<'a> Cant<'a> {
    fn new(segments: &'a [CurveShape]) -> Self {
        let station = |segment: &'a CurveShape| match segment {
            CurveShape::Segment {
                parent,
                start,
                placement,
                ..
            } => Some(CantStation {
                placement,
                parent,
                start: *start,
            }),
            _ => None,
        };
        Self(segments.iter().filter_map(station).collect())
    }

    /// The lift or the roll at a distance on the piece with this range. That keeps to its own segment, even past its ends.
    fn blend(
        &self,
        value: fn(&CantStation<'a>) -> f64,
        [from, to]: [f64; 2],
        distance: f64,
    ) -> f64 {
        let middle = from.midpoint(to);
        let passed = self
            .0
            .partition_point(|station| station.distance() <= middle);
        let index = passed.saturating_sub(1);
        let Some(here) = self.0.get(index) else {
            return 0.0;
        };
        let next = self.0.get(index + 1).unwrap_or(here);
        value(here) + (value(next) - value(here)) * here.share_at(next, distance)
    }
}

/// The base curve, lifted and rolled by the segments of a cant.
pub(super) fn canted<'a>(base: Track<'a>, segments: &'a [CurveShape]) -> Track<'a> {
    let cant = Cant::new(segments);
    let track = base
        .by_length()
        .split_at(cant.0.iter().map(CantStation::distance));
    let lifts = cant.clone();
    let mut track = track.mapped(move |piece, t| {
        let (point, _) = piece.evaluate(t);
        point + DVec3::Z * lifts.blend(CantStation::lift, piece.range, t)
    });
    for piece in &mut track.pieces {
        let basis = piece.basis.clone();
        let range = piece.range;
        let rolls = cant.clone();
        piece.basis = Basis::Free(Rc::new(Free {
            marks: basis.marks().to_vec(),
            formula: Formula::Other(Box::new(move |t| basis.evaluate(t))),
            roll: Some(Box::new(move |t| rolls.blend(CantStation::roll, range, t))),
            seeds: Default::default(),
        }));
    }
    track
}
