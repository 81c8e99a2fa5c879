//! A cube of probes, and how a point takes its light from them. `probes.wgsl` does the same on the adapter.

use glam::{IVec3, UVec3, Vec3A, uvec3};

use super::{
    Bounds, Light, PackedLight,
    cell::{Cell, corner_offset},
};

/// In metres: how far apart the finest probes are. Each level above doubles it.
const SPACING: f32 = 0.5;
pub(crate) const LEVELS: u8 = 12;
/// The cells along a side. Bricks that touch both have the probes between them, so a lookup needs only one brick.
pub(super) const SIDE: u32 = 8;
pub(crate) const CELLS: usize = SIDE.pow(3) as usize;
pub(crate) const PROBES: usize = (SIDE + 1).pow(3) as usize;
/// A probe's faces look along +X, -X, +Y, -Y, +Z and -Z.
pub(crate) const FACES: usize = 6;

pub(super) fn face_normal(face: usize) -> Vec3A {
    Vec3A::AXES[face / 2] * if face & 1 == 0 { 1.0 } else { -1.0 }
}

/// The face along an axis that a normal leans to.
#[inline]
pub(super) fn face_towards(normal: Vec3A, axis: usize) -> usize {
    2 * axis + usize::from(normal[axis] < 0.0)
}

#[inline]
pub(super) fn probe_index(at: UVec3) -> usize {
    (at.x + (SIDE + 1) * (at.y + (SIDE + 1) * at.z)) as usize
}

/// The opposite of [`probe_index`] with a side of `SIDE + 1`, and of a cell's index with one of `SIDE`.
pub(super) fn coordinates(index: usize, side: u32) -> UVec3 {
    let index = index as u32;
    uvec3(index % side, index / side % side, index / (side * side))
}

/// Where a brick is in the octree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub level: u8,
    pub at: IVec3,
}

impl Key {
    #[inline]
    pub fn around(point: Vec3A, level: u8) -> Self {
        let size = Self {
            level,
            at: IVec3::ZERO,
        }
        .size();
        let at = (point / size).floor().as_ivec3();
        Self { level, at }
    }

    #[inline]
    pub fn spacing(self) -> f32 {
        SPACING * (1u32 << self.level) as f32
    }

    #[inline]
    pub fn size(self) -> f32 {
        SIDE as f32 * self.spacing()
    }

    pub fn bounds(self) -> Bounds {
        let min = self.at.as_vec3a() * self.size();
        Bounds::new(min, min + self.size())
    }

    pub(super) fn probe_position(self, probe: usize) -> Vec3A {
        self.bounds().min + coordinates(probe, SIDE + 1).as_vec3a() * self.spacing()
    }

    pub fn parent(self) -> Self {
        Self {
            level: self.level + 1,
            at: self.at >> 1,
        }
    }

    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        let levels = self.level.checked_sub(1).into_iter();
        levels.flat_map(move |level| {
            (0..8).map(move |corner| Self {
                level,
                at: 2 * self.at + corner_offset(corner).as_ivec3(),
            })
        })
    }
}

/// How the probes of a brick stand to the walls and the sun.
#[derive(Clone)]
pub(crate) struct Layout {
    pub cells: Vec<Cell>,
    /// For each probe: whether the sun shines on it through no glass.
    pub is_sunlit: Vec<bool>,
}

/// The probes around a point, and how much each counts.
pub(super) struct Blend {
    cell: Cell,
    first: usize,
    weights: [f32; 8],
}

impl Blend {
    #[inline]
    fn probe(&self, corner: usize) -> usize {
        self.first + probe_index(corner_offset(corner))
    }

    /// The probe that counts most.
    #[inline]
    pub fn nearest(&self) -> usize {
        let mut best = 0;
        for corner in 1..8 {
            if self.weights[corner] > self.weights[best] {
                best = corner;
            }
        }
        self.probe(best)
    }

    /// Each corner with its share of the whole.
    fn shares(&self) -> impl Iterator<Item = (usize, f32)> {
        let total: f32 = self.weights.iter().sum();
        let shares = self.weights.map(|weight| weight / total);
        (0..8).zip(shares).filter(|(_, share)| *share > 0.0)
    }

