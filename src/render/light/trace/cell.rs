//! Which of the eight probes around a point are on its side of the walls.
//!
//! Up to three planes cut a cell into eight regions, and each region has a mask of the corners that it may use.
//! `probes.wgsl` reads the same bytes. Coordinates are in cells, from the cell's middle.

use std::array::from_fn;

use glam::{Vec3A, Vec4, uvec3};

/// A plane that no point is in front of.
const NO_PLANE: [u8; 4] = [128; 4];

/// The corners that each of the twelve edges joins. Bits 0 to 2 of a corner are its X, Y and Z.
pub(super) fn edges() -> impl Iterator<Item = (usize, usize, usize)> {
    let pairs = (0..3).flat_map(|axis| (0..8).map(move |from| (from, from | 1 << axis, axis)));
    pairs.filter(|(from, to, _)| from != to)
}

pub(super) fn corner_offset(corner: usize) -> glam::UVec3 {
    let corner = corner as u32;
    uvec3(corner & 1, corner >> 1 & 1, corner >> 2)
}

fn corner_position(corner: usize) -> Vec3A {
    corner_offset(corner).as_vec3a() - 0.5
}

/// A wall that crosses an edge of a cell.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub point: Vec3A,
    pub normal: Vec3A,
    /// Of two walls that part the same corners, the one with the lower rank is kept.
    pub rank: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cell {
    /// Each is a normal and a distance, as signed bytes around 128.
    planes: [[u8; 4]; 3],
    /// For each region. It is zero if no corner is known to be on the same side.
    masks: [u8; 8],
    /// The corners that are not inside a solid, and those that are indoors.
    pub(super) usable: u8,
    indoors: u8,
}

impl Cell {
    /// `blocked` says of each of the [`edges`] whether a wall crosses it. Parallel walls within `thickest` are one.
    pub(super) fn new(
        usable: u8,
        indoors: u8,
        blocked: [bool; 12],
        crossings: &mut [Crossing],
        thickest: f32,
    ) -> Self {
        let mut cell = Self {
            planes: [NO_PLANE; 3],
            masks: [usable; 8],
            usable,
            indoors,
        };
        if crossings.is_empty() {
            return cell;
        }
        let groups = groups(blocked).map(|group| group & usable);
        let mut candidates = distinct_planes(crossings, thickest);
        // Between two walls that are askew, the corner of a room can reach into a cell and hold none of its probes. So each
        // such direction needs a plane, even if that parts no corners.
        let is_needed = |plane: &[u8; 4], chosen: &[[u8; 4]]| {
            let normal = normal_of(*plane);
            normal.abs().max_element() < 0.99
                && chosen
                    .iter()
                    .all(|own| normal_of(*own).dot(normal).abs() < 0.95)
        };
        for slot in 0..3 {
            let demerit = |plane: &[u8; 4]| {
                let mut tried = cell;
                tried.planes[slot] = *plane;
                (tried.confusion(&groups), !is_needed(plane, &cell.planes))
            };
            let best = (0..candidates.len()).min_by_key(|index| demerit(&candidates[*index]));
            cell.planes[slot] = best.map_or(NO_PLANE, |index| candidates.remove(index));
        }
        if candidates
            .iter()
            .any(|plane| is_needed(plane, &cell.planes))
        {
            cell.masks = [0; 8];
            return cell;
        }
        let regions = cell.corner_regions();
        for (region, mask) in cell.masks.iter_mut().enumerate() {
            let within = (0..8).filter(|own| usable >> own & 1 == 1 && regions[*own] == region);
            let mut found = within.map(|corner| groups[corner]);
            let first = found.next().unwrap_or(0);
            *mask = if found.all(|own| own == first) {
                first
            } else {
                0
            };
        }
        cell
    }

    /// The corners that a point may take its light from.
    #[inline]
    pub(super) fn mask(&self, point: Vec3A) -> u8 {
        self.masks[self.region(point)]
    }

    pub(super) fn is_indoors(&self, corner: usize) -> bool {
        self.indoors >> corner & 1 == 1
    }

    #[inline]
    fn region(&self, point: Vec3A) -> usize {
        let [a, b, c] = self.planes;
        let side = |plane| usize::from(is_in_front(plane, point));
        side(a) | side(b) << 1 | side(c) << 2
    }

