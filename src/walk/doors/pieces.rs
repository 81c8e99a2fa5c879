//! The connected pieces of a door's meshes.
//!
//! All is in the doorway's space: X along its width, Y up, and Z through it.

use bevy::{math::bounding::Aabb3d, prelude::*};

use crate::spatial::Triangle;

/// The passage is probed at so many points, across and up.
const PROBES: UVec2 = UVec2::new(12, 5);

/// The probes keep off this share of the width on each side, where a frame would be.
const SIDE_MARGIN: f32 = 0.16;

#[derive(Clone)]
pub(super) struct Piece {
    /// The index of the part that it belongs to.
    pub part: usize,
    /// The indices of its triangles in that part's mesh.
    pub triangles: Vec<u32>,
    pub min: Vec3,
    pub max: Vec3,
    /// A bit for each probe of the passage that it stands in front of.
    pub covered: u64,
}

impl Piece {
    pub fn new(part: usize, triangles: Vec<u32>, mesh: &[Triangle], passage: &Passage) -> Self {
        let own = || triangles.iter().map(|index| &mesh[*index as usize]);
        let corners = || own().flatten().copied();
        Self {
            part,
            min: corners().fold(Vec3::MAX, Vec3::min),
            max: corners().fold(Vec3::MIN, Vec3::max),
            covered: own().fold(0, |covered, triangle| {
                covered | passage.covered_by(triangle)
            }),
            triangles,
        }
    }

    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    pub fn centre(&self) -> Vec3 {
        self.min.midpoint(self.max)
    }

    /// The share of the passage that it closes.
    pub fn cover(&self) -> f32 {
        Passage::share(self.covered)
    }
}

/// The lower and the upper corner of the box around some pieces.
pub(super) fn extent<'a>(pieces: impl IntoIterator<Item = &'a Piece>) -> Option<(Vec3, Vec3)> {
    let boxes = pieces.into_iter().map(|piece| (piece.min, piece.max));
    boxes.reduce(|(min, max), next| (min.min(next.0), max.max(next.1)))
}

/// Points where people pass through the doorway. What stands in front of them has to move.
pub(super) struct Passage(Vec<Vec2>);

impl Passage {
    pub fn new(door: Aabb3d) -> Self {
        let size = door.max - door.min;
        let low = Vec2::new(
            door.min.x + SIDE_MARGIN * size.x,
            door.min.y + 0.15 * size.y.min(2.0),
        );
        let high = Vec2::new(
            door.max.x - SIDE_MARGIN * size.x,
            door.min.y + 0.85 * size.y.min(2.0),
        );
        let cells =
            (0..PROBES.x * PROBES.y).map(|index| UVec2::new(index % PROBES.x, index / PROBES.x));
        let shares = cells.map(|cell| cell.as_vec2() / (PROBES - 1).as_vec2());
        Self(shares.map(|share| low + share * (high - low)).collect())
    }

    pub fn share(covered: u64) -> f32 {
        covered.count_ones() as f32 / PROBES.element_product() as f32
    }

    pub fn covered_by(&self, triangle: &Triangle) -> u64 {
        let [a, b, c] = triangle.map(Vec3::truncate);
        let area = (b - a).perp_dot(c - a);
        if area.abs() < 1e-8 {
            return 0;
        }
        let mut covered = 0;
        for (index, probe) in self.0.iter().enumerate() {
            let is_inside =
                |from: Vec2, to: Vec2| (to - from).perp_dot(*probe - from) * area >= 0.0;
            if is_inside(a, b) && is_inside(b, c) && is_inside(c, a) {
                covered |= 1 << index;
            }
        }
        covered
    }
}
