//! The STEP ids within a shape. They only serve diagnostics, and differ from one export to the next.

use std::borrow::Cow;

use super::{BooleanNode, Brep, Shape};
use crate::diagnostic::StepId;

impl Shape {
    /// Those of its edges, faces and operands, in an order that only depends on the shape.
    pub(crate) fn ids(&self) -> Vec<StepId> {
        let of_brep = |brep: &Brep| {
            let edges = brep.edges.iter().map(|edge| edge.id);
            edges
                .chain(brep.faces.iter().map(|face| face.id))
                .collect::<Vec<_>>()
        };
        let of_operand = |node: &BooleanNode| match node {
            BooleanNode::Solid { shape, id, .. } => [vec![*id], shape.ids()].concat(),
            _ => Vec::new(),
        };
        match self {
            Self::Brep(brep) => of_brep(brep),
            Self::Boolean(boolean) => boolean.nodes.iter().flat_map(of_operand).collect(),
            Self::Curves(curves) => curves.surfaces.iter().flat_map(of_brep).collect(),
            Self::Sweep(_) | Self::FaceSet(_) => Vec::new(),
        }
    }

    /// The same shape, with all those ids zero.
    pub(crate) fn without_ids(&self) -> Cow<'_, Self> {
        if matches!(self, Self::Sweep(_) | Self::FaceSet(_)) {
            return Cow::Borrowed(self);
        }
        let mut shape = self.clone();
        shape.clear_ids();
        Cow::Owned(shape)
    }

    fn clear_ids(&mut self) {
        let clear = |brep: &mut Brep| {
            let edges = brep.edges.iter_mut().map(|edge| &mut edge.id);
            for id in edges.chain(brep.faces.iter_mut().map(|face| &mut face.id)) {
                *id = StepId(0);
            }
        };
        match self {
            Self::Brep(brep) => clear(brep),
            Self::Curves(curves) => curves.surfaces.iter_mut().for_each(clear),
            Self::Boolean(boolean) => {
                for node in &mut boolean.nodes {
                    if let BooleanNode::Solid { shape, id, .. } = node {
                        *id = StepId(0);
                        shape.clear_ids();
                    }
                }
            }
            Self::Sweep(_) | Self::FaceSet(_) => {}
        }
    }
}
