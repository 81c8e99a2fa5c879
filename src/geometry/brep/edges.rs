//! One polyline for each edge, ending exactly on its vertices.
//!
//! The vertices are projected onto the edge's curve, and the stretch between them is sampled. Where the curve misses
//! a vertex, it is eased over to it. Each curved face beside the edge then adds the points that its surface needs.

use glam::DVec3;
use smallvec::{SmallVec, smallvec};

use super::{Brep, Edge};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        CurveShape, Mesher, Tolerance, Track,
        error::{Result, ShapeError, lookup},
        mesher::angle_between,
        surface::Patch,
    },
};

/// A vertex this near to its curve lies on it, in metres.
const ON_CURVE: f64 = 1e-4;
/// So does one that is within this share of the distance between the edge's vertices.
const ON_CURVE_SHARE: f64 = 1e-3;
/// A vertex that misses its curve by less than this is not reported, in metres.
const SILENT_MISS: f64 = 1e-3;
/// A curve that misses a vertex by this share of the edge's size is not the edge's curve.
const WRONG_CURVE_SHARE: f64 = 0.25;
/// A sample this near to a vertex is left out, in metres.
const AT_VERTEX: f64 = 1e-6;
/// An edge passes over a pole that is within this share of a segment's length.
const OVER_POLE_SHARE: f64 = 1e-3;
/// Where along a segment the surface's normal is probed. Its ends may be on a crease or a pole.
const TWIST_PROBES: [f64; 3] = [0.05, 0.5, 0.95];
/// The share of a segment that lies between the first probe and the last.
const PROBED_SHARE: f64 = 0.9;
/// By how much of the angle tolerance the surface may twist too far before a segment is split.
const TWIST_SLACK: f64 = 0.1;
/// A segment is split into at most this many.
const MAX_SPLITS: f64 = 1e3;

/// A point of an edge.
#[derive(Clone, Copy)]
pub(super) struct EdgePoint {
    /// Its parameter on the edge's track.
    t: f64,
    pub position: DVec3,
}

impl EdgePoint {
    fn new(t: f64, position: DVec3) -> Self {
        Self { t, position }
    }

    fn distance(self, other: Self) -> f64 {
        self.position.distance(other.position)
    }
}

/// An edge as a polyline. One with no length has a single point.
pub(super) struct SampledEdge<'a> {
    /// The edge's stretch of its curve, unless it is straight.
    track: Option<Track<'a>>,
    /// From each end of the track to its vertex.
    misses: [DVec3; 2],
    pub points: SmallVec<[EdgePoint; 2]>,
}

/// Where the vertices of an edge lie on its curve.
struct Location<'a> {
    track: Track<'a>,
    parameters: [f64; 2],
    /// Whether the edge runs the way the track does.
    forward: bool,
    /// How far the farther vertex is from the track.
    miss: f64,
}

impl<'a> Location<'a> {
    /// The vertices outrank the trims: a trimmed curve that does not reach them gives way to its basis.
    fn find(
        mut curve: &'a CurveShape,
        mut forward: bool,
        [start, end]: [DVec3; 2],
        on_curve: f64,
        mesher: &mut Mesher,
    ) -> Result<Self> {
        loop {
            let track = Track::new(curve, mesher)?;
            let search = || [start, end].map(|vertex| track.project(vertex));
            let [from, to] = track.as_ends([start, end]).unwrap_or_else(search);
            let start_miss = start.distance(track.evaluate(from).0);
            let end_miss = end.distance(track.evaluate(to).0);
            let miss = start_miss.max(end_miss);
            if miss > on_curve
                && let CurveShape::Trimmed {
                    basis,
                    forward: follows_basis,
                    ..
                } = curve
            {
                curve = basis;
                forward = forward == *follows_basis;
                continue;
            }
            return Ok(Self {
                track,
                parameters: [from, to],
                forward,
                miss,
            });
        }
    }

    /// The stretch between the vertices, or `None` if it is straight or has no length.
    fn into_stretch(self, [start, end]: [DVec3; 2], on_curve: f64) -> Option<Track<'a>> {
        let track = self.track;
        if track.is_straight() {
            return None;
        }
        if start.distance(end) > 0.0 || track.is_closed() {
            let [from, to] = self.parameters;
            return Some(track.between(from, to, self.forward));
        }
        // From a vertex to itself, along a curve whose ends nearly meet there.
        let is_at_vertex = |t: f64| track.evaluate(t).0.distance(start) < on_curve;
        if !track.range().into_iter().all(is_at_vertex) {
            return None;
        }
        Some(if self.forward {
            track
        } else {
            track.reversed()
        })
    }
}

/// Most edges are, and their vertices say all that matters.
fn is_line(curve: &CurveShape) -> bool {
    match curve {
        CurveShape::Trimmed { basis, .. } => matches!(**basis, CurveShape::Line { .. }),
        _ => matches!(curve, CurveShape::Line { .. }),
    }
}

