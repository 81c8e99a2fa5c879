//! A way along the floor.

use bevy::prelude::*;

use crate::walk::map::Way;

/// Straight stretches from one point of a floor to the next, in the world.
#[derive(Clone, Debug, PartialEq)]
pub struct IfcRoute {
    points: Vec<Vec3>,
    /// How far along the route each point is.
    distances: Vec<f32>,
    /// Whether it has to brush a door or duck somewhere.
    grazes: bool,
}

impl IfcRoute {
    /// There must be at least one point.
    pub(crate) fn of(points: Vec<Vec3>, grazes: bool) -> Self {
        let mut distances = vec![0.0];
        for (index, pair) in points.windows(2).enumerate() {
            distances.push(distances[index] + pair[0].distance(pair[1]));
        }
        Self {
            points,
            distances,
            grazes,
        }
    }

    pub(super) fn reversed(mut self) -> Self {
        self.points.reverse();
        Self::of(self.points, self.grazes)
    }

    pub(crate) fn grazes(&self) -> bool {
        self.grazes
    }

    /// Its corners, from the start to the end. There is at least one.
    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// Its length in metres.
    pub fn length(&self) -> f32 {
        self.distances[self.distances.len() - 1]
    }

    /// The point that is so many metres along it, or else its nearer end.
    pub fn point_at(&self, distance: f32) -> Vec3 {
        let next = self.distances.partition_point(|known| *known <= distance);
        if next == 0 || next == self.points.len() {
            return self.points[next.saturating_sub(1)];
        }
        let share = f32::inverse_lerp(self.distances[next - 1], self.distances[next], distance);
        self.points[next - 1].lerp(self.points[next], share)
    }

    /// How far along it each corner is.
    pub(crate) fn distances(&self) -> &[f32] {
        &self.distances
    }

    /// How far along it the next corner is, or else its end.
    pub(crate) fn corner_after(&self, distance: f32) -> f32 {
        let next = self.distances.partition_point(|known| *known <= distance);
        self.distances.get(next).copied().unwrap_or(self.length())
    }

    /// How far along it the point between two distances is that is nearest to another in plan.
    pub(crate) fn nearest(&self, point: Vec3, from: f32, to: f32) -> f32 {
        let to = to.min(self.length());
        let mut best = (f32::MAX, from);
        let mut start = from;
        while start < to {
            let end = self.corner_after(start).min(to);
            let [first, last] = [start, end].map(|distance| (self.point_at(distance) - point).xz());
            let along = last - first;
            let share = (-first.dot(along) / along.length_squared().max(1e-9)).clamp(0.0, 1.0);
            let gap = (first + along * share).length_squared();
            if gap <= best.0 {
                best = (gap, start.lerp(end, share));
            }
            start = end;
        }
        best.1
    }

    /// The corners between two distances, and the point at the second.
    pub(crate) fn stretch(&self, from: f32, to: f32) -> impl Iterator<Item = Vec3> {
        let corners = self.points.iter().zip(&self.distances);
        let between = corners.filter(move |(_, distance)| from < **distance && **distance < to);
        between.map(|(point, _)| *point).chain([self.point_at(to)])
    }
}

impl From<Way> for IfcRoute {
    fn from(way: Way) -> Self {
        Self::of(way.points, way.grazes)
    }
}
