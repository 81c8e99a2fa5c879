//! How the sky's light spreads through the grid.
//!
//! Light comes in from above and from the four sides. It moves a layer of cells at a time and fans out as it goes.
//! Solids stop it. A second amount goes with it that glass stops too: where none of that arrives and something is
//! overhead, it is indoors. Last, a blur that does not cross walls stands for the light that they throw back.

use bevy::prelude::*;

use super::grid::{Grid, Matter};
use crate::{render::daylight::sun::ease, slices::yield_if_over_budget};

/// The share of the sky's light that comes from above. The sides share the rest.
const FROM_ABOVE: f32 = 0.4;
/// The share of the light that fans out against a wall and goes on.
const GLANCING: f32 = 0.8;
/// In metres: how far the blur reaches for daylight, and for being indoors.
const BLUR: Vec2 = vec2(0.9, 0.15);

/// For each cell, the share of the open sky's light that gets there, and how far it is indoors.
pub(super) async fn spread(grid: &Grid, matter: &[Matter]) -> Vec<Vec2> {
    let mut from_sides = vec![Vec2::ZERO; grid.len()];
    for (axis, is_rising) in [(0, true), (0, false), (2, true), (2, false)] {
        sweep(grid, matter, axis, is_rising, &mut from_sides);
        yield_if_over_budget().await;
    }
    let mut cells = vec![Vec2::ZERO; grid.len()];
    sweep(grid, matter, 1, false, &mut cells);

    for column in lines(grid, 1) {
        let mut is_covered = false;
        for index in column.rev() {
            is_covered |= matter[index] != Matter::Air;
            let daylight = (from_sides[index].x / 4.0).lerp(cells[index].x, FROM_ABOVE);
            let shut_in = ease(0.3, 0.08, from_sides[index].y);
            cells[index] = vec2(daylight, if is_covered { shut_in } else { 0.0 });
        }
    }
    for axis in [0, 2, 1, 0, 2] {
        blur(grid, matter, axis, &mut cells);
        yield_if_over_budget().await;
    }
    cells
}

/// The indices of each line of cells along an axis.
fn lines(
    grid: &Grid,
    axis: usize,
) -> impl Iterator<Item = impl DoubleEndedIterator<Item = usize> + Clone> {
    let strides = grid.strides();
    let size = grid.size.as_usizevec3();
    let across = (axis + 1) % 3;
    let up = (axis + 2) % 3;
    (0..size[across] * size[up]).map(move |line| {
        let start = line % size[across] * strides[across] + line / size[across] * strides[up];
        (0..size[axis]).map(move |step| start + step * strides[axis])
    })
}

/// Adds the light from one side to `sums`: what glass lets through, and what it does not.
fn sweep(grid: &Grid, matter: &[Matter], axis: usize, is_rising: bool, sums: &mut [Vec2]) {
    let starts: Vec<usize> = lines(grid, axis)
        .filter_map(|mut line| line.next())
        .collect();
    let width = grid.size[(axis + 1) % 3] as usize;
    let layers = grid.size[axis] as usize;
    let mut front = vec![Vec2::ONE; starts.len()];
    let mut arrived = front.clone();
    for step in 0..layers {
        let layer = if is_rising { step } else { layers - 1 - step };
        let offset = layer * grid.strides()[axis];
        let matter_at = |at: usize| matter[starts[at] + offset];
        for at in 0..starts.len() {
            arrived[at] = match matter_at(at) {
                Matter::Air => front[at],
                Matter::Glass => front[at].with_y(0.0),
                Matter::Solid => Vec2::ZERO,
            };
        }
        for at in 0..starts.len() {
            let own = arrived[at];
            front[at] = own;
            if matter_at(at) == Matter::Air {
                // Past the end of a row lies the start of the next, which is open air too.
                let beside = [
                    at.wrapping_sub(1),
                    at + 1,
                    at.wrapping_sub(width),
                    at + width,
                ];
                let beside = beside.map(|other| match arrived.get(other) {
                    Some(_) if matter_at(other) == Matter::Solid => GLANCING * own,
                    Some(light) => *light,
                    None => own,
                });
                front[at] = (own + beside.into_iter().sum::<Vec2>()) / 5.0;
            }
            sums[starts[at] + offset] += front[at];
        }
    }
}

/// A running mean along each stretch of air, there and back.
fn blur(grid: &Grid, matter: &[Matter], axis: usize, cells: &mut [Vec2]) {
    let kept = BLUR / (BLUR + grid.cell);
    for line in lines(grid, axis) {
        let mut mean: Option<Vec2> = None;
        for index in line.clone().chain(line.rev()) {
            let own = cells[index];
            mean = (matter[index] == Matter::Air).then(|| own + kept * (mean.unwrap_or(own) - own));
            cells[index] = mean.unwrap_or(own);
        }
    }
}
