//! Lays ground around a building that has none.
//!
//! It floods in from the edge of the map until it meets walls, floors and doors. So it reaches every
//! entrance, and covers no stairwell.

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    Site,
    entrances::Entrance,
    grid::{DIRECTIONS, Grid},
    spans::Spans,
};
use crate::spatial::{GroundPlan, IfcGround, MissingFloor};

/// What reaches into this range of heights, in metres from the ground, ends it.
const SHORE: std::ops::Range<f32> = -0.01..1.0;

/// The ground runs on under the building by so many columns, to leave no gap at a threshold.
const OVERLAP: usize = 4;

pub(super) fn lay(
    grid: &Grid,
    spans: &Spans,
    site: &Site,
    entrances: &[Entrance],
    missing_floors: Vec<MissingFloor>,
) -> IfcGround {
    let level = choose_level(site, entrances);
    let is_ground = level.map(|level| flood(grid, &shore(grid, spans, site, level)));
    let plan = GroundPlan {
        origin: grid.origin,
        cell_size: grid.cell_size,
        size: grid.size.as_uvec2(),
        is_ground: is_ground.unwrap_or_default(),
        missing_floors,
    };
    IfcGround {
        level,
        plan: Arc::new(plan),
    }
}

/// For each column, whether the ground ends there.
fn shore(grid: &Grid, spans: &Spans, site: &Site, level: f32) -> Vec<bool> {
    let mut is_shore: Vec<bool> = (0..grid.len())
        .map(|column| spans.is_blocked(column, level + SHORE.start..level + SHORE.end))
        .collect();
    for door in site
        .doors
        .iter()
        .filter(|door| (door.on_threshold(0.5, 0.0).y - level).abs() < SHORE.end)
    {
        let steps = (2.0 * door.width() / grid.cell_size) as u32 + 1;
        for step in 0..=steps {
            let point = door.on_threshold(step as f32 / steps as f32, 0.0).xz();
            for (_, column) in
                grid.within(Rect::from_center_size(point, Vec2::splat(grid.cell_size)))
            {
                is_shore[column] = true;
            }
        }
    }
    is_shore
}

/// The lowest level from which all entrances are reached. `None` if the terrain leads to one.
fn choose_level(site: &Site, entrances: &[Entrance]) -> Option<f32> {
    if entrances.is_empty() {
        let level = site.datum.max(site.bounds.min.y).min(site.bounds.max.y);
        return (!site.has_terrain).then_some(level - 0.03);
    }
    let mut feet: Vec<f32> = entrances
        .iter()
        .map(|entrance| entrance.foot)
        .collect::<Option<_>>()?;
    feet.sort_by(f32::total_cmp);
    // Steps that go lower are only buried, while those that end higher cannot be climbed.
    let highest = feet[feet.len() - 1];
    feet.into_iter()
        .find(|foot| highest - foot < 0.7 * site.build.step)
}

fn flood(grid: &Grid, is_shore: &[bool]) -> Vec<bool> {
    let mut is_ground = vec![false; grid.len()];
    let is_on_edge = |place: IVec2| place.min_element() == 0 || place.cmpeq(grid.size - 1).any();
    let mut front: Vec<usize> = (0..grid.len())
        .filter(|column| is_on_edge(grid.place(*column)))
        .collect();
    let mut coast = Vec::new();
    let neighbours = |column: usize| {
        let place = grid.place(column);
        DIRECTIONS
            .into_iter()
            .filter_map(move |direction| grid.column(place + direction))
    };
    while let Some(column) = front.pop() {
        if std::mem::replace(&mut is_ground[column], true) {
            continue;
        }
        if is_shore[column] {
            coast.push(column);
        } else {
            front.extend(neighbours(column).filter(|next| !is_ground[*next]));
        }
    }
    for _ in 1..OVERLAP {
        coast = coast.into_iter().flat_map(neighbours).collect();
        coast.retain(|column| !std::mem::replace(&mut is_ground[*column], true));
    }
    is_ground
}
