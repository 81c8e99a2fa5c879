//! Makes a draft from the nodes, going down from the top of the scene.
//!
//! A scene is freer than a file. Any entity may be moved or scaled, and a shape needs no product.
//! Here each product gets a rigid placement, each item a transform that holds all the rest, and
//! loose shapes get a representation and a product.

use std::collections::VecDeque;

use foldhash::HashMap;
use glam::{DAffine3, DVec3};

use super::{
    Capture, Draft, Product, Representation, Scope,
    node::{Key, Kind, Labels, Links, Node, Object},
    survey::State,
};
use crate::{
    export::ifc::{SaveError, error::Unfit, shapes::is_rigid},
    geometry::frame_from_axes,
    model::Model,
};

/// Far beyond any place on Earth, in metres.
const FARTHEST: f64 = 1e12;

/// Where in the draft a node's children go.
#[derive(Clone, Copy, Default)]
struct Context {
    /// In the file's coordinates.
    frame: DAffine3,
    /// Within the placement of the product, or within the map.
    local: DAffine3,
    anchor: DVec3,
    product: Option<usize>,
    kind: Option<usize>,
    representation: Option<usize>,
}

struct Assembler {
    draft: Draft,
    /// For the shapes that lie directly below a product or a type, by that.
    implied_bodies: HashMap<(Option<usize>, Option<usize>), usize>,
}

impl Draft {
    pub fn new(capture: &Capture, scope: Scope) -> Result<Self, SaveError> {
        let mut nodes = Vec::new();
        if let Some(model) = &capture.model {
            let openings: HashMap<u32, u32> = model.0.fillings.iter().copied().collect();
            for (node, _) in scope.nodes(&model.0) {
                if capture.states[node as usize] == State::Untouched {
                    nodes.push(Node::loaded(&model.0, node, openings.get(&node).copied()));
                }
            }
        }
        nodes.extend(capture.nodes.iter().cloned());
        // What was loaded keeps its order, and what was added follows.
        nodes.sort_by_cached_key(|node| match node.key {
            Key::Loaded(index) => index,
            _ => u32::MAX,
        });
        nodes.dedup_by_key(|node| node.key);
        Ok(Self {
            scope,
            ..Self::of(nodes)?
        })
    }

    /// The building as its file has it, but for what fills its openings.
    pub fn loaded(model: &Model, scope: &Scope) -> Result<Self, SaveError> {
        Self::of(
            scope
                .nodes(model)
                .map(|(node, _)| Node::loaded(model, node, None)),
        )
    }

    fn of(nodes: impl IntoIterator<Item = Node>) -> Result<Self, SaveError> {
        let mut children = HashMap::<Option<Key>, Vec<Node>>::default();
        for node in nodes {
            children.entry(node.parent).or_default().push(node);
        }
        let mut assembler = Assembler {
            draft: Self::default(),
            implied_bodies: HashMap::default(),
        };
        let mut unvisited = VecDeque::from([(None, Context::default())]);
        while let Some((parent, context)) = unvisited.pop_front() {
            for node in children.remove(&parent).unwrap_or_default() {
                let key = Some(node.key);
                let inner = assembler.add(node, context)?;
                if children.contains_key(&key) {
                    unvisited.push_back((key, inner));
                }
            }
        }
        Ok(assembler.draft)
    }
}

impl Assembler {
    /// Returns the context of the node's children.
    fn add(&mut self, node: Node, mut context: Context) -> Result<Context, SaveError> {
        context.frame *= node.frame;
        context.local *= node.frame;
        let is_loose =
            context.product.is_none() && context.kind.is_none() && context.representation.is_none();
        let needs_product = match &node.kind {
            Kind::Representation(labels) => is_loose && !labels.is_map,
            kind => is_loose && matches!(kind, Kind::Item(_)),
        };
        if needs_product {
            let proxy = Object::implied(node.key, "IfcBuildingElementProxy", &node.name);
            context = self.add_product(proxy, Links::default(), context)?;
        }

        match node.kind {
            Kind::Product(object, links) => return self.add_product(*object, links, context),
            Kind::Type(object) => {
                context = Context {
                    frame: context.frame,
                    kind: Some(self.draft.types.len()),
                    ..Context::default()
                };
                self.draft.types.push(*object);
            }
            Kind::Representation(labels) => {
                // Instances draw a map's items wherever the map itself is.
                if labels.is_map || context.kind.is_some() {
                    context.local = DAffine3::IDENTITY;
                    context.anchor = DVec3::ZERO;
                }
                context.representation = Some(self.add_representation(node.key, labels, context));
            }
            Kind::Item(mut item) => {
                let to_shapes = DAffine3::from_translation(context.anchor);
                item.transform = to_shapes * context.local * to_shapes.inverse();
                let body = || self.implied_body(node.key, context);
                let representation = context.representation.unwrap_or_else(body);
                self.draft.representations[representation].items.push(*item);
            }
        }
        Ok(context)
    }

    fn add_product(
        &mut self,
        object: Object,
        links: Links,
        context: Context,
    ) -> Result<Context, SaveError> {
        let frame = context.frame;
        let is_usable = frame.translation.abs().cmplt(DVec3::splat(FARTHEST)).all()
            && frame.matrix3.determinant().is_normal();
        if !is_usable {
            let reason = Unfit::new("its transform is not finite, or flattens it");
            return Err(reason.of(object.title()));
        }
        let mut rigid = frame;
        let mut local = DAffine3::IDENTITY;
        if !is_rigid(frame) {
            rigid = frame_from_axes(frame.translation, frame.z_axis, frame.x_axis);
            local.matrix3 = rigid.matrix3.transpose() * frame.matrix3;
        }

        let products = &mut self.draft.products;
        let parent = context.product.map(|parent| products[parent].object.key);
        products.push(Product {
            object,
            parent,
            placement: rigid * DAffine3::from_translation(-links.anchor),
            links,
            representations: Vec::new(),
        });
        Ok(Context {
            frame,
            local,
            anchor: links.anchor,
            product: Some(products.len() - 1),
            kind: None,
            representation: None,
        })
    }

    fn add_representation(&mut self, key: Key, mut labels: Labels, context: Context) -> usize {
        let index = self.draft.representations.len();
        match context.product {
            Some(product) if !labels.is_map => {
                self.draft.products[product].representations.push(index);
            }
            _ => labels.is_map = true,
        }
        self.draft.representations.push(Representation {
            key,
            labels,
            owner: context.kind,
            items: Vec::new(),
        });
        index
    }

    fn implied_body(&mut self, key: Key, context: Context) -> usize {
        let owner = (context.product, context.kind);
        if let Some(known) = self.implied_bodies.get(&owner) {
            return *known;
        }
        let index = self.add_representation(key, Labels::body(), context);
        self.implied_bodies.insert(owner, index);
        index
    }
}
