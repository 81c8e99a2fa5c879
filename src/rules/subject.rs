//! Snapshots of what is to be checked, which the main thread takes and the workers judge.

use std::sync::Arc;

use bevy::prelude::*;
use foldhash::{HashMap, HashSet};

use super::{
    Finding,
    classes::Held,
    finding::Report,
    representation::{Labels, Listing, Owner, check_product},
    shells,
};
use crate::{
    diagnostic::StepId,
    geometry::Shape,
    meshing::meshed_shape,
    model::{Content, IfcModel, NodeKind, Record},
    scene::{
        IfcItem, IfcMappedItem, IfcProduct, IfcRepresentation, IfcRepresentationMap, IfcSceneIndex,
        IfcTypeProduct, InstanceOf, children_of, parent_of,
    },
    schema::RepresentationIdentifier,
};

/// The precision that the standard gives a context that states none, in the file's unit.
const PRECISION: f64 = 1e-5;

pub(super) enum Subject {
    /// The representations in the file that have no entity, such as those of shape aspects.
    Scene(IfcModel),
    Product(StepId, Vec<RepresentationIdentifier>),
    Representation {
        labels: Labels,
        owner: Owner,
        items: Vec<Item>,
        mapped: Vec<Labels>,
    },
    Item(Item, Option<f64>),
}

pub(super) struct Item {
    id: StepId,
    shape: Option<Arc<Shape>>,
    is_mapped: bool,
}

impl Item {
    fn of(entity: EntityRef) -> Option<Self> {
        // The mesher's snapshot is up to date by now, and costs nothing to share.
        let shape = meshed_shape(entity);
        let id = entity.get::<IfcItem>().map(|item| item.id);
        let is_mapped = entity.contains::<IfcMappedItem>();
        (id.is_some() || shape.is_some() || is_mapped).then(|| Self {
            id: id.unwrap_or_default(),
            shape,
            is_mapped,
        })
    }

    /// An item of which there is only the record.
    fn unspawned(record: Record) -> Self {
        Self {
            id: record.id,
            shape: None,
            is_mapped: false,
        }
    }
}

fn labels(representation: &IfcRepresentation) -> Labels {
    let IfcRepresentation {
        id,
        identifier,
        representation_type,
        ..
    } = representation;
    Labels {
        id: *id,
        identifier: identifier.clone(),
        kind: representation_type.clone(),
    }
}

impl Subject {
    pub fn of(world: &World, entity: EntityRef) -> Option<Self> {
        if let Some(scene) = entity.get::<IfcSceneIndex>() {
            return Some(Self::Scene(scene.model().clone()));
        }
        let children = children_of(world, entity.id()).iter();
        let children = children.filter_map(|child| world.get_entity(*child).ok());
        if let Some(product) = entity.get::<IfcProduct>() {
            let own = children.filter(|child| !child.contains::<IfcRepresentationMap>());
            let representations = own.filter_map(|child| child.get::<IfcRepresentation>());
            let identifiers = representations.map(|own| own.identifier.clone());
            return Some(Self::Product(product.id, identifiers.collect()));
        }

        let parent = parent_of(world, entity.id()).and_then(|id| world.get_entity(id).ok());
        if let Some(representation) = entity.get::<IfcRepresentation>() {
            let owner = match parent {
                Some(parent) if parent.contains::<IfcProduct>() => Owner::Product,
                Some(parent) if parent.contains::<IfcTypeProduct>() => Owner::Type,
                _ => Owner::Nothing,
            };
            let map_of = |item: EntityRef| world.get(item.get::<InstanceOf>()?.0);
            return Some(Self::Representation {
                labels: labels(representation),
                owner,
                mapped: children.clone().filter_map(map_of).map(labels).collect(),
                items: children.filter_map(Item::of).collect(),
            });
        }
        let item = Item::of(entity).filter(|item| !item.is_mapped)?;
        let holder = parent.and_then(|parent| parent.get::<IfcRepresentation>());
        let precision = holder.and_then(|holder| holder.context.precision);
        Some(Self::Item(item, precision))
    }

