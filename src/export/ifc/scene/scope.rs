//! Which nodes of the model a save has to look at, so that it costs what was edited and not what was loaded.
//!
//! An edit reaches the whole element that it is in, with its parts and openings, since quantities follow those. It
//! reaches all below a place, and each product whose placement is relative to one that is reached. Whatever a node in
//! the scope refers to is in it too. An edit to a type, a map, a grid or an alignment may reach anything.

use foldhash::HashMap;

use super::{
    Capture,
    node::{Content, Key, Kind},
    survey::State,
};
use crate::{
    diagnostic::StepId,
    model::{self, Children, Model, NodeKind},
};

/// Placements go by these in other ways than by being relative to theirs.
const POSITIONING: [&str; 3] = ["IfcGrid", "IfcPositioningElement", "IfcLinearElement"];

/// For each node of the model, whether it is in the scope. With none, all are.
#[derive(Clone, Default)]
pub(in crate::export::ifc) struct Scope(Option<Vec<bool>>);

impl Scope {
    pub fn of(capture: &Capture) -> Self {
        let model = capture.model.as_ref();
        Self(model.and_then(|model| Search::new(&model.0).run(capture)))
    }

    pub fn has(&self, node: u32) -> bool {
        self.0.as_ref().is_none_or(|nodes| nodes[node as usize])
    }

    /// Those that are in it, in their order.
    pub fn nodes<'a>(&self, model: &'a Model) -> impl Iterator<Item = (u32, &'a model::Node)> {
        (0..).zip(&model.nodes).filter(|(node, _)| self.has(*node))
    }
}

struct Search<'a> {
    model: &'a Model,
    children: Children,
    is_reached: Vec<bool>,
}

impl<'a> Search<'a> {
    fn new(model: &'a Model) -> Self {
        Self {
            model,
            children: model.children(),
            is_reached: vec![false; model.nodes.len()],
        }
    }

    fn node(&self, node: u32) -> &'a model::Node {
        &self.model.nodes[node as usize]
    }

    /// `None` if the edits may reach anything.
    fn run(mut self, capture: &Capture) -> Option<Vec<bool>> {
        let loaded = |key: Option<Key>| match key? {
            Key::Loaded(node) => Some(node),
            _ => None,
        };
        for (node, state) in (0..).zip(&capture.states) {
            if *state != State::Untouched {
                self.reach(node)?;
            }
        }
        let mut used = Vec::new();
        for node in &capture.nodes {
            let (source, host, other) = match &node.kind {
                Kind::Product(own, links) => (own.source, links.host, [links.kind, links.opening]),
                Kind::Type(own) => (own.source, None, [None; 2]),
                Kind::Representation(own) => (own.source, None, [None; 2]),
                Kind::Item(own) => match own.content {
                    Content::Mapped(map, _) => (own.source, None, [Some(map), None]),
                    _ => (own.source, None, [None; 2]),
                },
            };
            used.extend(other.into_iter().filter_map(loaded));
            for owner in [node.parent, host]
                .into_iter()
                .filter_map(loaded)
                .chain(source)
            {
                match self.is_place(owner) && source != Some(owner) {
                    true => used.push(owner),
                    false => self.reach(owner)?,
                }
            }
        }
        self.reach_placed()?;
        Some(self.with_what_is_used(used))
    }

    fn is_place(&self, node: u32) -> bool {
        let is_a = |class| (self.node(node).object()).is_some_and(|own| own.class.is_a(class));
        is_a("IfcSpatialElement") || is_a("IfcSpatialStructureElement")
    }

    /// Marks the element or the place that a node is in, and all below that.
    fn reach(&mut self, mut top: u32) -> Option<()> {
        while !self.is_reached[top as usize]
            && let Some(parent) = self.node(top).parent
            && (self.node(top).object().is_none() || !self.is_place(parent))
        {
            top = parent;
        }
        let mut unvisited = vec![top];
        while let Some(node) = unvisited.pop() {
            let is_far_reaching = match &self.node(node).kind {
                NodeKind::Product(own) => POSITIONING.iter().any(|it| own.object.class.is_a(it)),
                NodeKind::Type(_) | NodeKind::Representation { is_map: true, .. } => true,
                NodeKind::Representation { .. } | NodeKind::Item(_) => false,
            };
            if is_far_reaching {
                return None;
            }
            if !std::mem::replace(&mut self.is_reached[node as usize], true) {
                unvisited.extend(self.children.of(node));
            }
        }
        Some(())
    }

    /// Reaches the products that share a placement with one that is reached, or are placed relative to it.
    fn reach_placed(&mut self) -> Option<()> {
        let records = self.model.records();
        let mut users = HashMap::<StepId, Vec<u32>>::default();
        let mut inner = HashMap::<StepId, Vec<StepId>>::default();
        for (node, own) in (0..).zip(&self.model.nodes) {
            if let NodeKind::Product(_) = own.kind
                && let Some(placement) = records.get(own.id()).and_then(|it| it.get(5).id())
            {
                users.entry(placement).or_default().push(node);
            }
        }
        for placement in records.all("IfcObjectPlacement") {
            if let Some(outer) = placement.get(0).id() {
                inner.entry(outer).or_default().push(placement.id);
            }
        }
        // A product that is reached in this way does not move, so its own element reaches no further.
        let is_reached = |nodes: &[u32]| nodes.iter().any(|own| self.is_reached[*own as usize]);
        let reached = users.iter().filter(|(_, nodes)| is_reached(nodes));
        let mut unvisited: Vec<StepId> = reached.map(|(placement, _)| *placement).collect();
        while let Some(placement) = unvisited.pop() {
            unvisited.extend(inner.remove(&placement).unwrap_or_default());
            for node in users.remove(&placement).unwrap_or_default() {
                self.reach(node)?;
            }
        }
        Some(())
    }

    fn with_what_is_used(&self, mut unvisited: Vec<u32>) -> Vec<bool> {
        // An opening in several hosts has a node in each, and a door goes with the opening that it fills.
        let mut partners = HashMap::<u32, Vec<u32>>::default();
        let mut first_uses = HashMap::default();
        let products = (0..)
            .zip(&self.model.nodes)
            .filter(|(_, own)| matches!(own.kind, NodeKind::Product(_)));
        let repeats =
            products.map(|(node, own)| (*first_uses.entry(own.id()).or_insert(node), node));
        for (one, other) in repeats.chain(self.model.fillings.iter().copied()) {
            if one != other {
                partners.entry(one).or_default().push(other);
                partners.entry(other).or_default().push(one);
            }
        }

        let mut nodes = vec![false; self.is_reached.len()];
        unvisited.extend(
            (0..)
                .zip(&self.is_reached)
                .filter(|own| *own.1)
                .map(|own| own.0),
        );
        while let Some(node) = unvisited.pop() {
            if std::mem::replace(&mut nodes[node as usize], true) {
                continue;
            }
            let is_shape = |child: &&u32| self.node(**child).object().is_none();
            unvisited.extend(self.children.of(node).iter().filter(is_shape));
            unvisited.extend(partners.remove(&node).unwrap_or_default());
            unvisited.extend(self.node(node).parent);
            unvisited.extend(match &self.node(node).kind {
                NodeKind::Product(product) => product.type_node,
                NodeKind::Item(item) if let model::Content::Mapped(map, _) = item.content => {
                    Some(map)
                }
                _ => None,
            });
        }
        nodes
    }
}
