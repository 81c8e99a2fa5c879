//! The building as the scene has it, in the shape that a file gives it.

use std::borrow::Cow;

use bevy::prelude::*;
use foldhash::HashSet;
use glam::DAffine3;

use super::{
    Scope,
    node::{Item, Key, Labels, Links, Object},
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind},
    export::ifc::global_id::{GlobalIds, is_valid},
    model::{Content, Model, NodeKind},
};

/// What holds the products of a new file that has no places of its own, from the outside in.
const DEFAULT_PLACES: [(&str, &str); 3] = [
    ("IfcSite", "Site"),
    ("IfcBuilding", "Building"),
    ("IfcBuildingStorey", "Storey"),
];

#[derive(Default)]
pub(in crate::export::ifc) struct Draft {
    /// Each comes after its parent.
    pub products: Vec<Product>,
    pub types: Vec<Object>,
    /// Those of the products, and the maps.
    pub representations: Vec<Representation>,
    /// What it leaves out of the model stays as it is.
    pub scope: Scope,
}

pub(in crate::export::ifc) struct Product {
    pub object: Object,
    pub parent: Option<Key>,
    /// In the file's coordinates. It only turns and moves: any scale is left to the items.
    pub placement: DAffine3,
    pub links: Links,
    /// Indices into those of the draft.
    pub representations: Vec<usize>,
}

pub(in crate::export::ifc) struct Representation {
    pub key: Key,
    pub labels: Labels,
    /// For a map, the index of its type.
    pub owner: Option<usize>,
    pub items: Vec<Item>,
}

impl Draft {
    pub fn objects_mut(&mut self) -> impl Iterator<Item = &mut Object> {
        let products = self.products.iter_mut().map(|product| &mut product.object);
        self.types.iter_mut().chain(products)
    }

    /// Cuts all ties to the model, and leaves out what is to be carried over from its records.
    pub fn leave_data_to(&mut self, model: &Model) {
        for object in self.objects_mut() {
            object.source = None;
            object.style = None;
            object.properties = default();
        }
        let is_undrawn = |node: u32| {
            let kind = &model.nodes[node as usize].kind;
            matches!(kind, NodeKind::Item(item) if matches!(item.content, Content::Nothing))
        };
        for representation in &mut self.representations {
            representation.labels.source = None;
            representation.items.retain_mut(|item| {
                item.is_switched_off = false;
                !item.source.take().is_some_and(is_undrawn)
            });
        }
    }

    /// Gives every element a place, in a scene that has no model.
    pub fn add_places(&mut self) {
        let first_place = self
            .products
            .iter()
            .position(|product| product.object.is_spatial());
        let place = match first_place.filter(|index| self.products[*index].parent.is_none()) {
            Some(index) => {
                self.products[..=index].rotate_right(1);
                self.products[0].object.key
            }
            None => self.add_default_places(),
        };
        for product in &mut self.products {
            // An alignment belongs to the project itself.
            let needs_place =
                !product.object.is_spatial() && !product.object.class.is_a("IfcAlignment");
            if product.parent.is_none() && needs_place {
                product.parent = Some(place);
            }
        }
    }

    /// Returns the innermost.
    fn add_default_places(&mut self) -> Key {
        let mut parent = None;
        for (index, (class, name)) in DEFAULT_PLACES.into_iter().enumerate() {
            let key = Key::Implied(class);
            let place = Product {
                object: Object::implied(key, class, name),
                parent: parent.replace(key),
                placement: DAffine3::IDENTITY,
                links: Links::default(),
                representations: Vec::new(),
            };
            self.products.insert(index, place);
        }
        self.products[DEFAULT_PLACES.len() - 1].object.key
    }

    /// Gives a GlobalId to each object that needs a record, and has none that is valid and its own.
    /// Returns those that the app has added.
    pub fn complete_global_ids(
        &mut self,
        model: &Model,
        global_ids: &GlobalIds,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<(Entity, String)> {
        let left_out = (0..)
            .zip(&model.nodes)
            .filter(|(node, _)| !self.scope.has(*node));
        let left_out = left_out.filter_map(|(_, node)| Some(Cow::from(&node.object()?.global_id)));
        let mut taken: HashSet<Cow<str>> = left_out.collect();
        // An original keeps its GlobalId, and not its clone.
        let mut objects: Vec<&mut Object> = self.objects_mut().collect();
        objects.sort_by_key(|object| !matches!(object.key, Key::Loaded(_)));

        let mut given = Vec::new();
        for object in objects {
            let is_own =
                taken.insert(object.global_id.clone().into()) && is_valid(&object.global_id);
            let has_record = matches!(object.key, Key::Loaded(_)) && object.source.is_some();
            if is_own || has_record {
                continue;
            }
            if let Key::Loaded(_) = object.key {
                let title = object.title();
                let message = format_args!(
                    "{title}: its GlobalId is not valid, or is used twice, so it gets a new one"
                );
                diagnostics.push(Diagnostic::new(
                    object.id,
                    DiagnosticKind::Repaired,
                    message,
                ));
            }
            object.global_id = global_ids.of(object.key);
            if let Key::Added(entity) = object.key {
                given.push((entity, object.global_id.clone()));
            }
        }
        given
    }
}
