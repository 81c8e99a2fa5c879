//! Unions, differences and intersections, and the cuts that openings make.
//!
//! A building has thousands of small cuts, and most are degenerate for an exact algorithm: an opening is as thick as
//! its wall, so their faces coincide but for rounding. Some operands are not closed, and half spaces have no end.
//!
//! Operands are meshed first, and the booleans are made on triangles:
//!
//! 1. `tree` evaluates the nodes, and gathers a chain of differences into one cut. A half space becomes a solid that is
//!    just large enough for the other operand (`half_space`, `curved`).
//! 2. Cutters that are one prism in two pieces are joined (`stack`), and faces that are flush are pushed 0.15 mm past
//!    each other (`flush`).
//! 3. `cut` hands each cutter to the first method that can take it:
//!    - `carve` cuts face by face, where the surfaces cross cleanly.
//!    - `manifold` is the general method for closed meshes, and makes their unions and intersections too.
//!    - `soup` splits loose triangles, where a mesh is not closed.
//!
//! `stack` and `carve` are there only for speed. Each declines whatever it is not sure of, and seeded tests
//! hold their results against those of `manifold`.
//!
//! Closed operands give a closed result. A curved operand is only as exact as its mesh, and features thinner than the
//! push are lost. A cut that fails, or passes the limit `cut_work`, leaves the host uncut with a diagnostic.

mod carve;
mod curved;
mod cut;
mod flush;
mod half_space;
mod manifold;
mod rims;
mod soup;
mod stack;
mod tree;

use std::sync::Arc;

use bevy::reflect::Reflect;
use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

use super::{CurveShape, Shape, Style, Surface};
use crate::diagnostic::StepId;
pub(crate) use cut::subtract;

/// A tree of boolean operations, stored flat so that it can be any depth. The last node is the result.
///
/// ```
/// use bevy_ifc::geometry::*;
///
/// let block = Sweep::extrusion(Profile::rectangle(2.0, 2.0), 1.0);
/// let drill = Sweep::extrusion(Profile::circle(0.5), 1.0);
/// let drilled = Boolean::new(block).then(Operator::Difference, BooleanNode::solid(drill));
/// ```
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(no_field_bounds)]
#[non_exhaustive]
pub struct Boolean {
    /// Each operation refers to nodes before it.
    pub nodes: Vec<BooleanNode>,
}

/// An operand or an operation of a [`Boolean`].
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(no_field_bounds)]
#[non_exhaustive]
pub enum BooleanNode {
    /// A solid.
    Solid {
        /// Its shape.
        shape: Shape,
        /// The style of the faces that come from it, unless it is that of the item.
        style: Option<Style>,
        /// Its record in the file.
        id: StepId,
    },
    /// All that is on one side of a surface.
    HalfSpace(HalfSpaceSolid),
    /// An operation on two earlier nodes.
    Operation {
        /// What is done.
        operator: Operator,
        /// The indices of the first and the second operand.
        operands: [u32; 2],
    },
}

/// A boolean operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Reflect, Serialize, Deserialize)]
pub enum Operator {
    /// What is in either operand.
    Union,
    /// What is in the first operand and not in the second.
    Difference,
    /// What is in both operands.
    Intersection,
}

/// All that is behind a plane, or on one side of a curved surface.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HalfSpaceSolid {
    /// A point of the plane.
    pub origin: DVec3,
    /// Points out of the half space.
    pub normal: DVec3,
    /// A frame, and a closed curve in its XY plane. The half space is kept to the endless prism over that curve.
    pub boundary: Option<(DAffine3, CurveShape)>,
    /// A surface that takes the place of the plane, and whether its normals point out of the half space.
    pub curved: Option<(Arc<Surface>, bool)>,
}

impl HalfSpaceSolid {
    /// A half space with no boundary.
    pub fn new(origin: DVec3, normal: DVec3) -> Self {
        Self {
            origin,
            normal,
            boundary: None,
            curved: None,
        }
    }
}

impl BooleanNode {
    /// A solid with the style of the item.
    pub fn solid(shape: impl Into<Shape>) -> Self {
        Self::Solid {
            shape: shape.into(),
            style: None,
            id: StepId(0),
        }
    }
}

impl Boolean {
    /// Starts from one solid.
    pub fn new(first: impl Into<Shape>) -> Self {
        Self {
            nodes: vec![BooleanNode::solid(first)],
        }
    }

    /// Applies an operation to the result so far.
    pub fn then(mut self, operator: Operator, second: BooleanNode) -> Self {
        let count = self.nodes.len() as u32;
        self.nodes.extend([
            second,
            BooleanNode::Operation {
                operator,
                operands: [count.saturating_sub(1), count],
            },
        ]);
        self
    }

    pub(super) fn first_solid(&self) -> Option<&Shape> {
        self.nodes.iter().find_map(|node| {
            if let BooleanNode::Solid { shape, .. } = node {
                Some(shape)
            } else {
                None
            }
        })
    }
}
