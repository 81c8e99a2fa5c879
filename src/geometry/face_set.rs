//! Triangulated and polygonal face sets.

use std::{cell::LazyCell, sync::Arc};

use bevy::reflect::Reflect;
use glam::{DVec3, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use super::{
    Mesher, Style, TriMesh,
    error::{Result, ShapeError, usable},
    mesh::{Fill, FillRule, Rings, Tag, Vertex, side_parity, sides_from_first},
};
use crate::{
    diagnostic::DiagnosticKind,
    slices::{yield_every_1024, yield_if_large},
};

/// Flat faces that index a list of points.
///
/// The lists are shared, so that a clone costs nothing. Edit them through [`Arc::make_mut`].
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FaceSet {
    /// The corners.
    pub points: Arc<Vec<DVec3>>,
    /// The faces.
    pub faces: Faces,
    /// One normal for each point. If empty, normals are smooth except at creases over 30 degrees.
    pub normals: Arc<Vec<Vec3>>,
    /// Texture coordinates for each corner of each face in turn. If empty, they are projected, in metres.
    pub uvs: Arc<Vec<Vec2>>,
    /// The styles that faces refer to.
    pub styles: Vec<Style>,
    /// For each face, an index into `styles`. A face with no valid entry has the style of the item.
    pub face_styles: Arc<Vec<u32>>,
    /// Whether the faces are said to enclose a solid.
    pub closed: bool,
}

/// The faces of a [`FaceSet`], anticlockwise seen from outside. Indices count from 0.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Faces {
    /// Triangles.
    Triangles(Arc<Vec<[u32; 3]>>),
    /// Polygons, which may have holes.
    Polygons(Arc<Vec<PolygonalFace>>),
}

/// A flat face of a [`FaceSet`].
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
pub struct PolygonalFace {
    /// The indices of its corners.
    pub outer: Vec<u32>,
    /// The indices of the corners of each hole.
    pub holes: Vec<Vec<u32>>,
}

impl FaceSet {
    /// A set of faces with no normals, texture coordinates or styles.
    pub fn new(points: Vec<DVec3>, faces: Faces) -> Self {
        let (normals, uvs, face_styles) = Default::default();
        Self {
            points: Arc::new(points),
            faces,
            normals,
            uvs,
            styles: Vec::new(),
            face_styles,
            closed: false,
        }
    }

