//! The squares of the plan that have tiles: those near what is built, and along the ways between buildings.

use bevy::prelude::*;
use foldhash::HashSet;

use super::{
    grid::{Grid, NO_EXTENT, ORIGIN, scan},
    site::{PlacedMesh, plan_of},
};

/// Its tiles are the squares.
const GRID: Grid = Grid { cell_size: 0.05 };

/// How far tiles reach beyond what is built, in squares.
const MARGIN: i32 = 2;

/// Entrances that are further apart than this many metres get no way between them.
const LONGEST_WAY: f32 = 5000.0;

pub(super) struct Coverage {
    squares: HashSet<IVec2>,
    most: usize,
}

impl Coverage {
    /// `None` if that takes more than `most` squares.
    pub fn of<'a>(
        meshes: impl Iterator<Item = &'a PlacedMesh>,
        entrances: &[Vec2],
        most: usize,
    ) -> Option<Self> {
        let mut coverage = Self {
            squares: default(),
            most,
        };
        for mesh in meshes {
            let area = plan_of(mesh.bounds);
            // The box of something long that is turned is mostly empty.
            if area.size().min_element() > 4.0 * GRID.tile_size() {
                let mut triangles = mesh.triangles();
                triangles
                    .try_for_each(|triangle| coverage.add(&triangle.map(|corner| corner.xz())))?;
            } else {
                coverage.squares.extend(GRID.tiles_within(area));
                coverage.check()?;
            }
        }
        for way in spanning_tree(entrances) {
            coverage.add(&way)?;
        }
        for axis in [IVec2::X, IVec2::Y] {
            let beside = |square: &IVec2| {
                let square = *square;
                (-MARGIN..=MARGIN).map(move |step| square + step * axis)
            };
            coverage.squares = coverage.squares.iter().flat_map(beside).collect();
            coverage.check()?;
        }
        Some(coverage)
    }

    fn check(&self) -> Option<()> {
        (self.squares.len() <= self.most).then_some(())
    }

    fn add<const CORNERS: usize>(&mut self, polygon: &[Vec2; CORNERS]) -> Option<()> {
        let polygon = polygon.map(|corner| (corner - ORIGIN) / GRID.tile_size());
        let rows = polygon.map(|corner| corner.y.floor() as i32);
        let (first, last) = (*rows.iter().min()?, *rows.iter().max()?);
        let mut extents = vec![NO_EXTENT; first.abs_diff(last) as usize + 1];
        scan(&polygon, first, &mut extents);
        for (row, extent) in (first..).zip(extents) {
            let columns = (extent * vec2(1.0, -1.0)).floor().as_ivec2();
            self.squares
                .extend((columns.x..=columns.y).map(|column| ivec2(column, row)));
            self.check()?;
        }
        Some(())
    }

    /// The tiles of a grid that reach into the squares, row by row.
    pub fn tiles(&self, grid: Grid) -> Vec<IVec2> {
        let areas = self
            .squares
            .iter()
            .map(|square| GRID.area_of(*square).inflate(-0.1));
        let mut tiles: Vec<IVec2> = areas.flat_map(|area| grid.tiles_within(area)).collect();
        tiles.sort_unstable_by_key(|tile| (tile.y, tile.x));
        tiles.dedup();
        tiles
    }
}

/// The shortest lines that join some points, by Prim's method.
fn spanning_tree(points: &[Vec2]) -> Vec<[Vec2; 2]> {
    /// Bounds the time, which grows with the square of this.
    const MOST_POINTS: usize = 2000;

    let mut lines = Vec::new();
    // Each point that is not joined yet, with the nearest that is.
    let sample = points
        .iter()
        .step_by(points.len().div_ceil(MOST_POINTS).max(1));
    let mut rest: Vec<[Vec2; 2]> = sample.map(|point| [*point, points[0]]).collect();
    let length = |[from, to]: [Vec2; 2]| from.distance(to);
    while let Some(nearest) =
        (0..rest.len()).min_by(|a, b| length(rest[*a]).total_cmp(&length(rest[*b])))
    {
        let line = rest.swap_remove(nearest);
        for other in &mut rest {
            if length([other[0], line[0]]) < length(*other) {
                other[1] = line[0];
            }
        }
        lines.extend((length(line) < LONGEST_WAY).then_some(line));
    }
    lines
}
