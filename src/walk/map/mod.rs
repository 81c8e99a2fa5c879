//! Maps of where a walker can go. They are plain data, made on the workers.
//!
//! 1. The [`site`] holds the solids, spaces and doors. From it follows the [`layout`]: the [`entrances`], the
//!    [`ground`], any [`missing_floors`], the [`rooms`], and the [`coverage`] of the plan with tiles.
//! 2. A [`tile`] is 4.8 m square and has cells of 5 cm. Its [`floors`] are [`mask`]s with a bit for each cell, so the
//!    cost goes by the rows of a floor and not by its area. Tiles do not depend on each other, and an edit makes only
//!    those anew that it touches. A pack has them [`baked`].
//! 3. The cells are grouped into [`regions`], which form one [`graph`]. A [`search`] runs over the regions, and is
//!    then pulled straight over the cells.
//!
//! Each size of walker has a map of its own, and an [`Atlas`] holds them all.
//!
//! A cell is taken by whatever touches it, so a gap must be up to 6 cm wider than the walker along an axis, and up to
//! 13 cm at 45°. Ladders, lifts and jumps are no ways. `docs/levels.md` says how a navigation mesh
//! from `rerecast` compares.

mod access;
mod baked;
mod block;
mod coverage;
mod entrances;
mod flood;
mod floors;
mod graph;
mod grid;
mod ground;
mod inferred;
mod layout;
mod mask;
mod missing_floors;
mod names;
#[cfg(feature = "inspector")]
mod plan;
mod reasons;
mod regions;
mod registry;
mod rooms;
mod search;
mod site;
mod spots;
mod tile;

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicUsize, Ordering},
};

use bevy::prelude::*;
use foldhash::HashSet;

pub(crate) use access::Access;
use baked::BakedTiles;
pub(crate) use entrances::Arrival;
use graph::Graph;
pub(crate) use graph::{Cell, Island};
use grid::Grid;
pub(crate) use layout::Layout;
use mask::HALO;
#[cfg(feature = "inspector")]
pub(crate) use plan::PlanCell;
pub(crate) use regions::{Comfort, EASY, GRAZING, TIGHT};
pub(crate) use registry::Edits;
pub(crate) use rooms::{Room, RoomKey};
pub(crate) use search::{Search, Way};
use site::Damage;
pub(crate) use site::{Door, PlacedMesh, Role, Site, SiteEdits, Solid, SpacePart};
use tile::Tile;

use super::{RouteError, walker::FOOT};
use crate::slices;

/// The size of the walker that a map is for, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Build {
    pub radius: f32,
    pub step: f32,
    /// The highest step on a stair.
    pub riser: f32,
    /// When stooping.
    pub height: f32,
    /// When standing upright.
    pub upright: f32,
}

impl Build {
    /// A larger walker has larger cells, so that it fits into the halo of a tile.
    fn grid(self) -> Grid {
        Grid {
            cell_size: (self.radius / 5.0).max(0.05),
        }
    }

    /// It is rounded down a little, since an obstacle seldom reaches to the near side of its cell.
    fn radius_in_cells(self) -> f32 {
        (self.radius / self.grid().cell_size - 0.1).max(0.0)
    }

    /// The height from which the capsule of a stooping walker is markedly narrower.
    fn shoulders(self) -> f32 {
        (self.height - 0.6 * self.radius).max(self.height / 2.0)
    }

    fn foot_in_cells(self) -> f32 {
        FOOT * self.radius / self.grid().cell_size
    }
}

/// All that is known of the ways through the world, as of one moment. A copy shares it.
#[derive(Clone)]
pub(crate) struct Atlas {
    site: Arc<Site>,
    pub layout: Result<Arc<Layout>, RouteError>,
    /// The first is that of the walker.
    pub maps: Vec<(Build, Result<Arc<WalkMap>, RouteError>)>,
    most_bytes: usize,
}