    pub(super) async fn mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        self.points
            .iter()
            .try_for_each(|point| usable(*point).map(drop))?;
        let mut mesh = TriMesh {
            styles: self.styles.clone(),
            ..TriMesh::default()
        };
        let stray = match &self.faces {
            Faces::Triangles(triangles) => self.add_triangles(triangles, &mut mesh, mesher)?,
            Faces::Polygons(polygons) => self.add_polygons(polygons, &mut mesh, mesher).await?,
        };
        match stray[..] {
            [index, ..] if mesh.triangles.is_empty() => {
                return Err(ShapeError::Index("point", index));
            }
            [] if mesh.triangles.is_empty() => {
                return Err(ShapeError::Degenerate("the face set has no area"));
            }
            [] => {}
            _ => mesher.note(
                DiagnosticKind::Skipped,
                format_args!("{} faces use points that do not exist", stray.len()),
            ),
        }
        yield_if_large(mesh.triangles.len()).await;
        let found = mesh.orient(0, false, self.closed);
        yield_if_large(mesh.triangles.len()).await;
        if self.closed {
            found.report(mesher);
        }
        let has_normals = self.normals.len() == self.points.len()
            && mesh
                .vertices
                .iter()
                .all(|vertex| vertex.normal.is_normalized());
        if !has_normals {
            mesh.smooth_normals();
        }
        if self.uvs.is_empty() {
            mesh.project_uvs_by_normal();
        }
        Ok(mesh)
    }

    fn tag(&self, face: usize) -> Tag {
        let style = self
            .face_styles
            .get(face)
            .filter(|index| (**index as usize) < self.styles.len());
        Tag {
            face: face as u32,
            style: style.map_or(0, |index| index + 1),
        }
    }

    fn vertex(&self, point: usize) -> Vertex {
        let normal = self
            .normals
            .get(point)
            .map_or(Vec3::ZERO, |normal| normal.normalize_or_zero());
        Vertex {
            position: self.points[point],
            normal,
            uv: Vec2::ZERO,
        }
    }

    fn stray_index<'a>(&self, indices: impl IntoIterator<Item = &'a u32>) -> Option<u32> {
        indices
            .into_iter()
            .copied()
            .find(|index| *index as usize >= self.points.len())
    }

    /// Returns a bad index for each face that is left out.
    fn add_triangles(
        &self,
        triangles: &[[u32; 3]],
        mesh: &mut TriMesh,
        mesher: &mut Mesher,
    ) -> Result<Vec<u32>> {
        mesher.spend(triangles.len())?;
        if self.uvs.is_empty() {
            mesh.vertices
                .extend((0..self.points.len()).map(|point| self.vertex(point)));
        }
        let mut stray = Vec::new();
        for (face, triangle) in triangles.iter().enumerate() {
            if let Some(index) = self.stray_index(triangle) {
                stray.push(index);
            } else if self.uvs.is_empty() {
                mesh.push(*triangle, self.tag(face));
            } else {
                let base = mesh.vertices.len() as u32;
                let uv =
                    |corner: usize| self.uvs.get(3 * face + corner).copied().unwrap_or_default();
                mesh.vertices.extend((0..3).map(|at| Vertex {
                    uv: uv(at),
                    ..self.vertex(triangle[at] as usize)
                }));
                mesh.push([base, base + 1, base + 2], self.tag(face));
            }
        }
        Ok(stray)
    }

    /// Faces that close up are a shell, whether or not the set says so.
    fn fill_rule(&self, polygons: &[PolygonalFace]) -> FillRule {
        let rings = polygons
            .iter()
            .flat_map(|polygon| polygon.holes.iter().chain([&polygon.outer]));
        let point = |index: &u32| self.points.get(*index as usize).copied();
        let sides = rings.flat_map(|ring| sides_from_first(ring));
        if self.closed
            || side_parity(sides.filter_map(|(from, to)| point(from).zip(point(to)))) == 0
        {
            FillRule::Shell
        } else {
            FillRule::Sheet
        }
    }

    async fn add_polygons(
        &self,
        polygons: &[PolygonalFace],
        mesh: &mut TriMesh,
        mesher: &mut Mesher,
    ) -> Result<Vec<u32>> {
        let mut rings = Rings::default();
        let mut stray = Vec::new();
        let mut corner = 0;
        let rule = LazyCell::new(|| self.fill_rule(polygons));
        for (face, polygon) in polygons.iter().enumerate() {
            yield_every_1024(face).await;
            let loops = || [&polygon.outer].into_iter().chain(&polygon.holes);
            let first_corner = corner;
            let count = loops().map(Vec::len).sum::<usize>();
            corner += count;
            mesher.spend(count)?;
            if let Some(index) = self.stray_index(loops().flatten()) {
                stray.push(index);
                continue;
            }
            rings.clear();
            loops().for_each(|indices| {
                rings.push(indices.iter().map(|index| self.points[*index as usize]))
            });
            let base = mesh.vertices.len();
            if mesh.add_polygon(&rings, self.tag(face), || *rule) != Fill::Sound {
                mesher.note(
                    DiagnosticKind::Repaired,
                    "the outlines of a face cross, and are untangled",
                );
            }
            for ((vertex, index), corner) in mesh.vertices[base..]
                .iter_mut()
                .zip(loops().flatten())
                .zip(first_corner..)
            {
                *vertex = Vertex {
                    uv: self.uvs.get(corner).copied().unwrap_or_default(),
                    ..self.vertex(*index as usize)
                };
            }
        }
        Ok(stray)
    }
}
