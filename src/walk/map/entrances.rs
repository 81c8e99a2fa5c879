//! The doors that lead outdoors, and where a visitor arrives.
//!
//! Lengths are in metres.

use bevy::prelude::*;

use super::{CellId, Door, Site, WalkMap, grid::Grid, names, spans::Spans};

/// The height above a threshold at which one looks out.
const LOOKOUT: f32 = 1.3;

/// A door that opens under a canopy or into a passage has the sky within this distance.
const DEEPEST_PORCH: f32 = 8.0;

/// Entrances whose thresholds differ by less than this are on one floor.
const SAME_FLOOR: f32 = 0.6;

/// How far the floor is followed from a door. One that goes on so far is the land.
const APPROACH: f32 = 6.0;

/// A flight of steps ends this far above the ground.
const LAST_RISER: f32 = 0.15;

/// The ground lies this far below a floor that it meets, so that the two do not flicker.
const KERB: f32 = 0.03;

/// How far from the door a visitor starts, if there is room.
const STANDOFF: f32 = 7.0;

/// A door to the outdoors on the ground floor.
pub(super) struct Entrance {
    /// Its index among the doors.
    door: usize,
    /// The middle of its threshold.
    threshold: Vec3,
    outwards: Vec2,
    /// The level that the ground would have to have to lead up to it. `None` if the model's own does.
    pub foot: Option<f32>,
}

/// A place outdoors to start from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    pub cell: CellId,
    /// What to look at from there, at the height of the floor.
    pub facing: Vec3,
}

pub(super) fn find(grid: &Grid, spans: &Spans, site: &Site) -> Vec<Entrance> {
    let mut entrances = Vec::new();
    for (index, door) in site.doors.iter().enumerate() {
        let threshold = door.on_threshold(0.5, 0.0);
        let Some(through) = (door.on_threshold(0.5, 1.0) - threshold)
            .xz()
            .try_normalize()
        else {
            continue;
        };
        let [front, back] =
            [through, -through].map(|direction| openness(grid, spans, threshold, direction));
        if front != back {
            let outwards = if front > back { through } else { -through };
            let foot = foot_of_approach(grid, spans, site, threshold, outwards);
            entrances.push(Entrance {
                door: index,
                threshold,
                outwards,
                foot,
            });
        }
    }
    // Doors to balconies and light wells lead outdoors too.
    let levels = entrances.iter().map(|entrance| entrance.threshold.y);
    let ground_floor =
        levels.min_by(|a, b| (a - site.datum).abs().total_cmp(&(b - site.datum).abs()));
    entrances.retain(|entrance| {
        ground_floor.is_some_and(|level| (entrance.threshold.y - level).abs() < SAME_FLOOR)
    });
    entrances
}

/// How much of the outdoors is seen from a door in one direction: whether the sky is reached, and
/// whether the view then runs off the map.
fn openness(grid: &Grid, spans: &Spans, threshold: Vec3, direction: Vec2) -> (bool, bool) {
    let eye = threshold + Vec3::Y * LOOKOUT;
    let sight = spans.sight(grid, eye, direction, f32::MAX);
    let steps = (sight.min(DEEPEST_PORCH) / grid.cell_size) as u32;
    let has_sky = (1..steps).any(|step| {
        let column = grid.column_at(eye.xz() + direction * step as f32 * grid.cell_size);
        column.is_none_or(|column| spans.ceiling_above(column, eye.y).is_infinite())
    });
    (has_sky, has_sky && sight == f32::MAX)
}

