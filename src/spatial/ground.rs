//! The ground that a walker stands on where a model has none.

use std::sync::Arc;

use bevy::prelude::*;

/// A level, invisible ground around the building, for a model with no terrain.
///
/// [`IfcRoutesPlugin`](crate::walk::IfcRoutesPlugin) keeps it. It bears walkers, and ends where the
/// building begins, so that it closes no stair to a basement.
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
    /// Row by row.
    pub is_ground: Vec<bool>,
}

impl IfcGround {
    /// The height of the ground above or below a point, unless the building is there.
    pub(crate) fn height_at(&self, point: Vec3) -> Option<f32> {
        let plan = &self.plan;
        let cell = ((point.xz() - plan.origin) / plan.cell_size).floor();
        let is_on_grid = cell.cmpge(Vec2::ZERO).all() && cell.cmplt(plan.size.as_vec2()).all();
        let is_built_on =
            is_on_grid && !plan.is_ground[cell.y as usize * plan.size.x as usize + cell.x as usize];
        self.level.filter(|_| !is_built_on)
    }
}
