//! The building as the scene has it, in the shape that a file gives it.

use bevy::prelude::*;
use foldhash::HashSet;
use glam::DAffine3;

use super::node::{Item, Key, Labels, Links, Object};
use crate::export::ifc::global_id::{GlobalIds, is_valid};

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
    fn objects_mut(&mut self) -> impl Iterator<Item = &mut Object> {
        let products = self.products.iter_mut().map(|product| &mut product.object);
        self.types.iter_mut().chain(products)
    }

    /// Cuts all ties to the model, and gives every element a place.
    pub fn start_anew(&mut self) {
        self.objects_mut().for_each(|object| object.source = None);
        for representation in &mut self.representations {
            representation.labels.source = None;
            for item in &mut representation.items {
                item.source = None;
            }
        }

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
            if product.parent.is_none() && !product.object.is_spatial() {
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
    pub fn complete_global_ids(&mut self, global_ids: &GlobalIds) -> Vec<(Entity, String)> {
        // An original keeps its GlobalId, and not its clone.
        let mut objects: Vec<&mut Object> = self.objects_mut().collect();
        objects.sort_by_key(|object| !matches!(object.key, Key::Loaded(_)));

        let mut taken = HashSet::default();
        let mut given = Vec::new();
        for object in objects {
            let is_own = taken.insert(object.global_id.clone()) && is_valid(&object.global_id);
            let has_record = matches!(object.key, Key::Loaded(_)) && object.source.is_some();
            if is_own || has_record {
                continue;
            }
            object.global_id = global_ids.of(object.key);
            if let Key::Added(entity) = object.key {
                given.push((entity, object.global_id.clone()));
            }
        }
        given
    }
}
