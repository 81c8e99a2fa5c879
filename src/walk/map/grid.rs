//! Divides the plan into cells and tiles, and draws triangles into the mask of a tile.

use std::ops::Range;

use bevy::prelude::*;

use super::mask::{HALO, Mask, SIDE, TILE, run};
use crate::spatial::Triangle;

/// The corner of the first cell, on both axes. It keeps walls at round coordinates off the borders between cells.
pub(super) const ORIGIN: f32 = -0.0185;

/// The four ways to a neighbour, each a quarter turn from the last.
pub(super) const DIRECTIONS: [IVec2; 4] = [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y];

/// An endless grid over the world's X and Z. A cell's coordinates are its place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub cell_size: f32,
}

impl Grid {
    pub fn tile_size(self) -> f32 {
        self.cell_size * TILE as f32
    }

    pub fn place_at(self, point: Vec2) -> IVec2 {
        // The limit leaves room to add to the place of a point that is far away.
        let limit = Vec2::splat(1e8);
        let place = ((point - ORIGIN) / self.cell_size).floor();
        place.clamp(-limit, limit).as_ivec2()
    }

    pub fn centre(self, place: IVec2) -> Vec2 {
        ORIGIN + (place.as_vec2() + 0.5) * self.cell_size
    }

    pub fn tile_at(self, point: Vec2) -> IVec2 {
        self.place_at(point).div_euclid(IVec2::splat(TILE))
    }

    /// The tiles that an area reaches into, row by row.
    pub fn tiles_within(self, area: Rect) -> impl Iterator<Item = IVec2> {
        let [min, max] = [area.min, area.max].map(|corner| self.tile_at(corner));
        (min.y..=max.y).flat_map(move |y| (min.x..=max.x).map(move |x| IVec2::new(x, y)))
    }

    pub fn area_of(self, tile: IVec2) -> Rect {
        let corner = |tile: IVec2| ORIGIN + tile.as_vec2() * self.tile_size();
        Rect::from_corners(corner(tile), corner(tile + 1))
    }

    pub fn window(self, tile: IVec2) -> Window {
        Window {
            area: self.area_of(tile).inflate(HALO as f32 * self.cell_size),
            cell_size: self.cell_size,
        }
    }
}

/// The part of the plan that the mask of a tile shows.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub area: Rect,
    cell_size: f32,
}

impl Window {
    pub fn to_cells(self, point: Vec2) -> Vec2 {
        (point - self.area.min) / self.cell_size
    }

    pub fn to_world(self, cells: URect) -> Rect {
        let corner = |cell: UVec2| self.area.min + cell.as_vec2() * self.cell_size;
        Rect::from_corners(corner(cells.min), corner(cells.max))
    }

    /// `None` for a triangle of the world that is not in the window.
    pub fn face(self, triangle: Triangle) -> Option<Face> {
        let corners @ [a, b, c] = triangle.map(|at| self.to_cells(at.xz()).extend(at.y).xzy());
        let (min, max) = (a.min(b).min(c), a.max(b).max(c));
        let is_within = max.xz().min_element() >= 0.0 && min.xz().max_element() < SIDE as f32;
        (is_within && min.is_finite() && max.is_finite()).then_some(Face {
            corners,
            heights: min.y..max.y,
        })
    }

    pub fn draw_rect(self, mask: &mut Mask, area: Rect) {
        draw_box(mask, self.to_cells(area.min), self.to_cells(area.max));
    }

    pub fn draw_line(self, mask: &mut Mask, ends: [Vec2; 2]) {
        draw(mask, &ends.map(|end| self.to_cells(end)));
    }
}

/// A triangle whose X and Z are in the cells of a window, and whose Y is still in metres.
pub(super) struct Face {
    corners: Triangle,
    pub heights: Range<f32>,
}

impl Face {
    pub fn reaches(&self, heights: &Range<f32>) -> bool {
        self.heights.end > heights.start && self.heights.start < heights.end
    }

    /// Whether it looks downwards, if only a little.
    pub fn is_underside(&self) -> bool {
        let [a, b, c] = self.corners;
        (b - a).xz().perp_dot((c - a).xz()) > 0.01
    }

