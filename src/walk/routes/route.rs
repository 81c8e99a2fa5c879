//! A way along the floor.

use bevy::prelude::*;

/// Straight stretches from one point of a floor to the next, in the world.
#[derive(Clone, Debug, PartialEq)]
pub struct IfcRoute {
    points: Vec<Vec3>,
    /// How far along the route each point is.
    distances: Vec<f32>,
}

impl IfcRoute {
    /// There must be at least one point.
    pub(crate) fn new(points: Vec<Vec3>) -> Self {
        let mut distances = vec![0.0];
        for (index, pair) in points.windows(2).enumerate() {
            distances.push(distances[index] + pair[0].distance(pair[1]));
        }
        Self { points, distances }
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

    /// The corners between two distances, and the point at the second.
    pub(crate) fn stretch(&self, from: f32, to: f32) -> impl Iterator<Item = Vec3> {
        let corners = self.points.iter().zip(&self.distances);
        let between = corners.filter(move |(_, distance)| from < **distance && **distance < to);
        between.map(|(point, _)| *point).chain([self.point_at(to)])
    }
}
