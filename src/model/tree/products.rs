//! Lays out the products, each below what contains it or what it voids.

use glam::DAffine3;
use smallvec::SmallVec;

use super::{
    Layout,
    contents::{Listing, Owner},
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    model::{Content, NodeKind, Product, Record, body_flags},
    slices::yield_every_1024,
};

/// A product that is due to be laid out.
#[derive(Clone, Copy)]
struct Visit {
    index: usize,
    /// The node of its parent, and where that is in the world.
    parent: Option<(u32, DAffine3)>,
    voids_parent: bool,
    depth: u32,
}

/// Which product is below which, by their indices. Openings are nobody's children here.
struct Hierarchy {
    is_root: Vec<bool>,
    children: Vec<Vec<usize>>,
}

impl Layout<'_> {
    pub(super) async fn add_products(&mut self) {
        let products = &self.contents.products;
        let Hierarchy { is_root, children } = self.hierarchy();
        // The roots should lead to all the rest. What they do not reach is laid out after them.
        let (roots, rest): (Vec<usize>, Vec<usize>) =
            (0..products.len()).partition(|index| is_root[*index]);
        for index in roots.into_iter().chain(rest) {
            let id = products[index].record.id;
            if self.nodes.contains_key(&id) {
                continue;
            }
            if !is_root[index] {
                let message = "it is part of itself, or nested past the limit `reference_depth`, so it is put at the top";
                let note = Diagnostic::new(id, DiagnosticKind::Repaired, message);
                self.diagnostics.push(note);
            }
            let mut waiting = vec![Visit {
                index,
                parent: None,
                voids_parent: false,
                depth: 0,
            }];
            while let Some(visit) = waiting.pop() {
                if !self.nodes.contains_key(&products[visit.index].record.id) {
                    self.add_product(visit, &children, &mut waiting);
                }
                yield_every_1024(self.nodes.len()).await;
            }
        }
    }

    fn hierarchy(&self) -> Hierarchy {
        let products = &self.contents.products;
        let mut is_root = vec![true; products.len()];
        for (host, openings) in &self.relations.openings {
            if !self.indices.contains_key(host) {
                continue;
            }
            for index in openings.iter().filter_map(|id| self.indices.get(id)) {
                is_root[*index] = false;
            }
        }
        let mut children = vec![Vec::new(); products.len()];
        for (index, product) in products.iter().enumerate() {
            if is_root[index]
                && let Some(parent) = self.relations.parents.get(&product.record.id)
                && let Some(parent) = self.indices.get(parent)
            {
                children[*parent].push(index);
                is_root[index] = false;
            }
        }
        Hierarchy { is_root, children }
    }

    /// Openings come before the host's own shape, so that it is meshed once and already cut.
    /// Its other children are added to `waiting`, the first of them last.
    fn add_product(&mut self, visit: Visit, children: &[Vec<usize>], waiting: &mut Vec<Visit>) {
        let product = &self.contents.products[visit.index];
        let id = product.record.id;
        let (node, world) = self.push_product(product, visit);
        // An opening that voids several hosts is laid out under each, but its children only once.
        let is_first = self.nodes.insert(id, node).is_none();
        if is_first && visit.depth < self.source.limits.reference_depth {
            let visit_to = |index: usize, voids_parent: bool| Visit {
                index,
                parent: Some((node, world)),
                voids_parent,
                depth: visit.depth + 1,
            };
            let own_children = children[visit.index].iter().rev();
            waiting.extend(own_children.map(|child| visit_to(*child, false)));

            for opening in self.relations.openings.remove(&id).into_iter().flatten() {
                match self.indices.get(&opening) {
                    Some(&index) if index != visit.index => {
                        self.add_product(visit_to(index, true), children, waiting);
                    }
                    _ => {
                        let message = format!("{opening} cannot be an opening in it");
                        self.diagnostics.push(*product.record.fault(message));
                    }
                }
            }
        }
        self.add_representations(node, product);
    }

    /// Returns its node, and where that is in the world.
    fn push_product(&mut self, product: &Owner, visit: Visit) -> (u32, DAffine3) {
        let id = product.record.id;
        let place = self.places[visit.index];
        let anchor = place.anchor(self.tree.centre);
        let world = place.placement * DAffine3::from_translation(anchor);
        let type_node = self.type_node_of(id);
        if let Some(node) = type_node {
            self.tree.nodes[node as usize].has_occurrences = true;
        }
        let kind = NodeKind::Product(Box::new(Product {
            object: product.object.clone(),
            frame: (visit.parent).map_or(world, |(_, outer)| outer.inverse() * world),
            anchor,
            type_node,
            voids_parent: visit.voids_parent,
            is_nested: self.relations.nested.contains(&id),
            is_provision: self.is_provision(product.record),
        }));
        let node = self.push(visit.parent.map(|(node, _)| node), kind);
        (node, world)
    }

    /// IFC2X3 has no predefined type for it, and an agreement among exporters puts the word into `ObjectType`.
    fn is_provision(&self, product: Record) -> bool {
        const OBJECT_TYPE: usize = 4;
        const PREDEFINED_TYPE: usize = 8;
        const PREDEFINED_TYPE_OF_TYPE: usize = 9;

        let says_so = |word: &str| {
            let kind = self
                .relations
                .types
                .get(&product.id)
                .and_then(|kind| product.follow(*kind).ok());
            product.get(PREDEFINED_TYPE).is(word)
                || product
                    .text(OBJECT_TYPE)
                    .is_some_and(|text| text.eq_ignore_ascii_case(word))
                || kind.is_some_and(|kind| kind.get(PREDEFINED_TYPE_OF_TYPE).is(word))
        };
        product.is_a("IfcBuildingElementProxy")
            && ["PROVISIONFORVOID", "PROVISIONFORSPACE"]
                .into_iter()
                .any(says_so)
    }

    fn type_node_of(&self, product: StepId) -> Option<u32> {
        let node = *self.nodes.get(self.relations.types.get(&product)?)?;
        let is_type = matches!(self.tree.nodes[node as usize].kind, NodeKind::Type(_));
        is_type.then_some(node)
    }

    fn add_representations(&mut self, parent: u32, product: &Owner) {
        let contents = self.contents;
        let listings: SmallVec<[&Listing; 4]> = (product.representations.iter())
            .map(|id| &contents.listings[*id])
            .collect();
        // Failure only matters where there is something to fall back on.
        let has_failed = |listing: &Listing| {
            let mut items = contents.items_of(listing.representation.id);
            listings.len() > 1 && items.any(|item| matches!(item.content, Content::Unreadable))
        };
        let bodies = body_flags(listings.iter().map(|listing| {
            let own = &listing.representation;
            (&own.identifier, &*own.context, has_failed(listing))
        }));
        for (listing, is_body) in listings.iter().zip(bodies) {
            let kind = NodeKind::Representation {
                representation: listing.representation.clone(),
                is_map: false,
                is_body,
            };
            let node = self.push(Some(parent), kind);
            let material_owner = self.material_owner(product.record.id);
            self.add_items(node, listing.representation.id, material_owner);
        }
    }
}
