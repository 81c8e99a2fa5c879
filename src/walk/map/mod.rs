//! A map of where a walker can go. It is plain data, made on the workers.
//!
//! 1. The plan is divided into a fine [`grid`] of columns, and all that is solid is drawn into them
//!    as [`spans`] of heights.
//! 2. The [`entrances`] are found, and from them the level of the [`ground`] if there is no terrain.
//!    Spaces stand in for any [`missing_floors`].
//! 3. The top of a span with room above it is a floor. Floors become [`cells`], linked to those that
//!    are a step away, and each knows how far it is from a wall or a drop.
//! 4. Cells that the walker fits on are grouped into [`regions`] of about a metre. A [`search`] runs
//!    over the regions, and is then pulled straight over the cells.
//! 5. Each of the [`rooms`] gets a spot to go to.
//!
//! Navigation-mesh crates simplify outlines into polygons, which closes tight doorways and stairs at
//! any resolution that is fast enough here. The columns also serve for lines of sight and for plans.

mod cells;
mod entrances;
mod footprint;
mod grid;
mod ground;
mod missing_floors;
mod names;
#[cfg(feature = "inspector")]
mod plan;
mod regions;
mod rooms;
mod search;
mod spans;

use std::sync::Arc;

use bevy::{
    math::{Affine3A, bounding::Aabb3d},
    prelude::*,
};

pub(crate) use cells::CellId;
use cells::Cells;
pub(crate) use entrances::Arrival;
use footprint::Footprint;
use grid::Grid;
#[cfg(feature = "inspector")]
pub(crate) use plan::PlanCell;
use regions::Regions;
pub(crate) use rooms::Room;
use spans::Spans;

use super::doors::Doorway;
use crate::{
    slices::{self, yield_if_over_budget},
    spatial::{IfcGround, MeshTree},
};

/// The size of the walker that a map is for, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Build {
    pub radius: f32,
    pub step: f32,
    /// The highest step on a stair.
    pub riser: f32,
    /// When stooping.
    pub height: f32,
}

/// A mesh where it stands in the world.
#[derive(Clone)]
pub(crate) struct PlacedMesh {
    pub mesh: Arc<MeshTree>,
    pub to_world: Affine3A,
}

pub(crate) struct Obstacle {
    pub placed: PlacedMesh,
    pub is_furniture: bool,
    pub is_stair: bool,
}

pub(crate) struct Space {
    pub entity: Entity,
    pub name: String,
    pub meshes: Vec<PlacedMesh>,
}

#[derive(Clone)]
pub(crate) struct Door {
    pub entity: Entity,
    pub doorway: Doorway,
    /// From the doorway's space to the world.
    pub to_world: Affine3A,
    pub name: String,
}

impl Door {
    /// A point on the threshold: from 0 to 1 across, and `through` metres along the doorway's Z.
    pub fn on_threshold(&self, across: f32, through: f32) -> Vec3 {
        let Aabb3d { min, max } = self.doorway.bounds;
        let point = Vec3::new(
            min.x.lerp(max.x, across),
            min.y,
            min.z.midpoint(max.z) + through,
        );
        self.to_world.transform_point3(point)
    }

    fn width(&self) -> f32 {
        self.on_threshold(0.0, 0.0)
            .distance(self.on_threshold(1.0, 0.0))
    }
}

/// All that a map is made from.
pub(crate) struct Site {
    pub build: Build,
    /// The box around what is built, without the land.
    pub bounds: Aabb3d,
    /// The height at which the ground floor is expected.
    pub datum: f32,
    pub has_terrain: bool,
    /// The boxes of trees and the like, which can hide the building from afar.
    pub screens: Vec<Aabb3d>,
    pub obstacles: Vec<Obstacle>,
    pub spaces: Vec<Space>,
    pub doors: Vec<Door>,
}

