//! Writes any curve as lines and circular arcs, which every schema has.
//!
//! Many curves that no class holds are exactly that: a filleted polyline, a part of a composite
//! curve, a mirrored arc. Each smooth piece of the curve is probed to see whether it is a line or an
//! arc. If one is neither, the whole curve is sampled.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::space::{SAME_PLACE, Space};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    export::ifc::{document::Document, error::Written},
    geometry::{CurveShape, Track, frame_from_axes},
    step::{Argument, arguments},
};

/// The shares of a piece at which it is probed. They are uneven, so as to miss any knots.
const PROBES: [f64; 5] = [0.07, 0.23, 0.47, 0.79, 0.94];
/// The ends of a piece are taken this share inside it, since the next piece starts at its very end.
const INSET: f64 = 1e-12;
/// Corners are rounded to this many parts of a metre, which hides the inset.
const STEPS_PER_METRE: f64 = 1e10;

enum Piece {
    Lines(Vec<DVec3>),
    Arc(Arc),
}

struct Arc {
    ends: [DVec3; 2],
    centre: DVec3,
    /// It runs anticlockwise around this.
    normal: DVec3,
    angle: f64,
}

pub(super) struct PlainCurve {
    pub id: StepId,
    /// The value of its parameter at its end, in the file's units.
    pub last_parameter: f64,
}

impl Document<'_> {
    pub(super) fn plain_curve(&mut self, curve: &CurveShape, space: Space) -> Written<PlainCurve> {
        let track = self.track(curve)?;
        let pieces = match pieces_of(&track, space) {
            Some(pieces) => pieces,
            None => {
                let message = "a curve that the file cannot hold is written as a polyline";
                self.note(DiagnosticKind::Approximated, message);
                let points = self.sample(curve)?.into_iter();
                vec![Piece::Lines(
                    points.map(|point| space.place(point)).collect(),
                )]
            }
        };

        let mut segments = Vec::new();
        let mut last_parameter = 0.0;
        for piece in &pieces {
            let (id, span) = match piece {
                Piece::Lines(points) => {
                    let id = self.polyline(points, space.placed())?;
                    (id, (points.len() - 1) as f64)
                }
                Piece::Arc(arc) => (self.arc(arc, space.placed())?, self.angle(arc.angle)),
            };
            segments.push((id, true));
            last_parameter += span;
        }
        let id = match (&pieces[..], &segments[..]) {
            ([Piece::Lines(_)], [(only, _)]) => *only,
            _ => self.composite_curve(&segments, track.is_closed())?,
        };
        Ok(PlainCurve { id, last_parameter })
    }

    fn arc(&mut self, arc: &Arc, space: Space) -> Written<StepId> {
        // A circle in the plane always runs anticlockwise.
        let forward = !space.is_flat || arc.normal.z > 0.0;
        let normal = if forward { arc.normal } else { -arc.normal };
        let to_start = arc.ends[0] - arc.centre;
        let position = self.axes(space, frame_from_axes(arc.centre, normal, to_start))?;
        let radius = self.length(to_start.length());
        let circle = self.add("IfcCircle", arguments![position, radius])?;

        let last_angle = if forward { arc.angle } else { TAU - arc.angle };
        let mut trim = |point: DVec3, angle: f64| -> Written<Argument> {
            let parameter = Argument::typed("IfcParameterValue", self.angle(angle));
            Ok(Argument::List(arguments![
                self.point(space, point)?,
                parameter
            ]))
        };
        let [from, to] = [trim(arc.ends[0], 0.0)?, trim(arc.ends[1], last_angle)?];
        let master = Argument::enumeration("CARTESIAN");
        self.add(
            "IfcTrimmedCurve",
            arguments![circle, from, to, forward, master],
        )
    }
}

/// `None` if the track is not made of lines and arcs.
fn pieces_of(track: &Track, space: Space) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    let mut start = track.range()[0];
    let mut first = None;
    let mut last: Option<DVec3> = None;
    for (span, _) in track.spans() {
        let from = start;
        start += span;
        let at = |share: f64| space.place(track.evaluate(from + span * share).0);
        let mut ends = [INSET, 1.0 - INSET].map(|share| rounded(at(share)));
        // Ends that nearly meet are made to, and wider gaps are bridged.
        match last {
            Some(last) if last.distance(ends[0]) < SAME_PLACE => ends[0] = last,
            Some(last) => add_line(&mut pieces, [last, ends[0]]),
            None => first = Some(ends[0]),
        }
        if let Some(first) = first.filter(|first| first.distance(ends[1]) < SAME_PLACE) {
            ends[1] = first;
        }
        last = Some(ends[1]);

        let along = (ends[1] - ends[0]).normalize_or_zero();
        let is_on_chord = |share: f64| {
            let offset = at(share) - ends[0];
            offset.distance(along * offset.dot(along)) < SAME_PLACE
        };
        if PROBES.into_iter().all(is_on_chord) {
            add_line(&mut pieces, ends);
        } else {
            add_arcs(&mut pieces, ends, at)?;
        }
    }
    (!pieces.is_empty()).then_some(pieces)
}

fn rounded(point: DVec3) -> DVec3 {
    (point * STEPS_PER_METRE).round() / STEPS_PER_METRE
}

fn add_line(pieces: &mut Vec<Piece>, ends: [DVec3; 2]) {
    match pieces.last_mut() {
        _ if ends[0] == ends[1] => {}
        Some(Piece::Lines(points)) => points.push(ends[1]),
        _ => pieces.push(Piece::Lines(ends.into())),
    }
}

/// `None` if the piece is no circular arc. One of nearly a full turn is halved, so that its ends differ.
fn add_arcs(pieces: &mut Vec<Piece>, ends: [DVec3; 2], at: impl Fn(f64) -> DVec3) -> Option<()> {
    let [a, b] = [1.0, 2.0].map(|thirds| at(thirds / 3.0) - ends[0]);
    let across = a.cross(b);
    let normal = across.try_normalize()?;
    let to_centre = (b * a.length_squared() - a * b.length_squared()).cross(across)
        / (2.0 * across.length_squared());
    let centre = ends[0] + to_centre;
    let is_on_circle = |point: DVec3| {
        let offset = point - centre;
        (offset.length() - to_centre.length()).abs() + offset.dot(normal).abs() < SAME_PLACE
    };
    if !PROBES.map(&at).into_iter().all(is_on_circle) {
        return None;
    }

    let arc = |ends: [DVec3; 2]| {
        let [from, to] = ends.map(|end| end - centre);
        let angle = from.cross(to).dot(normal).atan2(from.dot(to));
        Arc {
            ends,
            centre,
            normal,
            angle: angle.rem_euclid(TAU),
        }
    };
    let middle = rounded(at(0.5));
    let halves = [arc([ends[0], middle]), arc([middle, ends[1]])];
    if halves[0].angle + halves[1].angle > 1.5 * PI {
        pieces.extend(halves.map(Piece::Arc));
    } else {
        pieces.push(Piece::Arc(arc(ends)));
    }
    Some(())
}
