//! The floors of each column, linked to those that a walker can step to.

use std::ops::{Index, Range};

use bevy::prelude::*;
use smallvec::SmallVec;

use super::{
    Build, Door,
    grid::{DIRECTIONS, Grid},
    spans::Spans,
};
use crate::{
    slices::{self, yield_every_1024},
    spatial::IfcGround,
};

pub(crate) type CellId = u32;

// Distances are in halves of a column, in which a diagonal is about three.
const STRAIGHT: u8 = 2;
const DIAGONAL: u8 = 3;

/// The walker fits on a cell that is this far from the last one before a wall or a drop.
pub(super) const FITS: u8 = 2 * STRAIGHT;

/// The walker's foot bridges a gap of up to so many columns.
const WIDEST_GAP: i32 = 3;

/// Floors on both sides of a cell that differ by more than so many steps are a ladder.
const STEEPEST: f32 = 1.4;

const NO_LINK: u8 = u8::MAX;
pub(super) const NO_DOOR: u32 = u32::MAX;
pub(super) const NO_REGION: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub floor: f32,
    pub column: u32,
    /// For each direction, which of the neighbouring column's cells is a step away.
    links: [u8; 4],
    /// The distance to the nearest wall or drop.
    clearance: u8,
    /// As `clearance`, counting the leaves of open doors too.
    pub comfort: u8,
    /// The index of the door that it is in.
    pub door: u32,
    pub region: u32,
}

impl Cell {
    pub fn is_passable(&self) -> bool {
        self.clearance >= FITS
    }
}

pub(super) struct Cells {
    /// Where the cells of each column begin, and where those of the last end.
    starts: Vec<CellId>,
    cells: Vec<Cell>,
    /// How the number of a column changes in each direction.
    strides: [isize; 4],
}

impl Index<CellId> for Cells {
    type Output = Cell;

    fn index(&self, cell: CellId) -> &Cell {
        &self.cells[cell as usize]
    }
}

/// A floor and the ceiling above it.
type Storey = Range<f32>;

/// Finds the floors of a column.
struct Floors<'a> {
    grid: &'a Grid,
    spans: &'a Spans,
    ground: &'a IfcGround,
    build: Build,
}

impl Floors<'_> {
    /// Those that are really there, with the ground.
    fn real(&self, column: usize) -> SmallVec<[Storey; 4]> {
        let spans = self.spans.of(column);
        let mut floors = SmallVec::new();
        for (index, span) in spans.iter().enumerate() {
            let ceiling = spans
                .get(index + 1)
                .map_or(f32::INFINITY, |above| above.bottom);
            if let Some(floor) = span.floor(self.build)
                && ceiling - floor >= self.build.height
            {
                floors.push(floor..ceiling);
            }
        }
        if let Some(level) = self
            .ground
            .level
            .filter(|_| self.ground.plan.is_ground[column])
        {
            self.add(&mut floors, column, level);
        }
        floors
    }

    /// Adds a floor in the air, if there is room on it. It takes the place of those just below.
    fn add(&self, floors: &mut SmallVec<[Storey; 4]>, column: usize, level: f32) {
        if self
            .spans
            .is_blocked(column, level + 0.01..level + self.build.height)
        {
            return;
        }
        floors.retain(|floor| {
            !(level - self.build.height..level + self.build.height).contains(&floor.start)
        });
        let index = floors.partition_point(|floor| floor.start < level);
        floors.insert(index, level..self.spans.ceiling_above(column, level + 0.01));
    }

    /// The floors of each column, and some in the air, each given by its column and its height.
    async fn table(
        &self,
        floors_of: impl Fn(usize) -> SmallVec<[Storey; 4]>,
        mut extra: Vec<(usize, f32)>,
    ) -> Table {
        extra.sort_by_key(|(column, _)| std::cmp::Reverse(*column));
        Table::new(self.grid.len(), |column| {
            let mut floors = floors_of(column);
            while let Some((_, level)) = extra.pop_if(|(own, _)| *own == column) {
                self.add(&mut floors, column, level);
            }
            floors
        })
        .await
    }

    /// The columns that lie in a narrow gap between two floors, each with the height to bridge it at.
    fn bridges_from(&self, column: usize, all: &Table) -> impl Iterator<Item = (usize, f32)> {
        let mut bridges = SmallVec::<[(usize, f32); 4]>::new();
        let place = self.grid.place(column);
        for floor in all.of(column) {
            for direction in [IVec2::X, IVec2::Y] {
                let ahead = (1..=WIDEST_GAP + 1)
                    .map_while(|steps| self.grid.column(place + steps * direction));
                let is_bank = |next: &Storey| (next.start - floor.start).abs() <= self.build.step;
                let bank_at =
                    |(width, next)| Some((width, all.of(next).iter().find(|next| is_bank(next))?));
                if let Some((width, bank)) = ahead.clone().enumerate().find_map(bank_at) {
                    // The nosing of a step is in the way at the lower height.
                    let level = floor.start.max(bank.start);
                    bridges.extend(ahead.take(width).map(|gap| (gap, level)));
                }
            }
        }
        bridges.into_iter()
    }
}

