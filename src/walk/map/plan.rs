//! A storey as a picture.

use bevy::prelude::*;

use super::{
    Role, Room, WalkMap,
    grid::Grid,
    mask::{HALO, TILE},
    site::plan_of,
};

/// The height above the floor at which plans are cut, in metres. It is above most furniture.
const CUT: f32 = 1.5;

/// How far a floor may be from the storey's level, in metres.
const SAME_LEVEL: f32 = 0.35;

/// What one pixel shows in a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlanCell {
    Nothing,
    Floor,
    /// Furniture, a parapet, or the first steps of a stair.
    Low,
    Wall,
}

impl WalkMap {
    /// Where a room's name goes. The middle of a room that bends may lie outside it.
    pub fn label_point(&self, room: &Room) -> Vec3 {
        let spot = (!room.holds(room.middle)).then(|| self.spots(room).first());
        spot.flatten()
            .map_or(room.middle, |spot| self.point_of(*spot))
    }

    /// The plan at the level of a floor, with at most `largest` pixels to a side: the rectangle of the world's X and Z
    /// that it covers, its size, and its pixels row by row.
    pub fn plan(&self, level: f32, largest: u32) -> (Rect, UVec2, Vec<PlanCell>) {
        /// In metres. Most walls are then too thin to look hollow.
        const FINEST: f32 = 0.08;
        const MARGIN: f32 = 9.0;

        let wanted = plan_of(self.layout.bounds).inflate(MARGIN);
        // Whole tiles are drawn, which adds up to one on each side.
        let pixels = largest.saturating_sub(2 * TILE as u32).max(1);
        let grid = Grid {
            cell_size: FINEST.max(wanted.size().max_element() / pixels as f32),
        };
        let [first, last] = [wanted.min, wanted.max].map(|corner| grid.tile_at(corner));
        let size = ((last - first + 1) * TILE).as_uvec2();
        let mut cells = vec![PlanCell::Nothing; size.element_product() as usize];
        let layers = [
            (PlanCell::Floor, -SAME_LEVEL..SAME_LEVEL),
            (PlanCell::Low, SAME_LEVEL..CUT),
            (PlanCell::Wall, CUT - 0.05..CUT + 0.05),
        ];
        for tile in grid.tiles_within(wanted) {
            let corner = ((tile - first) * TILE).as_uvec2();
            for (kind, heights) in &layers {
                let heights = level + heights.start..level + heights.end;
                let mask = self
                    .site
                    .draw(grid.window(tile), heights, |role| role != Role::DoorFrame);
                for rectangle in mask.rectangles() {
                    let [min, max] =
                        [rectangle.min, rectangle.max].map(|cell| corner + cell - HALO as u32);
                    for row in (min.y..max.y).map(|row| row * size.x) {
                        cells[(row + min.x) as usize..(row + max.x) as usize].fill(*kind);
                    }
                }
            }
        }
        (grid.area_of(first).union(grid.area_of(last)), size, cells)
    }
}
