//! The regions of all tiles as one graph, and the cells within them.

use std::{ops::Range, sync::Arc};

use bevy::prelude::*;
use foldhash::HashMap;

use super::{
    Build, WalkMap,
    regions::{Comfort, GRAZING, Region},
    tile::Tile,
};

/// A metre up or down counts as much as so many in plan.
pub(super) const CLIMBING: f32 = 2.0;

/// How far above and below a point its floor is looked for, in metres. It may be the feet or the eyes.
const FLOOR_RANGE: Range<f32> = -2.2..0.5;

/// A cell of one map. It means nothing in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    pub(super) region: u32,
    pub(super) place: IVec2,
}

/// The same for all regions that are connected.
pub(crate) type Island = u32;

const NO_ISLAND: Island = Island::MAX;

pub(super) struct Graph {
    /// Each with the index of its first region.
    pub tiles: HashMap<IVec2, (Arc<Tile>, u32)>,
    pub regions: Vec<Region>,
    /// Where the neighbours of each region begin, and where those of the last end.
    starts: Vec<u32>,
    neighbours: Vec<u32>,
    islands: Vec<Island>,
}

impl Graph {
    pub fn new(tiles: Vec<(IVec2, Arc<Tile>)>, build: Build) -> Self {
        let mut graph = Self {
            tiles: default(),
            regions: Vec::with_capacity(tiles.iter().map(|(_, tile)| tile.regions.len()).sum()),
            starts: Vec::new(),
            neighbours: Vec::new(),
            islands: Vec::new(),
        };
        for (key, tile) in &tiles {
            graph
                .tiles
                .insert(*key, (tile.clone(), graph.regions.len() as u32));
            graph.regions.extend_from_slice(&tile.regions);
        }
        let mut links = Vec::new();
        for (key, tile) in &tiles {
            let first = graph.tiles[key].1;
            links.extend(
                tile.links
                    .iter()
                    .map(|link| link.map(|region| first + region)),
            );
            for offset in Tile::SEAMS {
                if let Some((other, other_first)) = graph.tiles.get(&(key + offset)) {
                    tile.join(other, offset, build, |[a, b]| {
                        links.push([first + a, other_first + b])
                    });
                }
            }
        }

        // A counting sort: `starts` holds the ends first, and each link moves one back.
        graph.starts = vec![0; graph.regions.len() + 1];
        for region in links.iter().flatten() {
            graph.starts[*region as usize] += 1;
        }
        for index in 1..graph.starts.len() {
            graph.starts[index] += graph.starts[index - 1];
        }
        graph.neighbours = vec![0; 2 * links.len()];
        for (from, to) in links.into_iter().flat_map(|[a, b]| [(a, b), (b, a)]) {
            let start = &mut graph.starts[from as usize];
            *start -= 1;
            graph.neighbours[*start as usize] = to;
        }
        graph.islands = graph.label(|region| !region.is_furnished);
        graph
    }

    pub fn region(&self, index: u32) -> &Region {
        &self.regions[index as usize]
    }

    pub fn neighbours(&self, region: u32) -> &[u32] {
        let [start, end] = [region, region + 1].map(|index| self.starts[index as usize] as usize);
        &self.neighbours[start..end]
    }

    pub fn centre(&self, region: u32) -> Cell {
        let place = self.region(region).centre;
        Cell { region, place }
    }

    /// For each region, the island that it would be on if only the accepted ones were there.
    pub fn label(&self, accept: impl Fn(&Region) -> bool) -> Vec<Island> {
        let mut islands = vec![NO_ISLAND; self.regions.len()];
        let mut front = Vec::new();
        for first in 0..self.regions.len() as u32 {
            front.push(first);
            while let Some(region) = front.pop() {
                if islands[region as usize] == NO_ISLAND && accept(self.region(region)) {
                    islands[region as usize] = first;
                    front.extend(self.neighbours(region));
                }
            }
        }
        islands
    }
}

impl WalkMap {
    /// The middle of a cell's floor, in the world.
    pub fn point_of(&self, cell: Cell) -> Vec3 {
        let point = self.build.grid().centre(cell.place);
        point.extend(self.height_at(cell, point)).xzy()
    }

    /// As [`Self::point_of`], but on a slope it is off by up to half a terrace.
    pub(super) fn rough_point_of(&self, cell: Cell) -> Vec3 {
        let height = self.graph.region(cell.region).surface.height;
        self.build.grid().centre(cell.place).extend(height).xzy()
    }

    /// The height of the floor at a point within a cell.
    pub fn height_at(&self, cell: Cell, point: Vec2) -> f32 {
        let surface = self.graph.region(cell.region).surface;
        let around = surface.height - self.build.step..surface.height + 0.1;
        let on_slope = surface
            .is_sloped
            .then(|| self.site.floor_within(point, around));
        on_slope.flatten().unwrap_or(surface.height)
    }

    pub fn island_of(&self, cell: Cell) -> Island {
        self.graph.islands[cell.region as usize]
    }

    pub fn comfort_of(&self, cell: Cell) -> Comfort {
        self.graph.region(cell.region).comfort_at(cell.place)
    }

