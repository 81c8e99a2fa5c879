//! The ground that a walker stands on where a model has none.

use std::sync::Arc;

use bevy::prelude::*;
use foldhash::HashMap;

/// A level, invisible ground around the building, for a model with no terrain.
///
/// [`IfcRoutesPlugin`](crate::walk::IfcRoutesPlugin) keeps it. It bears walkers and bodies, and ends where the
/// building begins, so that it closes no stair to a basement. It also stands in for the floors of
/// storeys that have spaces and no slabs.
#[derive(Resource, Clone, Debug, Default)]
#[non_exhaustive]
pub struct IfcGround {
    /// Its height in the world. `None` if the model has terrain, or the routes are not ready.
    pub level: Option<f32>,
    pub(crate) plan: Arc<GroundPlan>,
}

/// Rectangles of the world's X and Z, by the square tile that they lie in.
#[derive(Debug)]
pub(crate) struct GroundPlan {
    /// The corner of the first tile, on both axes.
    origin: f32,
    tile_size: f32,
    /// A tile that is not here is all ground.
    pub ground: HashMap<IVec2, Vec<Rect>>,
    /// The floors that storeys lack, with their heights.
    pub floors: HashMap<IVec2, Vec<(Rect, f32)>>,
}

impl Default for GroundPlan {
    fn default() -> Self {
        Self::new(0.0, 1.0)
    }
}

impl GroundPlan {
    pub fn new(origin: f32, tile_size: f32) -> Self {
        Self {
            origin,
            tile_size,
            ground: default(),
            floors: default(),
        }
    }

    fn tile_at(&self, point: Vec2) -> IVec2 {
        let tile = ((point - self.origin) / self.tile_size).floor();
        tile.clamp(Vec2::splat(-1e8), Vec2::splat(1e8)).as_ivec2()
    }

    fn area_of(&self, tile: IVec2) -> Rect {
        let corner = |tile: IVec2| self.origin + tile.as_vec2() * self.tile_size;
        Rect::from_corners(corner(tile), corner(tile + 1))
    }

    /// The areas of the tiles in which two plans differ.
    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Rect> {
        let plans = [self, other]
            .into_iter()
            .filter(move |_| !std::ptr::eq(self, other));
        let tiles = plans.flat_map(|plan| plan.ground.keys().chain(plan.floors.keys()));
        let differs = move |tile: &&IVec2| {
            self.ground.get(*tile) != other.ground.get(*tile)
                || self.floors.get(*tile) != other.floors.get(*tile)
        };
        tiles.filter(differs).map(|tile| self.area_of(*tile))
    }
}

impl IfcGround {
    /// The pieces of ground and of missing floors in the tiles that a small area reaches into, with their heights.
    pub(crate) fn pads_within(&self, area: Rect) -> impl Iterator<Item = (Rect, f32)> {
        let plan = &*self.plan;
        let [min, max] = [area.min, area.max].map(|corner| plan.tile_at(corner));
        let tiles = (min.y..=max.y).flat_map(move |y| (min.x..=max.x).map(move |x| ivec2(x, y)));
        tiles.flat_map(move |tile| {
            let pieces = plan.ground.get(&tile);
            let ground = pieces
                .into_iter()
                .flatten()
                .copied()
                .chain(pieces.is_none().then(|| plan.area_of(tile)));
            let floors = plan.floors.get(&tile).into_iter().flatten().copied();
            floors.chain(ground.filter_map(|area| Some((area, self.level?))))
        })
    }

    /// The heights of the ground and of the missing floors, above or below a point.
    pub(crate) fn heights_at(&self, point: Vec3) -> impl Iterator<Item = f32> {
        let pads = self.pads_within(Rect::from_center_size(point.xz(), Vec2::ZERO));
        // Rounding must not open a crack between two pieces.
        pads.filter(move |(area, _)| area.inflate(1e-3).contains(point.xz()))
            .map(|(_, height)| height)
    }

    /// All of its pieces, with the ground up to `margin` metres beyond the building.
    #[cfg(feature = "avian")]
    pub(crate) fn pads(&self, margin: f32) -> Vec<(Rect, f32)> {
        let plan = &*self.plan;
        let mut floors: Vec<_> = plan.floors.iter().collect();
        floors.sort_unstable_by_key(|(tile, _)| tile.to_array());
        let mut pads: Vec<(Rect, f32)> = floors
            .into_iter()
            .flat_map(|(_, pads)| pads)
            .copied()
            .collect();
        let Some(level) = self.level else {
            return pads;
        };
        let mut tiles: Vec<IVec2> = plan.ground.keys().copied().collect();
        tiles.sort_unstable_by_key(|tile| (tile.y, tile.x));
        let built = tiles
            .iter()
            .map(|tile| plan.area_of(*tile))
            .reduce(|all, next| all.union(next));
        let all = built.unwrap_or_default().inflate(margin);

        // Between the rows of tiles, and between the tiles of a row, one strip is enough.
        let mut areas = Vec::new();
        let mut top = all.min.y;
        for row in tiles.chunk_by(|a, b| a.y == b.y) {
            let strip = plan.area_of(row[0]);
            areas.push(Rect::new(all.min.x, top, all.max.x, strip.min.y));
            let mut left = all.min.x;
            for tile in row {
                areas.push(Rect::new(
                    left,
                    strip.min.y,
                    plan.area_of(*tile).min.x,
                    strip.max.y,
                ));
                areas.extend(&plan.ground[tile]);
                left = plan.area_of(*tile).max.x;
            }
            areas.push(Rect::new(left, strip.min.y, all.max.x, strip.max.y));
            top = strip.max.y;
        }
        areas.push(Rect::new(all.min.x, top, all.max.x, all.max.y));
        pads.extend(
            areas
                .into_iter()
                .filter(|area| !area.is_empty())
                .map(|area| (area, level)),
        );
        pads
    }
}
