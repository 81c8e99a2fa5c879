//! From the meshes of a door to its doorway and its leaves. This runs on a worker.
//!
//! A door's meshes do not say which of their triangles move. They are turned so that the doorway lies along X, going by
//! their largest upright faces if the door is drawn askew, and split into connected pieces. `frame` picks the pieces
//! that move, `leaves` gives them their motions, and each mesh is divided into the frame and the leaves.
//!
//! This is guessed from shape alone, but for the file's operation type. A door over 1.5 m both wide and deep revolves,
//! unless that type says otherwise. A door in which no leaf is found keeps its doorway, and nothing of it moves.

use std::f32::consts::PI;

use bevy::{
    camera::primitives::{Aabb, MeshAabb},
    math::{
        Affine3A,
        bounding::{Aabb3d, BoundingVolume},
    },
    mesh::{Indices, VertexAttributeValues},
    prelude::*,
};
use foldhash::HashMap;

use super::{
    frame::{moving_pieces, separate_welded},
    leaves::{self, Leaf, Motion},
    operation::Operation,
    pieces::{Passage, Piece, extent},
};
use crate::spatial::{Triangle, connected_groups};

/// A door that is deeper than this along its own Y axis, in metres, may be drawn askew.
const DEEPEST_FRAME: f32 = 0.5;

/// A door that is this wide and this deep, in metres, is a drum.
const SMALLEST_DRUM: f32 = 1.5;

/// Where people pass through a door.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Doorway {
    /// From the doorway's space, with X along its width and Z through it, to that of the door.
    pub to_door: Affine3A,
    /// The box around the shut door, in the doorway's space.
    pub bounds: Aabb3d,
    /// In that space too: the two ends of each open leaf that stands in the room.
    pub open_leaves: Vec<[Vec3; 2]>,
    /// In that space too: for each leaf, the line of a plan along it while it is open, and back along the way of its edge.
    pub swings: Vec<Vec<Vec3>>,
    /// Whether it swings or revolves. A door that slides or lifts leads to a terrace or a garage.
    pub is_for_visitors: bool,
    pub revolves: bool,
}

/// Some triangles of a part that move together, or stay.
pub(super) struct Section<M> {
    /// The index of their leaf, or `None` for the frame.
    pub leaf: Option<usize>,
    /// `None` if they are the whole part.
    pub subset: Option<Subset<M>>,
}

pub(super) struct Subset<M> {
    pub triangles: Vec<u32>,
    pub mesh: M,
    pub aabb: Aabb,
}

/// One kind of door. `M` is a mesh at first, and then its handle.
pub(super) struct DoorModel<M> {
    pub doorway: Doorway,
    /// Empty if no leaf was found.
    pub motions: Vec<Motion>,
    /// For each part.
    pub sections: Vec<Vec<Section<M>>>,
}

/// `parts` are the door's meshes, each with its transform within the door.
pub(super) fn analyse(parts: &[(Mesh, Affine3A)], operation: Option<Operation>) -> DoorModel<Mesh> {
    let mut meshes: Vec<Vec<Triangle>> = parts
        .iter()
        .map(|(mesh, to_door)| triangles(mesh, to_door))
        .collect();
    let to_door = Affine3A::from_rotation_y(heading(&meshes));
    let from_door = to_door.inverse();
    for corner in meshes.iter_mut().flatten().flatten() {
        *corner = from_door.transform_point3(*corner);
    }
    let bounds = bounds_of(meshes.iter().flatten().flatten().copied());

    let passage = Passage::new(bounds);
    let mut pieces = Vec::new();
    for (part, mesh) in meshes.iter().enumerate() {
        for group in connected_groups(mesh) {
            pieces.extend(separate_welded(
                Piece::new(part, group, mesh, &passage),
                mesh,
                &passage,
            ));
        }
    }
    let (leaves, operation) = find_leaves(pieces, &meshes, bounds, operation);
    let revolves = operation == Operation::Revolving && is_drum(bounds);
    let is_for_visitors = !matches!(
        operation,
        Operation::Slide(_) | Operation::Fold(_) | Operation::Overhead
    );
    let open_leaves = leaves
        .iter()
        .filter(|_| !revolves && operation != Operation::Overhead);
    DoorModel {
        doorway: Doorway {
            to_door,
            bounds,
            swings: open_leaves.clone().filter_map(swing).collect(),
            open_leaves: open_leaves.filter_map(ends_when_open).collect(),
            is_for_visitors,
            revolves,
        },
        sections: parts
            .iter()
            .zip(&meshes)
            .enumerate()
            .map(|(part, ((mesh, _), triangles))| sections(mesh, triangles.len(), part, &leaves))
            .collect(),
        motions: leaves.into_iter().map(|leaf| leaf.motion).collect(),
    }
}

