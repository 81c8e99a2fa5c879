//! From a mesh to a collider. This runs on a worker.

use avian3d::prelude::*;
use bevy::prelude::*;
use parry3d::{
    math::Pose,
    shape::SharedShape,
    transformation::vhacd::{VHACD, VHACDParameters},
};

use crate::spatial::{MeshTree, Triangle, connected_groups};

/// A piece that fills less of its hull than this is taken apart, so that a chair still fits under its table.
const FULL_ENOUGH: f32 = 0.6;

/// A piece whose hull is smaller than this many cubic metres is not worth taking apart.
const SMALL: f32 = 0.01;

/// The pieces beyond the largest so many share one hull.
const MOST_PIECES: usize = 32;

/// A sheet is given this thickness in metres, so that it has a hull and a mass.
const THINNEST: f32 = 0.004;

pub(super) fn triangles(mesh: &MeshTree, is_sheet: bool) -> Option<Collider> {
    let mut flags =
        TrimeshFlags::MERGE_DUPLICATE_VERTICES | TrimeshFlags::DELETE_DEGENERATE_TRIANGLES;
    // This keeps things from catching on the seams of a floor, but takes the back off a sheet.
    if !is_sheet {
        flags |= TrimeshFlags::FIX_INTERNAL_EDGES;
    }
    let (vertices, triangles) = mesh.indexed();
    Collider::try_trimesh_with_config(vertices.to_vec(), triangles.to_vec(), flags).ok()
}

/// A hull for each piece of the mesh that hangs together, or several if it is far from convex.
pub(super) fn convex(mesh: &MeshTree) -> Option<Collider> {
    let triangles: Vec<Triangle> = mesh.triangles().collect();
    let piece_of = |group: Vec<u32>| {
        group
            .into_iter()
            .map(|index| triangles[index as usize])
            .collect()
    };
    let mut pieces: Vec<Vec<Triangle>> = connected_groups(&triangles)
        .into_iter()
        .map(piece_of)
        .collect();
    pieces.sort_by_cached_key(|piece| std::cmp::Reverse(size_of_piece(piece).to_bits()));
    let rest = pieces.split_off(MOST_PIECES.min(pieces.len())).concat();

    let hulls = pieces
        .iter()
        .flat_map(|piece| hulls_of(piece))
        .chain(hull(rest.as_flattened()));
    let hulls = hulls.flat_map(|hull| soles_of(&hull).into_iter().chain([hull]));
    let hulls: Vec<_> = hulls.map(|hull| (Pose::IDENTITY, hull)).collect();
    (!hulls.is_empty()).then(|| SharedShape::compound(hulls).into())
}

/// A flat pyramid with four corners inside each large face that has more.
///
/// parry makes contacts from only the first four corners of a face. On those of a round foot, a table rocks and sinks.
fn soles_of(shape: &SharedShape) -> Vec<SharedShape> {
    /// In metres across.
    const LARGE: f32 = 0.1;

    let Some(whole) = shape.as_convex_polyhedron() else {
        return Vec::new();
    };
    let middle = whole.points().iter().sum::<Vec3>() / whole.points().len() as f32;
    let faces = whole
        .faces()
        .iter()
        .filter(|face| face.num_vertices_or_edges > 4);
    faces
        .filter_map(|face| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|quarter| {
                let index = face.first_vertex_or_edge + quarter * face.num_vertices_or_edges / 4;
                whole.points()[whole.vertices_adj_to_face()[index as usize] as usize]
            });
            let apex = ((a + b + c + d) / 4.0).lerp(middle, 0.5);
            (a.distance(c).min(b.distance(d)) > LARGE)
                .then(|| SharedShape::convex_hull(&[a, b, c, d, apex]))?
        })
        .collect()
}

fn size_of_piece(piece: &[Triangle]) -> f32 {
    let corners = || piece.iter().flatten().copied();
    corners()
        .fold(Vec3::MAX, Vec3::min)
        .distance(corners().fold(Vec3::MIN, Vec3::max))
}

fn volume_of(shape: &SharedShape) -> f32 {
    shape.mass_properties(1.0).mass()
}

fn hull(points: &[Vec3]) -> Option<SharedShape> {
    let with_volume =
        |points: &[Vec3]| SharedShape::convex_hull(points).filter(|hull| volume_of(hull) > 1e-9);
    let thickened = || {
        let offsets = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z].map(|axis| axis * THINNEST);
        let points: Vec<Vec3> = points
            .iter()
            .flat_map(|point| offsets.map(|offset| point + offset))
            .collect();
        with_volume(&points)
    };
    (points.len() >= 3).then(|| with_volume(points).or_else(thickened))?
}

fn hulls_of(piece: &[Triangle]) -> Vec<SharedShape> {
    let corners = piece.as_flattened();
    let Some(whole) = hull(corners) else {
        return Vec::new();
    };
    let volume =
        |[a, b, c]: &Triangle| (a - corners[0]).dot((b - corners[0]).cross(c - corners[0])) / 6.0;
    let filled = piece.iter().map(volume).sum::<f32>().abs();
    if volume_of(&whole) < SMALL || filled > FULL_ENOUGH * volume_of(&whole) {
        return vec![whole];
    }
    // Coarser than parry's default, which takes seconds for a chair.
    let parameters = VHACDParameters {
        resolution: 32,
        concavity: 0.03,
        max_convex_hulls: 16,
        ..default()
    };
    let indices: Vec<[u32; 3]> = (0..piece.len() as u32)
        .map(|index| [0, 1, 2].map(|corner| 3 * index + corner))
        .collect();
    let parts = VHACD::decompose(&parameters, corners, &indices, true)
        .compute_primitive_intersections(corners, &indices);
    let hulls: Vec<SharedShape> = parts.iter().filter_map(|points| hull(points)).collect();
    if hulls.is_empty() { vec![whole] } else { hulls }
}
