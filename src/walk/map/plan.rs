//! A storey as a picture.

use bevy::prelude::*;

use super::{Room, WalkMap};

/// The height above the floor at which plans are cut, in metres. It is above most furniture.
const CUT: f32 = 1.5;

/// How far a floor may be from the storey's level, in metres.
const SAME_LEVEL: f32 = 0.35;

/// What one column shows in a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlanCell {
    Nothing,
    Floor,
    /// Furniture, a parapet, or the first steps of a stair.
    Low,
    Wall,
}

impl WalkMap {
    /// The rectangle of the world's X and Z that a plan covers.
    pub fn plan_area(&self) -> Rect {
        let size = self.grid.size.as_vec2() * self.grid.cell_size;
        Rect::from_corners(self.grid.origin, self.grid.origin + size)
    }

    /// Where a room's name goes. The middle of a room that bends may lie outside it.
    pub fn label_point(&self, room: &Room) -> Vec3 {
        let spot = room
            .spots
            .first()
            .filter(|_| !room.holds(self, room.middle));
        spot.map_or(room.middle, |spot| self.point_of(*spot))
    }

    /// The plan at the level of a floor, row by row, with at most `largest` cells to a side.
    pub fn plan(&self, level: f32, largest: u32) -> (UVec2, Vec<PlanCell>) {
        let stride = (self.grid.size.max_element() as u32).div_ceil(largest);
        let size = (self.grid.size.as_uvec2() + stride - 1) / stride;
        let mut cells = vec![PlanCell::Nothing; size.element_product() as usize];
        for column in 0..self.grid.len() {
            let place = self.grid.place(column).as_uvec2() / stride;
            let cell = &mut cells[(place.y * size.x + place.x) as usize];
            // Of several columns in one cell, a wall wins.
            let own = self.plan_cell(column, level);
            if own as u8 > *cell as u8 {
                *cell = own;
            }
        }
        (size, cells)
    }

    fn plan_cell(&self, column: usize, level: f32) -> PlanCell {
        if self
            .spans
            .is_blocked(column, level + CUT - 0.05..level + CUT + 0.05)
        {
            PlanCell::Wall
        } else if self
            .spans
            .is_blocked(column, level + SAME_LEVEL..level + CUT)
        {
            PlanCell::Low
        } else if self
            .spans
            .is_blocked(column, level - SAME_LEVEL..level + SAME_LEVEL)
        {
            PlanCell::Floor
        } else {
            PlanCell::Nothing
        }
    }
}
