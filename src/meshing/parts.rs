//! From a mesh in `f64` to Bevy meshes: one for each style, around a local origin, with one vertex
//! layout.

use std::{
    hash::{BuildHasher, Hasher},
    sync::{Mutex, OnceLock, PoisonError},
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
pub(super) struct ShapeMeshes {
    pub parts: SmallVec<[PartMesh; 1]>,
    /// The point of the stretched shape that is at the meshes' origin.
    pub origin: DVec3,
    /// The scale, shear and mirror that are baked in.
    pub stretch: DMat3,
    /// `None` if nothing is curved.
    pub tolerance: Option<Tolerance>,
    pub limits: Limits,
    pub measure: Measure,
    pub notes: Vec<Diagnostic>,
    pub error: Option<ShapeError>,
    _claim: Claim,
}

/// A hash of a mesh's bytes, wide enough to stand for them.
pub(super) type MeshKey = [u64; 2];

/// The triangles of one style, or the lines.
pub(super) struct PartMesh {
    /// The mesh, until the main thread has made it an asset.
    unadded: Mutex<Option<Box<Mesh>>>,
    handle: OnceLock<Handle<Mesh>>,
    pub key: MeshKey,
    pub bytes: usize,
    pub aabb: Aabb,
    /// Boxed, since few parts have a style of their own.
    pub style: Option<Box<Style>>,
    /// For each triangle. Empty for lines.
    pub faces: Box<[u32]>,
}

impl ShapeMeshes {
    pub fn new(
        mesh: Result<TriMesh, ShapeError>,
        stretch: DMat3,
        mut mesher: Mesher,
        quota: &Quota,
    ) -> Self {
        let error = mesh.as_ref().err().cloned();
        if let Some(error) = &error {
            mesher.note(DiagnosticKind::Skipped, error);
        }
        let mut mesh = mesh.unwrap_or_default();
        let measure = mesh.measure();
        let bounds = mesh.bounds();
        let origin = if bounds.diagonal() > 0.0 {
            bounds.centre()
        } else {
            DVec3::ZERO
        };

        let mut parts = SmallVec::new();
        let lines = std::mem::take(&mut mesh.lines);
        if !lines.is_empty() {
            parts.push(PartMesh::from_lines(&lines, origin));
        }
        let has_one_style = mesh.tags.iter().all(|tag| tag.style == mesh.tags[0].style);
        if !has_one_style {
            for subset in split_by_style(&mesh) {
                parts.push(PartMesh::from_triangles(&subset, subset.bounds(), origin));
            }
        } else if !mesh.tags.is_empty() {
            parts.push(PartMesh::from_triangles(&mesh, bounds, origin));
        }
        Self {
            parts,
            origin,
            stretch,
            tolerance: mesher.curved.then_some(mesher.tolerance),
            limits: mesher.limits,
            measure,
            notes: mesher.notes,
            error,
            _claim: quota.claim(measure.triangles + lines.len()),
        }
    }
}

fn split_by_style(mesh: &TriMesh) -> Vec<TriMesh> {
    let style_of = |triangle: &usize| mesh.tags[*triangle].style;
    let mut triangles: Vec<usize> = (0..mesh.tags.len()).collect();
    triangles.sort_by_key(style_of);
    triangles
        .chunk_by(|a, b| style_of(a) == style_of(b))
        .map(|same_style| mesh.subset(same_style.iter().copied()))
        .collect()
}

/// A point in Bevy's axes, rounded to 60 nanometres.
///
/// Floats are finest around zero, where rounding noise would give equal shapes different bytes and
/// keep them from sharing a mesh. Adding a large number and taking it away drops those bits.
fn snapped_position(point: DVec3, origin: DVec3) -> [f32; 3] {
    const LARGE: f64 = (3u64 << 27) as f64;
    (to_bevy(point - origin) + LARGE - LARGE).as_vec3().into()
}

/// Rounds a number of about unit size to half a millionth, as [`snapped_position`] does.
fn snap(value: f32) -> f32 {
    const LARGE: f32 = 6.0;
    value + LARGE - LARGE
}

/// The attributes that every mesh has, so that all share one pipeline.
#[derive(Default)]
struct Vertices {
    positions: Vec<[f32; 3]>,
    normals: Vec<[f32; 3]>,
    uvs: Vec<[f32; 2]>,
}

impl Vertices {
    fn into_mesh(self, topology: PrimitiveTopology, indices: &[u32]) -> Mesh {
        let indices = if u16::try_from(self.positions.len()).is_ok() {
            Indices::U16(indices.iter().map(|index| *index as u16).collect())
        } else {
            Indices::U32(indices.to_vec())
        };
        Mesh::new(topology, default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, self.positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, self.normals)
            .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, self.uvs)
            .with_inserted_indices(indices)
    }
}

