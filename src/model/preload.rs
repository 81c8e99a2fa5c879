//! Fetches nodes from memory just before they are spawned.
//!
//! Spawning would wait for each of a node's allocations in turn. A loop that only reads them waits for many at once.

use std::{hint::black_box, mem::discriminant};

use super::{Content, Model, Node, NodeKind, Object};
use crate::geometry::Shape;

impl Model {
    /// Brings up to `count` nodes into the processor's cache.
    pub fn preload_nodes(&self, first: usize, count: usize) {
        for node in self.nodes.iter().skip(first).take(count) {
            self.preload(node);
        }
    }

    fn preload(&self, node: &Node) {
        match &node.kind {
            NodeKind::Product(product) => {
                black_box((product.frame, product.type_node));
                preload_object(&product.object);
            }
            NodeKind::Type(object) => preload_object(object),
            NodeKind::Representation { representation, .. } => {
                black_box((representation.id, discriminant(&representation.identifier)));
            }
            NodeKind::Item(item) => {
                black_box((item.id, item.style.is_some()));
                if let Content::Shape(index) = item.content {
                    preload_shape(&self.shapes[index as usize]);
                }
            }
        }
    }
}

fn preload_object(object: &Object) {
    let initials = [Some(&object.global_id), object.name.as_ref()];
    black_box(initials.map(|text| text?.bytes().next()));
    black_box((object.id, object.style.is_some()));
}

fn preload_shape(shape: &Shape) {
    if let Shape::Sweep(sweep) = shape {
        black_box((sweep.position, discriminant(&sweep.path)));
        black_box((sweep.profile.transform, discriminant(&sweep.profile.shape)));
    }
}
