//! The coarse mesh that stands for a cell from afar.
//!
//! All points within a cube of a grid become the first of them, and the triangles that collapse are dropped. A wall or a
//! slab becomes a sheet. What is thin in two directions, such as a column or a rail, is lost.

use foldhash::{HashMap, HashSet};
use glam::{DVec3, Vec2};

use super::gathering::{GatheredItem, GatheredMesh};
use crate::{
    geometry::{Tag, TriMesh, Vertex},
    model::pack::StoredMeshes,
};

/// In metres.
const GRID: f64 = 0.6;
const ROUNDING: f64 = 0.05;

/// The mesh, and where its origin is in the file's coordinates.
pub(super) fn coarse_mesh(
    items: &[&GatheredItem],
    meshes: &[GatheredMesh],
) -> (StoredMeshes, DVec3) {
    let origin = items.first().map_or(DVec3::ZERO, |item| item.bounds.min);
    let (mut points, mut seen) = (HashMap::default(), HashSet::default());
    let mut triangles = Vec::new();
    for item in items
        .iter()
        .filter(|item| item.is_solid && item.bounds.diagonal() > 2.0 * GRID)
    {
        for instance in &item.instances {
            let (mesh, place) = (
                &meshes[instance.mesh as usize].mesh,
                item.place * instance.pose,
            );
            let corners = mesh.vertices.iter().map(|vertex| {
                let point = place.transform_point3(vertex.position) - origin;
                let new = (points.len(), (point / ROUNDING).round() * ROUNDING);
                *points
                    .entry((point / GRID).floor().as_i64vec3())
                    .or_insert(new)
            });
            let corners: Vec<(usize, DVec3)> = corners.collect();
            for (triangle, tag) in mesh.triangles.iter().zip(&mesh.tags) {
                let triangle = triangle.map(|own| corners[own as usize]);
                let mut key = triangle.map(|(number, _)| number);
                key.sort_unstable();
                if key[0] != key[1] && key[1] != key[2] && seen.insert(key) {
                    let style = if tag.style == 0 {
                        instance.style + 1
                    } else {
                        tag.style
                    };
                    triangles.push((style, triangle.map(|(_, point)| point)));
                }
            }
        }
    }
    triangles.sort_by_key(|(style, _)| *style);

    let mut mesh = TriMesh::default();
    for (style, [a, b, c]) in triangles {
        let normal = (b - a).cross(c - a).normalize_or(DVec3::Z).as_vec3();
        mesh.triangles
            .push([0, 1, 2].map(|own| own + mesh.vertices.len() as u32));
        mesh.vertices.extend([a, b, c].map(|position| Vertex {
            position,
            normal,
            uv: Vec2::ZERO,
        }));
        mesh.tags.push(Tag {
            face: Tag::CUT,
            style,
        });
    }
    (StoredMeshes::of(&mesh, false), origin)
}