fn is_drum(bounds: Aabb3d) -> bool {
    2.0 * bounds.half_size().xz().min_element() > SMALLEST_DRUM
}

fn find_leaves(
    pieces: Vec<Piece>,
    meshes: &[Vec<Triangle>],
    bounds: Aabb3d,
    operation: Option<Operation>,
) -> (Vec<Leaf>, Operation) {
    if is_drum(bounds) && operation.is_none_or(|operation| operation == Operation::Revolving) {
        let axis = bounds.center().xz();
        let radius_of = |piece: &Piece| {
            let own = piece
                .triangles
                .iter()
                .map(|index| meshes[piece.part][*index as usize]);
            // A wing that passes through the axis has the middle of an edge there.
            let points = own.flat_map(|[a, b, c]| [a, a.midpoint(b), b.midpoint(c), c.midpoint(a)]);
            points
                .map(|point| point.xz().distance(axis))
                .fold(f32::MAX, f32::min)
        };
        return (
            leaves::revolve(pieces, bounds, radius_of),
            Operation::Revolving,
        );
    }
    let moving = moving_pieces(pieces, bounds);
    if moving.is_empty() {
        return (Vec::new(), operation.unwrap_or(Operation::DoubleSwing));
    }
    leaves::hinge(moving, operation, bounds)
}

fn triangles(mesh: &Mesh, transform: &Affine3A) -> Vec<Triangle> {
    let all = mesh.triangles().into_iter().flatten();
    all.map(|triangle| {
        triangle
            .vertices
            .map(|corner| transform.transform_point3(corner))
    })
    .collect()
}

fn bounds_of(points: impl Iterator<Item = Vec3> + Clone) -> Aabb3d {
    Aabb3d {
        min: points.clone().reduce(Vec3::min).unwrap_or_default().into(),
        max: points.reduce(Vec3::max).unwrap_or_default().into(),
    }
}

/// How far the doorway is turned within the door. The standard has it along X, but some files
/// leave the placement at the origin and draw the door where it stands.
fn heading(meshes: &[Vec<Triangle>]) -> f32 {
    const BINS: f32 = 360.0;

    let faces = || meshes.iter().flatten();
    let depth_at = |heading: f32| {
        let turn = Quat::from_rotation_y(-heading);
        2.0 * bounds_of(faces().flatten().map(|corner| turn * *corner))
            .half_size()
            .z
    };
    let depth = depth_at(0.0);

    // For each direction: the area that faces it, and its exact angle.
    let mut by_direction = vec![(0.0, 0.0); BINS as usize];
    for [a, b, c] in faces() {
        let normal = (b - a).cross(c - a).xz();
        let angle = (normal.x.atan2(normal.y) + PI / 2.0).rem_euclid(PI) - PI / 2.0;
        let bin = &mut by_direction
            [(angle / PI * BINS).round().rem_euclid(BINS) as usize % BINS as usize];
        *bin = (
            bin.0 + normal.length(),
            if normal.length() > bin.0 / 8.0 {
                angle
            } else {
                bin.1
            },
        );
    }
    let largest = by_direction.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    let angle = largest.map_or(0.0, |(_, angle)| angle);
    let depth_askew = depth_at(angle);
    if depth_askew < DEEPEST_FRAME.max(depth / 2.0) && depth_askew < 0.8 * depth {
        angle
    } else {
        0.0
    }
}