    /// The cell that is a step away along an axis.
    pub(super) fn neighbour(&self, cell: Cell, direction: IVec2) -> Option<Cell> {
        let place = cell.place + direction;
        let has_place = |region: &u32| self.graph.region(*region).has(place);
        let region = match has_place(&cell.region) {
            true => cell.region,
            false => self
                .graph
                .neighbours(cell.region)
                .iter()
                .copied()
                .find(has_place)?,
        };
        Some(Cell { region, place })
    }

    /// The regions that are free of furniture, and whose squares reach into an area between two heights.
    pub(super) fn regions_within(
        &self,
        area: Rect,
        heights: Range<f32>,
    ) -> impl Iterator<Item = u32> {
        let grid = self.build.grid();
        let [min, max] = [area.min, area.max].map(|corner| grid.place_at(corner));
        let tiles = grid
            .tiles_within(area)
            .filter_map(|key| self.graph.tiles.get(&key));
        let regions = tiles.flat_map(move |(tile, first)| {
            let below = |height| {
                tile.regions
                    .partition_point(|region| region.surface.height < height)
            };
            first + below(heights.start) as u32..first + below(heights.end) as u32
        });
        regions.filter(move |index| {
            let region = self.graph.region(*index);
            !region.is_furnished
                && region.corner.cmple(max).all()
                && (region.corner + region.side).cmpgt(min).all()
        })
    }

    /// The cell right below a point, if the walker fits there.
    pub fn cell_at(&self, point: Vec3) -> Option<Cell> {
        self.cells_near(point, 0.0).first().map(|(cell, _)| *cell)
    }

    /// The nearest cell of each island within `reach` of a point, with its distance, nearest first.
    pub fn cells_near(&self, point: Vec3, reach: f32) -> Vec<(Cell, f32)> {
        let grid = self.build.grid();
        let target = grid.place_at(point.xz());
        let area = Rect::from_center_half_size(point.xz(), Vec2::splat(reach));
        let heights = point.y + FLOOR_RANGE.start..point.y + FLOOR_RANGE.end;
        let mut nearest: Vec<(Cell, f32)> = Vec::new();
        for index in self.regions_within(area, heights) {
            let region = self.graph.region(index);
            let cell = Cell {
                region: index,
                place: region.nearest(target),
            };
            let aside = (cell.place - target).as_vec2().length() * grid.cell_size;
            if aside > reach {
                continue;
            }
            let penalty = if region.comfort == GRAZING {
                self.build.radius
            } else {
                0.0
            };
            let distance = aside + (region.surface.height - point.y).abs() / CLIMBING + penalty;
            let island = self.island_of(cell);
            match nearest
                .iter_mut()
                .find(|(known, _)| self.island_of(*known) == island)
            {
                Some(known) if distance < known.1 => *known = (cell, distance),
                Some(_) => {}
                None => nearest.push((cell, distance)),
            }
        }
        nearest.sort_by(|a, b| a.1.total_cmp(&b.1));
        nearest
    }

    /// The cells that could stand for a point, the best first. None of them is behind a wall, unless all are.
    pub fn cells_for(&self, point: Vec3) -> Vec<Cell> {
        /// How far from a point a route may begin or end, in metres.
        const NEARBY: f32 = 1.6;
        /// Another island counts too if it is at most this much farther from the point, in metres.
        const ABOUT_AS_NEAR: f32 = 0.25;

        let point = self.nearest_on_map(point);
        // Most points are on open floor, where a small search is enough.
        let mut near = self.cells_near(point, NEARBY / 4.0);
        if near
            .first()
            .is_none_or(|(_, distance)| *distance > NEARBY / 4.0)
        {
            near = self.cells_near(point, NEARBY);
        }
        let is_in_sight = |(cell, _): &(Cell, f32)| {
            let waist = self.rough_point_of(*cell) + Vec3::Y * self.build.height / 2.0;
            let (direction, length) = (point - waist).with_y(0.0).normalize_and_length();
            length < self.build.radius
                || self
                    .site
                    .cast_ray(waist, direction, length, super::Role::bears)
                    .is_none()
        };
        if near.len() > 1 && near.iter().any(is_in_sight) {
            near.retain(is_in_sight);
        }
        let nearest = near.first().map_or(0.0, |(_, distance)| *distance);
        near.retain(|(_, distance)| *distance <= nearest + ABOUT_AS_NEAR);
        near.into_iter().map(|(cell, _)| cell).collect()
    }

    /// Whether a point is on the level ground that goes on beyond the tiles.
    pub fn is_beyond(&self, point: Vec2) -> bool {
        let has_tile = || {
            self.graph
                .tiles
                .contains_key(&self.build.grid().tile_at(point))
        };
        self.layout.ground.level.is_some() && point.is_finite() && !has_tile()
    }

    fn nearest_on_map(&self, point: Vec3) -> Vec3 {
        if !self.is_beyond(point.xz()) {
            return point;
        }
        let areas = self
            .graph
            .tiles
            .keys()
            .map(|key| self.build.grid().area_of(*key).inflate(-0.5));
        let nearest = areas.map(|area| point.xz().clamp(area.min, area.max));
        // The order of the tiles must not decide between two that are as near.
        let rank = |at: &Vec2| {
            (
                at.distance_squared(point.xz()).to_bits(),
                at.x.to_bits(),
                at.y.to_bits(),
            )
        };
        nearest
            .min_by_key(rank)
            .map_or(point, |at| at.extend(point.y).xzy())
    }
}
