//! The columns that a space reaches into.

use bevy::prelude::*;

use super::{Space, grid::Grid, spans::cover};

/// The lowest and the highest point of a space in each column of a rectangle.
#[derive(Clone, Default)]
pub(super) struct Footprint {
    pub min: IVec2,
    pub size: IVec2,
    heights: Vec<Option<(f32, f32)>>,
}

impl Footprint {
    pub fn of(grid: &Grid, space: &Space) -> Self {
        let triangles = || {
            space.meshes.iter().flat_map(|placed| {
                placed
                    .mesh
                    .triangles()
                    .map(|triangle| triangle.map(|corner| placed.to_world.transform_point3(corner)))
            })
        };
        let places = || {
            triangles()
                .flatten()
                .map(|corner| grid.place_at(corner.xz()))
        };
        let min = places().fold(IVec2::MAX, IVec2::min).max(IVec2::ZERO);
        let max = places().fold(IVec2::MIN, IVec2::max).min(grid.size - 1);
        if min.cmpgt(max).any() {
            return default();
        }
        let size = max - min + 1;
        let mut heights = vec![None; size.element_product() as usize];
        for triangle in triangles() {
            let corners = triangle.map(|corner| {
                (grid.to_grid(corner.xz()) - min.as_vec2())
                    .extend(corner.y)
                    .xzy()
            });
            cover(
                corners,
                0..size.y as usize,
                size.x as usize,
                |x, row, range| {
                    let known: &mut Option<(f32, f32)> = &mut heights[row * size.x as usize + x];
                    let (low, high) = known.unwrap_or((range.start, range.end));
                    *known = Some((low.min(range.start), high.max(range.end)));
                },
            );
        }
        Self { min, size, heights }
    }

    pub fn heights_at(&self, place: IVec2) -> Option<(f32, f32)> {
        let local = place - self.min;
        if local.cmplt(IVec2::ZERO).any() || local.cmpge(self.size).any() {
            return None;
        }
        self.heights[(local.y * self.size.x + local.x) as usize]
    }

    pub fn places(&self) -> impl Iterator<Item = (IVec2, (f32, f32))> {
        let places = (0..self.size.y).flat_map(|y| (0..self.size.x).map(move |x| IVec2::new(x, y)));
        places
            .zip(&self.heights)
            .filter_map(|(place, heights)| Some((self.min + place, (*heights)?)))
    }
}
