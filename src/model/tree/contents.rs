//! Decodes products, types, representations and items, on all cores and each only once.

use std::sync::{Arc, Mutex, PoisonError};

use glam::{DAffine3, DVec3};
use smallvec::SmallVec;

use super::items::read_item;
use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::Shape,
    model::{
        Content, Item, Object, Record, Records, Representation, RepresentationContext, by_id::ById,
        reader::Source, record::or_note,
    },
    slices::{self, yield_if_over_budget},
};

/// A product or a type, before it has a place in the tree.
pub(super) struct Owner<'a> {
    pub record: Record<'a>,
    pub object: Arc<Object>,
    /// Its representations, or its representation maps.
    pub representations: SmallVec<[StepId; 8]>,
}

pub(super) struct Listing {
    pub representation: Arc<Representation>,
    pub items: SmallVec<[StepId; 8]>,
}

pub(super) struct Contents<'a> {
    pub products: Vec<Owner<'a>>,
    pub types: Vec<Owner<'a>>,
    /// Each representation map with its representation, by rising id.
    pub maps: Vec<(StepId, StepId)>,
    pub listings: ById<Listing>,
    /// A mapped item holds an index into `maps`. Styles depend on where an item is used, and are left out.
    pub items: ById<Item>,
    pub shapes: Vec<Arc<Shape>>,
}

/// So many products or representations are read in about the time of one item.
pub(super) const SMALL_RECORDS_PER_PORTION: usize = 32;

/// How many maps deep a landmark is looked for.
const LANDMARK_DEPTH: usize = 8;

/// A coordinate beyond this is a fault of the file, and no landmark.
const FARTHEST_LANDMARK: f64 = 1e12;

/// Maps records in parallel, in order, and gathers what the work has to say.
async fn each<'a, T: Send>(
    records: &[Record<'a>],
    portion: usize,
    diagnostics: &mut Vec<Diagnostic>,
    work: impl AsyncFn(Record<'a>, &mut Vec<Diagnostic>) -> T + Sync,
) -> Vec<T> {
    let all_notes = Mutex::new(diagnostics);
    let with_notes = async |record: &Record<'a>| {
        let mut notes = Vec::new();
        let result = work(*record, &mut notes).await;
        // They are sorted in the end, so the order in which they arrive does not matter.
        if !notes.is_empty() {
            let mut all_notes = all_notes.lock().unwrap_or_else(PoisonError::into_inner);
            all_notes.append(&mut notes);
        }
        result
    };
    slices::map_long(records, portion, with_notes).await
}

/// Those of the listed records that exist and are of the class, or of an unknown one.
fn members(
    owner: Record,
    index: usize,
    class: &str,
    notes: &mut Vec<Diagnostic>,
) -> SmallVec<[StepId; 8]> {
    let mut ids = or_note(owner.ids(index), notes);
    ids.retain(|id| {
        let fault = match owner.follow(*id) {
            Ok(member) if member.is_a(class) || member.name().is_empty() => return true,
            Ok(member) => member.unexpected(class),
            Err(fault) => fault,
        };
        notes.push(*fault);
        false
    });
    ids
}

/// The records with these ids, each once, by rising id.
fn distinct(records: Records<'_>, ids: impl Iterator<Item = StepId>) -> Vec<Record<'_>> {
    let mut ids: Vec<StepId> = ids.collect();
    ids.sort();
    ids.dedup();
    ids.into_iter().filter_map(|id| records.get(id)).collect()
}

impl<'a> Owner<'a> {
    fn new(source: &Source, record: Record<'a>, representations: SmallVec<[StepId; 8]>) -> Self {
        let object = Object::read(record, source.styles.of_surface(record.id).cloned());
        Self {
            record,
            object: Arc::new(object),
            representations,
        }
    }
}

async fn read_products<'a>(
    source: &'a Source<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Owner<'a>> {
    let mut products = source.records.all("IfcProduct");
    // A class from a newer schema is a product if it looks like one.
    let is_placed = |record: &Record| {
        let mut linked = record.linked(5);
        linked.any(|placement| placement.is_a("IfcObjectPlacement"))
    };
    products.extend(source.records.unknown().into_iter().filter(is_placed));
    let read = async |record: Record<'a>, notes: &mut Vec<Diagnostic>| {
        let shape = or_note(record.optional_child(6), notes);
        let representations = shape.map(|shape| members(shape, 2, "IfcRepresentation", notes));
        Owner::new(source, record, representations.unwrap_or_default())
    };
    each(&products, SMALL_RECORDS_PER_PORTION, diagnostics, read).await
}