impl<'a> SampledEdge<'a> {
    /// Samples an edge. One whose curve is unusable becomes straight, with a note.
    pub fn new(edge: &'a Edge, vertices: &[DVec3], mesher: &mut Mesher) -> Result<Self> {
        let start = *lookup(vertices, edge.start, "vertex")?;
        let end = *lookup(vertices, edge.end, "vertex")?;
        let Some(curve) = edge.curve.as_ref().filter(|curve| !is_line(curve)) else {
            return Ok(Self::straight(start, end));
        };
        match Self::along(curve, edge, [start, end], mesher) {
            Err(error) if !error.is_out_of_triangles() => {
                let message = format_args!("the edge is taken as straight: {error}");
                mesher.note_on(edge.id, DiagnosticKind::Repaired, message);
                Ok(Self::straight(start, end))
            }
            result => result,
        }
    }

    pub fn straight(start: DVec3, end: DVec3) -> Self {
        let points = if start == end {
            smallvec![EdgePoint::new(0.0, start)]
        } else {
            smallvec![EdgePoint::new(0.0, start), EdgePoint::new(1.0, end)]
        };
        Self {
            track: None,
            misses: [DVec3::ZERO; 2],
            points,
        }
    }

    fn along(
        curve: &'a CurveShape,
        edge: &Edge,
        [start, end]: [DVec3; 2],
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let span = start.distance(end);
        let on_curve = ON_CURVE.max(ON_CURVE_SHARE * span);
        let location = Location::find(curve, edge.same_sense, [start, end], on_curve, mesher)?;
        let miss = location.miss;
        let Some(track) = location.into_stretch([start, end], on_curve) else {
            return Ok(Self::straight(start, end));
        };
        let [first, last] = track.range().map(|t| track.evaluate(t).0);
        let mut sampled = Self {
            track: Some(track),
            misses: [start - first, end - last],
            points: smallvec![EdgePoint::new(0.0, start), EdgePoint::new(0.0, end)],
        };
        sampled.sample(mesher)?;

        let length = sampled.length();
        let size = if span > 0.0 { length.min(span) } else { length };
        if miss > WRONG_CURVE_SHARE * size + on_curve {
            return Err(ShapeError::Degenerate(
                "its vertices are far from its curve",
            ));
        }
        if miss > on_curve.max(SILENT_MISS) {
            let message = format_args!("a vertex is {miss:.4} m off the edge's curve");
            mesher.note_on(edge.id, DiagnosticKind::Repaired, message);
        }
        Ok(sampled)
    }

    pub fn ends(&self) -> [DVec3; 2] {
        let last = self.points.len() - 1;
        [self.points[0].position, self.points[last].position]
    }

    pub fn positions(&self) -> impl DoubleEndedIterator<Item = DVec3> {
        self.points.iter().map(|point| point.position)
    }

    pub fn is_straight(&self) -> bool {
        self.track.is_none()
    }

    /// Whether it leaves a vertex and comes back to it.
    pub fn is_closed(&self) -> bool {
        let [start, end] = self.ends();
        self.points.len() > 2 && start == end
    }

    fn segments(&self) -> impl Iterator<Item = [EdgePoint; 2]> {
        self.points.array_windows().copied()
    }

    fn length(&self) -> f64 {
        self.segments().map(|[from, to]| from.distance(to)).sum()
    }

    /// Replaces the points between the ends by those that the mesher's tolerance asks for.
    fn sample(&mut self, mesher: &mut Mesher) -> Result<()> {
        let Some(track) = &self.track else {
            return Ok(());
        };
        let [start, end] = self.ends();
        let [from, to] = track.range();
        let samples = track.sample(mesher)?;

        let mut points = Vec::with_capacity(samples.len());
        points.push(EdgePoint::new(from, start));
        if let [_, inner @ .., _] = &samples[..] {
            for sample in inner {
                let to_vertex = sample.point.distance(start).min(sample.point.distance(end));
                if to_vertex > AT_VERTEX {
                    points.push(self.eased(sample.t, sample.point, [from, to]));
                }
            }
        }
        points.push(EdgePoint::new(to, end));
        points.dedup_by_key(|point| point.position);
        self.points = points.into();
        Ok(())
    }

    /// Samples the edge again, `factor` times as densely.
    pub fn refine(&mut self, factor: f64, mesher: &mut Mesher) -> Result<()> {
        let chord = mesher.tolerance.chord / (factor * factor);
        let angle = mesher.tolerance.angle / factor;
        mesher.with_tolerance(Tolerance::new(chord, angle), |mesher| self.sample(mesher))
    }

    /// The point at `t`. Where the curve misses the vertices, it is eased over to them.
    fn point_at(&self, t: f64) -> EdgePoint {
        let [start, end] = self.ends();
        let Some(track) = &self.track else {
            return EdgePoint::new(t, start.lerp(end, t));
        };
        self.eased(t, track.evaluate(t).0, track.range())
    }

