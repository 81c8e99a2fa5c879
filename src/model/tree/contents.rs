//! Decodes products, types, representations and items, on all cores and each only once.

use std::sync::{Arc, Mutex, PoisonError, atomic::Ordering};

use foldhash::HashMap;
use glam::DAffine3;
use smallvec::SmallVec;

use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::{Shape, ShapeError, guarded},
    limits::Limits,
    model::{
        Content, Item, Object, Record, Representation, RepresentationContext, item::Geometry,
        reader::Source, record::Read,
    },
    slices::{self, pause},
};

/// A product or a type, before it has a place in the tree.
pub(super) struct Owner<'a> {
    pub record: Record<'a>,
    pub object: Arc<Object>,
    /// Its representations, or its representation maps.
    pub representations: SmallVec<[StepId; 8]>,
}

pub(super) struct Listing {
    pub representation: Representation,
    pub items: SmallVec<[StepId; 8]>,
}

pub(super) struct Contents<'a> {
    pub products: Vec<Owner<'a>>,
    pub types: Vec<Owner<'a>>,
    /// Each representation map with its representation, by rising id.
    pub maps: Vec<(StepId, StepId)>,
    pub listings: HashMap<StepId, Listing>,
    /// A mapped item holds an index into `maps`. Styles depend on where an item is used, and are left out.
    pub items: HashMap<StepId, Item>,
    pub shapes: Vec<Arc<Shape>>,
}

/// So many products or representations are read in about the time of one item.
const SMALL_RECORDS_PER_PORTION: usize = 32;

/// Maps records in parallel, in order, and gathers what the work has to say.
async fn each<'a, T: Send>(
    records: &[Record<'a>],
    portion: usize,
    diagnostics: &mut Vec<Diagnostic>,
    work: impl Fn(Record<'a>, &mut Vec<Diagnostic>) -> T + Sync,
) -> Vec<T> {
    let all_notes = Mutex::new(diagnostics);
    let with_notes = |record: &Record<'a>| {
        let mut notes = Vec::new();
        let result = work(*record, &mut notes);
        // They are sorted in the end, so the order in which they arrive does not matter.
        if !notes.is_empty() {
            let mut all_notes = all_notes.lock().unwrap_or_else(PoisonError::into_inner);
            all_notes.append(&mut notes);
        }
        result
    };
    slices::map(records, portion, with_notes).await
}

/// Those of the listed records that exist and are of the class.
fn members(
    owner: Read<Option<Record>>,
    index: usize,
    class: &str,
    notes: &mut Vec<Diagnostic>,
) -> SmallVec<[StepId; 8]> {
    let listed = owner.and_then(|owner| {
        owner
            .map(|owner| Ok((owner, owner.ids(index)?)))
            .transpose()
    });
    let Some((owner, mut ids)) = listed.unwrap_or_else(|fault| (notes.push(*fault), None).1) else {
        return SmallVec::new();
    };
    ids.retain(|id| {
        let fits = |member: Record| {
            if member.is_a(class) || member.name().is_empty() {
                Ok(())
            } else {
                Err(member.unexpected(class))
            }
        };
        owner
            .follow(*id)
            .and_then(fits)
            .map_err(|fault| notes.push(*fault))
            .is_ok()
    });
    ids
}

impl<'a> Contents<'a> {
    pub async fn read(source: &'a Source<'a>, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let records = source.records;
        let distinct = |mut ids: Vec<StepId>| -> Vec<Record> {
            ids.sort();
            ids.dedup();
            ids.into_iter().filter_map(|id| records.get(id)).collect()
        };
        let owner = |record: Record<'a>, representations| {
            let (global_id, style) = (
                record.text(0).unwrap_or_default(),
                source.styles.of_surface(record.id).cloned(),
            );
            Owner {
                record,
                object: Arc::new(Object {
                    id: record.id,
                    class: record.class(),
                    global_id,
                    name: record.text(2),
                    style,
                }),
                representations,
            }
        };

        // A class from a newer schema is a product if it looks like one.
        let mut products = records.all("IfcProduct");
        products.extend(
            records
                .unknown()
                .into_iter()
                .filter(|it| it.linked(5).any(|it| it.is_a("IfcObjectPlacement"))),
        );
        let products = each(
            &products,
            SMALL_RECORDS_PER_PORTION,
            diagnostics,
            |record, notes| {
                owner(
                    record,
                    members(record.optional_child(6), 2, "IfcRepresentation", notes),
                )
            },
        )
        .await;
        let types = each(
            &records.all("IfcTypeProduct"),
            SMALL_RECORDS_PER_PORTION,
            diagnostics,
            |record, notes| {
                owner(
                    record,
                    members(Ok(Some(record)), 6, "IfcRepresentationMap", notes),
                )
            },
        )
        .await;
        let mapped = |map: Record| {
            map.child(1)
                .map(|it| (map.id, it.id))
                .map_err(|fault| diagnostics.push(*fault))
                .ok()
        };
        let maps: Vec<_> = records
            .all("IfcRepresentationMap")
            .into_iter()
            .filter_map(mapped)
            .collect();

