//! What a model's nodes are like, in hashes that leave out all ids.
//!
//! Record numbers change with each export, so products are compared by content. Each has a place, a 64-bit hash of its
//! data, and one of all that it draws. The hashes of its items are summed, so their order does not count. Frames are
//! rounded to 0.1 mm before they are hashed. The openings that cut a product count towards a change of its shape.
//!
//! A shape is hashed as it is described, with no rounding, so the same solid counts as changed if it is written another
//! way. Two frames that differ only by rounding can, rarely, fall on either side of a step.

use std::{
    hash::{BuildHasher, Hash, Hasher},
    sync::Arc,
};

use foldhash::{HashMap, quality::FixedState};
use glam::{DAffine3, DVec3};
use serde::Serialize;

use super::{Difference, data::DataHasher};
use crate::{
    geometry::Style,
    model::{Children, Content, IfcModel, Model, NodeKind, Product},
    slices::{self, yield_every_1024},
};

/// Places that differ by less than this many metres are the same, and directions that differ by a tenth of it.
const SAME_PLACE: f64 = 1e-4;

/// So many products share what they know of the records that describe them.
const PRODUCTS_PER_TASK: usize = 256;

pub(super) fn hasher() -> impl Hasher {
    FixedState::default().build_hasher()
}

pub(super) fn hash_of(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

fn hash_of_contents(value: &impl Serialize) -> u64 {
    hash_of(postcard::to_extend(value, Vec::new()).unwrap_or_default())
}

/// Equal for frames that differ only by rounding, but for the rare one on the border between two steps.
pub(super) fn hash_of_frame(frame: DAffine3) -> u64 {
    // The offset keeps round numbers off those borders.
    let round = |vector: DVec3, step: f64| (vector / step + 0.371).floor().as_i64vec3();
    let axes =
        [frame.x_axis, frame.y_axis, frame.z_axis].map(|axis| round(axis, SAME_PLACE / 10.0));
    hash_of((axes, round(frame.translation, SAME_PLACE)))
}

pub(super) struct Digest<'a> {
    pub model: &'a Model,
    pub children: Children,
    /// The nodes that are products.
    pub products: Vec<u32>,
    /// For each of the model's shapes.
    pub shapes: Vec<u64>,
    /// For each node, all that it draws, in its own coordinates. Openings and other products do not count.
    pub drawn: Vec<u64>,
    /// For each item.
    pub styles: Vec<u64>,
    /// For each product and type.
    pub data: Vec<u64>,
    /// For each product: the frame that its shapes are given in, in the file's coordinates.
    pub places: Vec<DAffine3>,
    /// For each door or window, its opening.
    pub openings: HashMap<u32, u32>,
}

impl<'a> Digest<'a> {
    pub async fn of(source: &'a IfcModel) -> Self {
        let model = &*source.0;
        let nodes = || (0..).zip(&model.nodes);
        let objects: Vec<u32> = nodes()
            .filter(|(_, node)| node.object().is_some())
            .map(|(index, _)| index)
            .collect();
        let hash_data = |objects: &&[u32]| {
            let mut hasher = DataHasher::new(source);
            objects
                .iter()
                .map(|node| hasher.object(model.nodes[*node as usize].id()))
                .collect::<Vec<_>>()
        };
        // The tasks would otherwise all wait for the one that builds it.
        source.property_index();
        let hashes = slices::map(
            &objects.chunks(PRODUCTS_PER_TASK).collect::<Vec<_>>(),
            1,
            hash_data,
        )
        .await;
        let mut data = vec![0; model.nodes.len()];
        for (node, hash) in objects.iter().zip(hashes.into_iter().flatten()) {
            data[*node as usize] = hash;
        }

        let is_product =
            |node: &u32| matches!(model.nodes[*node as usize].kind, NodeKind::Product(_));
        let mut digest = Self {
            model,
            children: model.children(),
            products: objects.iter().copied().filter(is_product).collect(),
            shapes: slices::map(&model.shapes, 16, |shape| {
                hash_of_contents(&shape.without_ids())
            })
            .await,
            drawn: vec![0; model.nodes.len()],
            styles: styles_of(model),
            data,
            places: model.places(),
            openings: model.fillings.iter().copied().collect(),
        };
        for (step, node) in objects.into_iter().enumerate() {
            digest.hash_drawn(node);
            yield_every_1024(step).await;
        }
        digest
    }