fn ends_when_open(leaf: &Leaf) -> Option<[Vec3; 2]> {
    let (min, max) = extent(&leaf.pieces)?;
    let middle = min.midpoint(max).with_y(min.y);
    let pose = leaf.motion.at(1.0);
    Some([min.x, max.x].map(|x| pose.transform_point3(middle.with_x(x))))
}

fn swing(leaf: &Leaf) -> Option<Vec<Vec3>> {
    const STEPS: u8 = 12;
    let (min, max) = extent(&leaf.pieces)?;
    let middle = min.midpoint(max).with_y(min.y);
    let at = |end: Vec3, share: f32| leaf.motion.at(share).transform_point3(end);
    let mut ends = [min.x, max.x].map(|x| middle.with_x(x));
    ends.sort_by(|a, b| a.distance(at(*a, 1.0)).total_cmp(&b.distance(at(*b, 1.0))));
    let [hinge, edge] = ends;
    let way = (0..=STEPS)
        .rev()
        .map(|step| at(edge, f32::from(step) / f32::from(STEPS)));
    Some([at(hinge, 1.0)].into_iter().chain(way).collect())
}

/// Groups the triangles of one part by their leaf.
fn sections(
    mesh: &Mesh,
    triangle_count: usize,
    part: usize,
    leaves: &[Leaf],
) -> Vec<Section<Mesh>> {
    let mut owners = vec![None; triangle_count];
    for (index, leaf) in leaves.iter().enumerate() {
        for piece in leaf.pieces.iter().filter(|piece| piece.part == part) {
            for triangle in &piece.triangles {
                owners[*triangle as usize] = Some(index);
            }
        }
    }
    let mut sections = Vec::new();
    for leaf in std::iter::once(None).chain((0..leaves.len()).map(Some)) {
        let own: Vec<u32> = (0..triangle_count as u32)
            .filter(|index| owners[*index as usize] == leaf)
            .collect();
        if own.len() == triangle_count {
            return vec![Section { leaf, subset: None }];
        }
        if !own.is_empty() {
            sections.push(Section {
                leaf,
                subset: Some(subset(mesh, own)),
            });
        }
    }
    sections
}

/// A mesh of some triangles of another, with only the vertices that they use.
fn subset(whole: &Mesh, triangles: Vec<u32>) -> Subset<Mesh> {
    let corners: Vec<usize> = whole
        .indices()
        .into_iter()
        .flat_map(Indices::iter)
        .collect();
    let mut kept = Vec::new();
    let mut renumbered = HashMap::default();
    let mut indices = Vec::with_capacity(3 * triangles.len());
    for triangle in &triangles {
        for &vertex in &corners[3 * *triangle as usize..][..3] {
            indices.push(*renumbered.entry(vertex).or_insert_with(|| {
                kept.push(vertex);
                kept.len() as u32 - 1
            }));
        }
    }

    let mut mesh = Mesh::new(whole.primitive_topology(), default())
        .with_inserted_indices(Indices::U32(indices));
    for (attribute, values) in whole.attributes() {
        let values: VertexAttributeValues = match values {
            VertexAttributeValues::Float32x3(all) => pick(all, &kept).into(),
            VertexAttributeValues::Float32x2(all) => pick(all, &kept).into(),
            _ => continue,
        };
        mesh.insert_attribute(*attribute, values);
    }
    Subset {
        triangles,
        aabb: mesh.compute_aabb().unwrap_or_default(),
        mesh,
    }
}

fn pick<T: Copy>(all: &[T], indices: &[usize]) -> Vec<T> {
    indices.iter().map(|index| all[*index]).collect()
}
