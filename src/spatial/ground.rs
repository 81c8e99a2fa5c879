//! The ground that a walker stands on where a model has none.

use std::sync::Arc;

use bevy::prelude::*;

/// A level, invisible ground around the building, for a model with no terrain.
///
/// [`IfcRoutesPlugin`](crate::walk::IfcRoutesPlugin) keeps it. It bears walkers, and ends where the
/// building begins, so that it closes no stair to a basement. It also stands in for the floors of
/// storeys that have spaces and no slabs.
#[derive(Resource, Clone, Debug, Default)]
#[non_exhaustive]
pub struct IfcGround {
    /// Its height in the world. `None` if the model has terrain, or the routes are not ready.
    pub level: Option<f32>,
    pub(crate) plan: Arc<GroundPlan>,
}

/// Where there is ground, on a grid. Beyond the grid there is ground everywhere.
#[derive(Debug, Default)]
pub(crate) struct GroundPlan {
    /// The world's X and Z at the grid's first corner.
    pub origin: Vec2,
    pub cell_size: f32,
    pub size: UVec2,
    /// Row by row. Empty if there is no ground.
    pub is_ground: Vec<bool>,
    pub missing_floors: Vec<MissingFloor>,
}

/// A level floor on some cells of a rectangle of the grid.
#[derive(Debug)]
pub(crate) struct MissingFloor {
    pub level: f32,
    min: IVec2,
    size: IVec2,
    is_floor: Vec<bool>,
}

impl MissingFloor {
    pub fn new(level: f32, min: IVec2, size: IVec2) -> Self {
        let is_floor = vec![false; size.element_product() as usize];
        Self {
            level,
            min,
            size,
            is_floor,
        }
    }

    fn index(&self, cell: IVec2) -> Option<usize> {
        let local = cell.saturating_sub(self.min);
        let is_within = local.min_element() >= 0 && local.cmplt(self.size).all();
        is_within.then(|| (local.y * self.size.x + local.x) as usize)
    }

    pub fn add(&mut self, cell: IVec2) {
        if let Some(index) = self.index(cell) {
            self.is_floor[index] = true;
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = IVec2> {
        let indices = (0..).zip(&self.is_floor).filter(|(_, is_floor)| **is_floor);
        indices.map(|(index, _)| self.min + IVec2::new(index % self.size.x, index / self.size.x))
    }
}

impl IfcGround {
    /// The heights of the ground and of the missing floors, above or below a point.
    pub(crate) fn heights_at(&self, point: Vec3) -> impl Iterator<Item = f32> {
        let plan = &self.plan;
        let cell = ((point.xz() - plan.origin) / plan.cell_size)
            .floor()
            .as_ivec2();
        let is_on_grid = cell.min_element() >= 0 && cell.as_uvec2().cmplt(plan.size).all();
        let is_ground = |_: &f32| {
            !is_on_grid || plan.is_ground[cell.y as usize * plan.size.x as usize + cell.x as usize]
        };
        let floors = plan.missing_floors.iter();
        let floors = floors
            .filter(move |floor| floor.index(cell).is_some_and(|index| floor.is_floor[index]));
        floors
            .map(|floor| floor.level)
            .chain(self.level.filter(is_ground))
    }
}