    /// Equal for the uses of one item by several representations, which need only one check.
    pub fn sameness(&self) -> Option<(StepId, usize, Option<u64>)> {
        let Self::Item(item, precision) = self else {
            return None;
        };
        let address = item
            .shape
            .as_ref()
            .map_or(0, |shape| Arc::as_ptr(shape).addr());
        Some((item.id, address, precision.map(f64::to_bits)))
    }

    pub fn check(&self, file: &File) -> Vec<Finding> {
        match self {
            Self::Scene(_) => file.check_unspawned(),
            Self::Product(id, identifiers) => {
                findings_on(*id, |report| check_product(identifiers, report))
            }
            Self::Representation {
                labels,
                owner,
                items,
                mapped,
            } => file.check_listing(labels, *owner, items, mapped),
            Self::Item(item, precision) => file.check_item(item, *precision),
        }
    }
}

fn findings_on(id: StepId, check: impl FnOnce(&mut Report)) -> Vec<Finding> {
    let mut report = Report::new(id);
    check(&mut report);
    report.finish().collect()
}

/// A scene's model, with each item's shape as it was read.
pub(super) struct File {
    model: IfcModel,
    originals: HashMap<StepId, Arc<Shape>>,
}

impl File {
    pub fn new(model: IfcModel) -> Self {
        let originals = model.0.nodes.iter().filter_map(|node| match &node.kind {
            NodeKind::Item(item) => match item.content {
                Content::Shape(index) => Some((item.id, model.0.shapes[index as usize].clone())),
                _ => None,
            },
            _ => None,
        });
        Self {
            originals: originals.collect(),
            model,
        }
    }

    fn record(&self, id: StepId) -> Option<Record<'_>> {
        self.model.0.records().get(id).filter(|_| id != StepId(0))
    }

    fn held<'a>(&'a self, item: &'a Item) -> Held<'a> {
        let original = self.originals.get(&item.id).map(|shape| &**shape);
        Held {
            shape: item.shape.as_deref(),
            original,
            record: self.record(item.id),
        }
    }

    fn check_item(&self, item: &Item, stated_precision: Option<f64>) -> Vec<Finding> {
        let precision = stated_precision
            .filter(|precision| *precision > 0.0)
            .unwrap_or(PRECISION * self.model.length_unit());
        let records = self.model.0.records();
        findings_on(item.id, |report| {
            shells::check(self.held(item), records, precision, report)
        })
    }

    fn check_listing(
        &self,
        labels: &Labels,
        owner: Owner,
        items: &[Item],
        mapped: &[Labels],
    ) -> Vec<Finding> {
        let items = items.iter().filter_map(|item| {
            let held = self.held(item);
            let class = if item.is_mapped {
                "IfcMappedItem".into()
            } else {
                held.class()?
            };
            Some((item.id, class, held))
        });
        let listing = Listing {
            schema: self.model.schema(),
            record: self.record(labels.id),
            labels,
            owner,
            items: items.collect(),
            mapped,
        };
        findings_on(labels.id, |report| listing.check(report))
    }

    fn check_unspawned(&self) -> Vec<Finding> {
        let model = &self.model.0;
        let spawned = model.nodes.iter().filter_map(|node| match &node.kind {
            NodeKind::Representation { representation, .. } => Some(representation.id),
            _ => None,
        });
        let spawned: HashSet<StepId> = spawned.collect();
        let all = model.records().all("IfcShapeRepresentation").into_iter();
        all.filter(|record| !spawned.contains(&record.id))
            .flat_map(|record| self.check_record(record))
            .collect()
    }

    /// Checks a representation by its record alone.
    fn check_record(&self, representation: Record) -> Vec<Finding> {
        let items = || representation.linked(3);
        let mut mapped: Vec<Record> = items().filter_map(mapped_representation).collect();
        mapped.sort_by_key(|record| record.id);
        mapped.dedup_by_key(|record| record.id);

        let mapped: Vec<Labels> = mapped.into_iter().map(Labels::read).collect();
        let items: Vec<Item> = items().map(Item::unspawned).collect();
        self.check_listing(
            &Labels::read(representation),
            Owner::Nothing,
            &items,
            &mapped,
        )
    }
}

/// What an item draws, if it is a mapped one.
fn mapped_representation(item: Record) -> Option<Record> {
    if !item.is_a("IfcMappedItem") {
        return None;
    }
    let map = item.linked(0).next()?;
    map.linked(1).next()
}