/// The floors of all columns.
struct Table {
    starts: Vec<CellId>,
    floors: Vec<Storey>,
}

impl Table {
    async fn new(
        columns: usize,
        mut floors_of: impl FnMut(usize) -> SmallVec<[Storey; 4]>,
    ) -> Self {
        let mut table = Self {
            starts: Vec::with_capacity(columns + 1),
            floors: Vec::with_capacity(2 * columns),
        };
        table.starts.push(0);
        for column in 0..columns {
            table
                .floors
                .extend(floors_of(column).into_iter().take(NO_LINK.into()));
            table.starts.push(table.floors.len() as CellId);
            yield_every_1024(column).await;
        }
        table
    }

    fn of(&self, column: usize) -> &[Storey] {
        &self.floors[self.starts[column] as usize..self.starts[column + 1] as usize]
    }
}

impl Cells {
    pub async fn new(grid: &Grid, spans: &Spans, ground: &IfcGround, build: Build) -> Self {
        let finder = Floors {
            grid,
            spans,
            ground,
            build,
        };
        let missing = ground.plan.missing_floors.iter().flat_map(|floor| {
            let columns = floor.cells().filter_map(|place| grid.column(place));
            columns.map(|column| (column, floor.level))
        });
        let real = finder
            .table(|column| finder.real(column), missing.collect())
            .await;
        let bridges =
            slices::flat_map(grid.len(), |column| finder.bridges_from(column, &real)).await;
        let table = finder
            .table(|column| real.of(column).iter().cloned().collect(), bridges)
            .await;
        drop(real);

        let finder = &finder;
        let floors = &table;
        let cells_of = |column: usize| {
            let own = floors.of(column).iter();
            own.map(move |floor| link(finder, floors, column, floor))
        };
        let cells = slices::flat_map(grid.len(), cells_of).await;
        let strides =
            DIRECTIONS.map(|direction| (direction.y * grid.size.x + direction.x) as isize);
        let mut cells = Self {
            starts: table.starts,
            cells,
            strides,
        };
        cells.measure_clearance().await;
        cells
    }

    pub fn ids(&self) -> Range<CellId> {
        0..self.cells.len() as CellId
    }

    pub fn in_column(&self, column: usize) -> Range<CellId> {
        self.starts[column]..self.starts[column + 1]
    }

    /// The cell that is a step away in one of the [`DIRECTIONS`].
    pub fn neighbour(&self, cell: CellId, direction: usize) -> Option<CellId> {
        let Cell { column, links, .. } = self[cell];
        let link = links[direction];
        (link != NO_LINK).then(|| {
            self.starts[(column as usize).wrapping_add_signed(self.strides[direction])]
                + CellId::from(link)
        })
    }

    pub fn point(&self, grid: &Grid, cell: CellId) -> Vec3 {
        let Cell { column, floor, .. } = self[cell];
        grid.centre(grid.place(column as usize)).extend(floor).xzy()
    }

    pub fn set_region(&mut self, cell: CellId, region: u32) {
        self.cells[cell as usize].region = region;
    }

