//! What the shader needs to know of one part, so that parts can share their material.

use bevy::{camera::primitives::Aabb, mesh::MeshTag, prelude::*};

use super::Coating;

/// Products are told apart by a byte. Lower and higher values mean other things: see `marks.wgsl`.
const FIRST_MARK: u32 = 8;
/// A prime, so that products which are spawned at even intervals differ.
const MARKS: u32 = 241;

/// The bytes are the product's mark, the axis that the pattern runs along, and the side that has the second coat.
///
/// An axis is 1 to 3 for X to Z, 4 to 6 for their opposites, and 0 for none.
pub(super) fn tag(product: Entity, coating: Option<&Coating>, bounds: Option<&Aabb>) -> MeshTag {
    let mark = FIRST_MARK + product.index_u32() % MARKS;
    let follows_part = coating.is_some_and(|coating| coating.follows_part);
    let along = bounds
        .filter(|_| follows_part)
        .map_or(0, |bounds| nearest_axis(bounds.half_extents.into()));
    let side = coating.map_or(0, |coating| nearest_axis(coating.side));
    MeshTag(u32::from_le_bytes([mark as u8, along, side, 0]))
}

fn nearest_axis(direction: Vec3) -> u8 {
    let axis = direction.abs().max_position();
    match direction[axis] {
        0.0 => 0,
        0.0.. => 1 + axis as u8,
        _ => 4 + axis as u8,
    }
}
