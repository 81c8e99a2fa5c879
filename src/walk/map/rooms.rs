//! The cells within each space, and the best of them to go to.

use bevy::prelude::*;

use super::{CellId, Space, WalkMap, cells::FITS, footprint::Footprint};
use crate::{slices, walk::RouteError};

/// A floor may lie this many metres below its space, under a screed that is not modelled.
pub(super) const DEEPEST_FLOOR: f32 = 0.6;

/// A floor with less of its space above it, in metres, is that of the storey above.
const LEAST_HEIGHT: f32 = 1.0;

/// Beyond this much comfort, nearness to the room's middle makes the better spot.
const AMPLE: u8 = 14;

pub(crate) struct Room {
    pub entity: Entity,
    pub name: String,
    /// The middle of its plan, at the height of its underside.
    pub middle: Vec3,
    /// In square metres.
    pub area: f32,
    /// The best cell on each island that reaches into it, the island with the most of it first.
    pub(crate) spots: Vec<CellId>,
    has_floor: bool,
    footprint: Footprint,
}

fn is_floor_of(floor: f32, (low, high): (f32, f32)) -> bool {
    (low - DEEPEST_FLOOR..high - LEAST_HEIGHT).contains(&floor)
}

impl Room {
    /// Whether a point of a floor is in the room.
    pub(crate) fn holds(&self, map: &WalkMap, floor: Vec3) -> bool {
        let heights = self.footprint.heights_at(map.grid.place_at(floor.xz()));
        heights.is_some_and(|heights| is_floor_of(floor.y, heights))
    }

    pub(crate) fn spot_on(&self, map: &WalkMap, island: u32) -> Option<CellId> {
        self.spots
            .iter()
            .copied()
            .find(|spot| map.island_of(*spot) == Some(island))
    }

    /// The middle of the furniture that stands near a point of its floor, if any does.
    pub(crate) fn furniture_near(&self, map: &WalkMap, floor: Vec3) -> Option<Vec3> {
        const REACH: f32 = 2.0;
        let around = Rect::from_center_half_size(floor.xz(), Vec2::splat(REACH));
        let places = map.grid.within(around).map(|(place, _)| place);
        let furnished: Vec<Vec3> = places
            .map(|place| map.grid.centre(place).extend(floor.y).xzy())
            .filter(|point| self.holds(map, *point) && map.is_furnished(*point))
            .collect();
        let sum: Vec3 = furnished.iter().sum();
        (!furnished.is_empty()).then(|| sum / furnished.len() as f32)
    }

    /// Where it is highest, in metres.
    pub(crate) fn height(&self) -> f32 {
        let heights = self.footprint.places().map(|(_, (low, high))| high - low);
        heights.fold(0.0, f32::max)
    }

    /// Whether a stair takes up most of it.
    pub(crate) fn is_stairwell(&self, map: &WalkMap) -> bool {
        let has_stair = |(place, (low, high)): &(IVec2, (f32, f32))| {
            let column = map.grid.column(*place);
            column.is_some_and(|column| map.spans.has_stair(column, *low..*high))
        };
        2 * self.footprint.places().filter(has_stair).count() > self.footprint.places().count()
    }

    /// Why no way leads here, given that none does.
    pub(crate) fn obstacle(&self, map: &WalkMap) -> RouteError {
        let has_door = |spot: &CellId| {
            map.island_of(*spot)
                .is_some_and(|island| map.regions.has_door_on(island))
        };
        if !self.has_floor {
            RouteError::NoFloor
        } else if self.spots.is_empty() {
            RouteError::NoRoomToStand
        } else if self.spots.iter().any(has_door) {
            RouteError::CutOff
        } else {
            RouteError::WalledIn
        }
    }
}

pub(super) async fn find(map: &WalkMap, spaces: &[Space], footprints: Vec<Footprint>) -> Vec<Room> {
    let spaces: Vec<_> = spaces.iter().zip(footprints).collect();
    slices::map(&spaces, 1, |(space, footprint)| {
        room_of(map, space, footprint.clone())
    })
    .await
}

/// What is known of one island within a room.
struct Patch {
    island: u32,
    cells: usize,
    best: (f32, CellId),
}

fn room_of(map: &WalkMap, space: &Space, footprint: Footprint) -> Room {
    let columns = footprint.places().count();
    let sum: Vec3 = footprint
        .places()
        .map(|(place, (low, _))| (place - footprint.min).as_vec2().extend(low))
        .sum();
    let mean = sum / columns.max(1) as f32;
    let middle = (map.grid.centre(footprint.min) + mean.truncate() * map.grid.cell_size)
        .extend(mean.z)
        .xzy();

    let mut has_floor = false;
    let mut patches: Vec<Patch> = Vec::new();
    for (place, heights) in footprint.places() {
        let cells = map
            .grid
            .column(place)
            .into_iter()
            .flat_map(|column| map.cells.in_column(column));
        for cell in cells.filter(|cell| is_floor_of(map.cells[*cell].floor, heights)) {
            has_floor = true;
            let Some(island) = map.island_of(cell) else {
                continue;
            };
            let candidate = (spot_score(map, &footprint, cell, place, middle), cell);
            match patches.iter_mut().find(|patch| patch.island == island) {
                Some(patch) => {
                    patch.cells += 1;
                    if candidate.0 > patch.best.0 {
                        patch.best = candidate;
                    }
                }
                None => patches.push(Patch {
                    island,
                    cells: 1,
                    best: candidate,
                }),
            }
        }
    }
    patches.sort_by_key(|patch| std::cmp::Reverse(patch.cells));
    Room {
        entity: space.entity,
        name: space.name.clone(),
        middle,
        area: columns as f32 * map.grid.cell_size.powi(2),
        spots: patches.into_iter().map(|patch| patch.best.1).collect(),
        has_floor,
        footprint,
    }
}

/// A good spot is clear of walls and doors, well within the room, on its floor, and near its middle.
fn spot_score(
    map: &WalkMap,
    footprint: &Footprint,
    cell: CellId,
    place: IVec2,
    middle: Vec3,
) -> f32 {
    let around = [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y]
        .map(|direction| place + direction * i32::from(FITS));
    let sides_within = around
        .iter()
        .filter(|place| footprint.heights_at(**place).is_some())
        .count();
    let point = map.point_of(cell);
    f32::from(map.cells[cell].comfort.min(AMPLE)) + 10.0 * sides_within as f32
        - 8.0 * (point.y - middle.y).abs()
        - point.xz().distance(middle.xz())
}
