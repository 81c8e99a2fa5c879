//! Lays the model out as a flat list of nodes, in the order in which they are spawned.

mod contents;
mod items;
mod places;
mod products;
mod relations;
mod styling;

use std::sync::{Arc, atomic::Ordering};

use foldhash::{HashMap, HashMapExt};
use glam::DVec3;

use super::{Content, Item, Node, NodeKind, departures, placement, reader::Source};
use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::Shape,
    limits::Limits,
    slices::{self, yield_if_over_budget},
    step::LoadError,
};
use contents::Contents;
use places::Place;
pub(super) use relations::Relations;

#[derive(Default)]
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub fillings: Vec<(u32, u32)>,
    pub shapes: Vec<Arc<Shape>>,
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
    places: Vec<Place>,
    /// Where each product is in the contents and in `places`.
    indices: HashMap<StepId, usize>,
    items_so_far: usize,
    size_so_far: usize,
}

impl Tree {
    pub async fn read<'a>(
        source: &'a Source<'a>,
        relations: Relations,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Self, LoadError> {
        let mut notes = Vec::new();
        let (mut contents, placements) = slices::join(
            async || Contents::read(source, diagnostics).await,
            async || placement::read_all(source, &mut notes).await,
        )
        .await;
        diagnostics.append(&mut notes);

        let is_item = |id| contents.items.get(id).is_some();
        departures::report(source.records, &source.styles, is_item, diagnostics);

        let places = places::of_products(&contents, placements, source.world, diagnostics).await;
        let mut layout = Layout::new(source, &contents, relations, places, diagnostics);
        yield_if_over_budget().await;
        layout.add_types();
        layout.add_products().await;
        layout.check_limits()?;

        let fillings = layout.fillings();
        let tree = layout.tree;
        Ok(Self {
            fillings,
            shapes: std::mem::take(&mut contents.shapes),
            ..tree
        })
    }
}

impl<'a> Layout<'a> {
    fn new(
        source: &'a Source<'a>,
        contents: &'a Contents<'a>,
        relations: Relations,
        mut places: Vec<Place>,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let products = &contents.products;
        let ids = products.iter().map(|product| product.record.id);
        let indices = ids.zip(0..).collect();
        let centre = places::centre(&places);
        places::choose_focuses(&mut places, centre, &relations.parents, &indices);
        Self {
            source,
            contents,
            relations,
            tree: Tree {
                centre,
                nodes: Vec::with_capacity(contents.record_count()),
                ..Tree::default()
            },
            diagnostics,
            map_nodes: Vec::new(),
            nodes: HashMap::with_capacity(products.len() + contents.types.len()),
            places,
            indices,
            items_so_far: 0,
            size_so_far: 0,
        }
    }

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
            self.nodes.insert(owner.record.id, node);
            owners.extend(owner.representations.iter().map(|map| (*map, node)));
        }
        for (map, id) in &contents.maps {
            let representation = contents.listings[*id].representation.clone();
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
            self.items_so_far += 1;
            self.size_so_far += item.size;
            if self.check_limits().is_err() {
                return;
            }
            let content = match &item.content {
                Content::Mapped(map, transform) => {
                    Content::Mapped(self.map_nodes[*map as usize], transform.clone())
                }
                other => other.clone(),
            };
            let item = Item {
                id: item.id,
                class: item.class.clone(),
                style: self.style_of(item, representation, material_owner).cloned(),
                content,
                size: item.size,
                is_switched_off: self.source.styles.is_switched_off(item.id, representation),
            };
            self.push(Some(parent), NodeKind::Item(Box::new(item)));
        }
    }

    fn check_limits(&self) -> Result<(), LoadError> {
        let limits = &self.source.limits;
        let size = self
            .size_so_far
            .max(self.source.visits.load(Ordering::Relaxed));
        if size > Limits::parts_for(limits.triangles_in_all) {
            return Err(LoadError::PastLimit("triangles_in_all"));
        } else if self.items_so_far > limits.instances_in_all as usize {
            return Err(LoadError::PastLimit("instances_in_all"));
        }
        Ok(())
    }

    /// The node of each filler with that of its opening.
    fn fillings(&self) -> Vec<(u32, u32)> {
        let node_of = |id: &StepId| self.nodes.get(id).copied();
        (self.relations.fillings.iter())
            .filter_map(|(filler, opening)| node_of(filler).zip(node_of(opening)))
            .filter(|(filler, opening)| filler != opening)
            .collect()
    }
}
