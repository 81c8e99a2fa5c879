//! Floors for storeys that have none.
//!
//! An architect's model often leaves the slabs to the engineer's. Where the spaces of a storey mostly lack a floor,
//! their undersides stand in for it, apart from where a stair comes up.

use std::collections::BTreeMap;

use bevy::prelude::*;
use foldhash::HashMap;

use super::{
    Role, Room, Site,
    flood::{COARSE, areas},
    rooms::DEEPEST_FLOOR,
    site::plan_of,
};
use crate::slices;

/// Spaces whose undersides round to the same multiple of this are on one storey, in metres.
const LEVEL_STEP: f32 = 0.25;

/// A storey has at least this share of the area of the largest. Less is a void or a shaft.
const LEAST_SHARE: f32 = 0.25;

/// A floor runs on beyond its space by so many cells, to meet the next one in a doorway.
const OVERLAP: f32 = 3.0;

/// A stair that ends less than this many metres below a floor needs a hole in it.
const STAIRWELL: f32 = 4.0;

/// The pieces of floor in each tile, with their heights.
pub(super) async fn find(site: &Site, rooms: &[Room]) -> HashMap<IVec2, Vec<(Rect, f32)>> {
    let has_floor = |point: Vec3| {
        let heights = point.y - DEEPEST_FLOOR..point.y + DEEPEST_FLOOR;
        site.floor_within(point.xz(), heights).is_some()
    };
    let floored_area = |room: &Room| room.area * room.share_where(has_floor);
    let floored = slices::map(rooms, 16, floored_area).await;
    let mut storeys = BTreeMap::<i32, Vec<usize>>::new();
    for (index, room) in rooms.iter().enumerate() {
        let storey = (room.bounds.min.y / LEVEL_STEP).round() as i32;
        storeys.entry(storey).or_default().push(index);
    }

    let area = |storey: &Vec<usize>| storey.iter().map(|room| rooms[*room].area).sum::<f32>();
    let largest = storeys.values().map(area).fold(0.0, f32::max);
    let lacks_floor = |storey: &&Vec<usize>| {
        let floored: f32 = storey.iter().map(|room| floored[*room]).sum();
        area(storey) >= LEAST_SHARE * largest && 2.0 * floored < area(storey)
    };
    let floorless = storeys
        .values()
        .filter(lacks_floor)
        .flatten()
        .map(|room| &rooms[*room]);
    let pieces: Vec<(&Room, IVec2)> = floorless
        .flat_map(|room| {
            let area = plan_of(room.bounds).inflate(OVERLAP * COARSE.cell_size);
            COARSE.tiles_within(area).map(move |tile| (room, tile))
        })
        .collect();
    let floor_in = |&(room, tile): &(&Room, IVec2)| {
        let window = COARSE.window(tile);
        let level = room.bounds.min.y;
        let mut floor = room.draw(window).dilated(OVERLAP);
        if !floor.is_empty() {
            floor.remove(&site.draw(window, level - DEEPEST_FLOOR..level + 0.01, Role::bears));
            floor.remove(&site.draw(window, level - STAIRWELL..level - 0.05, |role| {
                role == Role::Stair
            }));
        }
        areas(tile, &floor)
            .map(|area| (area, level))
            .collect::<Vec<_>>()
    };
    let mut floors = HashMap::<IVec2, Vec<_>>::default();
    for ((_, tile), pads) in pieces.iter().zip(slices::map(&pieces, 1, floor_in).await) {
        floors.entry(*tile).or_default().extend(pads);
    }
    floors.retain(|_, pads| !pads.is_empty());
    floors
}