impl Default for Atlas {
    fn default() -> Self {
        Self {
            site: default(),
            layout: Err(RouteError::NotReady),
            maps: Vec::new(),
            most_bytes: 0,
        }
    }
}

impl Atlas {
    /// The atlas after some edits, with a map for each of at least one build. Together they take at most `most_bytes`.
    /// `baked` is what [`WalkMap::bake`] gave for a pack, or is empty.
    pub async fn updated(
        &self,
        edits: SiteEdits,
        builds: Vec<Build>,
        most_bytes: usize,
        baked: &[u8],
    ) -> Self {
        let (site, mut damage) = self.site.edited(edits);
        let site = Arc::new(site);
        let has_same_walker = self
            .maps
            .first()
            .is_some_and(|(build, _)| *build == builds[0]);
        damage.is_structural |= !has_same_walker || most_bytes != self.most_bytes;
        let layout = match damage.is_structural {
            true => Layout::new(&site, builds[0], most_bytes)
                .await
                .map(Arc::new),
            false => self.layout.clone(),
        };

        let baked = BakedTiles::new(baked);
        let bytes = AtomicUsize::new(0);
        let mut maps = Vec::new();
        for build in builds {
            let map = match (&layout, self.map(build)) {
                (Err(reason), _) => Err(*reason),
                (_, Err(RouteError::TooLarge)) if !damage.is_structural => {
                    Err(RouteError::TooLarge)
                }
                (Ok(layout), old) => {
                    let fits = |more| bytes.fetch_add(more, Ordering::Relaxed) + more <= most_bytes;
                    let old = old.ok().map(Arc::as_ref);
                    WalkMap::new(&site, layout, build, old, &damage, &baked, fits)
                        .await
                        .map(Arc::new)
                }
            };
            maps.push((build, map));
        }
        Self {
            site,
            layout,
            maps,
            most_bytes,
        }
    }

    pub fn map(&self, build: Build) -> Result<&Arc<WalkMap>, RouteError> {
        let (_, map) = self
            .maps
            .iter()
            .find(|(own, _)| *own == build)
            .ok_or(RouteError::NotReady)?;
        map.as_ref().map_err(|reason| *reason)
    }
}

pub(crate) struct WalkMap {
    pub build: Build,
    pub site: Arc<Site>,
    pub layout: Arc<Layout>,
    /// The first faces the main entrance.
    pub arrivals: Vec<Arrival>,
    graph: Graph,
    /// For each room.
    spots: Vec<OnceLock<Vec<Cell>>>,
    /// The island that each region would be on with no furniture.
    islands_if_cleared: OnceLock<Vec<Island>>,
}

impl WalkMap {
    /// Keeps the tiles of an `old` map that the damage has spared. `fits` is told of the bytes of each tile.
    async fn new(
        site: &Arc<Site>,
        layout: &Arc<Layout>,
        build: Build,
        old: Option<&Self>,
        damage: &Damage,
        baked: &BakedTiles<'_>,
        fits: impl Fn(usize) -> bool + Sync,
    ) -> Result<Self, RouteError> {
        let keys = layout.coverage.tiles(build.grid());
        let old = old.filter(|old| old.layout.ground.level == layout.ground.level);
        let outdated = old
            .map(|old| old.tiles_touched(damage, layout))
            .unwrap_or_default();
        let tile_at = |key: &IVec2| {
            let kept = old
                .and_then(|old| old.graph.tiles.get(key))
                .filter(|_| !outdated.contains(key));
            let tile = match kept {
                Some((tile, _)) => tile.clone(),
                None => fits(0)
                    .then(|| Arc::new(Tile::new(site, &layout.ground, *key, build, baked)))?,
            };
            fits(tile.bytes()).then_some((*key, tile))
        };
        let tiles: Option<Vec<_>> = slices::map(&keys, 1, tile_at).await.into_iter().collect();

        let mut map = Self {
            build,
            site: site.clone(),
            layout: layout.clone(),
            arrivals: Vec::new(),
            graph: Graph::new(tiles.ok_or(RouteError::TooLarge)?, build),
            spots: vec![OnceLock::new(); layout.rooms.len()],
            islands_if_cleared: OnceLock::new(),
        };
        slices::yield_if_over_budget().await;
        // A crate that is put down does not make another door the main entrance.
        map.arrivals = match old.filter(|_| !damage.is_structural) {
            Some(old) => old.arrivals.clone(),
            None => entrances::arrivals(&map),
        };
        Ok(map)
    }

