//! The doors that lead outdoors, and where a visitor arrives.
//!
//! A door is an entrance if one side is more open than the other: it has the sky within 8 m, or an endless view as
//! well. The entrance nearest to the datum sets the ground floor, and doors 0.6 m or more above or below it do not
//! count. Entrances are ranked by the share of rooms they reach, their names, width and way of opening, and the room
//! before them. An opening with no door is no entrance, and a building on a slope has entrances on one level only. The
//! last resort for an arrival is the ground south of the building. Lengths are in metres.

use bevy::prelude::*;

use super::{Build, Cell, Door, Site, WalkMap, names, site::plan_of};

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

/// How far from its door someone has left the building.
const CLEAR_OF_DOOR: f32 = 3.0;

/// A door to the outdoors on the ground floor.
pub(super) struct Entrance {
    door: Entity,
    /// The middle of its threshold.
    pub threshold: Vec3,
    outwards: Vec2,
    /// The level that the ground would have to have to lead up to it. `None` if the model's own does.
    pub foot: Option<f32>,
}

/// A place outdoors to start from, or to leave for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    pub floor: Vec3,
    /// What to look at from there, at the height of the floor.
    pub facing: Vec3,
    /// The door, and a point just outside it. `None` if one cannot get away from there, as from a courtyard.
    pub exit: Option<(Entity, Vec3)>,
}

pub(super) fn find(site: &Site, datum: f32, build: Build) -> Vec<Entrance> {
    let off_datum = |door: &Door| (door.on_threshold(0.5, 0.0).y - datum).abs();
    let mut doors: Vec<&Door> = site.doors.iter().collect();
    doors.sort_by(|a, b| off_datum(a).total_cmp(&off_datum(b)));

    let mut entrances: Vec<Entrance> = Vec::new();
    for door in doors {
        let threshold = door.on_threshold(0.5, 0.0);
        // Doors to balconies and light wells lead outdoors too.
        let ground_floor = entrances.first().map(|first| first.threshold.y);
        if ground_floor.is_some_and(|level| (threshold.y - level).abs() >= SAME_FLOOR) {
            continue;
        }
        let Some(through) = (door.on_threshold(0.5, 1.0) - threshold)
            .xz()
            .try_normalize()
        else {
            continue;
        };
        let [front, back] =
            [through, -through].map(|direction| openness(site, threshold, direction));
        if front != back {
            let outwards = if front > back { through } else { -through };
            entrances.push(Entrance {
                door: door.entity,
                threshold,
                outwards,
                foot: foot_of_approach(site, threshold, outwards, build),
            });
        }
    }
    entrances
}

/// How much of the outdoors is seen from a door in one direction: whether the sky is reached, and
/// whether the view then goes on for ever.
fn openness(site: &Site, threshold: Vec3, direction: Vec2) -> (bool, bool) {
    const STRIDE: f32 = 0.4;
    let eye = threshold + Vec3::Y * LOOKOUT;
    let sight = site.sight(eye, direction, f32::MAX);
    let steps = (sight.min(DEEPEST_PORCH) / STRIDE) as u32;
    let has_sky = (1..=steps).any(|step| {
        let point = eye + (direction * (step as f32 - 0.5) * STRIDE).extend(0.0).xzy();
        site.ceiling_above(point).is_infinite()
    });
    (has_sky, has_sky && sight == f32::MAX)
}

/// Follows the floor out of a door and down any steps, to where it ends.
fn foot_of_approach(site: &Site, threshold: Vec3, outwards: Vec2, build: Build) -> Option<f32> {
    const STRIDE: f32 = 0.08;
    let mut level = threshold.y;
    let mut last_floor_at = 0.0;
    let mut descents = 0;
    for index in 0..(APPROACH / STRIDE) as u32 {
        let distance = index as f32 * STRIDE;
        let point = threshold.xz() + outwards * distance;
        if let Some(floor) = site.floor_within(point, level - build.step..level + build.step) {
            descents += u32::from(floor < level - LAST_RISER / 2.0);
            level = floor;
            last_floor_at = distance;
        } else if distance - last_floor_at > 2.0 * build.radius {
            break;
        }
    }
    if last_floor_at > APPROACH / 2.0 && site.has_terrain() {
        return None;
    }
    Some(level - if descents > 1 { LAST_RISER } else { KERB })
}