async fn read_types<'a>(
    source: &'a Source<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Owner<'a>> {
    let types = source.records.all("IfcTypeProduct");
    let read = async |record: Record<'a>, notes: &mut Vec<Diagnostic>| {
        let maps = members(record, 6, "IfcRepresentationMap", notes);
        Owner::new(source, record, maps)
    };
    each(&types, SMALL_RECORDS_PER_PORTION, diagnostics, read).await
}

fn read_maps(records: Records, diagnostics: &mut Vec<Diagnostic>) -> Vec<(StepId, StepId)> {
    let mut maps = Vec::new();
    for map in records.all("IfcRepresentationMap") {
        match map.child(1) {
            Ok(representation) => maps.push((map.id, representation.id)),
            Err(fault) => diagnostics.push(*fault),
        }
    }
    maps
}

async fn read_listings<'a>(
    source: &'a Source<'a>,
    representations: &[Record<'a>],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Listing> {
    let contexts = RepresentationContext::read_all(source.records, &source.units);
    let read = async |record: Record<'a>, notes: &mut Vec<Diagnostic>| Listing {
        representation: Arc::new(Representation::read(record, &contexts)),
        items: members(record, 3, "IfcRepresentationItem", notes),
    };
    each(
        representations,
        SMALL_RECORDS_PER_PORTION,
        diagnostics,
        read,
    )
    .await
}

impl<'a> Contents<'a> {
    pub async fn read(source: &'a Source<'a>, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let records = source.records;
        let products = read_products(source, diagnostics).await;
        let types = read_types(source, diagnostics).await;
        let maps = read_maps(records, diagnostics);

        let of_products = products.iter().flat_map(|product| &product.representations);
        let of_maps = maps.iter().map(|(_, representation)| representation);
        let representations = distinct(records, of_products.chain(of_maps).copied());
        let listings = read_listings(source, &representations, diagnostics).await;

        let listed = listings.iter().flat_map(|listing| &listing.items);
        let item_records = distinct(records, listed.copied());
        let read = async |record, notes: &mut _| read_item(source, record, &maps, notes).await;
        let geometry = each(&item_records, 1, diagnostics, read).await;
        let mut shapes = Vec::with_capacity(geometry.len());
        let number_shape = |(mut item, shape): (Item, Option<Arc<Shape>>)| {
            if let Some(shape) = shape {
                item.content = Content::Shape(shapes.len() as u32);
                shapes.push(shape);
            }
            item
        };
        let items = geometry.into_iter().map(number_shape).collect();
        yield_if_over_budget().await;

        Self {
            products,
            types,
            maps,
            listings: ById::new(&representations, listings),
            items: ById::new(&item_records, items),
            shapes,
        }
    }

    /// As many as there are nodes, unless records are used more than once.
    pub fn record_count(&self) -> usize {
        let owners = self.products.len() + self.types.len();
        owners + self.listings.values.len() + self.items.values.len()
    }

    pub fn items_of(&self, representation: StepId) -> impl Iterator<Item = &Item> + Clone {
        self.listings
            .get(representation)
            .into_iter()
            .flat_map(|listing| &listing.items)
            .filter_map(|id| self.items.get(*id))
    }

    /// Whether an item is, or maps, nothing but curves and points.
    pub fn is_linework(&self, item: &Item) -> bool {
        let is_curves = |item: &Item| match item.content {
            Content::Shape(index) => {
                matches!(&*self.shapes[index as usize], Shape::Curves(set) if set.surfaces.is_empty())
            }
            Content::Mapped(..) | Content::Baked(_) => false,
            Content::Nothing | Content::Unreadable => true,
        };
        match item.content {
            Content::Mapped(map, _) => self.items_of(self.maps[map as usize].1).all(is_curves),
            _ => is_curves(item),
        }
    }

    /// A point on or near a representation's geometry.
    pub fn landmark(&self, mut representation: StepId) -> Option<DVec3> {
        let mut placed = DAffine3::IDENTITY;
        for _ in 0..LANDMARK_DEPTH {
            match &self.items_of(representation).next()?.content {
                Content::Shape(index) => {
                    let point = placed.transform_point3(self.shapes[*index as usize].landmark()?);
                    let is_sane =
                        point.is_finite() && point.abs().max_element() < FARTHEST_LANDMARK;
                    return is_sane.then_some(point);
                }
                Content::Mapped(map, transform) => {
                    representation = self.maps[*map as usize].1;
                    placed *= **transform;
                }
                _ => return None,
            }
        }
        None
    }
}
