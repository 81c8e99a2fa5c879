//! One polyline for each edge, ending exactly on its vertices.

use glam::DVec3;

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

/// A sampled edge. One with no length has a single point.
pub(super) struct Wire<'a> {
    /// The edge's stretch of its curve, unless it is straight.
    track: Option<Track<'a>>,
    /// Each point with its parameter on the track.
    pub points: Vec<(f64, DVec3)>,
}

impl<'a> Wire<'a> {
    pub fn straight(start: DVec3, end: DVec3) -> Self {
        Self {
            track: None,
            points: if start == end {
                vec![(0.0, start)]
            } else {
                vec![(0.0, start), (1.0, end)]
            },
        }
    }

    pub fn ends(&self) -> [DVec3; 2] {
        [self.points[0].1, self.points[self.points.len() - 1].1]
    }

    pub fn is_straight(&self) -> bool {
        self.track.is_none()
    }

    /// Samples an edge. One whose curve is unusable becomes straight, with a note.
    pub fn new(edge: &'a Edge, vertices: &[DVec3], mesher: &mut Mesher) -> Result<Self> {
        let (start, end) = (
            *lookup(vertices, edge.start, "vertex")?,
            *lookup(vertices, edge.end, "vertex")?,
        );
        let Some(curve) = edge
            .curve
            .as_ref()
            .filter(|curve| !matches!(curve, CurveShape::Line { .. }))
        else {
            return Ok(Self::straight(start, end));
        };
        Self::along(curve, edge, [start, end], mesher).or_else(|error| {
            if let ShapeError::Limit("triangles_per_item") = error {
                return Err(error);
            }
            mesher.note_on(
                edge.id,
                DiagnosticKind::Repaired,
                format_args!("the edge is taken as straight: {error}"),
            );
            Ok(Self::straight(start, end))
        })
    }

    fn along(
        mut curve: &'a CurveShape,
        edge: &Edge,
        ends: [DVec3; 2],
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let (span, mut forward) = (ends[0].distance(ends[1]), edge.same_sense);
        let near = 1e-4_f64.max(1e-3 * span);
        let (track, [from, to], miss) = loop {
            let track = Track::new(curve, mesher)?;
            let at = ends.map(|end| track.project(end));
            let miss = ends[0]
                .distance(track.evaluate(at[0]).0)
                .max(ends[1].distance(track.evaluate(at[1]).0));
            match curve {
                // The vertices outrank the trims.
                CurveShape::Trimmed {
                    basis,
                    forward: agrees,
                    ..
                } if miss > near => (curve, forward) = (basis, forward == *agrees),
                _ => break (track, at, miss),
            }
        };
        if track.is_straight() {
            return Ok(Self::straight(ends[0], ends[1]));
        }
        let [first, last] = track.range();
        let track = if span > 0.0 || track.is_closed() {
            track.between(from, to, forward)
        } else if [first, last]
            .iter()
            .all(|t| track.evaluate(*t).0.distance(ends[0]) < near)
        {
            if forward { track } else { track.reversed() }
        } else {
            return Ok(Self::straight(ends[0], ends[1]));
        };
        let mut wire = Self {
            track: Some(track),
            points: vec![(0.0, ends[0]), (0.0, ends[1])],
        };
        wire.sample(mesher)?;
        let length: f64 = wire
            .points
            .windows(2)
            .map(|pair| pair[0].1.distance(pair[1].1))
            .sum();
        if miss > 0.25 * length.min(if span > 0.0 { span } else { length }) + near {
            return Err(ShapeError::Degenerate(
                "its vertices are far from its curve",
            ));
        } else if miss > near.max(1e-3) {
            mesher.note_on(
                edge.id,
                DiagnosticKind::Repaired,
                format_args!("a vertex is {miss:.4} m off the edge's curve"),
            );
        }
        Ok(wire)
    }

    fn sample(&mut self, mesher: &mut Mesher) -> Result<()> {
        let (Some(track), [start, end]) = (&self.track, self.ends()) else {
            return Ok(());
        };
        let ([from, to], samples) = (track.range(), track.sample(mesher)?);
        self.points = vec![(from, start), (to, end)];
        let inner = samples
            .get(1..samples.len().saturating_sub(1))
            .unwrap_or_default();
        let inner = inner
            .iter()
            .filter(|sample| sample.point.distance(start).min(sample.point.distance(end)) > 1e-6);
        let inner: Vec<_> = inner.map(|sample| (sample.t, self.at(sample.t))).collect();
        self.points.splice(1..1, inner);
        self.points.dedup_by_key(|point| point.1);
        Ok(())
    }

