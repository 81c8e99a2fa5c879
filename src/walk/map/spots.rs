//! Places to stand: the best one of each room, and as many as a crowd needs.
//!
//! One cell of each region in a room is scored by its clearance, by how well it lies within the room and on its floor,
//! and by its distance from the middle. The best on each island is a spot. A crowd spreads from one cell over the
//! regions, nearest first, and takes every fourth cell that keeps its spacing and is clear of walls, doors and stairs.
//!
//! Only those cells are tried, so a spot is a good place and not always the best. A crowd never spreads through a door,
//! and gets fewer places than it asked for if there is no room.

use std::{cmp::Reverse, collections::BinaryHeap};

use bevy::{math::FloatOrd, prelude::*};
use foldhash::{HashMap, HashSet};

use super::{
    Access, Cell, Island, Room, WalkMap,
    grid::DIRECTIONS,
    regions::{GRAZING, TIGHT},
    site::{column, plan_of},
};

/// Nobody is left standing this near to a door, in metres, where they would be in everyone's way.
const BEFORE_DOORS: f32 = 0.7;

/// Spots are tried so many cells apart.
const STRIDE: usize = 4;

/// What is known of one island within a room.
struct Patch {
    island: Island,
    cells: u32,
    best: (f32, Cell),
}

impl WalkMap {
    /// The best cell on each island that reaches into a room, the island with the most of it first.
    pub fn spots(&self, room: &Room) -> &[Cell] {
        self.spots[room.index].get_or_init(|| {
            let mut patches: Vec<Patch> = Vec::new();
            for cell in self.cells_in(room) {
                let candidate = (self.spot_score(room, cell), cell);
                let island = self.island_of(cell);
                let cells = self.graph.region(cell.region).cell_count();
                match patches.iter_mut().find(|patch| patch.island == island) {
                    Some(patch) => {
                        patch.cells += cells;
                        if candidate.0 > patch.best.0 {
                            patch.best = candidate;
                        }
                    }
                    None => patches.push(Patch {
                        island,
                        cells,
                        best: candidate,
                    }),
                }
            }
            patches.sort_by_key(|patch| Reverse(patch.cells));
            patches.into_iter().map(|patch| patch.best.1).collect()
        })
    }

    pub fn spot_on(&self, room: &Room, island: Island) -> Option<Cell> {
        self.spots(room)
            .iter()
            .copied()
            .find(|spot| self.island_of(*spot) == island)
    }

    /// One cell of each region that reaches into a room.
    pub(super) fn cells_in(&self, room: &Room) -> impl Iterator<Item = Cell> {
        let middle = self.build.grid().place_at(room.middle.xz());
        let regions = self.regions_within(plan_of(room.bounds), room.floor_heights());
        regions.filter_map(move |index| {
            let region = self.graph.region(index);
            let best = if region.is_open() {
                region.nearest(middle)
            } else {
                region.centre
            };
            let places = [best, region.nearest(middle), region.centre].into_iter();
            let mut cells = places.map(|place| Cell {
                region: index,
                place,
            });
            cells.find(|cell| room.holds(self.rough_point_of(*cell)))
        })
    }

    /// A good spot is clear of walls and doors, well within the room, on its floor, and near its middle.
    fn spot_score(&self, room: &Room, cell: Cell) -> f32 {
        let point = self.rough_point_of(cell);
        let around = DIRECTIONS.map(|direction| point.xz() + direction.as_vec2() * 0.3);
        let sides_within = around
            .iter()
            .filter(|side| room.heights_at(**side).is_some())
            .count();
        3.5 * f32::from(self.comfort_of(cell)) + 10.0 * sides_within as f32
            - 8.0 * (point.y - room.middle.y).abs()
            - point.xz().distance(room.middle.xz())
    }