    fn eased(&self, t: f64, on_curve: DVec3, [from, to]: [f64; 2]) -> EdgePoint {
        let [start_miss, end_miss] = self.misses;
        let ease = start_miss.lerp(end_miss, (t - from) / (to - from));
        EdgePoint::new(t, on_curve + ease)
    }

    /// The point a `share` of the way along the polyline.
    pub fn point_along(&self, share: f64) -> DVec3 {
        let mut remaining = share * self.length();
        for [from, to] in self.segments() {
            let length = from.distance(to);
            if remaining <= length {
                let t = from.t + (to.t - from.t) * remaining / length;
                return self.point_at(t).position;
            }
            remaining -= length;
        }
        self.ends()[1]
    }

    /// How far a point is from the edge's curve.
    pub fn distance_to(&self, point: DVec3) -> f64 {
        let t = match &self.track {
            Some(track) => track.project(point),
            None => {
                let [start, end] = self.ends();
                ((point - start).dot(end - start) / start.distance_squared(end)).clamp(0.0, 1.0)
            }
        };
        self.point_at(t).position.distance(point)
    }

    /// Adds the points that a face on `patch` needs.
    pub fn fit(&mut self, patch: &Patch, mesher: &mut Mesher) -> Result<()> {
        for pole in patch.poles.iter().flatten().flatten() {
            self.stop_at_pole(*pole);
        }
        if patch
            .ruling()
            .is_some_and(|ruling| self.is_square_with(ruling))
        {
            mesher.curved = true;
            return Ok(());
        }
        self.follow_twist(patch, mesher)
    }

    /// Whether it runs along a surface's rulings, where the normal does not turn, or straight across them, where the
    /// normal turns just as the edge does. Nearly all edges of cylinders and extrusions do.
    fn is_square_with(&self, ruling: DVec3) -> bool {
        let [start, _] = self.ends();
        let offsets = || self.positions().map(|point| point - start);
        let is_along =
            |offset: DVec3| offset.cross(ruling).length_squared() < AT_VERTEX * AT_VERTEX;
        let is_across = |offset: DVec3| offset.dot(ruling).abs() < AT_VERTEX;
        offsets().all(is_along) || !self.is_straight() && offsets().all(is_across)
    }

    /// Makes a pole one of the points, if the edge runs over it.
    fn stop_at_pole(&mut self, pole: DVec3) {
        let Some(track) = &self.track else {
            return;
        };
        let pole = EdgePoint::new(track.project(pole), pole);
        let next = self.points.partition_point(|point| point.t < pole.t);
        let Some(&[before, after]) = self.points.get(next.saturating_sub(1)..=next) else {
            return;
        };
        let reach = OVER_POLE_SHARE * before.distance(after);
        let runs_over_pole = self.point_at(pole.t).distance(pole) < reach;
        let is_new = before.distance(pole).min(after.distance(pole)) > reach;
        if runs_over_pole && is_new {
            self.points.insert(next, pole);
        }
    }

    /// Splits each segment along which the surface's normal turns too far, as along a straight edge of a saddle.
    fn follow_twist(&mut self, patch: &Patch, mesher: &mut Mesher) -> Result<()> {
        let tolerance = mesher.curve_tolerance()?;
        let mut hint = None;
        let mut fitted = Vec::with_capacity(self.points.len());
        for [from, to] in self.segments() {
            let length = from.distance(to);
            let [first, middle, last] = TWIST_PROBES.map(|share| {
                let uv = patch.project(from.position.lerp(to.position, share), hint);
                hint = Some((uv, 2.0 * tolerance.chord.min(length)));
                patch.normal(uv)
            });
            let twist = (angle_between(first, middle) + angle_between(middle, last)) / PROBED_SHARE;
            let count = if length > tolerance.chord {
                let needed = (twist / tolerance.angle - TWIST_SLACK).ceil();
                needed.clamp(1.0, MAX_SPLITS) as usize
            } else {
                1
            };
            mesher.spend(count)?;
            fitted.push(from);
            for step in 1..count {
                let t = from.t + (to.t - from.t) * step as f64 / count as f64;
                fitted.push(self.point_at(t));
            }
        }
        fitted.extend(self.points.last());
        fitted.dedup_by_key(|point| point.position);
        self.points = fitted.into();
        Ok(())
    }
}

impl Brep {
    /// Points along one edge, from its start to its end.
    pub fn sample_edge(&self, edge: u32, tolerance: Tolerance) -> Result<Vec<DVec3>, ShapeError> {
        let mesher = &mut Mesher::new(tolerance, Default::default(), Default::default());
        let edge = lookup(&self.edges, edge, "edge")?;
        let sampled = SampledEdge::new(edge, &self.vertices, mesher)?;
        Ok(sampled.positions().collect())
    }
}