    /// From 0 to 1.
    pub fn indoors(&self) -> f32 {
        let indoors = self.shares().filter(|(own, _)| self.cell.is_indoors(*own));
        indoors.map(|(_, share)| share).sum()
    }
}

impl Layout {
    /// Whether a probe is outside all solids.
    pub fn is_usable(&self, probe: usize) -> bool {
        let at = coordinates(probe, SIDE + 1);
        let cell = at.min(UVec3::splat(SIDE - 1));
        let corner = (at - cell).dot(uvec3(1, 2, 4));
        self.cells[(cell.x + SIDE * (cell.y + SIDE * cell.z)) as usize].usable >> corner & 1 == 1
    }

    /// `None` if no probe is known to be on the point's side of the walls. `normal` may be zero.
    #[inline]
    pub(super) fn blend(&self, key: Key, point: Vec3A, normal: Vec3A) -> Option<Blend> {
        let in_cells = point / key.spacing() - (key.at * SIDE as i32).as_vec3a();
        let at = in_cells.as_uvec3().min(UVec3::splat(SIDE - 1));
        let within = (in_cells - at.as_vec3a()).clamp(Vec3A::splat(0.001), Vec3A::splat(0.999));
        let cell = self.cells[(at.x + SIDE * (at.y + SIDE * at.z)) as usize];
        let mask = cell.mask(within - 0.5);
        if mask == 0 {
            return None;
        }
        let mut weights = [0.0; 8];
        for (corner, weight) in weights.iter_mut().enumerate() {
            if mask >> corner & 1 == 1 {
                let to_corner = corner_offset(corner).as_vec3a() - within;
                // A probe behind the surface counts only if there is no other: the top of a table is not its underside.
                let ahead = (1.0 + 10.0 * to_corner.dot(normal)).clamp(0.0, 1.0);
                *weight = (1.0 - to_corner.abs()).element_product() * (ahead * ahead + 1e-5);
            }
        }
        Some(Blend {
            cell,
            first: probe_index(at),
            weights,
        })
    }
}

#[derive(Clone)]
pub(crate) struct Brick {
    pub layout: Layout,
    /// For each probe and face.
    pub light: Vec<PackedLight>,
}

impl Brick {
    /// For a pack. Each byte of the light has a run of its own, and the lowest bits of each colour go, so it compresses.
    pub fn to_bytes(&self) -> Vec<u8> {
        const COARSE: u32 = !(0b1111 | 0b1111 << 9 | 0b1111 << 18);
        let run = |byte: usize| {
            self.light
                .iter()
                .map(move |own| (own[byte / 4] & COARSE).to_le_bytes()[byte % 4])
        };
        let cells = self.layout.cells.iter().flat_map(Cell::bytes);
        let sunlit = self.layout.is_sunlit.iter().map(|own| u8::from(*own));
        cells
            .chain(sunlit)
            .chain((0..size_of::<PackedLight>()).flat_map(run))
            .collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (cells, rest) = bytes.split_at_checked(CELLS * Cell::BYTES)?;
        let (sunlit, runs) = rest.split_at_checked(PROBES)?;
        let word = |face: usize, word: usize| {
            [0, 1, 2, 3].map(|byte| runs[(4 * word + byte) * PROBES * FACES + face])
        };
        let light = (0..PROBES * FACES)
            .map(|face| [0, 1, 2].map(|own| u32::from_le_bytes(word(face, own))));
        (runs.len() == PROBES * FACES * size_of::<PackedLight>()).then(|| Self {
            layout: Layout {
                cells: cells.as_chunks().0.iter().map(Cell::from_bytes).collect(),
                is_sunlit: sunlit.iter().map(|own| *own != 0).collect(),
            },
            light: light.collect(),
        })
    }

    pub(super) fn sample(&self, blend: &Blend, normal: Vec3A) -> Light {
        let mut sum = Light::default();
        for (corner, share) in blend.shares() {
            for axis in (0..3).filter(|axis| normal[*axis] != 0.0) {
                let face = FACES * blend.probe(corner) + face_towards(normal, axis);
                sum += Light::unpack(self.light[face]) * (share * normal[axis] * normal[axis]);
            }
        }
        sum
    }
}
