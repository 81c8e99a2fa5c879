//! Lays the model out as a flat list of nodes, in the order in which they are spawned.

mod contents;
mod relations;
mod styling;

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};
use glam::{DAffine3, DVec3};
use smallvec::SmallVec;

use super::{
    Content, Item, Node, NodeKind, Product, ShapeCopies, body_flags, placement, reader::Source,
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::Shape,
    limits::Limits,
    slices::{self, pause, pause_at_times},
};
use contents::{Contents, Listing};
pub(super) use relations::Relations;

/// Beyond this distance an `f32` is coarser than a tenth of a millimetre.
const FAR: f64 = 1000.0;

#[derive(Default)]
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub fillings: Vec<(u32, u32)>,
    pub shapes: Vec<Arc<Shape>>,
    pub spares: ShapeCopies,
    pub centre: DVec3,
}

struct Layout<'a> {
    source: &'a Source<'a>,
    contents: &'a Contents<'a>,
    relations: Relations,
    tree: Tree,
    diagnostics: &'a mut Vec<Diagnostic>,
    map_nodes: Vec<u32>,
    /// The node of each type and product that is laid out.
    nodes: HashMap<StepId, u32>,
    /// For each product: its placement, and a point of its geometry in its own coordinates.
    places: Vec<(DAffine3, Option<DVec3>)>,
    indices: HashMap<StepId, usize>,
    /// The number and the size of the items so far.
    spent: (usize, usize),
}

impl Tree {
    pub async fn read<'a>(
        source: &'a Source<'a>,
        relations: Relations,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut notes = Vec::new();
        let (mut contents, placements) = slices::join(
            async || Contents::read(source, diagnostics).await,
            async || placement::read_all(source, &mut notes).await,
        )
        .await;
        diagnostics.append(&mut notes);
        let place = |product: &contents::Owner| {
            let placement = product.record.get(5);
            let world = placement.id().and_then(|id| placements.get(&id).copied());
            if world.is_none() && !placement.is_unset() {
                let message = "its placement is missing, so it is put at the origin";
                diagnostics.push(Diagnostic::new(
                    product.object.id,
                    DiagnosticKind::Repaired,
                    message,
                ));
            }
            (
                world.unwrap_or_default(),
                product
                    .representations
                    .iter()
                    .find_map(|id| contents.landmark(*id)),
            )
        };
        let places: Vec<_> = contents.products.iter().map(place).collect();
        let tree = Self {
            centre: median(&places),
            nodes: Vec::with_capacity(contents.record_count()),
            ..Self::default()
        };
        let indices = contents
            .products
            .iter()
            .map(|product| product.object.id)
            .zip(0..)
            .collect();
        let nodes = HashMap::with_capacity(contents.products.len() + contents.types.len());
        let mut layout = Layout {
            source,
            contents: &contents,
            relations,
            tree,
            diagnostics,
            map_nodes: Vec::new(),
            nodes,
            places,
            indices,
            spent: (0, 0),
        };
        let lay_out = async || {
            pause().await;
            layout.add_types();
            layout.add_products().await;
        };
        let copy_shapes =
            async || ShapeCopies::new(contents.items.values(), &contents.shapes).await;
        let ((), spares) = slices::join(lay_out, copy_shapes).await;
        let node_of = |id: &StepId| layout.nodes.get(id).copied();
        let fillings = layout
            .relations
            .fillings
            .iter()
            .filter_map(|(filler, opening)| node_of(filler).zip(node_of(opening)));
        let (fillings, tree) = (
            fillings
                .filter(|(filler, opening)| filler != opening)
                .collect(),
            layout.tree,
        );
        Self {
            fillings,
            spares,
            shapes: std::mem::take(&mut contents.shapes),
            ..tree
        }
    }
}

/// A product that is due to be laid out.
#[derive(Clone, Copy)]
struct Visit {
    index: usize,
    /// The node of its parent, and where that is in the world.
    parent: Option<(u32, DAffine3)>,
    depth: u32,
}

