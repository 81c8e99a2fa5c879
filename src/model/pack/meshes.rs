//! Meshes.
//!
//! Points are rounded to a grid and welded, and each is stored as a step from the last. The normal of a flat face is not
//! stored, and neither are the texture coordinates of a mesh with no texture.

use std::{slice::Iter, sync::Arc};

use foldhash::HashMap;
use glam::{DVec3, I64Vec3, Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use super::{Damaged, Read, at, next};
use crate::{
    geometry::{Style, Tag, TriMesh, Vertex},
    slices::yield_every,
};

/// The share by which rounding may change an area or a volume. A mesh gets a finer grid until that holds.
const MOST_ERROR: f64 = 0.004;
const FINEST_DIGITS: u8 = 7;

/// As cosines: how near two normals are to be one, and how near a stored normal is to the true one.
const SAME: f32 = 0.999_98;
const NEAR: f32 = 0.999_8;
/// A corner looks among so many vertices at its point for one to share.
const MOST_SHARED: usize = 12;

/// Where a corner gets its normal: from its triangle, from the newest vertex at its point, or from `normals`.
const FLAT: u8 = 0;
const SHARED: u8 = 1;
const STORED: u8 = 2;

#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct StoredMeshes {
    heads: Vec<Head>,
    /// For each end of a line and each corner: 0 for a new point, or else how many points back it is.
    corners: Vec<u32>,
    steps: Vec<[i64; 3]>,
    shading: Vec<u8>,
    /// Octahedral.
    normals: Vec<[i8; 2]>,
    /// The bits of two floats, for each corner.
    uvs: Vec<[[u8; 4]; 2]>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Head {
    /// The decimal places of a metre that the points have.
    digits: u8,
    has_uvs: bool,
    lines: u32,
    /// The triangles in runs: one more than the style's number or else 0, and how many have it.
    runs: Vec<(u32, u32)>,
}

fn on_grid(point: DVec3, digits: u8) -> I64Vec3 {
    // Points that are all but equal often lie around half a step, and must not part there.
    (point * 10f64.powi(digits.into()) + 0.47)
        .floor()
        .as_i64vec3()
}

fn off_grid(point: I64Vec3, digits: u8) -> DVec3 {
    point.as_dvec3() / 10f64.powi(digits.into())
}

/// Whole millimetres if the mesh has only those, and else the coarsest grid from 0.1 mm that keeps its size.
fn digits_for(mesh: &TriMesh) -> u8 {
    let rounded = |point: DVec3, digits| off_grid(on_grid(point, digits), digits);
    let points = mesh.vertices.iter().map(|own| &own.position);
    let mut points = points.chain(mesh.lines.as_flattened());
    if points.all(|point| rounded(*point, 3).abs_diff_eq(*point, 1e-5))
        && mesh.bounds().diagonal() > 0.01
    {
        return 3;
    }
    let (exact, mut copy) = (mesh.measure(), mesh.clone());
    let keeps_size = |digits: &u8| {
        for (copy, own) in copy.vertices.iter_mut().zip(&mesh.vertices) {
            copy.position = rounded(own.position, *digits);
        }
        let got = copy.measure();
        let is_near = |got: f64, exact: f64| (got - exact).abs() <= MOST_ERROR * exact.abs();
        is_near(got.area, exact.area) && (!exact.closed || is_near(got.volume, exact.volume))
    };
    (4..FINEST_DIGITS).find(keeps_size).unwrap_or(FINEST_DIGITS)
}

/// Folds the lower half of an octahedron out over the corners of a square, or back.
fn fold(point: Vec2) -> Vec2 {
    (1.0 - Vec2::new(point.y, point.x).abs()) * point.signum()
}

fn to_octahedral(normal: Vec3) -> [i8; 2] {
    let point = normal.xy() / normal.abs().element_sum();
    let point = if normal.z < 0.0 { fold(point) } else { point };
    (point * 127.0).round().as_i8vec2().into()
}

fn from_octahedral(stored: [i8; 2]) -> Vec3 {
    let point = Vec2::from(stored.map(f32::from)) / 127.0;
    let z = 1.0 - point.abs().element_sum();
    let point = if z < 0.0 { fold(point) } else { point };
    point.extend(z).normalize_or(Vec3::Z)
}

/// Makes vertices of points. Writing runs it too, to know what reading will find.
#[derive(Default)]
struct Welder {
    points: Vec<DVec3>,
    vertices: Vec<Vertex>,
    /// The newest vertex at each point, and for each vertex the one before it there.
    newest: Vec<Option<u32>>,
    older: Vec<Option<u32>>,
}

impl Welder {
    fn add_point(&mut self, point: DVec3) -> usize {
        self.points.push(point);
        self.newest.push(None);
        self.points.len() - 1
    }

    fn flat_normal(&self, corners: [usize; 3]) -> Vec3 {
        let [a, b, c] = corners.map(|own| self.points[own]);
        (b - a).cross(c - a).normalize_or(DVec3::Z).as_vec3()
    }

    fn shared_normal(&self, point: usize) -> Option<Vec3> {
        Some(self.vertices[self.newest[point]? as usize].normal)
    }

    fn vertex(&mut self, point: usize, normal: Vec3, uv: Vec2) -> u32 {
        let known = std::iter::successors(self.newest[point], |own| self.older[*own as usize]);
        let same = known.take(MOST_SHARED).find(|own| {
            let own = self.vertices[*own as usize];
            own.uv == uv && own.normal.dot(normal) > SAME
        });
        same.unwrap_or_else(|| {
            let (position, new) = (self.points[point], self.vertices.len() as u32);
            self.vertices.push(Vertex {
                position,
                normal,
                uv,
            });
            self.older.push(self.newest[point].replace(new));
            new
        })
    }
}

impl StoredMeshes {
    /// A tag's style is one more than a number of the pack's table, or 0. Triangles of one style follow each other.
    pub fn of(mesh: &TriMesh, has_uvs: bool) -> Self {
        let digits = digits_for(mesh);
        let runs = mesh.tags.chunk_by(|a, b| a.style == b.style);
        let mut stored = Self::default();
        stored.heads.push(Head {
            digits,
            has_uvs,
            lines: mesh.lines.len() as u32,
            runs: runs.map(|run| (run[0].style, run.len() as u32)).collect(),
        });
        let mut welder = Welder::default();
        let (mut known, mut last) = (HashMap::<I64Vec3, usize>::default(), I64Vec3::ZERO);
        let mut corner = |welder: &mut Welder, point: DVec3| {
            let point = on_grid(point, digits);
            let back = known.get(&point).map_or(0, |index| known.len() - index);
            stored.corners.push(back as u32);
            *known.entry(point).or_insert_with(|| {
                stored.steps.push(point.wrapping_sub(last).into());
                last = point;
                welder.add_point(off_grid(point, digits))
            })
        };
        for end in mesh.lines.as_flattened() {
            corner(&mut welder, *end);
        }
        for triangle in &mesh.triangles {
            let vertices = triangle.map(|own| mesh.vertices[own as usize]);
            let points = vertices.map(|own| corner(&mut welder, own.position));
            let flat = welder.flat_normal(points);
            let is_flat = vertices.iter().all(|own| own.normal.dot(flat) > SAME);
            for (point, Vertex { normal, uv, .. }) in points.into_iter().zip(vertices) {
                let (shading, normal) = match welder.shared_normal(point) {
                    _ if is_flat => (FLAT, flat),
                    Some(shared) if shared.dot(normal) > NEAR => (SHARED, shared),
                    _ => (
                        STORED,
                        from_octahedral(*stored.normals.push_mut(to_octahedral(normal))),
                    ),
                };
                stored.shading.push(shading);
                stored
                    .uvs
                    .extend(has_uvs.then(|| uv.to_array().map(f32::to_le_bytes)));
                welder.vertex(point, normal, if has_uvs { uv } else { Vec2::ZERO });
            }
        }
        stored
    }

    /// It leaves out the numbers of styles, which differ from pack to pack.
    pub fn digest(&self) -> u32 {
        let bytes = postcard::to_extend(&(&self.corners, &self.steps), Vec::new());
        crc32fast::hash(&bytes.unwrap_or_default())
    }

    pub fn triangles(&self) -> usize {
        self.shading.len() / 3
    }

    pub fn append(&mut self, other: &Self) {
        self.heads.extend_from_slice(&other.heads);
        self.corners.extend(&other.corners);
        self.steps.extend(&other.steps);
        self.shading.extend(&other.shading);
        self.normals.extend(&other.normals);
        self.uvs.extend(&other.uvs);
    }

    /// Hands each mesh to `finish`.
    pub async fn read<T>(&self, styles: &[Style], finish: impl Fn(TriMesh) -> T) -> Read<Arc<[T]>> {
        let mut reader = Reader {
            corners: self.corners.iter(),
            steps: self.steps.iter(),
            shading: self.shading.iter(),
            normals: self.normals.iter(),
            uvs: self.uvs.iter(),
        };
        let mut meshes = Vec::new();
        for (index, head) in self.heads.iter().enumerate() {
            yield_every(8, index).await;
            meshes.push(finish(reader.mesh(head, styles)?));
        }
        Ok(meshes.into())
    }
}

struct Reader<'a> {
    corners: Iter<'a, u32>,
    steps: Iter<'a, [i64; 3]>,
    shading: Iter<'a, u8>,
    normals: Iter<'a, [i8; 2]>,
    uvs: Iter<'a, [[u8; 4]; 2]>,
}

