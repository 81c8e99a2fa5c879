//! A closed mesh as flat faces, and the edges between them.
//!
//! A face grows from one triangle over the neighbours that lie within a nanometre of its plane, have the same tag, and
//! continue its vertex normals. The sides between two faces are the edges. A point is tested against a face by counting
//! the sides that a ray crosses, and against the solid by the solid angle of its surface.
//!
//! A mesh is refused unless each edge has exactly two triangles, which walk it in opposite directions. It is also
//! refused if it has a sliver, under a micrometre wide, that no face takes in.

use std::f64::consts::PI;

use foldhash::{HashMap, HashMapExt};
use glam::{DVec2, DVec3};
use smallvec::{SmallVec, smallvec};

use super::TOO_NEAR;
use crate::geometry::{Bounds, TriMesh, mesh::newell};

/// The corners of one face are this near to its plane, in metres.
const IN_PLANE: f64 = 1e-9;

/// Normals that differ by less look the same.
const SAME_NORMAL: f32 = 1e-3;

/// The plane of a narrower triangle is noise, in metres.
const NARROWEST: f64 = 1e-6;

pub(super) struct Polyhedron<'a> {
    pub mesh: &'a TriMesh,
    pub points: Vec<DVec3>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
}

pub(super) struct Edge {
    pub ends: [u32; 2],
    /// The face that walks it from its first end to its last, and the one that walks it back.
    pub faces: [usize; 2],
}

pub(super) struct Face {
    pub normal: DVec3,
    origin: DVec3,
    pub bounds: Bounds,
    pub triangles: SmallVec<[usize; 2]>,
    /// The ends of its sides, in no order.
    pub sides: SmallVec<[[u32; 2]; 4]>,
}

impl<'a> Polyhedron<'a> {
    /// `None` unless each edge has just two triangles, and each of those a plane.
    pub fn new(mesh: &'a TriMesh) -> Option<Self> {
        let (points, triangles) = mesh.indexed();
        let neighbours = neighbours(&triangles)?;
        let (mut faces, face_of) = flat_faces(mesh, &neighbours);

        let mut edges = Vec::with_capacity(triangles.len());
        for (triangle, corners) in triangles.iter().enumerate() {
            for (ends, neighbour) in sides_of(*corners).into_iter().zip(neighbours[triangle]) {
                let between = [face_of[triangle]?, face_of[neighbour]?];
                if between[0] == between[1] {
                    continue;
                }
                faces[between[0]].sides.push(ends);
                if ends[0] < ends[1] {
                    edges.push(Edge {
                        ends,
                        faces: between,
                    });
                }
            }
        }
        for face in &mut faces {
            let corners = face.sides.iter().map(|[from, _]| points[*from as usize]);
            face.bounds = corners.collect();
        }
        Some(Self {
            mesh,
            points,
            edges,
            faces,
        })
    }

    /// By Euler's formula. Shells with holes through them make it too low.
    pub fn fewest_shells(&self) -> usize {
        self.points
            .len()
            .saturating_sub(self.mesh.triangles.len() / 2)
            / 2
    }

    pub fn line(&self, [from, to]: [u32; 2]) -> [DVec3; 2] {
        [self.points[from as usize], self.points[to as usize]]
    }

    /// Whether a point in the plane of a face is within it. `None` if it is too near to a side.
    pub fn face_contains(&self, face: &Face, point: DVec3) -> Option<bool> {
        let mut is_inside = false;
        for side in &face.sides {
            let [from, to] = self.line(*side);
            let from = face.flatten(from - point);
            let to = face.flatten(to - point);
            let along = to - from;
            let share = (-from.dot(along) / along.length_squared()).clamp(0.0, 1.0);
            if (from + along * share).length_squared() < TOO_NEAR * TOO_NEAR {
                return None;
            }
            // Counts the sides that cross the ray along X.
            let is_level = (from.y > 0.0) != (to.y > 0.0);
            is_inside ^= is_level && (from.perp_dot(to) > 0.0) == (along.y > 0.0);
        }
        Some(is_inside)
    }

