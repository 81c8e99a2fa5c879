//! Boundary representations.
//!
//! A valid B-rep becomes a closed mesh that faces outward and lies within the tolerance of the true surface:
//!
//! 1. Each edge is sampled once (`edges`, `sew`), so that neighbouring faces use the very same points.
//! 2. The edges of a face are chained into rings (`loops`).
//! 3. The rings are traced in the parameters of the face's surface (`trace`).
//! 4. They enclose a region of those parameters (`domain`), which is cut open where the surface closes on itself
//!    (`band`, `seam`).
//! 5. The region is triangulated, and gains points until the tolerance holds (`divide`, `refine`, `sites`).
//!    One row of triangles is enough for most faces of cylinders and extrusions (`strip`).
//!
//! `face` takes one face through these steps, and `solid` all of them.

mod band;
mod divide;
mod domain;
mod edges;
mod face;
mod loops;
mod refine;
mod seam;
mod sew;
mod sites;
mod solid;
mod strip;
mod texture;
mod trace;

use std::ops::Range;

use bevy::reflect::Reflect;
use glam::{DVec3, Vec2};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{CurveShape, List, Style, Surface};
use crate::diagnostic::StepId;
pub(super) use face::untrimmed;

/// A solid or a sheet given by its faces. The parts are flat lists that refer to each other by index.
///
/// ```
/// use bevy::math::DAffine3;
/// use bevy_ifc::geometry::*;
///
/// let mut ball = Brep::default();
/// let sphere = ball.add_surface(Surface::Sphere { frame: DAffine3::IDENTITY, radius: 1.0 });
/// ball.add_shell(ShellKind::Outer, [Face::on(sphere, [])]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Brep {
    /// The points at which edges and polygon sides end.
    pub vertices: List<DVec3>,
    /// The edges, each shared by the faces that meet there.
    pub edges: List<Edge>,
    /// The surfaces that faces lie on.
    pub surfaces: List<Surface>,
    /// The faces, shell by shell.
    pub faces: List<Face>,
    /// Which faces belong together.
    pub shells: Vec<Shell>,
    /// The styles that faces refer to.
    pub styles: Vec<Style>,
    /// Texture coordinates for flat faces, by rising face. Other faces take them from their surface.
    pub texture_maps: Vec<TextureMap>,
}

/// How a texture lies on a face whose first bound is a polygon.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
pub struct TextureMap {
    /// The index of the face.
    pub face: u32,
    /// The texture coordinates of each corner of that polygon, as it is written.
    pub uvs: Vec<Vec2>,
}

/// The stretch of a curve between two vertices. If they are the same, it goes once round.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Edge {
    /// The index of its first vertex.
    pub start: u32,
    /// The index of its last vertex.
    pub end: u32,
    /// Its curve. With none, it is straight.
    pub curve: Option<CurveShape>,
    /// Whether it runs the way its curve does.
    pub same_sense: bool,
    /// Its record in the file.
    pub id: StepId,
}

/// A part of a surface.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Face {
    /// The index of its surface. With none, it is flat.
    pub surface: Option<u32>,
    /// Whether it faces the way its surface does.
    pub same_sense: bool,
    /// Its outline and holes, in any order. With none, it is the whole surface.
    pub bounds: SmallVec<[Bound; 1]>,
    /// The index of a style of its own.
    pub style: Option<u32>,
    /// Its record in the file.
    pub id: StepId,
}

/// A loop as a face uses it. Seen from outside, the face is to its left.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bound {
    /// The loop.
    pub path: Loop,
    /// Whether the loop is walked as it is written.
    pub forward: bool,
}

/// A closed path.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Loop {
    /// Straight sides through these vertices.
    Polygon(SmallVec<[u32; 4]>),
    /// Edges, end to end.
    Edges(Vec<OrientedEdge>),
    /// A single vertex, such as a pole.
    Vertex(u32),
}

/// An edge as a loop uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Reflect, Serialize, Deserialize)]
pub struct OrientedEdge {
    /// The index of the edge.
    pub edge: u32,
    /// Whether it is walked from its start to its end.
    pub forward: bool,
}

/// Faces that belong together.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shell {
    /// What the faces bound.
    pub kind: ShellKind,
    /// Their indices.
    pub faces: Range<u32>,
}

/// What a [`Shell`] bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ShellKind {
    /// A solid.
    Outer,
    /// A hollow inside a solid. Its faces may look either way.
    Void,
    /// Nothing: it is a sheet.
    Open,
}

impl Brep {
    /// Adds a vertex and returns its index.
    pub fn add_vertex(&mut self, point: DVec3) -> u32 {
        append(&mut self.vertices, point)
    }

    /// Adds an edge and returns its forward use. Negate that for the backward one.
    pub fn add_edge(&mut self, start: u32, end: u32, curve: Option<CurveShape>) -> OrientedEdge {
        let edge = Edge {
            start,
            end,
            curve,
            same_sense: true,
            id: StepId(0),
        };
        OrientedEdge {
            edge: append(&mut self.edges, edge),
            forward: true,
        }
    }

    /// Adds a surface and returns its index.
    pub fn add_surface(&mut self, surface: Surface) -> u32 {
        append(&mut self.surfaces, surface)
    }

    /// Adds faces, and a shell that holds them.
    pub fn add_shell(&mut self, kind: ShellKind, faces: impl IntoIterator<Item = Face>) {
        let first = self.faces.len() as u32;
        self.faces.extend(faces);
        self.shells.push(Shell {
            kind,
            faces: first..self.faces.len() as u32,
        });
    }
}

fn append<T>(list: &mut Vec<T>, member: T) -> u32 {
    list.push(member);
    list.len() as u32 - 1
}

impl Face {
    /// A flat face. It looks the way from which its outline runs anticlockwise.
    pub fn flat(loops: impl IntoIterator<Item = Loop>) -> Self {
        let bounds = loops
            .into_iter()
            .map(|path| Bound {
                path,
                forward: true,
            })
            .collect();
        Self {
            surface: None,
            same_sense: true,
            bounds,
            style: None,
            id: StepId(0),
        }
    }

    /// A face that looks the way its surface does.
    pub fn on(surface: u32, loops: impl IntoIterator<Item = Loop>) -> Self {
        Self {
            surface: Some(surface),
            ..Self::flat(loops)
        }
    }
}

impl Loop {
    /// Straight sides through the given vertices.
    pub fn polygon(vertices: impl IntoIterator<Item = u32>) -> Self {
        Self::Polygon(vertices.into_iter().collect())
    }
}

impl OrientedEdge {
    /// The same use if `forward`, and the opposite one if not.
    fn directed(self, forward: bool) -> Self {
        if forward { self } else { -self }
    }
}

impl std::ops::Neg for OrientedEdge {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            forward: !self.forward,
            ..self
        }
    }
}