    fn corner_regions(&self) -> [usize; 8] {
        std::array::from_fn(|corner| self.region(corner_position(corner)))
    }

    /// How many pairs of corners are in one region, though walls part them.
    fn confusion(&self, groups: &[u8; 8]) -> usize {
        let regions = self.corner_regions();
        let usable = || (0..8).filter(|corner| self.usable >> corner & 1 == 1);
        let pairs = usable().flat_map(|a| usable().map(move |b| (a, b)));
        pairs
            .filter(|&(a, b)| regions[a] == regions[b] && groups[a] != groups[b])
            .count()
    }

    /// The two texels that the shader reads.
    pub fn texels(&self) -> [[u32; 4]; 2] {
        let [a, b, c] = self.planes.map(u32::from_le_bytes);
        let flags = u32::from_le_bytes([self.usable, self.indoors, 0, 0]);
        let masks = u64::from_le_bytes(self.masks);
        [[a, b, c, flags], [masks as u32, (masks >> 32) as u32, 0, 0]]
    }
}

impl Cell {
    pub(super) const BYTES: usize = 22;

    pub(super) fn bytes(&self) -> impl Iterator<Item = u8> + use<> {
        let planes = self.planes.into_iter().flatten();
        planes.chain(self.masks).chain([self.usable, self.indoors])
    }

    pub(super) fn from_bytes(bytes: &[u8; Self::BYTES]) -> Self {
        Self {
            planes: from_fn(|plane| from_fn(|index| bytes[4 * plane + index])),
            masks: from_fn(|index| bytes[12 + index]),
            usable: bytes[20],
            indoors: bytes[21],
        }
    }
}

fn normal_of([x, y, z, _]: [u8; 4]) -> Vec3A {
    (Vec3A::new(x.into(), y.into(), z.into()) - 128.0) / 127.0
}

#[inline]
fn is_in_front([x, y, z, distance]: [u8; 4], point: Vec3A) -> bool {
    let plane = Vec4::new(x.into(), y.into(), z.into(), distance.into()) - 128.0;
    plane.dot(point.extend(-1.0)) > 0.0
}

/// For each corner, the corners that open edges lead to.
fn groups(blocked: [bool; 12]) -> [u8; 8] {
    let mut groups: [u8; 8] = std::array::from_fn(|corner| 1 << corner);
    for ((from, to, _), _) in edges().zip(blocked).filter(|(_, is_blocked)| !is_blocked) {
        let joined = groups[from] | groups[to];
        for (corner, group) in groups.iter_mut().enumerate() {
            if joined >> corner & 1 == 1 {
                *group = joined;
            }
        }
    }
    groups
}

/// One plane for each wall, the best first.
fn distinct_planes(crossings: &mut [Crossing], thickest: f32) -> Vec<[u8; 4]> {
    crossings.sort_by(|a, b| a.rank.total_cmp(&b.rank));
    let sides = |point: Vec3A, normal: Vec3A| {
        let is_in_front = |corner| (corner_position(corner) - point).dot(normal) > 0.0;
        std::array::from_fn::<bool, 8, _>(is_in_front)
    };
    let mut kept: Vec<Crossing> = Vec::new();
    for own in crossings {
        let is_repeated = kept.iter().any(|other| {
            let alignment = own.normal.dot(other.normal);
            alignment.abs() > 0.98
                && (own.point - other.point).dot(other.normal).abs() < thickest
                && sides(own.point, own.normal * alignment) == sides(other.point, other.normal)
        });
        if !is_repeated {
            kept.push(*own);
        }
    }
    kept.iter().map(quantize).collect()
}

fn quantize(Crossing { point, normal, .. }: &Crossing) -> [u8; 4] {
    // Rounding must not move the plane past a corner that it almost touches.
    let normal = (127.0 * *normal).round();
    let exact = normal.dot(*point);
    let plane = |distance: f32| {
        (normal.extend(distance) + 128.0)
            .to_array()
            .map(|own| own as u8)
    };
    let keeps_corners = |plane: &[u8; 4]| {
        let mut corners = (0..8).map(corner_position);
        corners.all(|corner| is_in_front(*plane, corner) == (normal.dot(corner) > exact))
    };
    let roundings = [exact.round(), exact.floor(), exact.ceil()].map(plane);
    let kept = roundings.into_iter().find(keeps_corners);
    kept.unwrap_or(roundings[0])
}
