//! A square of cells as one bit each, so that a whole row is one operation.

use std::ops::Range;

use bevy::prelude::*;

/// The side of a tile, in cells.
pub(super) const TILE: i32 = 96;

/// A mask reaches this many cells beyond its tile. What is further away has no bearing on the tile, so tiles can be
/// worked out independently.
pub(super) const HALO: i32 = 16;

/// The side of a mask.
pub(super) const SIDE: usize = (TILE + 2 * HALO) as usize;

/// The rows and the columns of a mask that belong to its tile.
const OWN: Range<usize> = HALO as usize..(HALO + TILE) as usize;

/// A set of cells of a tile and its halo. A row runs along X, with the lowest bit first.
#[derive(Clone)]
pub(super) struct Mask {
    rows: [u128; SIDE],
    /// The other rows are empty. The tread of a stair takes only a few.
    span: Range<usize>,
}

impl Default for Mask {
    fn default() -> Self {
        Self {
            rows: [0; SIDE],
            span: 0..0,
        }
    }
}

/// A row with these columns set.
pub(super) fn run(columns: Range<usize>) -> u128 {
    /// Shifting so many bits takes longer than looking them up.
    static BELOW: [u128; SIDE + 1] = {
        let mut below = [0; SIDE + 1];
        let mut column = 0;
        while column < SIDE {
            below[column + 1] = below[column] << 1 | 1;
            column += 1;
        }
        below
    };
    BELOW[columns.end] & !BELOW[columns.start]
}

