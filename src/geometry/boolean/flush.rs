//! Moves faces that are flush with others a hair's breadth past them.
//!
//! Two faces that are meant to coincide never do after rounding, and a skin with no thickness stays between them.
//! So a cutter's face that is parallel to the host's, and within 0.09 mm of it, moves 0.15 mm outward. So does a face
//! that rests against another cutter, or against the other operand of a union. Each vertex takes the least-squares move
//! that shifts its flush planes and keeps its other planes in place.
//!
//! A real gap or layer that is as thin is lost. A vertex moves at most 1.5 mm, so it falls short at a very sharp edge.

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
/// Faces whose normals have a greater dot product are parallel.
pub(super) const PARALLEL: f64 = 0.9999;
/// The triangles of one flat face agree better than this.
const SAME_PLANE: f64 = 1.0 - 1e-9;
/// So many pairs of triangles count as one unit of `cut_work`.
const PAIRS_PER_UNIT: usize = 256;

#[derive(Clone, Copy)]
struct Facet {
    corners: [DVec3; 3],
    /// Zero for a sliver, whose normal would be noise.
    normal: DVec3,
    bounds: Bounds,
}

/// A facet of another mesh, that those of a mesh must not be flush with.
#[derive(Clone, Copy)]
enum Obstacle<'a> {
    /// It counts for facets that look the same way.
    Along(&'a Facet),
    /// It counts for facets that look at it.
    Against(&'a Facet),
}

/// A plane through a vertex, and how far it has to move.
#[derive(Clone, Copy)]
struct Shift {
    normal: DVec3,
    distance: f64,
}

fn facets(mesh: &TriMesh) -> Vec<Facet> {
    let facet = |triangle: &[u32; 3]| Facet::new(mesh.corners(*triangle));
    mesh.triangles.iter().map(facet).collect()
}

impl Facet {
    fn new(corners @ [a, b, c]: [DVec3; 3]) -> Self {
        const SLIVER_SQUARED: f64 = 1e-16;

        let area = (b - a).cross(c - a);
        let longest_squared = a.distance_squared(b).max(a.distance_squared(c));
        let has_width = area.length_squared() > SLIVER_SQUARED * longest_squared;
        Self {
            corners,
            normal: if has_width {
                area.normalize()
            } else {
                DVec3::ZERO
            },
            bounds: corners.into_iter().collect(),
        }
    }

    fn has_in_plane(&self, point: DVec3) -> bool {
        (point - self.corners[0]).dot(self.normal).abs() < FLUSH
    }

    fn is_flush_with(&self, obstacle: Obstacle) -> bool {
        let (other, agreement) = match obstacle {
            Obstacle::Along(other) => (other, self.normal.dot(other.normal)),
            Obstacle::Against(other) => (other, -self.normal.dot(other.normal)),
        };
        let holds = |plane: &Self, facet: &Self| {
            let mut corners = facet.corners.into_iter();
            corners.all(|corner| plane.has_in_plane(corner))
        };
        agreement > PARALLEL
            && self.bounds.meets(other.bounds, FLUSH)
            && (holds(self, other) || holds(other, self))
    }

    fn is_in_face_of(&self, other: &Self) -> bool {
        self.normal.dot(other.normal) > SAME_PLANE && other.has_in_plane(self.corners[0])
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
    let host_tree = BoxTree::from_iter(host.iter().map(|facet| facet.bounds));
    let boxes: Vec<Bounds> = cutters.iter().map(TriMesh::bounds).collect();
    let cutter_tree = BoxTree::from_iter(boxes.iter().copied());
    let all: Vec<Vec<Facet>> = cutters.iter().map(facets).collect();
    for (index, cutter) in cutters.iter_mut().enumerate() {
        let bounds = boxes[index];
        let in_host = host_tree.meeting(bounds, FLUSH).into_iter();
        let mut obstacles: Vec<_> = in_host.map(|facet| Obstacle::Along(&host[facet])).collect();
        for other in cutter_tree.meeting(bounds, FLUSH) {
            if other != index {
                mesher.spend_on_cut(1 + all[other].len() / PAIRS_PER_UNIT)?;
                let is_near = |facet: &&Facet| facet.bounds.meets(bounds, FLUSH);
                obstacles.extend(all[other].iter().filter(is_near).map(Obstacle::Against));
            }
        }
        push(cutter, &all[index], &obstacles, mesher)?;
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
    let tree = BoxTree::from_iter(first.iter().map(|facet| facet.bounds));
    for other in others {
        let near = tree.meeting(other.bounds(), FLUSH).into_iter();
        let obstacles: Vec<_> = near.map(|facet| Obstacle::Against(&first[facet])).collect();
        let own = facets(other);
        push(other, &own, &obstacles, mesher)?;
    }
    Ok(())
}

/// Moves the faces of a mesh outward that are flush with an obstacle. `own` are its facets.
fn push(
    mesh: &mut TriMesh,
    own: &[Facet],
    obstacles: &[Obstacle],
    mesher: &mut Mesher,
) -> Result<()> {
    mesher.spend_on_cut(own.len() * obstacles.len() / PAIRS_PER_UNIT)?;
    let is_flush = |facet: &&Facet| obstacles.iter().any(|other| facet.is_flush_with(*other));
    let flush: Vec<&Facet> = own.iter().filter(is_flush).collect();
    if flush.is_empty() {
        return Ok(());
    }

    let mut shifts_at = HashMap::<u64, SmallVec<[Shift; 4]>>::default();
    for facet in own {
        // A flat face moves as a whole, though only some of its triangles touch.
        let must_move = flush.iter().any(|other| facet.is_in_face_of(other));
        let shift = Shift {
            normal: facet.normal,
            distance: if must_move { PUSH } else { 0.0 },
        };
        let is_same = |known: &Shift| {
            known.normal.dot(shift.normal) > PARALLEL && known.distance == shift.distance
        };
        for corner in facet.corners {
            let shifts = shifts_at.entry(point_key(corner)).or_default();
            if !shifts.iter().any(is_same) {
                shifts.push(shift);
            }
        }
    }
    for vertex in &mut mesh.vertices {
        if let Some(shifts) = shifts_at.get(&point_key(vertex.position))
            && shifts.iter().any(|shift| shift.distance > 0.0)
        {
            vertex.position += least_move(shifts);
        }
    }
    Ok(())
}

/// The move of a vertex that comes nearest to all the shifts of its planes, by least squares.
fn least_move(shifts: &[Shift]) -> DVec3 {
    /// Keeps the vertex still in a direction that no plane has a say in.
    const DAMPING: f64 = 1e-9;
    /// Planes that nearly coincide would send it far away.
    const FARTHEST: f64 = 10.0 * PUSH;

    let mut matrix = DMat3::IDENTITY * DAMPING;
    let mut target = DVec3::ZERO;
    for &Shift { normal, distance } in shifts {
        matrix += DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        target += normal * distance;
    }
    (matrix.inverse() * target).clamp_length_max(FARTHEST)
}