/// Follows the floor out of a door and down any steps, to where it ends.
fn foot_of_approach(
    grid: &Grid,
    spans: &Spans,
    site: &Site,
    threshold: Vec3,
    outwards: Vec2,
) -> Option<f32> {
    let step = site.build.step;
    let mut level = threshold.y;
    let mut last_floor_at = 0.0;
    let mut descents = 0;
    for index in 0..(APPROACH / grid.cell_size) as u32 {
        let distance = index as f32 * grid.cell_size;
        let column = grid.column_at(threshold.xz() + outwards * distance)?;
        if let Some(floor) = spans.floor_within(column, level - step..level + step, site.build) {
            descents += u32::from(floor < level - LAST_RISER / 2.0);
            level = floor;
            last_floor_at = distance;
        } else if distance - last_floor_at > 2.0 * site.build.radius {
            break;
        }
    }
    if site.has_terrain && last_floor_at > APPROACH / 2.0 {
        return None;
    }
    Some(level - if descents > 1 { LAST_RISER } else { KERB })
}

/// One arrival for each part of the outdoors that a door opens onto, the best first.
pub(super) fn arrivals(map: &WalkMap, entrances: &[Entrance]) -> Vec<Arrival> {
    let mut scored: Vec<(f32, Arrival)> = entrances
        .iter()
        .filter_map(|entrance| arrive_at(map, entrance))
        .collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut arrivals: Vec<Arrival> = Vec::new();
    for arrival in scored
        .into_iter()
        .map(|(_, arrival)| arrival)
        .chain(arrive_anywhere(map))
    {
        if arrivals
            .iter()
            .all(|known| map.island_of(known.cell) != map.island_of(arrival.cell))
        {
            arrivals.push(arrival);
        }
    }
    arrivals
}

/// Walks straight out of an entrance. The score says how likely it is to be the main one.
fn arrive_at(map: &WalkMap, entrance: &Entrance) -> Option<(f32, Arrival)> {
    let outwards = entrance.outwards.extend(0.0).xzy();
    let doorstep = map
        .cells_near(entrance.threshold + outwards * 0.5, 0.4)
        .first()?
        .0;
    let island = map.island_of(doorstep)?;

    let mut cell = doorstep;
    let mut distance = 1.0;
    while distance <= STANDOFF {
        let point = (entrance.threshold + outwards * distance).with_y(map.point_of(cell).y);
        let near = map.cells_near(point, 0.3);
        let Some((next, _)) = near
            .into_iter()
            .find(|(next, _)| map.island_of(*next) == Some(island))
        else {
            break;
        };
        cell = next;
        distance += 0.25;
    }
    let sight = map.sight(
        entrance.threshold + Vec3::Y * LOOKOUT,
        entrance.outwards,
        STANDOFF,
    );
    let inside = entrance.threshold - outwards * 0.6;
    let rooms = map
        .rooms
        .iter()
        .filter(|room| room.spot_on(map, island).is_some())
        .count();
    let room_behind = map.rooms.iter().find(|room| room.holds(map, inside));
    let score = likeness_to_main(&map.doors[entrance.door])
        + 3.0 * distance.min(sight) / STANDOFF
        + 10.0 * rooms as f32 / map.rooms.len().max(1) as f32
        + 2.0 * room_behind.map_or(0.0, |room| names::room_hint(&room.name));
    Some((
        score,
        Arrival {
            cell,
            facing: entrance.threshold,
        },
    ))
}

fn likeness_to_main(door: &Door) -> f32 {
    const WIDEST_ENTRANCE: f32 = 2.0;
    let named = 3.0 * names::door_hint(&door.name);
    let swings = if door.doorway.is_for_visitors {
        2.0
    } else {
        0.0
    };
    named + swings + door.width().min(WIDEST_ENTRANCE)
}

/// For a building with no door to the outdoors: a place on the ground, south of its middle.
fn arrive_anywhere(map: &WalkMap) -> Option<Arrival> {
    let level = map.ground.level?;
    let middle = Vec3::from(map.bounds.min.midpoint(map.bounds.max)).with_y(level);
    let (cell, _) = *map
        .cells_near(middle.with_z(map.bounds.max.z + STANDOFF), 1.0)
        .first()?;
    Some(Arrival {
        cell,
        facing: middle,
    })
}