impl Mask {
    pub fn full() -> Self {
        Self {
            rows: [u128::MAX; SIDE],
            span: 0..SIDE,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows[self.span.clone()].iter().all(|row| *row == 0)
    }

    /// Whether it has a cell of the tile itself.
    pub fn reaches_tile(&self) -> bool {
        self.rows[OWN].iter().any(|row| row & run(OWN) != 0)
    }

    /// How many cells of the tile itself it has.
    pub fn count(&self) -> u32 {
        let rows = self.rows[OWN].iter();
        rows.map(|row| (row & run(OWN)).count_ones()).sum()
    }

    pub fn rows(&self) -> &[u128; SIDE] {
        &self.rows
    }

    fn include(&mut self, rows: &Range<usize>) {
        if self.span.is_empty() {
            self.span = rows.clone();
        } else if !rows.is_empty() {
            self.span = self.span.start.min(rows.start)..self.span.end.max(rows.end);
        }
    }

    /// Adds cells to each of some rows.
    pub fn add_rows(&mut self, rows: Range<usize>, mut cells: impl FnMut(usize) -> u128) {
        self.include(&rows);
        for row in rows {
            self.rows[row] |= cells(row);
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.add_rows(other.span.clone(), |row| other.rows[row]);
    }

    pub fn remove(&mut self, other: &Self) {
        for row in self.span.start.max(other.span.start)..self.span.end.min(other.span.end) {
            self.rows[row] &= !other.rows[row];
        }
        self.trim();
    }

    /// Keeps only the cells that the other has too.
    pub fn keep(&mut self, other: &Self) {
        for row in self.span.clone() {
            self.rows[row] &= other.rows[row];
        }
        self.trim();
    }

    fn trim(&mut self) {
        let is_used = |row: &usize| self.rows[*row] != 0;
        let ends = (self.span.clone().find(is_used)).zip(self.span.clone().rfind(is_used));
        self.span = ends.map_or(0..0, |(first, last)| first..last + 1);
    }

    fn span_grown_by(&self, rows: usize) -> Range<usize> {
        if self.span.is_empty() {
            return 0..0;
        }
        self.span.start.saturating_sub(rows)..SIDE.min(self.span.end + rows)
    }

    /// The cells within `radius` cells of this mask.
    pub fn dilated(&self, radius: f32) -> Self {
        let reach = radius as usize;
        // How many rows a disc reaches up and down, at each distance from its middle column.
        let heights: [usize; HALO as usize] =
            std::array::from_fn(|aside| (radius * radius - (aside * aside) as f32).sqrt() as usize);
        let row_at = |row: usize| self.rows.get(row).copied().unwrap_or(0);
        let mut last = 0;
        let mut equal_rows = 0;
        let mut dilated = Self::default();
        dilated.add_rows(self.span_grown_by(reach), |row| {
            // Along a wall or across open floor, one row is like the last.
            let is_equal = row_at(row + reach) == row_at((row + reach).wrapping_sub(1));
            equal_rows = if is_equal { equal_rows + 1 } else { 0 };
            if equal_rows > 2 * reach + 1 {
                return last;
            }
            last = 0;
            let mut column = self.rows[row];
            let mut height = 0;
            // Each column of the disc is spread sideways once for each that comes after it.
            for &wanted in heights[..=reach].iter().rev() {
                while height < wanted {
                    height += 1;
                    column |= row_at(row + height) | row_at(row.wrapping_sub(height));
                }
                last |= last << 1 | last >> 1 | column;
            }
            last
        });
        dilated
    }

    /// Keeps only the cells that have all within `radius` of them in `other`.
    pub fn keep_inside(&mut self, other: &Self, radius: f32) {
        let mut outside = Self::default();
        outside.add_rows(self.span_grown_by(radius as usize), |row| !other.rows[row]);
        outside.trim();
        self.remove(&outside.dilated(radius));
    }

    /// Spreads to all the cells of `free` that it is connected to.
    pub fn flood(&mut self, free: &Self) {
        // Adding a seed to a run of ones carries through to the end of that run.
        let upwards = |seeds: u128, free: u128| (free.wrapping_add(seeds) ^ free) & free | seeds;
        let along = |seeds: u128, free: u128| {
            upwards(seeds, free) | upwards(seeds.reverse_bits(), free.reverse_bits()).reverse_bits()
        };
        self.keep(free);
        self.span = 0..SIDE;
        for (row, free) in self.rows.iter_mut().zip(free.rows) {
            *row = along(*row, free);
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            let down = (1..SIDE).map(|row| (row - 1, row));
            for (from, to) in down.clone().chain(down.rev().map(|(a, b)| (b, a))) {
                let seeds = self.rows[from] & free.rows[to] & !self.rows[to];
                if seeds != 0 {
                    self.rows[to] |= along(seeds, free.rows[to]);
                    has_grown = true;
                }
            }
        }
        self.trim();
    }

    /// The cells that it shares with the mask of the tile at an offset, in that one's coordinates.
    pub fn seen_from(&self, offset: IVec2) -> Self {
        let mut shared = Self::default();
        shared.add_rows(0..SIDE, |row| {
            let own = row.wrapping_add_signed((TILE * offset.y) as isize);
            shifted(self.rows.get(own).copied().unwrap_or(0), -TILE * offset.x)
        });
        shared.trim();
        shared
    }

    /// Its outline within `reach` cells of the tile, as small numbers. Each row that differs from the last gives how far
    /// down it is, how many runs begin or end in it, and where: from those of the last row if that had as many, and
    /// else each from the one before.
    pub fn outline(&self, reach: usize) -> Vec<i16> {
        let kept = OWN.start - reach..OWN.end + reach;
        let (mut outline, mut last_row, mut above) = (Vec::new(), 0, Vec::new());
        for row in kept.start..=kept.end {
            let cells = if row < kept.end {
                self.rows[row] & run(kept.clone())
            } else {
                0
            };
            let mut changes = cells ^ cells << 1;
            let ends: Vec<i16> = std::iter::from_fn(|| {
                let column = changes.trailing_zeros() as i16;
                changes &= changes.checked_sub(1)?;
                Some(column)
            })
            .collect();
            if ends != above {
                outline.push((row - std::mem::replace(&mut last_row, row)) as i16);
                outline.push(ends.len() as i16);
                let steps =
                    (0..ends.len()).map(|at| ends[at] - origin(&above, &ends, ends.len(), at));
                outline.extend(steps);
                above = ends;
            }
        }
        outline
    }

    /// `None` if it is no outline.
    pub fn from_outline(mut outline: &[i16]) -> Option<Self> {
        let (mut mask, mut row, mut above, mut cells) = (Self::default(), 0, Vec::new(), 0);
        let within = |number: i16, from: usize| {
            Some(from + usize::try_from(number).ok()?).filter(|own| *own < SIDE)
        };
        while let [down, count, rest @ ..] = outline {
            let (next, count) = (within(*down, row)?, within(*count, 0)?);
            if cells != 0 {
                mask.add_rows(row..next, |_| cells);
            }
            let mut ends = Vec::with_capacity(count);
            (row, cells) = (next, 0);
            for (at, step) in rest.get(..count)?.iter().enumerate() {
                let column = step.checked_add(origin(&above, &ends, count, at))?;
                cells ^= run(within(column, 0)?..SIDE);
                ends.push(column);
            }
            (above, outline) = (ends, &rest[count..]);
        }
        Some(mask)
    }

    /// The cells of the tile itself, as rectangles that do not overlap.
    pub fn rectangles(&self) -> Vec<URect> {
        let mut rows = self.rows.map(|row| row & run(OWN));
        let mut rectangles = Vec::new();
        for top in OWN {
            while rows[top] != 0 {
                let left = rows[top].trailing_zeros();
                let right = left + (rows[top] >> left).trailing_ones();
                let columns = run(left as usize..right as usize);
                let mut bottom = top;
                while bottom < OWN.end && rows[bottom] & columns == columns {
                    rows[bottom] &= !columns;
                    bottom += 1;
                }
                rectangles.push(URect::new(left, top as u32, right, bottom as u32));
            }
        }
        rectangles
    }
}

/// The column that an outline counts from, for one of the `count` ends of a row.
fn origin(above: &[i16], ends: &[i16], count: usize, at: usize) -> i16 {
    match at.checked_sub(1) {
        _ if above.len() == count => above[at],
        Some(before) => ends[before],
        None => 0,
    }
}

/// Moves the cells of a row by some columns.
pub(super) fn shifted(row: u128, columns: i32) -> u128 {
    if columns >= 0 {
        row << columns
    } else {
        row >> -columns
    }
}
