//! Adds a side that crosses others.
//!
//! Where two sides cross, both are bent through one new point. That point is rounded, so a bent side can meet a third
//! which it only grazed before. Those two are bent through a point that is there already. The library's own way
//! panics in such a case, which a browser cannot catch.

use glam::DVec2;
use spade::{Triangulation, handles::FixedVertexHandle};

use super::{Crossing, Delaunay, Site};

/// Rings may cross this many times for each of their points. More than that is a scribble.
const MAX_CROSSINGS_PER_POINT: usize = 8;

/// A crossing is at a point if it is nearer than this share of the side's length.
const AT_POINT: f64 = 1e-12;

/// A part of a side that has yet to become a constraint.
#[derive(Clone, Copy)]
struct Stretch {
    ends: [FixedVertexHandle; 2],
    /// Whether it belongs to the side that is being added, and not to one that was crossed.
    is_new: bool,
}

impl Delaunay {
    /// `None` if the rings are past untangling.
    pub(super) fn constrain_across(
        &mut self,
        points: &[DVec2],
        side: [u32; 2],
        ends: [FixedVertexHandle; 2],
    ) -> Option<()> {
        let mut stretches = vec![Stretch { ends, is_new: true }];
        while let Some(stretch) = stretches.pop() {
            let [from, to] = stretch.ends;
            if from == to || !self.triangulation.try_add_constraint(from, to).is_empty() {
                continue;
            }
            // This also ends any bending back and forth.
            if self.crossings.len() >= MAX_CROSSINGS_PER_POINT * points.len() {
                return None;
            }
            let crossed = self.take_first_crossed(stretch)?;
            let bend = self.bend_between(points, side, stretch, crossed)?;
            for whole in [stretch, crossed] {
                let [start, end] = whole.ends;
                let halves = [[bend, end], [start, bend]];
                stretches.extend(halves.map(|ends| Stretch { ends, ..whole }));
            }
        }
        Some(())
    }

    /// Removes the first constraint that is in the way.
    fn take_first_crossed(&mut self, stretch: Stretch) -> Option<Stretch> {
        let [from, to] = stretch.ends;
        let triangulation = &mut self.triangulation;
        let edge = triangulation
            .get_conflicting_edges_between_vertices(from, to)
            .next()?;
        let ends = edge.vertices().map(|vertex| vertex.fix());
        let edge = edge.fix().as_undirected();
        triangulation.remove_constraint_edge(edge);
        Some(Stretch {
            ends,
            is_new: false,
        })
    }

    /// The point through which two stretches that cross are both led.
    fn bend_between(
        &mut self,
        points: &[DVec2],
        side: [u32; 2],
        stretch: Stretch,
        crossed: Stretch,
    ) -> Option<FixedVertexHandle> {
        let place = |vertex| self.triangulation.vertex(vertex).data().point();
        let point = intersection(stretch.ends.map(place), crossed.ends.map(place));
        let distance = |vertex: &FixedVertexHandle| place(*vertex).distance(point);
        let corners = stretch.ends.into_iter().chain(crossed.ends);
        let nearest = corners.min_by(|one, other| distance(one).total_cmp(&distance(other)))?;

        // It is noted even if it adds no point, since the rings are then no longer as they were given.
        let [start, end] = side.map(|index| points[index as usize]);
        let site = Site::new(point, (points.len() + self.crossings.len()) as u32);
        let share = (point - start).dot(end - start) / start.distance_squared(end);
        let is_at_point = distance(&nearest) <= AT_POINT * start.distance(end);
        self.crossings.push(Crossing { side, share });

        if !stretch.is_new || is_at_point {
            return Some(nearest);
        }
        match self.triangulation.locate_vertex(site.position) {
            Some(known) => Some(known.fix()),
            None => self.triangulation.insert(site).ok(),
        }
    }
}

/// Where two segments that are known to cross do so. Rounding never puts it beyond the first.
fn intersection([from, to]: [DVec2; 2], [start, end]: [DVec2; 2]) -> DVec2 {
    let [before, after] = [from, to].map(|point| (end - start).perp_dot(point - start).abs());
    from.lerp(to, before / (before + after).max(f64::MIN_POSITIVE))
}