impl Reader<'_> {
    fn mesh(&mut self, head: &Head, styles: &[Style]) -> Read<TriMesh> {
        let (mut mesh, mut welder, mut last) =
            (TriMesh::default(), Welder::default(), I64Vec3::ZERO);
        let mut corner = |welder: &mut Welder| match *next(&mut self.corners)? {
            0 => {
                last = last.wrapping_add((*next(&mut self.steps)?).into());
                Ok(welder.add_point(off_grid(last, head.digits)))
            }
            back => welder
                .points
                .len()
                .checked_sub(back as usize)
                .ok_or(Damaged),
        };
        for _ in 0..head.lines {
            let ends = [corner(&mut welder)?, corner(&mut welder)?];
            mesh.lines.push(ends.map(|end| welder.points[end]));
        }
        for &(style, count) in &head.runs {
            let mut tag = Tag::plain(Tag::CUT);
            if let Some(style) = style.checked_sub(1) {
                mesh.styles.push(at(styles, style)?.clone());
                tag.style = mesh.styles.len() as u32;
            }
            for _ in 0..count {
                let points = [
                    corner(&mut welder)?,
                    corner(&mut welder)?,
                    corner(&mut welder)?,
                ];
                let flat = welder.flat_normal(points);
                let mut triangle = [0; 3];
                for (vertex, point) in triangle.iter_mut().zip(points) {
                    let normal = match *next(&mut self.shading)? {
                        FLAT => flat,
                        SHARED => welder.shared_normal(point).ok_or(Damaged)?,
                        _ => from_octahedral(*next(&mut self.normals)?),
                    };
                    let uv = if head.has_uvs {
                        *next(&mut self.uvs)?
                    } else {
                        [[0; 4]; 2]
                    };
                    *vertex = welder.vertex(point, normal, uv.map(f32::from_le_bytes).into());
                }
                mesh.triangles.push(triangle);
                mesh.tags.push(tag);
            }
        }
        mesh.vertices = welder.vertices;
        if !head.has_uvs {
            mesh.project_uvs_by_normal();
        }
        Ok(mesh)
    }
}