    /// Its tiles whose halo reaches into what has changed, or into ground that has.
    fn tiles_touched(&self, damage: &Damage, layout: &Layout) -> HashSet<IVec2> {
        let grid = self.build.grid();
        let tiles = &self.graph.tiles;
        let changed_ground = layout.ground.plan.differences(&self.layout.ground.plan);
        let mut touched = HashSet::default();
        for area in damage.areas.iter().copied().chain(changed_ground) {
            let area = area.inflate(HALO as f32 * grid.cell_size);
            if (area.size() / grid.tile_size()).element_product() < tiles.len() as f32 {
                touched.extend(grid.tiles_within(area));
            } else {
                touched.extend(
                    tiles
                        .keys()
                        .filter(|key| !grid.area_of(**key).intersect(area).is_empty()),
                );
            }
        }
        touched
    }

    /// Whether two maps have the same tiles along a way.
    pub fn is_same_along(&self, other: &Self, points: impl Iterator<Item = Vec3>) -> bool {
        let grid = self.build.grid();
        let tile_of =
            |map: &Self, key: &IVec2| map.graph.tiles.get(key).map(|(tile, _)| Arc::as_ptr(tile));
        let mut last = None;
        let mut legs = points
            .map(|point| Rect::from_corners(point.xz(), last.replace(point).unwrap_or(point).xz()));
        // A leg beyond the tiles may be of any length.
        let is_same = |leg: Rect| {
            leg.size().max_element() < 100.0 * grid.tile_size()
                && grid
                    .tiles_within(leg)
                    .all(|key| tile_of(self, &key) == tile_of(other, &key))
        };
        self.build == other.build && legs.all(is_same)
    }

    /// The pairs of a start and a goal that are on one island, the best goal first.
    pub fn connected(&self, starts: &[Cell], goals: &[Cell]) -> impl Iterator<Item = (Cell, Cell)> {
        let pairs = goals
            .iter()
            .flat_map(move |goal| starts.iter().map(move |start| (*start, *goal)));
        pairs.filter(|(start, goal)| self.island_of(*start) == self.island_of(*goal))
    }

    pub fn is_reached_from_outside(&self, island: Island) -> bool {
        self.arrival_cells()
            .any(|(_, cell)| self.island_of(cell) == island)
    }

    /// The cell of each arrival that is still there, the main one first.
    pub fn arrival_cells(&self) -> impl Iterator<Item = (&Arrival, Cell)> {
        self.arrivals
            .iter()
            .filter_map(|arrival| Some((arrival, *self.cells_for(arrival.floor).first()?)))
    }

    /// Each door that leads away from the building, with a cell just outside it.
    pub fn exits(&self) -> impl Iterator<Item = (Entity, Cell)> {
        let exits = self.arrivals.iter().filter_map(|arrival| arrival.exit);
        exits.filter_map(|(door, outside)| Some((door, *self.cells_for(outside).first()?)))
    }

    /// Whether a way through some points of the floor leads into a revolving door.
    pub fn enters_revolving_door(&self, way: &[Vec3]) -> bool {
        let mut revolving = self.site.doors.iter().filter(|door| door.doorway.revolves);
        revolving.any(|door| door.doorway.is_crossed_by(way, &door.to_world.inverse()))
    }
}
