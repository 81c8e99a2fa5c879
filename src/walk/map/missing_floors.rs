//! Floors for storeys that have none.
//!
//! An architect's model often leaves the slabs to the engineer's. Where the spaces of a storey mostly lack a floor,
//! their undersides stand in for it, apart from where a stair comes up.

use std::collections::BTreeMap;

use bevy::prelude::*;

use super::{
    Build,
    footprint::Footprint,
    grid::{DIRECTIONS, Grid},
    rooms::DEEPEST_FLOOR,
    spans::Spans,
};
use crate::spatial::MissingFloor;

/// Spaces whose undersides round to the same multiple of this are on one storey, in metres.
const LEVEL_STEP: f32 = 0.25;

/// A storey has at least one part in so many of the area of the largest. Less is a void or a shaft.
const LEAST_SHARE: usize = 4;

/// A floor runs on beyond its space by so many columns, to meet the next one in a doorway.
const OVERLAP: i32 = 4;

/// A stair that ends less than this many metres below a floor needs a hole in it.
const STAIRWELL: f32 = 4.0;

/// A space, and how many of its columns have a floor.
struct Survey<'a> {
    footprint: &'a Footprint,
    level: f32,
    columns: usize,
    floored: usize,
}

pub(super) fn find(
    grid: &Grid,
    spans: &Spans,
    footprints: &[Footprint],
    build: Build,
) -> Vec<MissingFloor> {
    let has_floor = |column: usize, level: f32| {
        let heights = level - DEEPEST_FLOOR..level + DEEPEST_FLOOR;
        spans.floor_within(column, heights, build).is_some()
    };
    let mut storeys = BTreeMap::<i32, Vec<Survey>>::new();
    for footprint in footprints {
        let Some(level) = footprint.places().map(|(_, (low, _))| low).reduce(f32::min) else {
            continue;
        };
        let columns = || {
            footprint
                .places()
                .filter_map(|(place, _)| grid.column(place))
        };
        let storey = storeys.entry((level / LEVEL_STEP).round() as i32);
        storey.or_default().push(Survey {
            footprint,
            level,
            columns: columns().count(),
            floored: columns().filter(|column| has_floor(*column, level)).count(),
        });
    }

    let area = |storey: &Vec<Survey>| storey.iter().map(|space| space.columns).sum::<usize>();
    let largest = storeys.values().map(area).max().unwrap_or_default();
    let lacks_floor = |storey: &&Vec<Survey>| {
        let floored: usize = storey.iter().map(|space| space.floored).sum();
        LEAST_SHARE * area(storey) >= largest && 2 * floored < area(storey)
    };
    let floor_of = |&Survey {
                        footprint, level, ..
                    }: &Survey| {
        let mut floor =
            MissingFloor::new(level, footprint.min - OVERLAP, footprint.size + 2 * OVERLAP);
        for place in widened(footprint) {
            let is_needed = |column| {
                !has_floor(column, level)
                    && !spans.has_stair(column, level - STAIRWELL..level - 0.05)
            };
            if grid.column(place).is_some_and(is_needed) {
                floor.add(place);
            }
        }
        floor
    };
    storeys
        .values()
        .filter(lacks_floor)
        .flatten()
        .map(floor_of)
        .collect()
}

/// The places of a footprint, and those near to it. Some come more than once.
fn widened(footprint: &Footprint) -> impl Iterator<Item = IVec2> {
    footprint.places().flat_map(|(place, _)| {
        let is_inner = DIRECTIONS
            .iter()
            .all(|direction| footprint.heights_at(place + direction).is_some());
        let reach = if is_inner { 0 } else { OVERLAP };
        (-reach..=reach).flat_map(move |y| (-reach..=reach).map(move |x| place + IVec2::new(x, y)))
    })
}