    /// Spreads the distance from the edges in two sweeps: one looks back, and the other ahead.
    async fn measure_clearance(&mut self) {
        for cell in self.ids() {
            self.take_clearance_from(cell, [2, 3]);
            yield_every_1024(cell as usize).await;
        }
        for cell in self.ids().rev() {
            self.take_clearance_from(cell, [0, 1]);
            self.cells[cell as usize].comfort = self[cell].clearance;
            yield_every_1024(cell as usize).await;
        }
    }

    fn take_clearance_from(&mut self, cell: CellId, directions: [usize; 2]) {
        let mut clearance = self[cell].clearance;
        for direction in directions {
            let Some(next) = self.neighbour(cell, direction) else {
                continue;
            };
            clearance = clearance.min(self[next].clearance.saturating_add(STRAIGHT));
            if let Some(across) = self.neighbour(next, (direction + 1) % 4) {
                clearance = clearance.min(self[across].clearance.saturating_add(DIAGONAL));
            }
        }
        self.cells[cell as usize].clearance = clearance;
    }

    /// Notes which cells are in a doorway, and which are near to where a leaf stands when it is open.
    pub fn mark_doors(&mut self, grid: &Grid, doors: &[Door]) {
        for (index, door) in doors.iter().enumerate() {
            // Wider than the door, so that no route slips past a locked one between two jambs.
            let threshold = [door.on_threshold(-0.05, 0.0), door.on_threshold(1.05, 0.0)];
            self.visit_near(grid, threshold, 1.5 * grid.cell_size, |cell, _| {
                cell.door = index as u32
            });

            for leaf in &door.doorway.open_leaves {
                let ends = leaf.map(|end| door.to_world.transform_point3(end));
                self.visit_near(grid, ends, 8.0 * grid.cell_size, |cell, distance| {
                    // Clearance counts from the last cell before an obstacle.
                    let clearance = (distance / grid.cell_size - 1.0) * f32::from(STRAIGHT);
                    cell.comfort = cell.comfort.min(clearance as u8);
                });
            }
        }
    }

    /// Visits the cells around a line that lies on a floor, each with its distance in plan.
    fn visit_near(
        &mut self,
        grid: &Grid,
        [from, to]: [Vec3; 2],
        reach: f32,
        mut visit: impl FnMut(&mut Cell, f32),
    ) {
        const SAME_FLOOR: f32 = 0.5;
        let line = Segment2d::new(from.xz(), to.xz());
        for (place, column) in grid.within(Rect::from_corners(from.xz(), to.xz()).inflate(reach)) {
            let centre = grid.centre(place);
            let distance = line.closest_point(centre).distance(centre);
            for cell in self.in_column(column) {
                let cell = &mut self.cells[cell as usize];
                if distance <= reach && (cell.floor - from.y).abs() < SAME_FLOOR {
                    visit(cell, distance);
                }
            }
        }
    }
}

fn link(finder: &Floors, table: &Table, column: usize, own: &Storey) -> Cell {
    let Floors {
        grid, spans, build, ..
    } = *finder;
    let is_on_stair =
        |column: usize, storey: &Storey| spans.has_stair(column, storey.start..storey.start + 0.01);
    let is_a_step_away = |next: usize, other: &Storey| {
        let headroom = own.end.min(other.end) - own.start.max(other.start);
        let rise = (other.start - own.start).abs();
        let is_riser =
            || rise <= build.riser && (is_on_stair(column, own) || is_on_stair(next, other));
        (rise <= build.step || is_riser()) && headroom >= build.height
    };
    let place = grid.place(column);
    let mut links = [NO_LINK; 4];
    let mut heights = [own.start; 4];
    for (index, direction) in DIRECTIONS.into_iter().enumerate() {
        let Some(next) = grid.column(place + direction) else {
            continue;
        };
        if let Some(link) = table
            .of(next)
            .iter()
            .position(|other| is_a_step_away(next, other))
        {
            links[index] = link as u8;
            heights[index] = table.of(next)[link].start;
        }
    }
    let slope = (heights[0] - heights[2])
        .abs()
        .max((heights[1] - heights[3]).abs());
    let is_at_edge = links.contains(&NO_LINK) || slope > STEEPEST * build.step;
    Cell {
        floor: own.start,
        column: column as u32,
        links,
        clearance: if is_at_edge { 0 } else { u8::MAX },
        comfort: 0,
        door: NO_DOOR,
        region: NO_REGION,
    }
}