    /// Adds each cell that it touches between two heights, so that even the thinnest pane leaves no gap.
    pub fn draw(&self, mask: &mut Mask, heights: &Range<f32>) {
        if !self.reaches(heights) {
            return;
        }
        if heights.start <= self.heights.start && self.heights.end <= heights.end {
            return draw(mask, &self.corners.map(|corner| corner.xz()));
        }
        // Each side adds its end, or up to two points at which it is cut.
        let (mut clipped, mut count) = ([Vec2::ZERO; 9], 0);
        let mut add = |point: Vec3| {
            clipped[count] = point.xz();
            count += 1;
        };
        let mut from = self.corners[2];
        for to in self.corners {
            let (first, second) = (heights.start, heights.end);
            for height in if from.y < to.y {
                [first, second]
            } else {
                [second, first]
            } {
                if (from.y < height) != (to.y < height) {
                    add(from.lerp(to, (height - from.y) / (to.y - from.y)));
                }
            }
            if heights.contains(&to.y) {
                add(to);
            }
            from = to;
        }
        draw(mask, &clipped[..count]);
    }

    /// The heights that a face which is not upright has within its window. One of a hillside goes on far beyond.
    pub fn heights_in_window(&self) -> Range<f32> {
        let [a, b, c] = self.corners;
        let normal = (b - a).cross(c - a);
        let slope = -normal.xz() / normal.y;
        let half = SIDE as f32 / 2.0;
        let middle = a.y + slope.dot(half - a.xz());
        let spread = half * slope.abs().element_sum();
        self.heights.start.max(middle - spread)..self.heights.end.min(middle + spread)
    }
}

/// The cells of a mask's row or column that lie between two coordinates.
fn cells_between(min: f32, max: f32) -> Range<usize> {
    // Casting takes a negative number to zero, and a large one to 255.
    SIDE.min((min as u8).into())..SIDE.min(((max + 1.0) as u8).into())
}

fn draw_box(mask: &mut Mask, min: Vec2, max: Vec2) {
    let columns = run(cells_between(min.x, max.x));
    if columns != 0 {
        mask.add_rows(cells_between(min.y, max.y), |_| columns);
    }
}

/// Adds the cells that a convex polygon touches.
fn draw(mask: &mut Mask, polygon: &[Vec2]) {
    let min = polygon.iter().copied().fold(Vec2::MAX, Vec2::min);
    let max = polygon.iter().copied().fold(Vec2::MIN, Vec2::max);
    let rows = cells_between(min.y, max.y);
    // Most triangles of a detailed model are this small, and most walls run along an axis.
    if rows.len() <= 1 && min.y >= 0.0 && max.y < SIDE as f32 || max.x - min.x < 0.25 {
        return draw_box(mask, min, max);
    }
    if rows.is_empty() {
        return;
    }
    let extents = &mut [NO_EXTENT; SIDE][..rows.len()];
    scan(polygon, rows.start as i32, extents);
    mask.add_rows(rows.clone(), |row| {
        let extent = extents[row - rows.start];
        run(cells_between(extent.x, -extent.y))
    });
}

/// The least X of a row, and the negative of its greatest, before anything is in it.
pub(super) const NO_EXTENT: Vec2 = Vec2::MAX;

/// Widens the extent of each row, from `first_row` on, to take in a convex polygon.
pub(super) fn scan(polygon: &[Vec2], first_row: i32, extents: &mut [Vec2]) {
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (top, bottom) = if from.y < to.y {
            (from, to)
        } else {
            (to, from)
        };
        let [start, end] = [top.y, bottom.y].map(|y| y - first_row as f32);
        let slope = (bottom.x - top.x) / (end - start).max(1e-9);
        let rows = start as usize..extents.len().min((end + 1.0) as usize);
        let mut x = top.x + slope * (rows.start as f32 - start).max(0.0);
        let mut border = rows.start as f32;
        for row in rows {
            border += 1.0;
            let next = if border < end {
                top.x + slope * (border - start)
            } else {
                bottom.x
            };
            let extent = &mut extents[row];
            // Unlike those of `f32`, these spend no time on NaN.
            let [here, there] = [x, next].map(|x| vec2(x, -x));
            *extent = extent.min(here).min(there);
            x = next;
        }
    }
}
