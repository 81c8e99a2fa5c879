//! What is solid in each column, as ranges of height.
//!
//! Each triangle is cut into rows and then into columns, so that even the thinnest pane marks every
//! column that it touches. Strips of rows are drawn side by side on the workers.

use std::ops::Range;

use bevy::prelude::*;
use smallvec::SmallVec;

use super::{Build, Obstacle, grid::Grid};
use crate::{slices, spatial::Triangle, walk::walker::LEVEL};

const ROWS_PER_STRIP: usize = 32;

/// Spans that are nearer to each other than this many metres become one.
const GAP: f32 = 0.02;

/// Routes lead over furniture that is lower than this many metres, such as a rug.
const LOWEST_FURNITURE: f32 = 0.1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub bottom: f32,
    pub top: f32,
    /// The height of its highest level face, or negative infinity.
    floor: f32,
    is_stair: bool,
}

impl Span {
    /// Where one stands on it. A riser or a skirting may reach a step higher.
    pub fn floor(&self, build: Build) -> Option<f32> {
        (self.top - self.floor <= build.step).then_some(self.floor)
    }
}

pub(super) struct Spans {
    /// Where the spans of each column begin, and where those of the last end.
    starts: Vec<u32>,
    /// From the lowest up.
    spans: Vec<Span>,
}

/// A triangle whose X and Z are in columns, and whose Y is still in metres.
#[derive(Clone, Copy)]
struct Face {
    corners: Triangle,
    is_floor: bool,
    /// How much higher than it is it counts.
    lift: f32,
}

type Column = SmallVec<[Span; 4]>;

impl Spans {
    pub async fn draw(grid: &Grid, obstacles: &[Obstacle], build: Build) -> Self {
        let rows = grid.size.y as usize;
        let reaches = slices::map(obstacles, 1, |obstacle| rows_of(grid, obstacle)).await;
        let draw_strip = |&first_row: &usize| {
            let rows = first_row..rows.min(first_row + ROWS_PER_STRIP);
            let mut columns = vec![Column::new(); rows.len() * grid.size.x as usize];
            for (obstacle, reach) in obstacles.iter().zip(&reaches) {
                if reach.end >= rows.start as f32 && reach.start <= rows.end as f32 {
                    draw_obstacle(grid, obstacle, build, rows.clone(), &mut columns);
                }
            }
            let counts: Vec<u32> = columns.iter().map(|column| column.len() as u32).collect();
            (counts, columns.into_iter().flatten().collect::<Vec<Span>>())
        };
        let first_rows: Vec<usize> = (0..rows).step_by(ROWS_PER_STRIP).collect();
        let strips = slices::map(&first_rows, 1, draw_strip).await;

        let mut starts = Vec::with_capacity(grid.len() + 1);
        let mut spans = Vec::with_capacity(strips.iter().map(|(_, spans)| spans.len()).sum());
        let mut end = 0;
        starts.push(end);
        for (counts, strip) in strips {
            for count in counts {
                end += count;
                starts.push(end);
            }
            spans.extend(strip);
        }
        Self { starts, spans }
    }

    pub fn of(&self, column: usize) -> &[Span] {
        &self.spans[self.starts[column] as usize..self.starts[column + 1] as usize]
    }

    pub fn is_blocked(&self, column: usize, heights: Range<f32>) -> bool {
        self.of(column)
            .iter()
            .any(|span| span.top > heights.start && span.bottom < heights.end)
    }

    /// Whether a stair has a tread within a range of heights.
    pub fn has_stair(&self, column: usize, heights: Range<f32>) -> bool {
        self.of(column)
            .iter()
            .any(|span| span.is_stair && heights.contains(&span.floor))
    }

    pub fn ceiling_above(&self, column: usize, height: f32) -> f32 {
        let above = self.of(column).iter().find(|span| span.bottom > height);
        above.map_or(f32::INFINITY, |span| span.bottom)
    }

    /// The highest floor within a range of heights.
    pub fn floor_within(&self, column: usize, heights: Range<f32>, build: Build) -> Option<f32> {
        let floors = self
            .of(column)
            .iter()
            .rev()
            .filter_map(|span| span.floor(build));
        floors.into_iter().find(|floor| heights.contains(floor))
    }

    /// How far a level line runs before it meets a span, up to `most`.
    pub fn sight(&self, grid: &Grid, eye: Vec3, direction: Vec2, most: f32) -> f32 {
        // Half a column at a time, so as not to slip through a wall that runs diagonally.
        let stride = grid.cell_size / 2.0;
        let mut distance = 0.0;
        while distance < most {
            let Some(column) = grid.column_at(eye.xz() + direction * distance) else {
                break;
            };
            if self.is_blocked(column, eye.y - GAP..eye.y + GAP) {
                return distance;
            }
            distance += stride;
        }
        most
    }
}