    pub fn product(&self, node: u32) -> &'a Product {
        match &self.model.nodes[node as usize].kind {
            NodeKind::Product(product) => product,
            _ => unreachable!("only the nodes in `products` are asked about"),
        }
    }

    /// The representations of an object, or the items of a representation.
    pub fn contents(&self, node: u32) -> impl Iterator<Item = u32> + Clone {
        let is_content = |child: &u32| self.model.nodes[*child as usize].object().is_none();
        self.children.of(node).iter().copied().filter(is_content)
    }

    /// Maps nest no deeper than the reader allows, so neither does this.
    fn hash_drawn(&mut self, node: u32) -> u64 {
        if self.drawn[node as usize] != 0 {
            return self.drawn[node as usize];
        }
        let own = match &self.model.nodes[node as usize].kind {
            NodeKind::Item(item) => {
                let content = match &item.content {
                    Content::Shape(shape) => self.shapes[*shape as usize],
                    Content::Mapped(map, place) => {
                        hash_of((self.hash_drawn(*map), hash_of_frame(**place)))
                    }
                    Content::Baked(index) => (self.model.baked.as_ref())
                        .map_or(0, |own| own.items[*index as usize].digest),
                    Content::Nothing | Content::Unreadable => hash_of(&item.class),
                };
                hash_of((content, self.styles[node as usize], item.is_switched_off))
            }
            NodeKind::Representation { representation, .. } => hash_of(&representation.identifier),
            NodeKind::Product(_) | NodeKind::Type(_) => 0,
        };
        let contents: Vec<u32> = self.contents(node).collect();
        let below = contents
            .into_iter()
            .map(|child| self.hash_drawn(child))
            .fold(0, u64::wrapping_add);
        self.drawn[node as usize] = hash_of((own, below));
        self.drawn[node as usize]
    }

    /// The openings of a product, and those of the wholes that it is a part of, in its own coordinates.
    fn cutters(&self, node: u32) -> u64 {
        let nodes = &self.model.nodes;
        let whole_of = |part: &u32| {
            let product = self.product(*part);
            let is_cut =
                !(product.voids_parent || product.is_nested || self.openings.contains_key(part));
            let is_element = |whole: &u32| {
                nodes[*whole as usize]
                    .object()
                    .is_some_and(|whole| whole.class.is_a("IfcElement"))
            };
            nodes[*part as usize]
                .parent
                .filter(|whole| is_cut && is_element(whole))
        };
        let is_opening = |child: &&u32| matches!(&nodes[**child as usize].kind, NodeKind::Product(product) if product.voids_parent);
        let from_world = self.places[node as usize].inverse();
        let hash = |opening: &u32| {
            let opening = *opening as usize;
            hash_of((
                self.drawn[opening],
                hash_of_frame(from_world * self.places[opening]),
            ))
        };
        let hosts = std::iter::successors(Some(node), whole_of);
        hosts
            .flat_map(|host| self.children.of(host))
            .filter(is_opening)
            .map(hash)
            .fold(0, u64::wrapping_add)
    }

    /// From one of its products to one of another model.
    pub fn difference(&self, node: u32, other: &Self, other_node: u32) -> Difference {
        let (own, theirs) = (node as usize, other_node as usize);
        let [place, other_place] = [self.places[own], other.places[theirs]];
        let is_drawn = self.contents(node).next().is_some();
        Difference {
            place: place.translation.distance(other_place.translation) > SAME_PLACE
                || !place
                    .matrix3
                    .abs_diff_eq(other_place.matrix3, SAME_PLACE / 10.0),
            shape: self.drawn[own] != other.drawn[theirs]
                || is_drawn && self.cutters(node) != other.cutters(other_node),
            data: self.data[own] != other.data[theirs],
        }
    }
}

fn styles_of(model: &Model) -> Vec<u64> {
    // Items share their styles, and one with a texture is large.
    let mut known = HashMap::<*const Style, u64>::default();
    let mut hash = |style: &Arc<Style>| {
        *known
            .entry(Arc::as_ptr(style))
            .or_insert_with(|| hash_of_contents(style))
    };
    let of_node = |node: &crate::model::Node| match &node.kind {
        NodeKind::Item(item) => item.style.as_ref().map_or(0, &mut hash),
        _ => 0,
    };
    model.nodes.iter().map(of_node).collect()
}