impl PartMesh {
    fn from_triangles(mesh: &TriMesh, bounds: Bounds, origin: DVec3) -> Self {
        let y_up = |normal: Vec3| [normal.x, normal.z, -normal.y].map(snap);
        // Images start at the top in Bevy, and at the bottom in IFC.
        let flipped = |uv: Vec2| [snap(uv.x), 1.0 - uv.y];
        let each = || mesh.vertices.iter();
        let vertices = Vertices {
            positions: each()
                .map(|vertex| snapped_position(vertex.position, origin))
                .collect(),
            normals: each().map(|vertex| y_up(vertex.normal)).collect(),
            uvs: each().map(|vertex| flipped(vertex.uv)).collect(),
        };
        let triangles = vertices.into_mesh(
            PrimitiveTopology::TriangleList,
            mesh.triangles.as_flattened(),
        );
        // A tag counts styles from 1, and has 0 for none.
        let style = mesh.tags[0].style.checked_sub(1);
        Self {
            style: style.map(|index| Box::new(mesh.styles[index as usize].clone())),
            faces: mesh.tags.iter().map(|tag| tag.face).collect(),
            ..Self::new(triangles, bounds, origin)
        }
    }

    fn from_lines(lines: &[[DVec3; 2]], origin: DVec3) -> Self {
        let points = lines.as_flattened();
        let vertices = Vertices {
            positions: points
                .iter()
                .map(|point| snapped_position(*point, origin))
                .collect(),
            normals: vec![Vec3::Y.into(); points.len()],
            uvs: vec![[0.0; 2]; points.len()],
        };
        let indices: Vec<u32> = (0..points.len() as u32).collect();
        let mesh = vertices.into_mesh(PrimitiveTopology::LineList, &indices);
        Self::new(mesh, points.iter().copied().collect(), origin)
    }

    fn new(mesh: Mesh, bounds: Bounds, origin: DVec3) -> Self {
        let buffers = || {
            let attributes = mesh.attributes().map(|(_, values)| values.get_bytes());
            attributes.chain(mesh.get_index_buffer_bytes())
        };
        let hash = |seed| {
            let mut hasher = foldhash::quality::FixedState::with_seed(seed).build_hasher();
            buffers().for_each(|bytes| hasher.write(bytes));
            hasher.finish()
        };
        // Turning Z up into Y up swaps which corner is the lower along one axis.
        let first = Vec3::from(snapped_position(bounds.min, origin));
        let second = Vec3::from(snapped_position(bounds.max, origin));
        Self {
            key: [hash(1), hash(2)],
            bytes: buffers().map(<[u8]>::len).sum(),
            aabb: Aabb::from_min_max(first.min(second), first.max(second)),
            unadded: Mutex::new(Some(Box::new(mesh))),
            handle: default(),
            style: None,
            faces: default(),
        }
    }

    /// The mesh as an asset. The first caller's `add` makes it one.
    pub fn handle_or_add(&self, add: impl FnOnce(Mesh) -> Handle<Mesh>) -> Handle<Mesh> {
        let take_and_add = || {
            let mesh = self
                .unadded
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .take();
            mesh.map(|mesh| add(*mesh)).unwrap_or_default()
        };
        self.handle.get_or_init(take_and_add).clone()
    }
}