/// The median is not drawn away by a stray product at the origin.
fn median(places: &[(DAffine3, Option<DVec3>)]) -> DVec3 {
    let mut points: Vec<DVec3> = places
        .iter()
        .filter_map(|(world, point)| Some(world.transform_point3((*point)?)))
        .collect();
    let middle = points.len() / 2;
    if points.is_empty() {
        return DVec3::ZERO;
    }
    DVec3::from([0, 1, 2].map(|axis| {
        points
            .select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]))
            .1[axis]
    }))
}

impl Layout<'_> {
    fn push(&mut self, parent: Option<u32>, kind: NodeKind) -> u32 {
        self.tree.nodes.push(Node {
            parent,
            kind,
            has_occurrences: false,
        });
        self.tree.nodes.len() as u32 - 1
    }

    /// All maps come before any of their items, because those may be instances of other maps.
    fn add_types(&mut self) {
        let contents = self.contents;
        let mut owners = HashMap::default();
        for owner in &contents.types {
            let node = self.push(None, NodeKind::Type(owner.object.clone()));
            self.nodes.insert(owner.object.id, node);
            owners.extend(owner.representations.iter().map(|map| (*map, node)));
        }
        for (map, id) in &contents.maps {
            let representation = contents.listings[id].representation.clone();
            let node = self.push(
                owners.get(map).copied(),
                NodeKind::Representation {
                    representation,
                    is_map: true,
                    is_body: false,
                },
            );
            self.map_nodes.push(node);
        }
        let materials = self.material_owners_of_maps();
        for (index, (map, id)) in contents.maps.iter().enumerate() {
            self.add_items(self.map_nodes[index], *id, materials.get(map).copied());
        }
    }

    /// `material_owner` is the product or the type whose constituents colour the items, if any.
    fn add_items(&mut self, parent: u32, representation: StepId, material_owner: Option<StepId>) {
        let contents = self.contents;
        for item in contents.items_of(representation) {
            // Each use of an item is an entity with its own copy of the shape.
            let (limits, (uses, size)) = (&self.source.limits, &mut self.spent);
            (*uses, *size) = (*uses + 1, *size + item.size);
            if *uses > limits.instances_in_all as usize
                || *size > Limits::parts_for(limits.triangles_in_all)
            {
                let message =
                    "its items are past the limit `instances_in_all` or `triangles_in_all`";
                self.diagnostics.push(Diagnostic::new(
                    representation,
                    DiagnosticKind::Skipped,
                    message,
                ));
                return;
            }
            let content = match &item.content {
                Content::Mapped(map, transform) => {
                    Content::Mapped(self.map_nodes[*map as usize], transform.clone())
                }
                other => other.clone(),
            };
            let style = self.style_of(item, representation, material_owner).cloned();
            let is_switched_off =
                item.is_switched_off || self.source.styles.is_switched_off(representation);
            self.push(
                Some(parent),
                NodeKind::Item(Box::new(Item {
                    id: item.id,
                    class: item.class.clone(),
                    style,
                    content,
                    size: item.size,
                    is_switched_off,
                })),
            );
        }
    }

    async fn add_products(&mut self) {
        let products = &self.contents.products;
        let mut is_root = vec![true; products.len()];
        let hosted = self
            .relations
            .openings
            .iter()
            .filter(|(host, _)| self.indices.contains_key(*host))
            .flat_map(|it| it.1);
        hosted
            .filter_map(|opening| self.indices.get(opening))
            .for_each(|index| is_root[*index] = false);
        let mut children = vec![Vec::new(); products.len()];
        for (index, product) in products.iter().enumerate() {
            if let (true, Some(parent)) = (
                is_root[index],
                self.relations
                    .parents
                    .get(&product.object.id)
                    .and_then(|it| self.indices.get(it)),
            ) {
                children[*parent].push(index);
                is_root[index] = false;
            }
        }
        let (roots, rest): (Vec<usize>, Vec<usize>) =
            (0..products.len()).partition(|index| is_root[*index]);
        for index in roots.into_iter().chain(rest) {
            if self.nodes.contains_key(&products[index].object.id) {
                continue;
            } else if !is_root[index] {
                let message = "it is part of itself, or nested past the limit `reference_depth`, so it is put at the top";
                self.diagnostics.push(Diagnostic::new(
                    products[index].object.id,
                    DiagnosticKind::Repaired,
                    message,
                ));
            }
            let mut waiting = vec![Visit {
                index,
                parent: None,
                depth: 0,
            }];
            while let Some(visit) = waiting.pop() {
                if !self.nodes.contains_key(&products[visit.index].object.id) {
                    self.add_product(visit, &children, false, &mut waiting);
                }
                pause_at_times(self.nodes.len()).await;
            }
        }
    }

    /// Openings come before the host's own shape, so that it is meshed once and already cut.
    /// Its other children are added to `waiting`, the first of them last.
    fn add_product(
        &mut self,
        Visit {
            index,
            parent,
            depth,
        }: Visit,
        children: &[Vec<usize>],
        voids: bool,
        waiting: &mut Vec<Visit>,
    ) {
        let (contents, (placement, landmark)) = (self.contents, self.places[index]);
        let product = &contents.products[index];
        let anchor =
            landmark.unwrap_or_else(|| placement.inverse().transform_point3(self.tree.centre));
        let anchor = if anchor.abs().max_element() > FAR {
            anchor.round()
        } else {
            DVec3::ZERO
        };
        let world = placement * DAffine3::from_translation(anchor);
        let type_id = self.relations.types.get(&product.object.id);
        let type_node = type_id.and_then(|id| self.nodes.get(id).copied());
        let type_node = type_node
            .filter(|node| matches!(self.tree.nodes[*node as usize].kind, NodeKind::Type(_)));
        if let Some(node) = type_node {
            self.tree.nodes[node as usize].has_occurrences = true;
        }
        let frame = parent.map_or(world, |(_, outer)| outer.inverse() * world);
        let kind = NodeKind::Product(Box::new(Product {
            object: product.object.clone(),
            frame,
            anchor,
            type_node,
            voids_parent: voids,
            is_nested: self.relations.nested.contains(&product.object.id),
        }));
        let node = self.push(parent.map(|(node, _)| node), kind);
        let is_first = self.nodes.insert(product.object.id, node).is_none();
        let descends = is_first && depth < self.source.limits.reference_depth;

        let visit_to = |index: &usize| Visit {
            index: *index,
            parent: Some((node, world)),
            depth: depth + 1,
        };
        if descends {
            waiting.extend(children[index].iter().rev().map(visit_to));
        }

        // An opening that voids several hosts is laid out under each.
        let openings = if descends {
            self.relations.openings.remove(&product.object.id)
        } else {
            None
        };
        for opening in openings.into_iter().flatten() {
            match self.indices.get(&opening) {
                Some(opening) if *opening != index => {
                    self.add_product(visit_to(opening), children, true, waiting)
                }
                _ => self.diagnostics.push(
                    *product
                        .record
                        .fault(format_args!("{opening} cannot be an opening in it")),
                ),
            }
        }
        let listed: SmallVec<[_; 4]> = (product.representations.iter())
            .map(|id| &contents.listings[id])
            .collect();
        // Failure only matters where there is something to fall back on.
        let has_failed = |listing: &Listing| {
            let mut items = contents.items_of(listing.representation.id);
            listed.len() > 1 && items.any(|item| matches!(item.content, Content::Unreadable))
        };
        let bodies = body_flags(listed.iter().map(|listing| {
            let own = &listing.representation;
            (&own.identifier, &*own.context, has_failed(listing))
        }));
        let listed = listed.iter().map(|listing| &listing.representation);
        for (representation, is_body) in listed.zip(bodies) {
            let own = self.push(
                Some(node),
                NodeKind::Representation {
                    representation: representation.clone(),
                    is_map: false,
                    is_body,
                },
            );
            self.add_items(
                own,
                representation.id,
                self.material_owner(product.object.id),
            );
        }
    }
}