    /// Samples the edge again, `factor` times as densely.
    pub fn refine(&mut self, factor: f64, mesher: &mut Mesher) -> Result<()> {
        let finer = Tolerance::new(
            mesher.tolerance.chord / (factor * factor),
            mesher.tolerance.angle / factor,
        );
        mesher.with_tolerance(finer, |mesher| self.sample(mesher))
    }

    /// The point at `t`. Where the curve misses the vertices, it is eased over to them.
    fn at(&self, t: f64) -> DVec3 {
        let [start, end] = self.ends();
        let Some(track) = &self.track else {
            return start.lerp(end, t);
        };
        let [from, to] = track.range();
        let ease = (start - track.evaluate(from).0)
            .lerp(end - track.evaluate(to).0, (t - from) / (to - from));
        track.evaluate(t).0 + ease
    }

    /// Adds the points that a face on `patch` needs: where the edge runs over a pole, and where the surface twists.
    pub fn fit(&mut self, patch: &Patch, mesher: &mut Mesher) -> Result<()> {
        for pole in patch.poles.iter().flatten().flatten() {
            let Some(t) = self.track.as_ref().map(|track| track.project(*pole)) else {
                continue;
            };
            let next = self.points.partition_point(|point| point.0 < t);
            if let Some([before, after]) = self.points.get(next.max(1) - 1..=next) {
                let reach = 1e-3 * before.1.distance(after.1);
                if self.at(t).distance(*pole) < reach
                    && before.1.distance(*pole).min(after.1.distance(*pole)) > reach
                {
                    self.points.insert(next, (t, *pole));
                }
            }
        }
        let (tolerance, mut hint) = (mesher.curve_tolerance()?, None);
        let mut fitted = Vec::with_capacity(self.points.len());
        for pair in self.points.windows(2) {
            let [(from, start), (to, end)] = [pair[0], pair[1]];
            // A little inside the ends, which may be on a crease or a pole.
            let normals = [0.05, 0.5, 0.95].map(|share| {
                let uv = patch.project(start.lerp(end, share), hint);
                hint = Some((uv, 2.0 * tolerance.chord.min(start.distance(end))));
                patch.normal(uv)
            });
            let turn = (angle_between(normals[0], normals[1])
                + angle_between(normals[1], normals[2]))
                / 0.9;
            let worth_it = start.distance(end) > tolerance.chord;
            let count = if worth_it {
                (turn / tolerance.angle - 0.1).ceil().clamp(1.0, 1e3) as usize
            } else {
                1
            };
            mesher.spend(count)?;
            let added = (1..count).map(|step| from + (to - from) * step as f64 / count as f64);
            fitted.extend([pair[0]].into_iter().chain(added.map(|t| (t, self.at(t)))));
        }
        fitted.extend(self.points.last());
        self.points = fitted;
        Ok(())
    }

    /// The point a `share` of the way along the polyline.
    pub fn point_along(&self, share: f64) -> DVec3 {
        let lengths = || {
            self.points
                .windows(2)
                .map(|pair| (pair, pair[0].1.distance(pair[1].1)))
        };
        let mut left = share * lengths().map(|(_, length)| length).sum::<f64>();
        for (pair, length) in lengths() {
            if left <= length {
                return self.at(pair[0].0 + (pair[1].0 - pair[0].0) * left / length);
            }
            left -= length;
        }
        self.ends()[1]
    }
}

impl Brep {
    /// Points along one edge, from its start to its end.
    pub fn sample_edge(&self, edge: u32, tolerance: Tolerance) -> Result<Vec<DVec3>, ShapeError> {
        let mesher = &mut Mesher::new(tolerance, Default::default(), Default::default());
        let wire = Wire::new(lookup(&self.edges, edge, "edge")?, &self.vertices, mesher)?;
        Ok(wire.points.iter().map(|point| point.1).collect())
    }
}