/// One arrival for each entrance that can be stood before, the best first, and then one that is before none.
pub(super) fn arrivals(map: &WalkMap) -> Vec<Arrival> {
    let entrances = &map.layout.entrances;
    let mut rooms_by_island = foldhash::HashMap::default();
    let mut scored = Vec::new();
    for entrance in entrances {
        let Some((score, doorstep, arrival)) = arrive_at(map, entrance) else {
            continue;
        };
        let island = map.island_of(doorstep);
        let rooms = &map.layout.rooms;
        let reached = *rooms_by_island.entry(island).or_insert_with(|| {
            let is_on_island = |cell: Cell| map.island_of(cell) == island;
            let reached = rooms
                .iter()
                .filter(|room| map.cells_in(room).any(is_on_island));
            reached.count() as f32 / rooms.len().max(1) as f32
        });
        scored.push((score + 10.0 * reached, doorstep, arrival));
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));

    // With the doors shut, the open land is what reaches beyond the walls.
    let zones = map.graph.label(|region| region.door.is_none());
    let walls = map.layout.fabric.map(|fabric| plan_of(fabric).inflate(1.0));
    let is_land = |index: &u32| {
        walls
            .is_some_and(|walls| !walls.contains(map.rough_point_of(map.graph.centre(*index)).xz()))
    };
    let land: foldhash::HashSet<_> = (0..zones.len() as u32)
        .filter(is_land)
        .map(|index| zones[index as usize])
        .collect();
    let leads_away = |doorstep: &Cell| land.contains(&zones[doorstep.region as usize]);
    if scored.iter().any(|(_, doorstep, _)| leads_away(doorstep)) {
        for (_, _, arrival) in scored
            .iter_mut()
            .filter(|(_, doorstep, _)| !leads_away(doorstep))
        {
            arrival.exit = None;
        }
    }
    let arrivals = scored.into_iter().map(|(.., arrival)| arrival);
    arrivals.chain(arrive_anywhere(map)).collect()
}

/// Walks straight out of an entrance. The score says how likely it is to be the main one, and the cell is its doorstep.
fn arrive_at(map: &WalkMap, entrance: &Entrance) -> Option<(f32, Cell, Arrival)> {
    let outwards = entrance.outwards.extend(0.0).xzy();
    let doorstep = map
        .cells_near(entrance.threshold + outwards * 0.5, 0.4)
        .first()?
        .0;
    let island = map.island_of(doorstep);

    let mut floor = map.point_of(doorstep);
    let mut just_outside = floor;
    let mut distance = 1.0;
    while distance <= STANDOFF {
        let near = map.cells_near(
            (entrance.threshold + outwards * distance).with_y(floor.y),
            0.3,
        );
        let Some((next, _)) = near
            .into_iter()
            .find(|(next, _)| map.island_of(*next) == island)
        else {
            break;
        };
        floor = map.point_of(next);
        if distance <= CLEAR_OF_DOOR {
            just_outside = floor;
        }
        distance += 0.25;
    }
    let eye = entrance.threshold + Vec3::Y * LOOKOUT;
    let sight = map.site.sight(eye, entrance.outwards, STANDOFF);
    let room_behind = map.layout.room_at(entrance.threshold - outwards * 0.6);
    let score = likeness_to_main(map.site.doors.get(entrance.door)?)
        + 3.0 * distance.min(sight) / STANDOFF
        + 2.0 * room_behind.map_or(0.0, |room| names::room_hint(&room.name));
    let arrival = Arrival {
        floor,
        facing: entrance.threshold,
        exit: Some((entrance.door, just_outside)),
    };
    Some((score, doorstep, arrival))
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
    let bounds = map.layout.bounds;
    let middle = Vec3::from(bounds.min.midpoint(bounds.max)).with_y(map.layout.ground.level?);
    let cell = *map
        .cells_for(middle.with_z(bounds.max.z + STANDOFF))
        .first()?;
    Some(Arrival {
        floor: map.point_of(cell),
        facing: middle,
        exit: None,
    })
}
