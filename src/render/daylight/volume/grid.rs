//! A grid of cells over the building, and which of them its walls and windows pass through.

use bevy::{math::Affine3A, prelude::*};

use crate::slices::yield_every_1024;

/// In metres: the air around the building, and the least and the greatest size of a cell.
const MARGIN: f32 = 3.0;
const FINEST: f32 = 0.2;
const COARSEST: f32 = 1.6;
const MOST_CELLS: f32 = 400_000.0;
/// WebGL2 promises textures of 256 cells a side.
const MOST_CELLS_A_SIDE: f32 = 254.0;

/// A later one outranks an earlier, so that a window is not closed by its reveals.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Matter {
    Air,
    Solid,
    Glass,
}

pub(super) type Triangle = ([Vec3; 3], Matter);

#[derive(Clone, Copy)]
pub(super) struct Grid {
    corner: Vec3,
    /// The size of a cell.
    pub cell: f32,
    pub size: UVec3,
}

impl Grid {
    /// `None` if there is nothing, or so much that a room would be smaller than a few cells.
    pub fn around(triangles: &[Triangle]) -> Option<Self> {
        let corners = || triangles.iter().flat_map(|(corners, _)| *corners);
        let corner = corners().reduce(Vec3::min)? - vec3(MARGIN, FINEST, MARGIN);
        let extent = corners().reduce(Vec3::max)? + MARGIN - corner;
        let by_volume = (extent.element_product() / MOST_CELLS).cbrt();
        let by_side = extent.max_element() / MOST_CELLS_A_SIDE;
        let cell = by_volume.max(by_side).max(FINEST);
        let size = (extent / cell).ceil().as_uvec3();
        (extent.is_finite() && cell <= COARSEST).then_some(Self { corner, cell, size })
    }

    pub fn len(&self) -> usize {
        self.size.element_product() as usize
    }

    /// How far the index of a cell is from that of the next along each axis.
    pub fn strides(&self) -> [usize; 3] {
        [1, self.size.x, self.size.x * self.size.y].map(|stride| stride as usize)
    }

    pub fn index(&self, point: Vec3) -> Option<usize> {
        let at = (point - self.corner) / self.cell;
        let is_within = at.cmpge(Vec3::ZERO).all() && at.cmplt(self.size.as_vec3()).all();
        let UVec3 { x, y, z } = at.as_uvec3();
        is_within.then(|| (x + self.size.x * (y + self.size.y * z)) as usize)
    }

    /// From a point to texture coordinates.
    pub fn to_texture(self) -> Affine3A {
        let scale = (self.size.as_vec3() * self.cell).recip();
        Affine3A::from_scale(scale) * Affine3A::from_translation(-self.corner)
    }

    /// Strews each triangle with points less than half a cell apart, and marks the cells that they fall in.
    pub async fn fill(&self, triangles: &[Triangle]) -> Vec<Matter> {
        let mut cells = vec![Matter::Air; self.len()];
        let steps = |length: f32| (length / (0.45 * self.cell)) as u32 + 1;
        for (number, &([a, b, c], matter)) in triangles.iter().enumerate() {
            yield_every_1024(number).await;
            let rows = steps(a.distance(b).max(a.distance(c)));
            for row in 0..=rows {
                let share = row as f32 / rows as f32;
                let start = a.lerp(b, share);
                let end = a.lerp(c, share);
                let points = steps(start.distance(end));
                let points = (0..=points).map(|step| start.lerp(end, step as f32 / points as f32));
                for index in points.filter_map(|point| self.index(point)) {
                    cells[index] = cells[index].max(matter);
                }
            }
        }
        cells
    }
}
