//! The outline of a mesh that runs straight along a direction, for the cuts that are made in 2D.

use foldhash::HashMap;
use glam::{DVec2, DVec3};

use crate::geometry::{
    TriMesh,
    mesh::{Vertex, point_key},
};

/// How far from straight a prism may be.
pub(super) const STRAIGHT: f64 = 2e-6;

/// What is thinner than this along a direction is level.
const THINNEST: f64 = 10.0 * STRAIGHT;

/// Looks along a direction, at what lies between two heights.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub axes: [DVec3; 3],
    pub heights: [f64; 2],
}

/// A side of a prism's outline, and the triangle that it comes from.
pub(super) struct Side<'a> {
    pub ends: [DVec2; 2],
    mesh: &'a TriMesh,
    triangle: usize,
}

/// Closed contours in the plane of a view, with the solid on their left, and all their sides.
#[derive(Default)]
pub(super) struct Section<'a> {
    pub contours: Vec<Vec<[f64; 2]>>,
    pub sides: Vec<Side<'a>>,
}

pub(super) fn normal(mesh: &TriMesh, triangle: [u32; 3]) -> DVec3 {
    let [a, b, c] = mesh.corners(triangle);
    (b - a).cross(c - a).normalize_or_zero()
}

impl View {
    /// From the lowest of the points to the highest. `None` if they are level.
    pub fn along(direction: DVec3, points: impl Iterator<Item = DVec3>) -> Option<Self> {
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for height in points.map(|point| point.dot(direction)) {
            low = low.min(height);
            high = high.max(height);
        }
        let (x, y) = direction.any_orthonormal_pair();
        (high - low > THINNEST).then_some(Self {
            axes: [x, y, direction],
            heights: [low, high],
        })
    }

    pub fn flatten(&self, point: DVec3) -> DVec2 {
        DVec2::new(point.dot(self.axes[0]), point.dot(self.axes[1]))
    }

    /// The point on the low plane for a `level` of 0, and on the high one for 1.
    pub fn lift(&self, point: DVec2, level: usize) -> DVec3 {
        self.axes[0] * point.x + self.axes[1] * point.y + self.axes[2] * self.heights[level]
    }

    pub fn is_high(&self, point: DVec3) -> bool {
        point.dot(self.axes[2]) > self.heights[0].midpoint(self.heights[1])
    }

    /// Whether, between the heights, the mesh is only walls that run straight along the view.
    pub fn is_spanned_by(&self, mesh: &TriMesh, slack: f64) -> bool {
        let between = self.heights[0] + slack..self.heights[1] - slack;
        let is_between = |vertex: &Vertex| between.contains(&vertex.position.dot(self.axes[2]));
        let is_level_or_straight = |triangle: &[u32; 3]| {
            let [a, b, c] = mesh.corners(*triangle).map(|corner| self.is_high(corner));
            let lean = || normal(mesh, *triangle).dot(self.axes[2]) * (between.end - between.start);
            (a == b && a == c) || lean().abs() < STRAIGHT
        };
        !mesh.vertices.iter().any(is_between) && mesh.triangles.iter().all(is_level_or_straight)
    }

    /// Adds a wall between the heights, which looks like `side` and has the solid on its left.
    pub fn add_wall(&self, side: &Side, [from, to]: [DVec2; 2], mesh: &mut TriMesh) {
        let base = mesh.vertices.len() as u32;
        let facing = side.direction().dot(to - from).signum() as f32;
        for (point, level) in [(from, 0), (to, 0), (to, 1), (from, 1)] {
            let mut vertex = side.mesh.vertex_at(side.triangle, self.lift(point, level));
            vertex.normal *= facing;
            mesh.vertices.push(vertex);
        }
        let tag = side.mesh.tags[side.triangle];
        mesh.push([base, base + 1, base + 2], tag);
        mesh.push([base, base + 2, base + 3], tag);
    }

    /// The upper side of a triangle that has two high corners, running as the outline does.
    fn upper_side(&self, corners: [DVec3; 3]) -> Option<[DVec3; 2]> {
        let [a, b, c] = corners;
        match corners.map(|corner| self.is_high(corner)) {
            [false, true, true] => Some([c, b]),
            [true, false, true] => Some([a, c]),
            [true, true, false] => Some([b, a]),
            _ => None,
        }
    }
}

impl Side<'_> {
    fn direction(&self) -> DVec2 {
        self.ends[1] - self.ends[0]
    }

    /// Whether a stretch through `point` that runs in `direction` is a part of this side.
    pub fn holds(&self, point: DVec2, direction: DVec2) -> bool {
        const ON_SIDE_SQUARED: f64 = 1e-14;

        let side = self.direction();
        let offset = point - self.ends[0];
        let share = (offset.dot(side) / side.length_squared()).clamp(0.0, 1.0);
        let runs_along = side.perp_dot(direction).abs() <= side.dot(direction).abs();
        offset.distance_squared(side * share) < ON_SIDE_SQUARED && runs_along
    }
}

impl<'a> Section<'a> {
    /// Adds the outline of a mesh that spans the view. `None` if it does not close.
    pub fn add(&mut self, mesh: &'a TriMesh, view: &View) -> Option<()> {
        let first = self.sides.len();
        // The keys of the ends of each new side, and which of them starts at each key.
        let mut keys = Vec::new();
        let mut side_from = HashMap::default();
        for (triangle, corners) in mesh.triangles.iter().enumerate() {
            let Some(ends) = view.upper_side(mesh.corners(*corners)) else {
                continue;
            };
            let [from, to] = ends.map(point_key);
            let forks = side_from.insert(from, keys.len()).is_some();
            if forks {
                return None;
            }
            keys.push([from, to]);
            self.sides.push(Side {
                ends: ends.map(|end| view.flatten(end)),
                mesh,
                triangle,
            });
        }
        for &[start, _] in &keys {
            let mut contour = Vec::new();
            let mut here = start;
            while let Some(side) = side_from.remove(&here) {
                contour.push(self.sides[first + side].ends[0].into());
                here = keys[side][1];
            }
            if here != start {
                return None;
            }
            if !contour.is_empty() {
                self.contours.push(contour);
            }
        }
        Some(())
    }

    pub fn append(&mut self, mut other: Self) {
        self.contours.append(&mut other.contours);
        self.sides.append(&mut other.sides);
    }
}

/// Removes the cutters that have been dealt with. `is_done` has a flag for each.
pub(super) fn remove_done(cutters: &mut Vec<TriMesh>, is_done: Vec<bool>) {
    let mut is_done = is_done.into_iter();
    cutters.retain(|_| is_done.next() == Some(false));
}
