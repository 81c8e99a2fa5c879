//! Fewer triangles, by clustering vertices.
//!
//! The mesh's box is divided into cells as wide as the detail that may go. All vertices in a cell move to one of
//! them, and triangles that collapse are dropped. That is fast, and works on any heap of triangles. Each axis has at
//! least two cells, so a pipe, a bar or a pane stays as thick as it was, however thin that is.

use bevy::{
    camera::primitives::Aabb,
    mesh::{Indices, VertexAttributeValues},
    prelude::*,
};
use foldhash::{HashMap, HashSet};

/// A box has this many triangles, and cannot have fewer.
const FEWEST_TRIANGLES: usize = 12;

/// Vertices in one cell become one if their normals agree when each component is rounded to a multiple of this.
const NORMAL_STEP: f32 = 0.5;

/// A copy of a mesh.
#[derive(Default)]
pub(super) struct Geometry {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub indices: Vec<u32>,
}

impl Geometry {
    /// `None` unless it has just the attributes that the plugin gives a part.
    pub fn of(mesh: &Mesh) -> Option<Self> {
        let vectors = |attribute| -> Option<Vec<Vec3>> {
            let values = mesh.try_attribute(attribute).ok()?.as_float3()?;
            Some(values.iter().copied().map(Vec3::from).collect())
        };
        let VertexAttributeValues::Float32x2(uvs) =
            mesh.try_attribute(Mesh::ATTRIBUTE_UV_0).ok()?
        else {
            return None;
        };
        let geometry = Self {
            positions: vectors(Mesh::ATTRIBUTE_POSITION)?,
            normals: vectors(Mesh::ATTRIBUTE_NORMAL)?,
            uvs: uvs.iter().copied().map(Vec2::from).collect(),
            indices: match mesh.try_indices().ok()? {
                Indices::U16(indices) => indices.iter().copied().map(u32::from).collect(),
                Indices::U32(indices) => indices.clone(),
            },
        };
        (mesh.attributes().count() == 3).then_some(geometry)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.positions)
            + size_of_val(&*self.normals)
            + size_of_val(&*self.uvs)
            + size_of_val(&*self.indices)
    }

    /// No vertex moves further than `detail` along an axis.
    pub fn simplified(self, detail: f32) -> Self {
        if detail <= 0.0 || self.indices.len() <= 3 * FEWEST_TRIANGLES {
            return self;
        }
        let Some(clusters) = Clusters::of(&self.positions, detail) else {
            return self;
        };
        let mut simple = Self::default();
        let mut vertices: HashMap<(u32, IVec3), u32> = default();
        let mut triangles: HashSet<[u32; 3]> = default();
        for corners in self.indices.as_chunks::<3>().0 {
            let mut cells = corners.map(|corner| clusters.of_vertex[corner as usize]);
            let [a, b, c] = cells;
            cells.rotate_left(uvec3(a, b, c).min_position());
            if a == b || b == c || c == a || !triangles.insert(cells) {
                continue;
            }
            for corner in corners.map(|corner| corner as usize) {
                let cluster = clusters.of_vertex[corner];
                let direction = (self.normals[corner] / NORMAL_STEP).round().as_ivec3();
                let index = vertices.entry((cluster, direction)).or_insert_with(|| {
                    simple.positions.push(clusters.positions[cluster as usize]);
                    simple.normals.push(self.normals[corner]);
                    simple.uvs.push(self.uvs[corner]);
                    simple.positions.len() as u32 - 1
                });
                simple.indices.push(*index);
            }
        }
        // Moving vertices tilts faces, which a small saving is not worth.
        let saves_a_quarter = 4 * simple.indices.len() <= 3 * self.indices.len();
        if saves_a_quarter { simple } else { self }
    }
}

struct Clusters {
    of_vertex: Vec<u32>,
    /// For each cluster, its vertex that is farthest out. That keeps the outline.
    positions: Vec<Vec3>,
}

impl Clusters {
    fn of(positions: &[Vec3], detail: f32) -> Option<Self> {
        let bounds = Aabb::enclosing(positions)?;
        let centre = Vec3::from(bounds.center);
        let half_size = Vec3::from(bounds.half_extents).max(Vec3::splat(f32::EPSILON));
        let counts = (2.0 * half_size / detail).ceil().max(Vec3::splat(2.0));
        let from_centre = |position: Vec3| (position - centre) / half_size;

        let mut numbers: HashMap<IVec3, u32> = default();
        let mut clusters = Self {
            of_vertex: Vec::with_capacity(positions.len()),
            positions: Vec::new(),
        };
        for &position in positions {
            let offset = from_centre(position);
            let cell = (counts * (offset + 1.0) / 2.0).min(counts - 1.0).as_ivec3();
            let number = *numbers.entry(cell).or_insert_with(|| {
                clusters.positions.push(position);
                clusters.positions.len() as u32 - 1
            });
            let outermost = &mut clusters.positions[number as usize];
            if offset.length_squared() > from_centre(*outermost).length_squared() {
                *outermost = position;
            }
            clusters.of_vertex.push(number);
        }
        Some(clusters)
    }
}
