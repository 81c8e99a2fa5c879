//! Where someone may go, and moves over the cells that keep to that.

use std::sync::Arc;

use bevy::prelude::*;

use super::{
    Cell, WalkMap,
    regions::{Comfort, Region},
};

/// What limits someone's ways, beside their size.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    /// The doors that are locked to them, sorted.
    pub locked: Arc<[Entity]>,
    pub takes_stairs: bool,
}

impl Default for Access {
    fn default() -> Self {
        Self {
            locked: default(),
            takes_stairs: true,
        }
    }
}

impl Access {
    /// Someone who stands in a doorway when it is locked may still leave it.
    pub(super) fn allows(&self, from: &Region, to: &Region) -> bool {
        let is_locked = |door| from.door != Some(door) && self.locked.binary_search(&door).is_ok();
        !to.is_furnished
            && !to.door.is_some_and(is_locked)
            && (self.takes_stairs || from.is_flush_with(to))
    }
}

impl WalkMap {
    fn step(&self, from: Cell, direction: IVec2, least: Comfort, access: &Access) -> Option<Cell> {
        let to = self.neighbour(from, direction)?;
        let region = |cell: Cell| self.graph.region(cell.region);
        let is_allowed = to.region == from.region || access.allows(region(from), region(to));
        (is_allowed && self.comfort_of(to) >= least).then_some(to)
    }

    /// Follows a straight line over cells of some comfort, for as long as `goes_on` says so. That is given each
    /// cell and the share of the way that lies behind. Returns the cell at the end, if it gets there.
    pub(super) fn trace(
        &self,
        from: Cell,
        to: IVec2,
        least: Comfort,
        access: &Access,
        goes_on: impl Fn(Cell, f32) -> bool,
    ) -> Option<Cell> {
        let offset = to - from.place;
        let directions = [ivec2(offset.x.signum(), 0), ivec2(0, offset.y.signum())];
        let length = offset.abs().as_i64vec2();
        let steps = length.element_sum();
        let mut cell = from;
        let mut gone = [0; 2];
        for step in 1..=steps {
            // The axis whose next border between cells the line crosses first.
            let axis = usize::from((1 + 2 * gone[0]) * length.y >= (1 + 2 * gone[1]) * length.x);
            gone[axis] += 1;
            cell = self.step(cell, directions[axis], least, access)?;
            if !goes_on(cell, step as f32 / steps as f32) {
                return None;
            }
        }
        Some(cell)
    }

    /// The cell that a straight line leads to, if it keeps some comfort and ends on the floor of a point.
    pub fn walk_straight(
        &self,
        from: Cell,
        to: Vec3,
        least: Comfort,
        access: &Access,
    ) -> Option<Cell> {
        let end = self.trace(
            from,
            self.build.grid().place_at(to.xz()),
            least,
            access,
            |_, _| true,
        )?;
        ((self.rough_point_of(end).y - to.y).abs() < 2.0 * self.build.riser).then_some(end)
    }

    /// Moves a point that is within a cell, and lets it slide along whatever stops it. Returns where it ends, and in
    /// which cell. That is `None` once it has left the tiles for the open ground.
    pub fn slide(
        &self,
        mut cell: Cell,
        mut point: Vec2,
        shift: Vec2,
        least: Comfort,
        access: &Access,
    ) -> (Vec2, Option<Cell>) {
        let grid = self.build.grid();
        let least = least.min(self.comfort_of(cell));
        let moves = (shift.abs().max_element() / (0.9 * grid.cell_size)).ceil();
        for _ in 0..moves as u32 {
            for axis in [Vec2::X, Vec2::Y] {
                let moved = point + axis * shift / moves;
                let direction = (grid.place_at(moved) - cell.place).signum() * axis.as_ivec2();
                if direction == IVec2::ZERO {
                    point = moved;
                } else if let Some(next) = self.step(cell, direction, least, access) {
                    (point, cell) = (moved, next);
                } else if self.graph.region(cell.region).is_open() && self.is_beyond(moved) {
                    return (moved, None);
                }
            }
        }
        (point, Some(cell))
    }
}
