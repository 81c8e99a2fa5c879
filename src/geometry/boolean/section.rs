//! The outline of a mesh that runs straight along a direction, for the cuts that are made in 2D.

use foldhash::HashMap;
use glam::{DVec2, DVec3};

use crate::geometry::{TriMesh, mesh::point_key};

/// How far from straight a prism may be.
pub(super) const STRAIGHT: f64 = 2e-6;

/// Looks along a direction, at what lies between two heights.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub axes: [DVec3; 3],
    pub heights: [f64; 2],
}

/// A side of a prism's outline, and the triangle that it comes from.
pub(super) struct Side<'a> {
    pub ends: [DVec2; 2],
    source: (&'a TriMesh, usize),
}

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
        let heights = points.map(|point| point.dot(direction));
        let heights = heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], it| {
            [low.min(it), high.max(it)]
        });
        let (x, y) = direction.any_orthonormal_pair();
        (heights[1] - heights[0] > 10.0 * STRAIGHT).then_some(Self {
            axes: [x, y, direction],
            heights,
        })
    }

    pub fn flatten(&self, point: DVec3) -> DVec2 {
        DVec2::new(point.dot(self.axes[0]), point.dot(self.axes[1]))
    }

    pub fn lift(&self, point: DVec2, level: usize) -> DVec3 {
        self.axes[0] * point.x + self.axes[1] * point.y + self.axes[2] * self.heights[level]
    }

    pub fn is_high(&self, point: DVec3) -> bool {
        point.dot(self.axes[2]) > self.heights[0].midpoint(self.heights[1])
    }

    /// Whether, between the heights, the mesh is only walls that run straight along the view.
    pub fn is_spanned_by(&self, mesh: &TriMesh, slack: f64) -> bool {
        let between = self.heights[0] + slack..self.heights[1] - slack;
        let is_straight = |triangle: &[u32; 3]| {
            let corners = mesh.corners(*triangle);
            let level = corners
                .iter()
                .all(|corner| self.is_high(*corner) == self.is_high(corners[0]));
            level
                || (normal(mesh, *triangle).dot(self.axes[2]) * (between.end - between.start)).abs()
                    < STRAIGHT
        };
        !mesh
            .vertices
            .iter()
            .any(|vertex| between.contains(&vertex.position.dot(self.axes[2])))
            && mesh.triangles.iter().all(is_straight)
    }

    /// Adds a wall between the heights, which looks like `side` and has the solid on its left.
    pub fn add_wall(&self, side: &Side, [from, to]: [DVec2; 2], mesh: &mut TriMesh) {
        let (
            Side {
                ends,
                source: (source, triangle),
            },
            base,
        ) = (side, mesh.vertices.len() as u32);
        let sign = (ends[1] - ends[0]).dot(to - from).signum() as f32;
        for (point, level) in [(from, 0), (to, 0), (to, 1), (from, 1)] {
            let mut vertex = source.vertex_at(*triangle, self.lift(point, level));
            vertex.normal *= sign;
            mesh.vertices.push(vertex);
        }
        mesh.push([base, base + 1, base + 2], source.tags[*triangle]);
        mesh.push([base, base + 2, base + 3], source.tags[*triangle]);
    }
}

impl<'a> Section<'a> {
    /// Adds the outline of a mesh that spans the view. `None` if it does not close.
    pub fn add(&mut self, mesh: &'a TriMesh, view: &View) -> Option<()> {
        let (first, mut starts, mut keys) = (self.sides.len(), HashMap::default(), Vec::new());
        for (index, triangle) in mesh.triangles.iter().enumerate() {
            let corners = mesh.corners(*triangle);
            let high = corners.map(|corner| view.is_high(corner));
            if let Some(low) =
                (0..3).find(|at| !high[*at] && high[(at + 1) % 3] && high[(at + 2) % 3])
            {
                let ends = [corners[(low + 2) % 3], corners[(low + 1) % 3]];
                starts
                    .insert(point_key(ends[0]), keys.len())
                    .is_none()
                    .then_some(())?;
                keys.push(ends.map(point_key));
                self.sides.push(Side {
                    ends: ends.map(|end| view.flatten(end)),
                    source: (mesh, index),
                });
            }
        }
        for [start, _] in &keys {
            let (mut contour, mut at) = (Vec::new(), *start);
            while let Some(side) = starts.remove(&at) {
                contour.push(self.sides[first + side].ends[0].into());
                at = keys[side][1];
            }
            (at == *start).then_some(())?;
            self.contours
                .extend((!contour.is_empty()).then_some(contour));
        }
        Some(())
    }
}
