//! Layers and grids.

use foldhash::HashSet;
use glam::DVec3;

use super::index::Allowance;
use crate::{
    diagnostic::StepId,
    geometry::Tolerance,
    limits::Limits,
    model::{IfcModel, Record, placement::grid::axes_of, reader::Source},
};

/// A presentation layer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layer {
    /// Its record in the file.
    pub id: StepId,
    /// Its name.
    pub name: String,
    /// False if the file switches it off, which hides its items.
    pub is_on: bool,
}

/// An axis of a grid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridAxis {
    /// Its record in the file.
    pub id: StepId,
    /// Its label, such as `A` or `3`.
    pub label: Option<String>,
    /// Points along it, in metres and within the grid's placement, with Z up. Empty if its curve cannot be read.
    pub points: Vec<DVec3>,
}

impl IfcModel {
    /// The layers that a product, a representation or an item is on, with those of all that it holds or maps.
    pub fn layers(&self, id: StepId) -> Vec<Layer> {
        let records = self.0.records();
        let index = self.property_index();
        let mut layers = Vec::new();
        let mut seen = HashSet::default();
        let mut pending: Vec<Record> = records.get(id).into_iter().collect();
        while let Some(record) = pending.pop() {
            layers.extend(index.layers.of(record.id));
            let held = match record.name() {
                "IfcMappedItem" => 0,
                "IfcRepresentationMap" => 1,
                _ if record.is_a("IfcProductRepresentation") => 2,
                _ if record.is_a("IfcRepresentation") => 3,
                _ if record.is_a("IfcProduct") || record.is_a("IfcTypeProduct") => 6,
                _ => continue,
            };
            pending.extend(record.linked(held).filter(|held| seen.insert(held.id)));
        }
        layers.sort_unstable();
        layers.dedup();
        layers
            .into_iter()
            .filter_map(|id| index.layer_details.get(&id).cloned())
            .collect()
    }

    /// The U, V and W axes of a grid, in that order.
    pub fn grid_axes(&self, grid: StepId) -> Vec<GridAxis> {
        let records = self.0.records();
        let Some(grid) = records.get(grid).filter(|grid| grid.is_a("IfcGrid")) else {
            return Vec::new();
        };
        let source = Source::new(records, self.0.units, Limits::default(), Default::default());
        let mut reader = source.reader();
        let mut allowance = Allowance::new(records);
        let axis = |axis: Record| {
            allowance.get(axis.id)?;
            let curve = records
                .get(axis.id)?
                .child(1)
                .and_then(|curve| reader.curve(curve))
                .ok();
            let points = curve.and_then(|curve| curve.sample(Tolerance::default()).ok());
            let mut points = points.unwrap_or_default();
            allowance.spend(size_of_val(&points[..]))?;
            if !axis.sense(2) {
                points.reverse();
            }
            Some(GridAxis {
                id: axis.id,
                label: axis.text(0),
                points,
            })
        };
        axes_of(grid).map_while(axis).collect()
    }
}

impl Layer {
    pub(super) fn read(record: Record) -> Self {
        Self {
            id: record.id,
            name: record.text(0).unwrap_or_default(),
            is_on: record.sense(4),
        }
    }
}
