//! Ways through a model's flat list of nodes.

use glam::DAffine3;

use super::{Model, Node, NodeKind, Object};
use crate::diagnostic::StepId;

impl Node {
    pub fn id(&self) -> StepId {
        match &self.kind {
            NodeKind::Product(product) => product.object.id,
            NodeKind::Type(object) => object.id,
            NodeKind::Representation { representation, .. } => representation.id,
            NodeKind::Item(item) => item.id,
        }
    }

    /// That of a product or a type.
    pub fn object(&self) -> Option<&Object> {
        match &self.kind {
            NodeKind::Product(product) => Some(&product.object),
            NodeKind::Type(object) => Some(object),
            NodeKind::Representation { .. } | NodeKind::Item(_) => None,
        }
    }

    /// Its frame within its parent's, and from there to the frame that its shapes are given in.
    fn frames(&self) -> [DAffine3; 2] {
        match &self.kind {
            NodeKind::Product(product) => {
                [product.frame, DAffine3::from_translation(-product.anchor)]
            }
            _ => [DAffine3::IDENTITY; 2],
        }
    }
}

/// The children of each node, in their order.
pub(crate) struct Children {
    /// Where those of each node begin, and where those of the last end.
    starts: Vec<u32>,
    all: Vec<u32>,
}

impl Children {
    pub fn of(&self, node: u32) -> &[u32] {
        &self.all[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }
}

impl Model {
    pub fn children(&self) -> Children {
        let parent_of = |node: &u32| self.nodes[*node as usize].parent;
        let mut all: Vec<u32> = (0..self.nodes.len() as u32)
            .filter(|node| parent_of(node).is_some())
            .collect();
        all.sort_by_key(parent_of);
        let mut starts = vec![0; self.nodes.len() + 1];
        for parent in self.nodes.iter().filter_map(|node| node.parent) {
            starts[parent as usize + 1] += 1;
        }
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        Children { starts, all }
    }

    /// The frame that a product's shapes are given in, in the file's coordinates.
    pub fn place_of(&self, node: u32) -> DAffine3 {
        let own = &self.nodes[node as usize];
        let lineage =
            std::iter::successors(Some(own), |node| self.nodes.get(node.parent? as usize));
        lineage.fold(own.frames()[1], |inner, outer| outer.frames()[0] * inner)
    }

    /// As [`Self::place_of`], for all nodes at once.
    pub fn places(&self) -> Vec<DAffine3> {
        let mut places: Vec<DAffine3> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let own = node.frames()[0];
            places.push(
                node.parent
                    .map_or(own, |parent| places[parent as usize] * own),
            );
        }
        for (place, node) in places.iter_mut().zip(&self.nodes) {
            *place *= node.frames()[1];
        }
        places
    }
}
