//! What the shader needs to know of one part, so that parts can share their material.

use bevy::{camera::primitives::Aabb, mesh::MeshTag, prelude::*};

use super::PartFinish;
use crate::scene::IfcProduct;

/// Products are told apart by a byte. Lower and higher values mean other things: see `marks.wgsl`.
const FIRST_MARK: u8 = 8;
/// A prime, so that products which are numbered at even intervals differ.
const MARKS: u64 = 241;

/// The mark of a product, or of a part that has none. That of a file's product is the same in every run.
pub(super) fn mark_of(entity: Entity, product: Option<&IfcProduct>) -> u8 {
    let id = product.map(|product| product.id.0).filter(|id| *id != 0);
    let number = id.unwrap_or(entity.index_u32().into());
    FIRST_MARK + (number % MARKS) as u8
}

/// The bytes are the product's mark, the axis that the pattern runs along, and the side that has the second finish.
///
/// An axis is 1 to 3 for X to Z, 4 to 6 for their opposites, and 0 for none.
pub(super) fn tag(mark: u8, finish: Option<&PartFinish>, bounds: Option<&Aabb>) -> MeshTag {
    let follows_part = finish.is_some_and(|finish| finish.follows_part);
    let along = bounds
        .filter(|_| follows_part)
        .map_or(0, |bounds| nearest_axis(bounds.half_extents.into()));
    let side = finish.map_or(0, |finish| nearest_axis(finish.side));
    MeshTag(u32::from_le_bytes([mark, along, side, 0]))
}

fn nearest_axis(direction: Vec3) -> u8 {
    let axis = direction.abs().max_position();
    match direction[axis] {
        0.0 => 0,
        0.0.. => 1 + axis as u8,
        _ => 4 + axis as u8,
    }
}

/// Says that the mesh holds many parts, and that each vertex has a [`VertexTag`].
pub(crate) const BATCH_TAG: MeshTag = MeshTag(1 << 24);

/// A part's tag, with its axes turned as the part is, for the texture coordinates of a merged mesh.
///
/// The first coordinate is a whole number: the mark, a bit for whether the pattern follows the part, a bit for the
/// second finish, and 14 bits for the pitch of the pattern's axis. The second is the heading of that axis.
pub(crate) struct VertexTag {
    bits: u32,
    heading: f32,
    /// In the part's own space.
    side: Vec3,
}

impl VertexTag {
    const FOLLOWS_PART: u32 = 1 << 8;
    const SECOND_FINISH: u32 = 1 << 9;
    const PITCH_SHIFT: u32 = 10;
    const PITCH_STEPS: f32 = 16382.0;

    /// It makes the choices that `surface.wgsl` makes for a single part.
    pub fn new(tag: &MeshTag, turn: Mat3) -> Self {
        let [mark, along, side, _] = tag.0.to_le_bytes();
        let axis = match along {
            0 if turn.x_axis.normalize().y.abs() > 0.7 => turn.z_axis,
            0 => turn.x_axis,
            _ => turn * direction_of(along),
        };
        let pitch = axis.normalize().y.clamp(-1.0, 1.0).acos();
        let pitch = (pitch / std::f32::consts::PI * Self::PITCH_STEPS).round() as u32;
        let follows_part = if along == 0 { 0 } else { Self::FOLLOWS_PART };
        Self {
            bits: u32::from(mark) | follows_part | pitch << Self::PITCH_SHIFT,
            heading: axis.z.atan2(axis.x),
            side: direction_of(side),
        }
    }

    /// `normal` is the vertex's, in the part's own space.
    pub fn as_uv(&self, normal: Vec3) -> Vec2 {
        let has_second_finish = normal.dot(self.side) > 0.3;
        let second_finish = if has_second_finish {
            Self::SECOND_FINISH
        } else {
            0
        };
        Vec2::new((self.bits | second_finish) as f32, self.heading)
    }
}

fn direction_of(axis: u8) -> Vec3 {
    match axis {
        1..=3 => Vec3::AXES[usize::from(axis) - 1],
        4..=6 => -Vec3::AXES[usize::from(axis) - 4],
        _ => Vec3::ZERO,
    }
}
