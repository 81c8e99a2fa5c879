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
        IfcTypeProduct, InstanceOf,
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
        let (id, is_mapped) = (
            entity.get::<IfcItem>().map(|item| item.id),
            entity.contains::<IfcMappedItem>(),
        );
        (id.is_some() || shape.is_some() || is_mapped).then(|| Self {
            id: id.unwrap_or_default(),
            shape,
            is_mapped,
        })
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
        let parent = entity
            .get::<ChildOf>()
            .and_then(|it| world.get_entity(it.parent()).ok());
        let children = || {
            entity
                .get::<Children>()
                .into_iter()
                .flatten()
                .filter_map(|it| world.get_entity(*it).ok())
        };
        Some(if let Some(scene) = entity.get::<IfcSceneIndex>() {
            Self::Scene(scene.model().clone())
        } else if let Some(product) = entity.get::<IfcProduct>() {
            let own = children().filter(|child| !child.contains::<IfcRepresentationMap>());
            Self::Product(
                product.id,
                own.filter_map(|it| Some(it.get::<IfcRepresentation>()?.identifier.clone()))
                    .collect(),
            )
        } else if let Some(representation) = entity.get::<IfcRepresentation>() {
            let owner = match parent {
                Some(parent) if parent.contains::<IfcProduct>() => Owner::Product,
                Some(parent) if parent.contains::<IfcTypeProduct>() => Owner::Type,
                _ => Owner::Nothing,
            };
            let mapped = children()
                .filter_map(|item| world.get(item.get::<InstanceOf>()?.0))
                .map(labels)
                .collect();
            let items = children().filter_map(Item::of).collect();
            Self::Representation {
                labels: labels(representation),
                owner,
                items,
                mapped,
            }
        } else {
            let precision = parent.and_then(|it| it.get::<IfcRepresentation>()?.context.precision);
            Self::Item(Item::of(entity).filter(|item| !item.is_mapped)?, precision)
        })
    }

    /// Equal for the uses of one item by several representations, which need only one check.
    pub fn sameness(&self) -> Option<(StepId, usize, Option<u64>)> {
        let Self::Item(item, precision) = self else {
            return None;
        };
        Some((
            item.id,
            item.shape.as_ref().map_or(0, |it| Arc::as_ptr(it).addr()),
            precision.map(f64::to_bits),
        ))
    }

    pub fn check(&self, file: &File) -> Vec<Finding> {
        let mut report;
        match self {
            Self::Scene(_) => return file.check_unspawned(),
            Self::Product(id, identifiers) => {
                report = Report::new(*id);
                check_product(identifiers, &mut report);
            }
            Self::Representation {
                labels,
                owner,
                items,
                mapped,
            } => {
                return file.check_listing(labels, *owner, items, mapped);
            }
            Self::Item(item, precision) => {
                let precision = precision
                    .filter(|it| *it > 0.0)
                    .unwrap_or(PRECISION * file.model.length_unit());
                report = Report::new(item.id);
                shells::check(
                    file.held(item),
                    file.model.0.records(),
                    precision,
                    &mut report,
                );
            }
        }
        report.finish().collect()
    }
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

    fn check_listing(
        &self,
        labels: &Labels,
        owner: Owner,
        items: &[Item],
        mapped: &[Labels],
    ) -> Vec<Finding> {
        let items = items.iter().filter_map(|item| {
            let held = self.held(item);
            Some((
                item.id,
                if item.is_mapped {
                    "IfcMappedItem".into()
                } else {
                    held.class()?
                },
                held,
            ))
        });
        let (schema, record, mut report) = (
            self.model.schema(),
            self.record(labels.id),
            Report::new(labels.id),
        );
        Listing {
            schema,
            record,
            labels,
            owner,
            items: items.collect(),
            mapped,
        }
        .check(&mut report);
        report.finish().collect()
    }

    fn check_unspawned(&self) -> Vec<Finding> {
        let spawned = self
            .model
            .0
            .nodes
            .iter()
            .filter_map(|node| match &node.kind {
                NodeKind::Representation { representation, .. } => Some(representation.id),
                _ => None,
            });
        let spawned: HashSet<StepId> = spawned.collect();
        let check = |record: Record| {
            let items: Vec<_> = record
                .linked(3)
                .map(|it| Item {
                    id: it.id,
                    shape: None,
                    is_mapped: false,
                })
                .collect();
            let maps = record
                .linked(3)
                .filter(|it| it.is_a("IfcMappedItem"))
                .filter_map(|it| it.linked(0).next());
            let mut maps: Vec<Record> = maps.filter_map(|map| map.linked(1).next()).collect();
            maps.sort_by_key(|map| map.id);
            maps.dedup_by_key(|map| map.id);
            let mapped: Vec<_> = maps.into_iter().map(Labels::read).collect();
            self.check_listing(&Labels::read(record), Owner::Nothing, &items, &mapped)
        };
        let all = self.model.0.records().all("IfcShapeRepresentation");
        all.into_iter()
            .filter(|record| !spawned.contains(&record.id))
            .flat_map(check)
            .collect()
    }
}