        let contexts = records.all("IfcRepresentationContext").into_iter();
        let contexts: HashMap<_, _> = contexts
            .map(|it| {
                (
                    it.id,
                    Arc::new(RepresentationContext::read(it, &source.units)),
                )
            })
            .collect();
        let used = products
            .iter()
            .flat_map(|it| &it.representations)
            .chain(maps.iter().map(|(_, it)| it))
            .copied();
        let listings = each(
            &distinct(used.collect()),
            SMALL_RECORDS_PER_PORTION,
            diagnostics,
            |record, notes| Listing {
                representation: Representation {
                    id: record.id,
                    identifier: record.text(1).unwrap_or_default().into(),
                    representation_type: record.text(2).unwrap_or_default().into(),
                    context: record
                        .get(0)
                        .id()
                        .and_then(|id| contexts.get(&id).cloned())
                        .unwrap_or_default(),
                },
                items: members(Ok(Some(record)), 3, "IfcRepresentationItem", notes),
            },
        )
        .await;

        let item_records = distinct(listings.iter().flat_map(|it| &it.items).copied().collect());
        let geometry = each(&item_records, 1, diagnostics, |record, notes| {
            read_item(source, record, &maps, notes)
        })
        .await;
        let mut shapes = Vec::with_capacity(geometry.len());
        let items = item_records
            .iter()
            .zip(geometry)
            .map(|(record, (mut item, shape))| {
                if let Some(shape) = shape {
                    item.content = Content::Shape(shapes.len() as u32);
                    shapes.push(shape);
                }
                (record.id, item)
            });
        let items = items.collect();
        pause().await;
        Self {
            products,
            types,
            maps,
            listings: listings
                .into_iter()
                .map(|it| (it.representation.id, it))
                .collect(),
            items,
            shapes,
        }
    }

    /// As many as there are nodes, unless records are used more than once.
    pub fn record_count(&self) -> usize {
        self.products.len() + self.types.len() + self.listings.len() + self.items.len()
    }

    pub fn items_of(&self, representation: StepId) -> impl Iterator<Item = &Item> + Clone {
        self.listings
            .get(&representation)
            .into_iter()
            .flat_map(|it| &it.items)
            .filter_map(|id| self.items.get(id))
    }

    /// Whether an item is, or maps, nothing but curves and points.
    pub fn is_linework(&self, item: &Item) -> bool {
        let is_curves = |item: &Item| match item.content {
            Content::Shape(index) => {
                matches!(&*self.shapes[index as usize], Shape::Curves(set) if set.surfaces.is_empty())
            }
            Content::Mapped(..) => false,
            Content::Nothing | Content::Unreadable => true,
        };
        match item.content {
            Content::Mapped(map, _) => self.items_of(self.maps[map as usize].1).all(is_curves),
            _ => is_curves(item),
        }
    }

    /// A point on or near a representation's geometry.
    pub fn landmark(&self, mut representation: StepId) -> Option<glam::DVec3> {
        let mut placed = DAffine3::IDENTITY;
        for _ in 0..8 {
            match self.items_of(representation).next()?.content {
                Content::Shape(index) => {
                    let point = placed.transform_point3(self.shapes[index as usize].landmark()?);
                    return (point.abs().max_element() < 1e12 && point.is_finite())
                        .then_some(point);
                }
                Content::Mapped(map, ref transform) => {
                    (representation, placed) = (self.maps[map as usize].1, placed * **transform)
                }
                _ => return None,
            }
        }
        None
    }
}

fn read_item<'a>(
    source: &'a Source<'a>,
    record: Record<'a>,
    maps: &[(StepId, StepId)],
    notes: &mut Vec<Diagnostic>,
) -> (Item, Option<Arc<Shape>>) {
    let mut reader = source.reader();
    let has_room =
        source.visits.load(Ordering::Relaxed) < Limits::parts_for(source.limits.triangles_in_all);
    let geometry = guarded(|| {
        if has_room {
            Ok(reader.item(record))
        } else {
            Err(ShapeError::Limit("triangles_in_all"))
        }
    })
    .unwrap_or_else(|error| Err(record.fault(error)));
    source.visits.fetch_add(reader.visits, Ordering::Relaxed);
    let size = reader.visits;
    *notes = reader.notes;
    let read = geometry.and_then(|geometry| match geometry {
        Geometry::Shape(shape) => Ok((Content::Nothing, Some(shape))),
        Geometry::Nothing => Ok((Content::Nothing, None)),
        Geometry::Mapped(map, transform) => match maps.binary_search_by_key(&map, |(id, _)| *id) {
            Ok(index) => Ok((Content::Mapped(index as u32, transform.into()), None)),
            Err(_) => Err(record.fault("its map has no representation")),
        },
    });
    let (content, shape) = read.unwrap_or_else(|fault| {
        let message = if fault.id == record.id {
            fault.message
        } else {
            format!("{}: {}", fault.id, fault.message)
        };
        notes.push(Diagnostic::new(record.id, fault.kind, message));
        (Content::Unreadable, None)
    });
    (
        Item {
            id: record.id,
            class: record.class(),
            style: None,
            content,
            size,
            is_switched_off: source.styles.is_switched_off(record.id),
        },
        shape,
    )
}
