//! Joins placed meshes into one for each look. It runs on the workers.

use bevy::{
    asset::RenderAssetUsages,
    camera::primitives::Aabb,
    math::Affine3A,
    mesh::{Indices, MeshTag, PrimitiveTopology},
    prelude::*,
};

use super::simplify::Geometry;
use crate::render::surface::VertexTag;

/// A mesh with more vertices is closed and another begun, which keeps each within any adapter's buffers.
const MOST_VERTICES: usize = 1 << 20;

pub(super) struct Placement {
    /// Counts the meshes of all portions.
    pub mesh: usize,
    pub look: usize,
    pub to_batch: Affine3A,
    pub tag: Option<MeshTag>,
}

#[derive(Default)]
pub(super) struct Portion {
    /// Those that no earlier portion had.
    pub meshes: Vec<Geometry>,
    pub bytes: usize,
    pub placements: Vec<Placement>,
}

pub(super) struct Merged {
    pub look: usize,
    pub mesh: Mesh,
    pub bounds: Aabb,
    pub bytes: usize,
}

pub(super) struct Merger {
    detail: f32,
    simplified: Vec<Geometry>,
    /// By look.
    open: Vec<Geometry>,
    closed: Vec<Merged>,
}

impl Merger {
    pub fn new(detail: f32) -> Self {
        Self {
            detail,
            simplified: Vec::new(),
            open: Vec::new(),
            closed: Vec::new(),
        }
    }

    pub fn add(&mut self, portion: Portion) {
        let meshes = portion.meshes.into_iter();
        self.simplified
            .extend(meshes.map(|mesh| mesh.simplified(self.detail)));
        for placement in portion.placements {
            let look = placement.look;
            if self.open.len() <= look {
                self.open.resize_with(look + 1, default);
            }
            let mesh = &self.simplified[placement.mesh];
            if self.open[look].positions.len() + mesh.positions.len() > MOST_VERTICES {
                let full = std::mem::take(&mut self.open[look]);
                self.closed.extend(close(look, full));
            }
            append(&mut self.open[look], mesh, &placement);
        }
    }

    pub fn finish(mut self) -> Vec<Merged> {
        let open = self.open.into_iter().enumerate();
        self.closed
            .extend(open.filter_map(|(look, geometry)| close(look, geometry)));
        self.closed
    }
}

fn append(merged: &mut Geometry, mesh: &Geometry, placement: &Placement) {
    let first = merged.positions.len() as u32;
    let transform = &placement.to_batch;
    let for_normals = transform.matrix3.inverse().transpose();
    let place = |position: &Vec3| transform.transform_point3(*position);
    let turn = |normal: &Vec3| (for_normals * *normal).normalize_or_zero();
    merged.positions.extend(mesh.positions.iter().map(place));
    merged.normals.extend(mesh.normals.iter().map(turn));
    if let Some(tag) = &placement.tag {
        let tag = VertexTag::new(tag, transform.matrix3.into());
        merged
            .uvs
            .extend(mesh.normals.iter().map(|normal| tag.as_uv(*normal)));
    } else {
        merged.uvs.extend_from_slice(&mesh.uvs);
    }
    merged
        .indices
        .extend(mesh.indices.iter().map(|index| first + index));
}

/// It has the attributes of a part's mesh, so it needs no pipeline that would have to compile first.
fn close(look: usize, geometry: Geometry) -> Option<Merged> {
    let bounds = Aabb::enclosing(&geometry.positions)?;
    let bytes = geometry.bytes();
    let indices = match u16::try_from(geometry.positions.len()) {
        Ok(_) => Indices::U16(geometry.indices.iter().map(|index| *index as u16).collect()),
        Err(_) => Indices::U32(geometry.indices),
    };
    let mesh = Mesh::new(
        PrimitiveTopology::TriangleList,
        RenderAssetUsages::RENDER_WORLD,
    )
    .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, geometry.positions)
    .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, geometry.normals)
    .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, geometry.uvs)
    .with_inserted_indices(indices);
    Some(Merged {
        look,
        mesh,
        bounds,
        bytes,
    })
}
