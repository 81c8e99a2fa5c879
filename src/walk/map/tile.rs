//! The regions of one tile, and how they are linked within it and to those of the next.

use std::array::from_fn;

use bevy::prelude::*;

use super::{
    Build,
    baked::BakedTiles,
    block::BLOCK,
    floors::{self, Surface},
    mask::{HALO, TILE, run, shifted},
    regions::{self, Region},
    site::Site,
};
use crate::spatial::IfcGround;

/// Two regions between which a walker can step, by their indices.
pub(super) type Link = [u32; 2];

pub(super) struct Tile {
    /// From the lowest up.
    pub regions: Vec<Region>,
    pub links: Vec<Link>,
    /// For X and for Z: the sides of the regions along the tile's near border, and along its far one.
    borders: [[Vec<Side>; 2]; 2],
}

/// The cells along one side of a region.
#[derive(Clone, Copy)]
struct Side {
    /// The border between cells that it lies on, counted from the tile's corner.
    line: i32,
    cells: u128,
    region: u32,
    surface: Surface,
    is_open: bool,
}

impl Tile {
    pub fn new(
        site: &Site,
        ground: &IfcGround,
        tile: IVec2,
        build: Build,
        baked: &BakedTiles,
    ) -> Self {
        let window = build.grid().window(tile);
        let known = baked.floors(site, ground, tile, build);
        let mut floors = known.unwrap_or_else(|| floors::find(site, ground, window, build));
        floors::complete(&mut floors, site, window, build);
        let mut regions = Vec::new();
        for floor in floors {
            regions::add(&mut regions, &floor, tile * TILE);
        }
        regions.shrink_to_fit();

        let mut links = links_within_blocks(&regions, build);
        let borders = from_fn(|axis| {
            let [near, far] =
                [false, true].map(|is_far| sides(&regions, tile * TILE, axis, is_far));
            for line in (BLOCK..TILE).step_by(BLOCK as usize) {
                join(
                    on_line(&far, line),
                    on_line(&near, line),
                    0,
                    build,
                    |link| links.push(link),
                );
            }
            [on_line(&near, 0).to_vec(), on_line(&far, TILE).to_vec()]
        });
        links.shrink_to_fit();
        Self {
            regions,
            links,
            borders,
        }
    }

    /// The offsets to the tiles that each tile is joined to. The other four join themselves to it.
    pub const SEAMS: [IVec2; 4] = [IVec2::X, IVec2::Y, IVec2::ONE, ivec2(1, -1)];

    /// Visits the links to the tile at one of the [`Self::SEAMS`].
    pub fn join(&self, other: &Self, offset: IVec2, build: Build, visit: impl FnMut(Link)) {
        let axis = usize::from(offset.x == 0);
        let shift = TILE * offset[1 - axis];
        join(
            &self.borders[axis][1],
            &other.borders[axis][0],
            shift,
            build,
            visit,
        );
    }

    /// With its share of the map's graph.
    pub fn bytes(&self) -> usize {
        let sides: usize = self.borders.iter().flatten().map(Vec::len).sum();
        let regions = self
            .regions
            .iter()
            .map(|region| region.bytes() + size_of::<Region>());
        size_of::<Self>()
            + regions.sum::<usize>()
            + 2 * size_of_val(&self.links[..])
            + sides * size_of::<Side>()
    }
}

/// Sorted by line, and then from the lowest up.
fn sides(regions: &[Region], tile_corner: IVec2, axis: usize, is_far: bool) -> Vec<Side> {
    let side_of = |(index, region): (u32, &Region)| {
        let corner = region.corner - tile_corner;
        let edge = if is_far { BLOCK - 1 } else { 0 };
        let cells = match axis {
            _ if region.is_open() => run(0..region.side as usize),
            0 => region.block().column(edge).into(),
            _ => region.block().0[edge as usize].into(),
        };
        (cells != 0).then(|| Side {
            line: corner[axis] + if is_far { region.side } else { 0 },
            cells: cells << (HALO + corner[1 - axis]),
            region: index,
            surface: region.surface,
            is_open: region.is_open(),
        })
    };
    let mut sides: Vec<Side> = (0..).zip(regions).filter_map(side_of).collect();
    sides.sort_by_key(|side| side.line);
    sides
}

fn on_line(sides: &[Side], line: i32) -> &[Side] {
    let [start, end] = [line, line + 1].map(|line| sides.partition_point(|side| side.line < line));
    &sides[start..end]
}

/// Visits the pairs of sides that touch. The second ones lie `shift` cells further along their line.
fn join(
    firsts: &[Side],
    mut seconds: &[Side],
    shift: i32,
    build: Build,
    mut visit: impl FnMut(Link),
) {
    for first in firsts {
        let height = first.surface.height;
        let too_low = seconds
            .iter()
            .take_while(|side| side.surface.height < height - build.riser);
        seconds = &seconds[too_low.count()..];
        for second in seconds
            .iter()
            .take_while(|side| side.surface.height <= height + build.riser)
        {
            let mut cells = shifted(second.cells, shift);
            // Open floor is linked across corners too, so that routes there need not zigzag.
            if first.is_open && second.is_open && height == second.surface.height {
                cells |= cells << 1 | cells >> 1;
            }
            if first.cells & cells != 0 && first.surface.is_a_step_from(&second.surface, build) {
                visit([first.region, second.region]);
            }
        }
    }
}

fn links_within_blocks(regions: &[Region], build: Build) -> Vec<Link> {
    let mut partial: Vec<(u32, &Region)> = (0..)
        .zip(regions)
        .filter(|(_, region)| !region.is_open())
        .collect();
    partial.sort_by_key(|(_, region)| region.corner.to_array());
    let mut links = Vec::new();
    for (position, (index, region)) in partial.iter().enumerate() {
        let is_near = |(_, other): &&(u32, &Region)| {
            other.corner == region.corner
                && other.surface.height <= region.surface.height + build.riser
        };
        for (other_index, other) in partial[position + 1..].iter().take_while(is_near) {
            let touches = !region.block().grown().and(other.block()).is_empty();
            if touches && region.surface.is_a_step_from(&other.surface, build) {
                links.push([*index, *other_index]);
            }
        }
    }
    links
}