pub(crate) struct WalkMap {
    pub(crate) build: Build,
    pub bounds: Aabb3d,
    /// Whether the building is too large for the map, which then holds only its middle.
    pub(crate) is_cropped: bool,
    pub(crate) ground: IfcGround,
    pub(crate) screens: Vec<Aabb3d>,
    pub doors: Vec<Door>,
    pub rooms: Vec<Room>,
    /// A place to start from in each part of the outdoors. The first faces the main entrance.
    pub(crate) arrivals: Vec<Arrival>,
    grid: Grid,
    spans: Spans,
    cells: Cells,
    regions: Regions,
}

impl WalkMap {
    pub(crate) async fn new(site: Site) -> Self {
        let (grid, is_cropped) = Grid::around(&site);
        let spans = Spans::draw(&grid, &site.obstacles, site.build).await;
        let entrances = entrances::find(&grid, &spans, &site);
        let footprints = slices::map(&site.spaces, 1, |space| Footprint::of(&grid, space)).await;
        let missing_floors = missing_floors::find(&grid, &spans, &footprints, site.build);
        yield_if_over_budget().await;
        let ground = ground::lay(&grid, &spans, &site, &entrances, missing_floors);
        let mut cells = Cells::new(&grid, &spans, &ground, site.build).await;
        cells.mark_doors(&grid, &site.doors);
        let regions = Regions::new(&grid, &mut cells).await;

        let mut map = Self {
            build: site.build,
            bounds: site.bounds,
            is_cropped,
            ground,
            screens: site.screens,
            doors: site.doors,
            rooms: Vec::new(),
            arrivals: Vec::new(),
            grid,
            spans,
            cells,
            regions,
        };
        map.rooms = rooms::find(&map, &site.spaces, footprints).await;
        map.arrivals = entrances::arrivals(&map, &entrances);
        map
    }

    /// The middle of a cell's floor, in the world.
    pub(crate) fn point_of(&self, cell: CellId) -> Vec3 {
        self.cells.point(&self.grid, cell)
    }

    /// Cells with the same number are connected. `None` for one that the walker does not fit on.
    pub(crate) fn island_of(&self, cell: CellId) -> Option<u32> {
        Some(self.regions.of(&self.cells, cell)?.island)
    }

    pub(crate) fn is_reached_from_outside(&self, island: u32) -> bool {
        self.arrivals
            .iter()
            .any(|arrival| self.island_of(arrival.cell) == Some(island))
    }

    /// The underside of what is above a point.
    pub(crate) fn ceiling_above(&self, point: Vec3) -> f32 {
        let column = self.grid.column_at(point.xz());
        column.map_or(f32::INFINITY, |column| {
            self.spans.ceiling_above(column, point.y)
        })
    }

    /// How far one sees along a level line, up to `most`. Doors do not count.
    pub(crate) fn sight(&self, eye: Vec3, direction: Vec2, most: f32) -> f32 {
        self.spans.sight(&self.grid, eye, direction, most)
    }

    /// Whether something stands on the floor at a point, no higher than a table or a worktop.
    pub(crate) fn is_furnished(&self, floor: Vec3) -> bool {
        let column = self.grid.column_at(floor.xz());
        column.is_some_and(|column| {
            self.spans.is_blocked(column, floor.y + 0.3..floor.y + 1.0)
                && !self.spans.is_blocked(column, floor.y + 1.5..floor.y + 1.6)
                && !self.spans.has_stair(column, floor.y..floor.y + 1.6)
        })
    }

    /// Whether a way through some points of the floor leads into a revolving door.
    pub(crate) fn enters_revolving_door(&self, way: &[Vec3]) -> bool {
        let mut revolving = self.doors.iter().filter(|door| door.doorway.revolves);
        revolving.any(|door| door.doorway.is_crossed_by(way, &door.to_world.inverse()))
    }

    /// The middles of the regions that are under a roof, the roomiest first.
    pub(crate) fn indoor_spots(&self) -> Vec<CellId> {
        let mut spots: Vec<CellId> = self.regions.centres().collect();
        spots.retain(|cell| {
            self.ceiling_above(self.point_of(*cell) + Vec3::Y)
                .is_finite()
        });
        spots.sort_by_key(|cell| std::cmp::Reverse(self.cells[*cell].comfort));
        spots
    }
}
