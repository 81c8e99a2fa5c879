//! From a mesh in `f64` to Bevy meshes: one for each style, around a local origin, with one vertex layout.

use std::{
    hash::{BuildHasher, Hasher},
    sync::{Mutex, OnceLock},
};

use bevy::{
    camera::primitives::Aabb,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use glam::{DMat3, DVec3};
use smallvec::SmallVec;

use super::quota::{Claim, Quota};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind},
    geometry::{Bounds, Measure, Mesher, ShapeError, Style, Tolerance, TriMesh},
    limits::Limits,
    scene::to_bevy,
};

/// A shape's meshes, and what they were made from.
pub(super) struct Meshed {
    pub parts: SmallVec<[Part; 1]>,
    /// The point of the baked shape that is at the meshes' origin.
    pub origin: DVec3,
    pub bake: DMat3,
    /// `None` if nothing is curved.
    pub tolerance: Option<Tolerance>,
    pub limits: Limits,
    pub measure: Measure,
    pub notes: Vec<Diagnostic>,
    pub error: Option<ShapeError>,
    _claim: Claim,
}

pub(super) struct Part {
    /// The mesh, until the main thread has made it an asset.
    pub fresh: Mutex<Option<Box<Mesh>>>,
    pub handle: OnceLock<Handle<Mesh>>,
    /// Equal for equal meshes.
    pub key: [u64; 2],
    pub bytes: usize,
    pub aabb: Aabb,
    pub style: Option<Style>,
    /// For each triangle. Empty for lines.
    pub faces: Box<[u32]>,
}

impl Meshed {
    pub fn new(
        mesh: Result<TriMesh, ShapeError>,
        bake: DMat3,
        mut mesher: Mesher,
        quota: &Quota,
    ) -> Self {
        let error = mesh.as_ref().err().cloned();
        error
            .iter()
            .for_each(|error| mesher.note(DiagnosticKind::Skipped, error));
        let mut mesh = mesh.unwrap_or_default();
        let (measure, bounds) = (mesh.measure(), mesh.bounds());
        let origin = if bounds.diagonal() > 0.0 {
            bounds.centre()
        } else {
            DVec3::ZERO
        };
        let mut parts = SmallVec::new();
        let lines = std::mem::take(&mut mesh.lines);
        if !lines.is_empty() {
            parts.push(Part::lines(&lines, origin));
        }
        if mesh.tags.iter().all(|tag| tag.style == mesh.tags[0].style) {
            parts.extend((!mesh.tags.is_empty()).then(|| Part::triangles(&mesh, bounds, origin)));
        } else {
            let mut order: Vec<usize> = (0..mesh.tags.len()).collect();
            order.sort_by_key(|index| mesh.tags[*index].style);
            let subsets = order
                .chunk_by(|a, b| mesh.tags[*a].style == mesh.tags[*b].style)
                .map(|same| mesh.subset(same.iter().copied()));
            parts.extend(subsets.map(|subset| Part::triangles(&subset, subset.bounds(), origin)));
        }
        let tolerance = mesher.curved.then_some(mesher.tolerance);
        Self {
            parts,
            origin,
            bake,
            tolerance,
            limits: mesher.limits,
            measure,
            notes: mesher.notes,
            error,
            _claim: quota.claim(measure.triangles + lines.len()),
        }
    }
}

/// Adding and taking away a large number rounds off the noise around zero, so that equal shapes get equal bytes.
fn local(point: DVec3, origin: DVec3) -> [f32; 3] {
    const LARGE: f64 = (3u64 << 27) as f64;
    (to_bevy(point - origin) + LARGE - LARGE).as_vec3().into()
}

impl Part {
    fn triangles(mesh: &TriMesh, bounds: Bounds, origin: DVec3) -> Self {
        let vertices = || mesh.vertices.iter();
        let normals = vertices()
            .map(|it| (Vec3::new(it.normal.x, it.normal.z, -it.normal.y) + 6.0 - 6.0).into())
            .collect();
        // Images start at the top in Bevy, and at the bottom in IFC.
        let uvs = vertices()
            .map(|it| [it.uv.x + 6.0 - 6.0, 1.0 - it.uv.y])
            .collect();
        let positions = vertices().map(|it| local(it.position, origin)).collect();
        let indices = mesh.triangles.as_flattened();
        Self {
            style: mesh.tags[0]
                .style
                .checked_sub(1)
                .map(|index| mesh.styles[index as usize].clone()),
            faces: mesh.tags.iter().map(|tag| tag.face).collect(),
            ..Self::new(
                PrimitiveTopology::TriangleList,
                positions,
                normals,
                uvs,
                indices,
                [bounds.min, bounds.max].map(|it| local(it, origin)),
            )
        }
    }

    fn lines(lines: &[[DVec3; 2]], origin: DVec3) -> Self {
        let (points, bounds) = (
            lines.as_flattened(),
            lines.iter().flatten().copied().collect::<Bounds>(),
        );
        let (positions, count) = (
            points.iter().map(|point| local(*point, origin)).collect(),
            points.len(),
        );
        let corners = [bounds.min, bounds.max].map(|it| local(it, origin));
        Self::new(
            PrimitiveTopology::LineList,
            positions,
            vec![[0.0, 1.0, 0.0]; count],
            vec![[0.0; 2]; count],
            &Vec::from_iter(0..count as u32),
            corners,
        )
    }

    fn new(
        topology: PrimitiveTopology,
        positions: Vec<[f32; 3]>,
        normals: Vec<[f32; 3]>,
        uvs: Vec<[f32; 2]>,
        indices: &[u32],
        corners: [[f32; 3]; 2],
    ) -> Self {
        let indices = match u16::try_from(positions.len()) {
            Ok(_) => Indices::U16(indices.iter().map(|index| *index as u16).collect()),
            Err(_) => Indices::U32(indices.to_vec()),
        };
        let mesh = Mesh::new(topology, default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, normals)
            .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, uvs)
            .with_inserted_indices(indices);
        let buffers = || {
            mesh.attributes()
                .map(|(_, values)| values.get_bytes())
                .chain(mesh.get_index_buffer_bytes())
        };
        let key = [1, 2].map(|seed| {
            let mut hasher = foldhash::quality::FixedState::with_seed(seed).build_hasher();
            buffers().for_each(|bytes| hasher.write(bytes));
            hasher.finish()
        });
        let ([a, b], bytes) = (corners.map(Vec3::from), buffers().map(<[u8]>::len).sum());
        let aabb = Aabb::from_min_max(a.min(b), a.max(b));
        Self {
            fresh: Mutex::new(Some(Box::new(mesh))),
            handle: default(),
            key,
            bytes,
            aabb,
            style: None,
            faces: default(),
        }
    }
}