fn rows_of(grid: &Grid, obstacle: &Obstacle) -> Range<f32> {
    let corners = obstacle.placed.mesh.triangles().flatten();
    let rows = corners.map(|corner| {
        grid.to_grid(obstacle.placed.to_world.transform_point3(corner).xz())
            .y
    });
    rows.fold(f32::MAX..f32::MIN, |range, row| {
        range.start.min(row)..range.end.max(row)
    })
}

fn draw_obstacle(
    grid: &Grid,
    obstacle: &Obstacle,
    build: Build,
    rows: Range<usize>,
    columns: &mut [Column],
) {
    let width = grid.size.x as usize;
    for triangle in obstacle.placed.mesh.triangles() {
        let [a, b, c] = triangle.map(|corner| obstacle.placed.to_world.transform_point3(corner));
        let normal = (b - a).cross(c - a);
        let face = Face {
            corners: [a, b, c].map(|corner| grid.to_grid(corner.xz()).extend(corner.y).xzy()),
            is_floor: !obstacle.is_furniture && normal.y.abs() > LEVEL * normal.length(),
            lift: if obstacle.is_furniture {
                build.step - LOWEST_FURNITURE
            } else {
                0.0
            },
        };
        cover(face.corners, rows.clone(), width, |x, row, heights| {
            let span = Span {
                bottom: heights.start,
                top: heights.end + face.lift,
                floor: if face.is_floor {
                    heights.end
                } else {
                    f32::NEG_INFINITY
                },
                is_stair: obstacle.is_stair,
            };
            add_span(&mut columns[(row - rows.start) * width + x], span);
        });
    }
}

fn add_span(column: &mut Column, mut new: Span) {
    let first = column
        .iter()
        .position(|span| span.top + GAP >= new.bottom)
        .unwrap_or(column.len());
    let mut end = first;
    while let Some(span) = column.get(end).filter(|span| span.bottom - GAP <= new.top) {
        new.bottom = new.bottom.min(span.bottom);
        new.top = new.top.max(span.top);
        new.floor = new.floor.max(span.floor);
        new.is_stair |= span.is_stair;
        end += 1;
    }
    if end == first {
        column.insert(first, new);
    } else {
        column[first] = new;
        if end > first + 1 {
            column.drain(first + 1..end);
        }
    }
}

/// A triangle that has been cut by up to four lines.
type Polygon = SmallVec<[Vec3; 8]>;

/// Visits each column that a triangle touches within some rows, with the heights that it has there.
/// Its X and Z are in columns.
pub(super) fn cover(
    corners: Triangle,
    rows: Range<usize>,
    width: usize,
    mut visit: impl FnMut(usize, usize, Range<f32>),
) {
    let (min, max) = bounds(&corners);
    let rows = cells_between(min.z, max.z, rows);
    let columns = cells_between(min.x, max.x, 0..width);
    if rows.is_empty() || columns.is_empty() || !(min.is_finite() && max.is_finite()) {
        return;
    }
    // Most triangles of a detailed model are smaller than a column.
    if min.xz().floor() == max.xz().floor() {
        visit(columns.start, rows.start, min.y..max.y);
        return;
    }
    for row in rows {
        let in_row = slice(&corners, 2, row as f32);
        let (min, max) = bounds(&in_row);
        let is_level = max.y - min.y < GAP / 2.0;
        for x in cells_between(min.x, max.x, 0..width) {
            if is_level {
                visit(x, row, min.y..max.y);
                continue;
            }
            let (min, max) = bounds(&slice(&in_row, 0, x as f32));
            if min.y <= max.y {
                visit(x, row, min.y..max.y);
            }
        }
    }
}

fn cells_between(min: f32, max: f32, limits: Range<usize>) -> Range<usize> {
    // Casting takes a negative number to zero.
    (min as usize).max(limits.start)..((max.floor() + 1.0) as usize).min(limits.end)
}

fn bounds(points: &[Vec3]) -> (Vec3, Vec3) {
    points
        .iter()
        .fold((Vec3::MAX, Vec3::MIN), |(min, max), point| {
            (min.min(*point), max.max(*point))
        })
}

/// The corners of the part of a polygon that lies between `start` and `start + 1` along an axis.
fn slice(polygon: &[Vec3], axis: usize, start: f32) -> Polygon {
    let mut kept = Polygon::new();
    let Some(mut from) = polygon.last().copied() else {
        return kept;
    };
    for &to in polygon {
        let borders = if from[axis] < to[axis] {
            [start, start + 1.0]
        } else {
            [start + 1.0, start]
        };
        for border in borders {
            if (from[axis] < border) != (to[axis] < border) {
                kept.push(from.lerp(to, (border - from[axis]) / (to[axis] - from[axis])));
            }
        }
        if (start..start + 1.0).contains(&to[axis]) {
            kept.push(to);
        }
        from = to;
    }
    kept
}
