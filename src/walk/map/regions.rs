//! Groups of cells, which a search runs over in place of the cells themselves.
//!
//! A region is a connected patch within one square tile. A doorway, and the strip along an open
//! leaf, are regions of their own, so that a search can avoid them.

use std::ops::Range;

use bevy::prelude::*;

use super::{
    CellId,
    cells::{Cell, Cells, FITS, NO_DOOR, NO_REGION},
    grid::{DIRECTIONS, Grid},
};
use crate::slices::{yield_every_1024, yield_if_over_budget};

/// The side of a tile, in columns.
const TILE: i32 = 16;

/// More comfort than this does not make a cell a better centre.
const AMPLE: u8 = 16;

/// Between the centres of two tiles with this much comfort, nothing can be in the way.
const OPEN_FLOOR: u8 = 28;

pub(super) struct Region {
    /// Its roomiest cell.
    pub centre: CellId,
    pub point: Vec3,
    /// How many times its length it costs to cross it.
    pub cost: f32,
    pub door: Option<u32>,
    /// The same for all regions that are connected.
    pub island: u32,
    neighbours: Range<u32>,
}

pub(super) struct Regions {
    regions: Vec<Region>,
    neighbours: Vec<u32>,
}

/// How many times its length it costs to cross a cell. Routes keep off walls, and go through the
/// leaf of an open door only if there is no other way.
pub(super) fn cost_of(cell: &Cell) -> f32 {
    match cell.comfort {
        0..FITS => 20.0,
        FITS..6 => 2.5,
        6..9 => 1.4,
        _ => 1.0,
    }
}

impl Regions {
    pub async fn new(grid: &Grid, cells: &mut Cells) -> Self {
        let mut regions = Vec::new();
        let mut pairs = Vec::new();
        for cell in cells.ids() {
            if cells[cell].is_passable() && cells[cell].region == NO_REGION {
                regions.push(grow(grid, cells, cell, regions.len() as u32, &mut pairs));
            }
            yield_every_1024(cell as usize).await;
        }
        add_diagonals(grid, cells, &regions, &mut pairs);
        yield_if_over_budget().await;
        pairs.sort_unstable();
        pairs.dedup();
        for (index, region) in regions.iter_mut().enumerate() {
            let start = pairs.partition_point(|(from, _)| *from < index as u32);
            let end = pairs.partition_point(|(from, _)| *from <= index as u32);
            region.neighbours = start as u32..end as u32;
        }
        let mut all = Self {
            regions,
            neighbours: pairs.into_iter().map(|(_, to)| to).collect(),
        };
        all.number_islands();
        all
    }

    pub fn len(&self) -> usize {
        self.regions.len()
    }

    pub fn get(&self, region: u32) -> &Region {
        &self.regions[region as usize]
    }

    pub fn of(&self, cells: &Cells, cell: CellId) -> Option<&Region> {
        self.regions.get(cells[cell].region as usize)
    }

    pub fn neighbours(&self, region: u32) -> &[u32] {
        let Range { start, end } = self.get(region).neighbours;
        &self.neighbours[start as usize..end as usize]
    }

    pub fn centres(&self) -> impl Iterator<Item = CellId> {
        self.regions.iter().map(|region| region.centre)
    }

    pub fn has_door_on(&self, island: u32) -> bool {
        self.regions
            .iter()
            .any(|region| region.island == island && region.door.is_some())
    }

    fn number_islands(&mut self) {
        for first in 0..self.len() as u32 {
            let mut front = vec![first];
            while let Some(region) = front.pop() {
                if self.get(region).island == NO_REGION {
                    self.regions[region as usize].island = first;
                    front.extend(self.neighbours(region));
                }
            }
        }
    }
}

/// Floods a region from one cell. It adds the region's links to earlier ones to `pairs`.
fn grow(
    grid: &Grid,
    cells: &mut Cells,
    seed: CellId,
    index: u32,
    pairs: &mut Vec<(u32, u32)>,
) -> Region {
    let tile = grid.place(cells[seed].column as usize) / TILE;
    let kind_of = |cell: &Cell| (cell.door, cell.comfort < FITS);
    let kind = kind_of(&cells[seed]);
    // Twice the place of the tile's middle, which makes it a whole number.
    let middle = tile * 2 * TILE + TILE - 1;

    let mut best = (i32::MIN, seed);
    let mut front = vec![(seed, grid.place(cells[seed].column as usize))];
    cells.set_region(seed, index);
    while let Some((cell, place)) = front.pop() {
        let score = 4096 * i32::from(cells[cell].comfort.min(AMPLE))
            - (2 * place - middle).length_squared();
        best = best.max((score, cell));
        for (direction, offset) in DIRECTIONS.into_iter().enumerate() {
            let Some(next) = cells
                .neighbour(cell, direction)
                .filter(|next| cells[*next].is_passable())
            else {
                continue;
            };
            let other = cells[next].region;
            if other == NO_REGION
                && (place + offset) / TILE == tile
                && kind_of(&cells[next]) == kind
            {
                cells.set_region(next, index);
                front.push((next, place + offset));
            } else if other < index && pairs.last() != Some(&(other, index)) {
                pairs.extend([(index, other), (other, index)]);
            }
        }
    }
    let centre = &cells[best.1];
    Region {
        centre: best.1,
        point: cells.point(grid, best.1),
        cost: cost_of(centre),
        door: (centre.door != NO_DOOR).then_some(centre.door),
        island: NO_REGION,
        neighbours: 0..0,
    }
}

/// Links tiles of open floor across their corners, so that routes there need not zigzag.
fn add_diagonals(grid: &Grid, cells: &Cells, regions: &[Region], pairs: &mut Vec<(u32, u32)>) {
    let is_open = |region: &Region| cells[region.centre].comfort >= OPEN_FLOOR;
    for (index, region) in regions
        .iter()
        .enumerate()
        .filter(|(_, region)| is_open(region))
    {
        let place = grid.place(cells[region.centre].column as usize);
        for offset in [IVec2::new(TILE, TILE), IVec2::new(-TILE, TILE)] {
            let across = grid
                .column(place + offset)
                .into_iter()
                .flat_map(|column| cells.in_column(column));
            for cell in across.filter(|cell| (cells[*cell].floor - region.point.y).abs() < 0.05) {
                let other = cells[cell].region;
                if regions
                    .get(other as usize)
                    .is_some_and(|other| is_open(other) && other.door.is_none())
                {
                    pairs.extend([(index as u32, other), (other, index as u32)]);
                }
            }
        }
    }
}
