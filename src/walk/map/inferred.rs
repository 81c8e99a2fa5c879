//! Rooms for a model that has no spaces.
//!
//! The plan is cut at about the height of a head, with the doors shut, and flooded from both sides of each door. What
//! is closed in and has a ceiling is a room. So two rooms with an open passage between them are one, and a room with
//! no door is none.

use bevy::prelude::*;

use super::{
    Door, Role, Room, RoomKey, Site,
    flood::{COARSE, Plan, areas, flood},
    mask::Mask,
};
use crate::slices;

// Lengths are in metres.
/// The heights above a threshold at which the plan is cut. They are above most furniture.
const CUT: std::ops::Range<f32> = 1.6..1.8;
/// Thresholds that differ by less than this are on one storey.
const SAME_STOREY: f32 = 0.5;
/// How far from a door's frame its room is looked for.
const INSIDE: f32 = 0.3;
/// A room is taken to be no higher than this, so that a stairwell does not reach into the next storey's room.
const HIGHEST: f32 = 3.0;
/// In square metres.
const SMALLEST: f32 = 0.5;

pub(super) async fn rooms(site: &Site, tiles: &[IVec2]) -> Vec<Room> {
    let level_of = |door: &Door| door.on_threshold(0.5, 0.0).y;
    let mut doors: Vec<&Door> = site.doors.iter().collect();
    let place_of = |door: &Door| door.on_threshold(0.5, 0.0).yzx().to_array();
    doors.sort_by(|a, b| {
        place_of(a)
            .partial_cmp(&place_of(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    });

    let mut rooms = Vec::new();
    let mut rest = &doors[..];
    while let Some(lowest) = rest.first() {
        let level = level_of(lowest);
        let count = rest.partition_point(|door| level_of(door) < level + SAME_STOREY);
        let storey;
        (storey, rest) = rest.split_at(count.max(1));
        let mut free: Plan = slices::map(tiles, 1, |tile| (*tile, free_cells(site, *tile, level)))
            .await
            .into_iter()
            .collect();
        for (door, is_front) in storey.iter().flat_map(|door| [(door, true), (door, false)]) {
            let depth = (door.doorway.bounds.max.z - door.doorway.bounds.min.z) / 2.0 + INSIDE;
            let seed = door.on_threshold(0.5, if is_front { depth } else { -depth });
            if let Some((outline, area)) = take_room(&mut free, seed).await
                && let ceiling = site.ceiling_above(seed + Vec3::Y * CUT.start)
                && ceiling.is_finite()
            {
                let key = RoomKey::Inferred {
                    door: door.entity,
                    is_front,
                };
                let name = format!("Room {}", rooms.len() + 1);
                let heights = seed.y..ceiling.min(seed.y + HIGHEST);
                rooms.extend(Room::of_areas(key, name, &outline, heights, area));
            }
        }
    }
    rooms
}

fn free_cells(site: &Site, tile: IVec2, level: f32) -> Mask {
    let window = COARSE.window(tile);
    let encloses = |role| {
        matches!(
            role,
            Role::Structure | Role::Roof | Role::Fixture | Role::DoorFrame
        )
    };
    let mut free = Mask::full();
    free.remove(&site.draw(window, level + CUT.start..level + CUT.end, encloses));
    free.remove(&site.draw_doors(window, level - SAME_STOREY..level + SAME_STOREY));
    free
}

/// Takes the cells around a point out of the plan. Returns them and their area, unless they are the outdoors.
async fn take_room(free: &mut Plan, point: Vec3) -> Option<(Vec<Rect>, f32)> {
    let tile = COARSE.tile_at(point.xz());
    let mut seed = Mask::default();
    COARSE.window(tile).draw_line(&mut seed, [point.xz(); 2]);
    let (reached, leads_off) = flood(free, vec![(tile, seed)]).await;

    let mut reached: Vec<(IVec2, Mask)> = reached.into_iter().collect();
    reached.sort_unstable_by_key(|(tile, _)| tile.to_array());
    let mut outline = Vec::new();
    let mut cells = 0.0;
    for (tile, inner) in reached {
        free.get_mut(&tile)?.remove(&inner);
        // A wall takes each cell that it touches, and on average half of such a cell is the room's.
        let outer = inner.dilated(1.5);
        cells += (inner.count() + outer.count()) as f32 / 2.0;
        outline.extend(areas(tile, &outer));
    }
    let area = cells * COARSE.cell_size.powi(2);
    (!leads_off && area >= SMALLEST).then_some((outline, area))
}