    /// Up to `count` cells that are `spacing` metres from each other and from the `taken` points, the nearest to
    /// `first` first. They are on its side of every door, off stairs, and within the room if one is given.
    pub fn spread(
        &self,
        first: Cell,
        count: usize,
        spacing: f32,
        room: Option<&Room>,
        taken: &[Vec3],
        access: &Access,
    ) -> Vec<Cell> {
        let mut occupied = Occupied::new(spacing, taken);
        let mut spots: Vec<Cell> = occupied
            .claim(self.rough_point_of(first))
            .then_some(first)
            .into_iter()
            .collect();
        let is_suitable = |cell: &Cell| {
            let point = self.rough_point_of(*cell);
            let near = Rect::from_center_half_size(point.xz(), Vec2::splat(BEFORE_DOORS));
            let is_by_door = || {
                let mut doors = self
                    .site
                    .doors
                    .within(column(near, point.y - 0.5..point.y + 0.5));
                doors.any(|door| {
                    door.on_threshold(0.5, 0.0).distance(point) < BEFORE_DOORS + door.width() / 2.0
                })
            };
            self.comfort_of(*cell) > TIGHT
                && room.is_none_or(|room| room.holds(point))
                && !is_by_door()
        };

        let mut seen = HashSet::from_iter([first.region]);
        let mut front = BinaryHeap::from([(Reverse(FloatOrd(0.0)), first.region)]);
        while spots.len() < count
            && let Some((Reverse(FloatOrd(distance)), index)) = front.pop()
        {
            let region = self.graph.region(index);
            let mut places: Vec<IVec2> = region
                .lattice(STRIDE)
                .filter(|_| !region.surface.is_stair)
                .collect();
            places.sort_by_key(|place| (*place - first.place).as_i64vec2().length_squared());
            for cell in places.into_iter().map(|place| Cell {
                region: index,
                place,
            }) {
                let point = self.rough_point_of(cell);
                if spots.len() < count && occupied.is_free(point) && is_suitable(&cell) {
                    occupied.claim(point);
                    spots.push(cell);
                }
            }
            for &next in self.graph.neighbours(index) {
                let other = self.graph.region(next);
                let point = self.rough_point_of(self.graph.centre(next));
                let is_near =
                    room.is_none_or(|room| plan_of(room.bounds).inflate(3.0).contains(point.xz()));
                let is_open =
                    other.door.is_none() && other.comfort > GRAZING && access.allows(region, other);
                if is_open && is_near && seen.insert(next) {
                    let step = (other.centre - region.centre).as_vec2().length();
                    front.push((Reverse(FloatOrd(distance + step)), next));
                }
            }
        }
        spots.truncate(count);
        spots
    }

    /// The middles of the regions that are under a roof, the roomiest first.
    pub fn indoor_spots(&self) -> Vec<Cell> {
        let regions = (0..)
            .zip(&self.graph.regions)
            .filter(|(_, region)| region.comfort > TIGHT);
        let mut spots: Vec<Cell> = regions.map(|(index, _)| self.graph.centre(index)).collect();
        spots.retain(|cell| {
            self.site
                .ceiling_above(self.rough_point_of(*cell) + Vec3::Y)
                .is_finite()
        });
        spots.sort_by_key(|cell| {
            let region = self.graph.region(cell.region);
            Reverse((region.comfort, region.cell_count()))
        });
        spots
    }

    /// The rooms that can be walked into from one without passing through a door or a third room.
    pub fn rooms_open_to(&self, room: &Room) -> Vec<&Room> {
        /// A passage that is in no room is followed for so many metres, and a stair to its end.
        const PASSAGE: f32 = 1.5;

        let mut front: Vec<(u32, f32)> =
            self.cells_in(room).map(|cell| (cell.region, 0.0)).collect();
        let mut seen: HashSet<u32> = front.iter().map(|(region, _)| *region).collect();
        let mut rooms: Vec<&Room> = Vec::new();
        while let Some((index, distance)) = front.pop() {
            let here = self.rough_point_of(self.graph.centre(index));
            for &next in self.graph.neighbours(index) {
                let region = self.graph.region(next);
                if region.door.is_some() || !seen.insert(next) {
                    continue;
                }
                let point = self.rough_point_of(self.graph.centre(next));
                let is_free_of_charge = region.surface.is_stair || room.holds(point);
                let distance = if is_free_of_charge {
                    0.0
                } else {
                    distance + point.distance(here)
                };
                match self.layout.room_at(point).filter(|_| !room.holds(point)) {
                    Some(other) => rooms.push(other),
                    None if distance < PASSAGE => front.push((next, distance)),
                    None => {}
                }
            }
        }
        rooms.sort_by_key(|room| room.index);
        rooms.dedup_by_key(|room| room.index);
        rooms
    }
}

/// Points that others keep their distance from, by squares of that distance.
struct Occupied {
    spacing: f32,
    squares: HashMap<IVec2, Vec<Vec3>>,
}

impl Occupied {
    fn new(spacing: f32, points: &[Vec3]) -> Self {
        let mut occupied = Self {
            spacing,
            squares: default(),
        };
        for point in points {
            occupied.add(*point);
        }
        occupied
    }

    fn square_of(&self, point: Vec3) -> IVec2 {
        (point.xz() / self.spacing).floor().as_ivec2()
    }

    fn add(&mut self, point: Vec3) {
        self.squares
            .entry(self.square_of(point))
            .or_default()
            .push(point);
    }

    fn is_free(&self, point: Vec3) -> bool {
        /// A point that is taken may be the middle of someone, and not their feet.
        const SAME_FLOOR: f32 = 1.5;
        let middle = self.square_of(point);
        let squares = [0, -1, 1]
            .into_iter()
            .flat_map(|y| [0, -1, 1].map(|x| middle.saturating_add(ivec2(x, y))));
        let mut near = squares
            .filter_map(|square| self.squares.get(&square))
            .flatten();
        !near.any(|other| {
            (other.y - point.y).abs() < SAME_FLOOR && other.xz().distance(point.xz()) < self.spacing
        })
    }

    /// Returns whether the point was free.
    fn claim(&mut self, point: Vec3) -> bool {
        let is_free = self.is_free(point);
        if is_free {
            self.add(point);
        }
        is_free
    }
}
