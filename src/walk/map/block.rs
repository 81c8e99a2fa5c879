//! A small square of cells, which is as much as a region with an outline of its own covers.

use std::array::from_fn;

use bevy::prelude::*;

use super::mask::{HALO, Mask};

/// The side of a block, in cells.
pub(super) const BLOCK: i32 = 16;

/// Rows along X, with the lowest bit first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Block(pub [u16; BLOCK as usize]);

impl Block {
    pub const FULL: Self = Self([u16::MAX; BLOCK as usize]);

    /// The block of a mask that begins at a cell of its tile.
    pub fn of(mask: &Mask, corner: IVec2) -> Self {
        let corner = corner + HALO;
        let rows = &mask.rows()[corner.y as usize..][..BLOCK as usize];
        // A block begins at a whole byte, which is quicker to pick out than to shift to.
        let byte = corner.x as usize / 8;
        Self(from_fn(|row| {
            let bytes = rows[row].to_le_bytes();
            u16::from_le_bytes([bytes[byte], bytes[byte + 1]])
        }))
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn has(&self, cell: IVec2) -> bool {
        self.0[cell.y as usize] >> cell.x & 1 == 1
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|row| row.count_ones()).sum()
    }

    pub fn and(self, other: Self) -> Self {
        Self(from_fn(|row| self.0[row] & other.0[row]))
    }

    pub fn without(self, other: Self) -> Self {
        Self(from_fn(|row| self.0[row] & !other.0[row]))
    }

    /// With the four neighbours of each cell.
    pub fn grown(self) -> Self {
        let row_at = |row: usize| self.0.get(row).copied().unwrap_or(0);
        Self(from_fn(|row| {
            let own = self.0[row];
            own | own << 1 | own >> 1 | row_at(row + 1) | row_at(row.wrapping_sub(1))
        }))
    }

    /// One column, as a row.
    pub fn column(&self, column: i32) -> u16 {
        let cells = self.0.iter().enumerate();
        cells.fold(0, |all, (row, cells)| all | (cells >> column & 1) << row)
    }

    /// The groups of cells that hang together.
    pub fn pieces(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let first = self.0.iter().position(|row| *row != 0)?;
            let row = self.0[first];
            let mut piece = Self::default();
            // Adding its lowest bit clears the first run of a row.
            piece.0[first] = row & !row.wrapping_add(row & row.wrapping_neg());
            loop {
                let grown = piece.grown().and(self);
                if std::mem::replace(&mut piece, grown) == grown {
                    self = self.without(piece);
                    return Some(piece);
                }
            }
        })
    }

    /// The cell that is nearest to a place, which may lie outside the block.
    pub fn nearest(&self, place: IVec2) -> Option<IVec2> {
        let column = place.x.clamp(0, BLOCK - 1);
        let in_row = |(y, row): (i32, &u16)| {
            let [after, before] = [row >> column, row << (BLOCK - 1 - column)];
            let after = (after != 0).then(|| ivec2(column + after.trailing_zeros() as i32, y));
            let before = (before != 0).then(|| ivec2(column - before.leading_zeros() as i32, y));
            after.into_iter().chain(before)
        };
        let cells = (0..).zip(&self.0).flat_map(in_row);
        cells.min_by_key(|cell| (*cell - place).as_i64vec2().length_squared())
    }

    /// The cell that is nearest to the middle of them all.
    pub fn middle(&self) -> Option<IVec2> {
        let middle_of = |bits: u16| {
            (bits.trailing_zeros() as i32 + BLOCK - 1 - bits.leading_zeros() as i32) / 2
        };
        let columns = self.0.iter().fold(0, |all, row| all | row);
        let rows = self
            .0
            .iter()
            .rev()
            .fold(0, |all, row| all << 1 | u16::from(*row != 0));
        let middle = ivec2(middle_of(columns), middle_of(rows));
        if self.has(middle) {
            return Some(middle);
        }
        self.nearest(middle)
    }
}
