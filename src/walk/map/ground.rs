//! Lays ground around a building that has none.
//!
//! It floods in from the edge of the map until it meets walls, floors and doors. So it reaches every
//! entrance, and covers no stairwell.

use bevy::{math::bounding::Aabb3d, prelude::*};
use foldhash::HashMap;

use super::{
    Build, Role, Site,
    entrances::Entrance,
    flood::{COARSE, Plan, areas, flood},
    grid::DIRECTIONS,
    mask::{Mask, TILE},
};
use crate::slices;

/// What reaches into this range of heights, in metres from the ground, ends it.
const SHORE: std::ops::Range<f32> = -0.01..1.0;

/// The ground runs on under the building by so many cells, to leave no gap at a threshold.
const OVERLAP: f32 = 3.0;

/// The lowest level from which all entrances are reached. `None` if the terrain leads to one.
pub(super) fn choose_level(
    site: &Site,
    bounds: Aabb3d,
    entrances: &[Entrance],
    build: Build,
) -> Option<f32> {
    if entrances.is_empty() {
        let level = site
            .datum
            .unwrap_or(bounds.min.y)
            .max(bounds.min.y)
            .min(bounds.max.y);
        return (!site.has_terrain()).then_some(level - 0.03);
    }
    let mut feet: Vec<f32> = entrances
        .iter()
        .map(|entrance| entrance.foot)
        .collect::<Option<_>>()?;
    feet.sort_by(f32::total_cmp);
    // Steps that go lower are only buried, while those that end higher cannot be climbed.
    let highest = feet[feet.len() - 1];
    feet.into_iter()
        .find(|foot| highest - foot < 0.7 * build.step)
}

/// The ground in each of the tiles that are not all ground.
pub(super) async fn lay(site: &Site, tiles: &[IVec2], level: f32) -> HashMap<IVec2, Vec<Rect>> {
    let free_in = |tile: &IVec2| {
        let window = COARSE.window(*tile);
        let is_built = |role| !matches!(role, Role::Loose | Role::DoorFrame);
        let mut free = Mask::full();
        free.remove(&site.draw(window, level + SHORE.start..level + SHORE.end, is_built));
        free.remove(&site.draw_doors(window, level - SHORE.end..level + SHORE.end));
        (*tile, free)
    };
    let free: Plan = slices::map(tiles, 1, free_in).await.into_iter().collect();

    let sides = tiles
        .iter()
        .flat_map(|tile| DIRECTIONS.map(|direction| (*tile, direction)));
    let outer = sides.filter(|(tile, direction)| !free.contains_key(&(tile + direction)));
    let seeds = outer.map(|(tile, direction)| (tile, Mask::full().seen_from(-direction)));
    let (reached, _) = flood(&free, seeds.collect()).await;

    let ground_in = |tile: &IVec2| {
        let cells = reached
            .get(tile)
            .map(|cells| cells.dilated(OVERLAP))
            .unwrap_or_default();
        (cells.count() < (TILE * TILE) as u32).then(|| (*tile, areas(*tile, &cells).collect()))
    };
    slices::map(tiles, 4, ground_in)
        .await
        .into_iter()
        .flatten()
        .collect()
}
