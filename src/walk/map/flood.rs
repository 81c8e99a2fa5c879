//! Floods the plan from tile to tile, up to whatever stands in the way at one level.

use bevy::prelude::*;
use foldhash::HashMap;

use super::{
    grid::{DIRECTIONS, Grid},
    mask::Mask,
};
use crate::slices::yield_if_over_budget;

/// The ground and the outlines of rooms need less precision than a walker does.
pub(super) const COARSE: Grid = Grid { cell_size: 0.1 };

/// The cells of each tile that are free at one level. A tile that is not here is beyond the map.
pub(super) type Plan = HashMap<IVec2, Mask>;

/// Returns the cells that are reached from some seeds, and whether that leads off the map.
pub(super) async fn flood(free: &Plan, mut front: Vec<(IVec2, Mask)>) -> (Plan, bool) {
    let mut reached = Plan::default();
    let mut leads_off = false;
    while let Some((tile, mut cells)) = front.pop() {
        let Some(free) = free.get(&tile) else {
            leads_off = true;
            continue;
        };
        let known = reached.entry(tile).or_default();
        cells.keep(free);
        cells.remove(known);
        if cells.is_empty() {
            continue;
        }
        cells.flood(free);
        known.add(&cells);
        // The halos overlap, so the next tile goes on from the cells that both have.
        let beyond = DIRECTIONS.map(|direction| (tile + direction, cells.seen_from(direction)));
        front.extend(beyond.into_iter().filter(|(_, cells)| !cells.is_empty()));
        yield_if_over_budget().await;
    }
    (reached, leads_off)
}

/// The cells of a tile as areas of the world.
pub(super) fn areas(tile: IVec2, cells: &Mask) -> impl Iterator<Item = Rect> + use<> {
    let window = COARSE.window(tile);
    cells
        .rectangles()
        .into_iter()
        .map(move |cells| window.to_world(cells))
}
