//! Groups of cells, which a search runs over in place of the cells themselves.
//!
//! A region is a connected patch of one floor within one block. A doorway, the strip along an open leaf and the place
//! of a piece of furniture are regions of their own, so that a search can avoid them. Open floor needs no cells at all:
//! four blocks of it, or a whole tile, are one region.

use std::{array::from_fn, sync::Arc};

use bevy::prelude::*;

use super::{
    block::{BLOCK, Block},
    floors::{Surface, TERRACE, Walkable},
    mask::TILE,
};

/// How much room a walker has to spare on a cell.
pub(crate) type Comfort = u8;

/// It brushes a door or has to duck.
pub(crate) const GRAZING: Comfort = 0;
/// It just fits.
pub(crate) const TIGHT: Comfort = 1;
/// It has a hand's length to spare.
pub(crate) const EASY: Comfort = 3;
/// It has more than its radius to spare.
pub(crate) const AMPLE: Comfort = 4;

/// How many times its length it costs to cross a cell, by its comfort. Routes keep off walls, and graze a door only
/// if there is no other way.
pub(super) const COSTS: [f32; 5] = [40.0, 4.0, 2.0, 1.3, 1.0];

#[derive(Clone)]
pub(super) struct Region {
    pub surface: Surface,
    /// The place of its square's first cell.
    pub corner: IVec2,
    /// The side of its square, in cells.
    pub side: i32,
    /// Its cells, and then those with ever more comfort. `None` if the whole square has ample comfort.
    cells: Option<Arc<[Block; 4]>>,
    /// The place of its roomiest cell.
    pub centre: IVec2,
    /// That of its centre.
    pub comfort: Comfort,
    /// Whether furniture or an obstacle stands on it. It then serves only to tell why there is no way.
    pub is_furnished: bool,
    pub door: Option<Entity>,
}

impl Region {
    fn open(surface: Surface, corner: IVec2, side: i32) -> Self {
        Self {
            surface,
            corner,
            side,
            cells: None,
            centre: corner + side / 2,
            comfort: AMPLE,
            is_furnished: false,
            door: None,
        }
    }

    pub fn is_open(&self) -> bool {
        self.cells.is_none()
    }

    /// The cells of its block. An open region may be larger than that.
    pub fn block(&self) -> Block {
        self.cells.as_ref().map_or(Block::FULL, |cells| cells[0])
    }

    pub fn has(&self, place: IVec2) -> bool {
        let local = place - self.corner;
        local.as_uvec2().max_element() < self.side as u32
            && self.cells.as_ref().is_none_or(|cells| cells[0].has(local))
    }

    /// The place must be one of its own.
    pub fn comfort_at(&self, place: IVec2) -> Comfort {
        match &self.cells {
            Some(cells) if self.comfort > GRAZING => {
                let local = place - self.corner;
                cells.iter().filter(|cells| cells.has(local)).count() as Comfort
            }
            _ => self.comfort,
        }
    }

    pub fn cell_count(&self) -> u32 {
        let whole = (self.side * self.side) as u32;
        self.cells.as_ref().map_or(whole, |cells| cells[0].count())
    }

    /// Its cell that is nearest to a place.
    pub fn nearest(&self, place: IVec2) -> IVec2 {
        match &self.cells {
            _ if self.has(place) => place,
            Some(cells) => self.corner + cells[0].nearest(place - self.corner).unwrap_or_default(),
            None => place.clamp(self.corner, self.corner + self.side - 1),
        }
    }

    /// Its cells on a lattice with a stride, row by row.
    pub fn lattice(&self, stride: usize) -> impl Iterator<Item = IVec2> {
        let steps = (stride as i32 / 2..self.side).step_by(stride);
        let places = steps
            .clone()
            .flat_map(move |y| steps.clone().map(move |x| ivec2(x, y)));
        places
            .map(|local| self.corner + local)
            .filter(|place| self.has(*place))
    }

    /// Whether wheels get from here to a neighbour.
    pub fn is_flush_with(&self, other: &Self) -> bool {
        const THRESHOLD: f32 = 0.055;
        let is_on_ramp = self.surface.is_ramp || other.surface.is_ramp;
        let rise = (self.surface.height - other.surface.height).abs();
        rise < THRESHOLD || is_on_ramp && rise < TERRACE + 0.01
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.cells.as_ref().map_or(0, |cells| size_of_val(&**cells))
    }
}

/// The first cells of the squares of one side that fill a larger one.
fn corners(side: i32, within: i32) -> impl Iterator<Item = IVec2> + Clone {
    let steps = (0..within).step_by(side as usize);
    steps
        .clone()
        .flat_map(move |y| steps.clone().map(move |x| ivec2(x, y)))
}

/// Adds the regions of a floor in the tile that begins at a place.
pub(super) fn add(regions: &mut Vec<Region>, floor: &Walkable, tile_corner: IVec2) {
    let is_open = |corner: IVec2, side: i32| {
        corners(BLOCK, side).all(|offset| {
            let is_in = |(_, doorway): &(_, _)| !Block::of(doorway, corner + offset).is_empty();
            Block::of(&floor.clear[3], corner + offset) == Block::FULL
                && !floor.doors.iter().any(is_in)
        })
    };
    let open = |corner, side| Region::open(floor.surface, tile_corner + corner, side);
    if is_open(IVec2::ZERO, TILE) {
        return regions.push(open(IVec2::ZERO, TILE));
    }
    for corner in corners(2 * BLOCK, TILE) {
        if is_open(corner, 2 * BLOCK) {
            regions.push(open(corner, 2 * BLOCK));
            continue;
        }
        for corner in corners(BLOCK, 2 * BLOCK).map(|offset| corner + offset) {
            if is_open(corner, BLOCK) {
                regions.push(open(corner, BLOCK));
            } else {
                split_block(regions, floor, corner, open(corner, BLOCK));
            }
        }
    }
}

/// Adds the regions of a block that is not all open floor. They are made from `whole`.
fn split_block(regions: &mut Vec<Region>, floor: &Walkable, corner: IVec2, whole: Region) {
    let kinds = [
        (&floor.clear[0], true, false),
        (&floor.grazing, false, false),
        (&floor.furnished, false, true),
    ];
    for (mask, is_clear, is_furnished) in kinds {
        let mut rest = Block::of(mask, corner);
        if rest.is_empty() {
            continue;
        }
        let mut add = |cells: Block, door: Option<Entity>| {
            regions.extend(cells.pieces().map(|piece| {
                let cells: [Block; 4] = from_fn(|degree| match degree {
                    0 => piece,
                    _ => piece.and(Block::of(&floor.clear[degree], corner)),
                });
                let roomiest = cells
                    .iter()
                    .rposition(|cells| !cells.is_empty())
                    .unwrap_or(0);
                Region {
                    centre: whole.corner + cells[roomiest].middle().unwrap_or_default(),
                    comfort: if is_clear {
                        TIGHT + roomiest as Comfort
                    } else {
                        GRAZING
                    },
                    cells: Some(Arc::new(cells)),
                    is_furnished,
                    door,
                    ..whole
                }
            }));
        };
        for (door, doorway) in &floor.doors {
            let doorway = Block::of(doorway, corner);
            add(rest.and(doorway), Some(*door));
            rest = rest.without(doorway);
        }
        add(rest, None);
    }
}
