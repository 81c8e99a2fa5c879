//! The volume as a 3D texture.
//!
//! Each cell's values are multiplied by its weight, and the shader divides by that again. Cells within walls weigh
//! almost nothing, so the filtering between cells carries no light through them.

use bevy::{
    asset::RenderAssetUsages,
    image::ImageSampler,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};

use super::grid::{Grid, Matter};

const WEIGHT_IN_WALLS: f32 = 0.01;

/// Gives each cell of a wall the mean of the air beside it, or else what is above it, for the places that have no air near.
pub(super) fn fill_walls(grid: &Grid, matter: &[Matter], cells: &mut [Vec2]) {
    let strides = grid.strides();
    for index in (0..grid.len())
        .rev()
        .filter(|index| matter[*index] != Matter::Air)
    {
        let beside = strides.map(|stride| [index.wrapping_sub(stride), index + stride]);
        let air = beside.as_flattened().iter();
        let air = air.filter(|other| matter.get(**other) == Some(&Matter::Air));
        let sum: Vec3 = air.map(|other| cells[*other].extend(1.0)).sum();
        cells[index] = if sum.z > 0.0 {
            sum.xy() / sum.z
        } else {
            cells.get(index + strides[1]).copied().unwrap_or_default()
        };
    }
}

pub(super) fn image(grid: &Grid, matter: &[Matter], cells: &[Vec2]) -> Image {
    let mut bytes = Vec::with_capacity(8 * cells.len());
    for (cell, matter) in cells.iter().zip(matter) {
        let weight = if *matter == Matter::Air {
            1.0
        } else {
            WEIGHT_IN_WALLS
        };
        for channel in [cell.x, cell.y, 0.0, 1.0] {
            bytes.extend(half_float(channel * weight).to_le_bytes());
        }
    }
    let size = Extent3d {
        width: grid.size.x,
        height: grid.size.y,
        depth_or_array_layers: grid.size.z,
    };
    let format = TextureFormat::Rgba16Float;
    let usage = RenderAssetUsages::RENDER_WORLD;
    let mut image = Image::new(size, TextureDimension::D3, bytes, format, usage);
    image.sampler = ImageSampler::linear();
    image
}

/// For a number from 0 to 1. Scaling it turns the exponent's bias of 127 into one of 15.
fn half_float(number: f32) -> u16 {
    const REBIAS: f32 = f32::from_bits(15 << 23);
    ((number.clamp(0.0, 1.0) * REBIAS).to_bits() >> 13) as u16
}
