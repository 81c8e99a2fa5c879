//! Moves faces that are flush with others a hair's breadth past them.
//!
//! Two faces that are meant to coincide never do after rounding, and a skin with no thickness stays between them.

use foldhash::HashMap;
use glam::{DMat3, DVec3};
use smallvec::SmallVec;

use crate::geometry::{
    Bounds, Mesher, TriMesh,
    error::Result,
    mesh::{BoxTree, point_key},
};

/// Faces this close are flush: nobody builds a tenth of a millimetre.
pub(super) const FLUSH: f64 = 9e-5;
/// How far a flush face moves.
const PUSH: f64 = 1.5e-4;

#[derive(Clone, Copy)]
struct Facet {
    corners: [DVec3; 3],
    normal: DVec3,
    bounds: Bounds,
}

fn facets(mesh: &TriMesh) -> Vec<Facet> {
    let facet = |triangle: &[u32; 3]| {
        let corners @ [a, b, c] = mesh.corners(*triangle);
        let normal = (b - a).cross(c - a);
        // A sliver's normal is noise.
        let sound =
            normal.length_squared() > 1e-16 * a.distance_squared(b).max(a.distance_squared(c));
        Facet {
            corners,
            normal: if sound {
                normal.normalize()
            } else {
                DVec3::ZERO
            },
            bounds: corners.into_iter().collect(),
        }
    };
    mesh.triangles.iter().map(facet).collect()
}

impl Facet {
    fn is_flush(&self, other: &Self, sign: f64) -> bool {
        let holds = |plane: &Self, facet: &Self| {
            facet
                .corners
                .iter()
                .all(|it| (*it - plane.corners[0]).dot(plane.normal).abs() < FLUSH)
        };
        sign * self.normal.dot(other.normal) > 0.9999
            && self.bounds.meets(other.bounds, FLUSH)
            && (holds(self, other) || holds(other, self))
    }
}

/// Pushes each cutter out through the host's faces that it is flush with, and into the cutters that it touches.
pub(super) fn push_cutters(
    host: &TriMesh,
    cutters: &mut [TriMesh],
    mesher: &mut Mesher,
) -> Result<()> {
    if cutters.is_empty() {
        return Ok(());
    }
    let host = facets(host);
    let host_tree = BoxTree::new(host.iter().map(|facet| facet.bounds), cutters.len());
    let boxes: Vec<Bounds> = cutters.iter().map(TriMesh::bounds).collect();
    let cutter_tree = BoxTree::new(boxes.iter().copied(), cutters.len());
    let all: Vec<Vec<Facet>> = cutters.iter().map(facets).collect();
    for (index, cutter) in cutters.iter_mut().enumerate() {
        let bounds = boxes[index];
        let in_host = host_tree.meeting(bounds, FLUSH).into_iter();
        let mut obstacles: Vec<_> = in_host.map(|facet| (&host[facet], 1.0)).collect();
        for other in cutter_tree.meeting(bounds, FLUSH) {
            if other != index {
                mesher.spend_on_cut(1 + all[other].len() / 256)?;
                let near = all[other]
                    .iter()
                    .filter(|facet| facet.bounds.meets(bounds, FLUSH));
                obstacles.extend(near.map(|facet| (facet, -1.0)));
            }
        }
        push(cutter, &all[index], obstacles, mesher)?;
    }
    Ok(())
}

/// Pushes the faces of `others` that rest against `first` into it.
pub(super) fn push_into(
    first: &TriMesh,
    others: &mut [TriMesh],
    mesher: &mut Mesher,
) -> Result<()> {
    let first = facets(first);
    let tree = BoxTree::new(first.iter().map(|facet| facet.bounds), others.len());
    for other in others {
        let near = tree.meeting(other.bounds(), FLUSH).into_iter();
        let obstacles = near.map(|facet| (&first[facet], -1.0)).collect();
        let own = facets(other);
        push(other, &own, obstacles, mesher)?;
    }
    Ok(())
}

/// Each obstacle comes with 1 if it counts when it looks the same way as a face, and -1 if the opposite way.
fn push(
    mesh: &mut TriMesh,
    own: &[Facet],
    obstacles: Vec<(&Facet, f64)>,
    mesher: &mut Mesher,
) -> Result<()> {
    mesher.spend_on_cut(own.len() * obstacles.len() / 256)?;
    let flush: Vec<&Facet> = own
        .iter()
        .filter(|it| {
            obstacles
                .iter()
                .any(|(other, sign)| it.is_flush(other, *sign))
        })
        .collect();
    if flush.is_empty() {
        return Ok(());
    }
    let mut planes = HashMap::<u64, SmallVec<[(DVec3, f64); 4]>>::default();
    for facet in own {
        // A flat face moves as a whole, though only some of its triangles touch.
        let in_plane = |other: &&Facet| {
            facet.normal.dot(other.normal) > 1.0 - 1e-9
                && (facet.corners[0] - other.corners[0])
                    .dot(other.normal)
                    .abs()
                    < FLUSH
        };
        let distance = if flush.iter().any(in_plane) {
            PUSH
        } else {
            0.0
        };
        for corner in facet.corners {
            let planes = planes.entry(point_key(corner)).or_default();
            if !planes
                .iter()
                .any(|(normal, known)| normal.dot(facet.normal) > 0.9999 && *known == distance)
            {
                planes.push((facet.normal, distance));
            }
        }
    }
    for vertex in &mut mesh.vertices {
        let Some(planes) = planes
            .get(&point_key(vertex.position))
            .filter(|it| it.iter().any(|plane| plane.1 > 0.0))
        else {
            continue;
        };
        // The least move that takes the flush planes out and leaves the others where they are.
        let (mut matrix, mut target) = (DMat3::IDENTITY * 1e-9, DVec3::ZERO);
        for &(normal, distance) in planes {
            matrix += DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
            target += normal * distance;
        }
        vertex.position += (matrix.inverse() * target).clamp_length_max(10.0 * PUSH);
    }
    Ok(())
}