    /// Whether a point that is clear of the surface is inside it, by the solid angle that the surface covers from there.
    pub fn contains(&self, point: DVec3) -> bool {
        let half_angle = |triangle: &[u32; 3]| {
            let corners = self.mesh.corners(*triangle);
            let [a, b, c] = corners.map(|corner| (corner - point).normalize_or_zero());
            a.dot(b.cross(c))
                .atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
        };
        self.mesh.triangles.iter().map(half_angle).sum::<f64>() > PI
    }
}

impl Face {
    /// A face of one triangle, if that is wide enough.
    fn of(mesh: &TriMesh, triangle: usize) -> Option<Self> {
        let corners = mesh.corners(mesh.triangles[triangle]);
        let bounds = Bounds::from_iter(corners);
        let area = newell(&corners);
        (area.length() > NARROWEST * bounds.diagonal()).then(|| Self {
            normal: area.normalize(),
            origin: corners[0],
            bounds,
            triangles: smallvec![triangle],
            sides: SmallVec::new(),
        })
    }

    pub fn height_of(&self, point: DVec3) -> f64 {
        (point - self.origin).dot(self.normal)
    }

    /// The point as seen from outside, along the axis that is nearest to the normal.
    pub fn flatten(&self, point: DVec3) -> DVec2 {
        let axis = self.normal.abs().max_position();
        let mirror = self.normal[axis].signum();
        DVec2::new(point[(axis + 1) % 3], point[(axis + 2) % 3] * mirror)
    }

    /// Whether a triangle lies in its plane, and has the normals that any of its own would give it.
    fn takes(&self, mesh: &TriMesh, triangle: usize) -> bool {
        let first = self.triangles[0];
        let corners = mesh.corners(mesh.triangles[triangle]);
        let is_in_plane = |corner: &DVec3| self.height_of(*corner).abs() < IN_PLANE;
        let is_coplanar =
            corners.iter().all(is_in_plane) && newell(&corners).dot(self.normal) > 0.0;
        if !is_coplanar || mesh.tags[triangle] != mesh.tags[first] {
            return false;
        }
        // Normals may vary, as on a quad of a cylinder, as long as they do so evenly.
        let is_carried_on = |vertex: &u32| {
            let own = mesh.vertices[*vertex as usize];
            let facing = mesh.vertex_at(first, own.position).normal;
            own.normal.abs_diff_eq(facing, SAME_NORMAL)
        };
        mesh.triangles[triangle].iter().all(is_carried_on)
    }
}

fn sides_of([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// For each side of each triangle, the only other triangle that has it.
fn neighbours(triangles: &[[u32; 3]]) -> Option<Vec<[usize; 3]>> {
    let key = |from: u32, to: u32| u64::from(from) << 32 | u64::from(to);
    let mut walkers = HashMap::with_capacity(3 * triangles.len());
    for (triangle, corners) in triangles.iter().enumerate() {
        for [from, to] in sides_of(*corners) {
            if walkers.insert(key(from, to), triangle).is_some() {
                return None;
            }
        }
    }
    let across = |from: u32, to: u32| walkers.get(&key(to, from)).copied();
    let of_triangle = |&[a, b, c]: &[u32; 3]| Some([across(a, b)?, across(b, c)?, across(c, a)?]);
    triangles.iter().map(of_triangle).collect()
}

/// The faces with their triangles, and the face of each triangle. A sliver that no face takes has none.
fn flat_faces(mesh: &TriMesh, neighbours: &[[usize; 3]]) -> (Vec<Face>, Vec<Option<usize>>) {
    let mut faces = Vec::with_capacity(neighbours.len() / 2);
    let mut face_of = vec![None; neighbours.len()];
    for seed in 0..neighbours.len() {
        if face_of[seed].is_some() {
            continue;
        }
        let Some(mut face) = Face::of(mesh, seed) else {
            continue;
        };
        face_of[seed] = Some(faces.len());
        let mut next = 0;
        while let Some(&member) = face.triangles.get(next) {
            for neighbour in neighbours[member] {
                if face_of[neighbour].is_none() && face.takes(mesh, neighbour) {
                    face_of[neighbour] = Some(faces.len());
                    face.triangles.push(neighbour);
                }
            }
            next += 1;
        }
        faces.push(face);
    }
    (faces, face_of)
}
