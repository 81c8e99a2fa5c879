//! A table of products with chosen properties, as a room or a door schedule is. It is read over as many frames as it needs.

mod cells;

use std::collections::BTreeSet;

use bevy::prelude::*;

pub(super) use cells::spreadsheet_text;
use cells::{Cell, Field};

use super::{lookup, revision::Revision};
use crate::{
    background::{FrameClock, request_redraw},
    meshing::IfcTree,
};

#[derive(Resource, Default)]
pub(super) struct Table {
    pub entities: Vec<Entity>,
    /// The properties that have been chosen, and all that the rows have.
    pub properties: Vec<String>,
    pub known: BTreeSet<String>,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// The column, and whether the order is descending.
    pub sort: (usize, bool),
    revision: u64,
}

pub(super) struct Row {
    pub entity: Entity,
    pub cells: Vec<Cell>,
}

pub(super) struct Column {
    field: Field,
    /// These are set if all its cells are numbers in one unit.
    unit: String,
    pub decimals: Option<usize>,
    total: Option<f64>,
    /// The most characters in a cell.
    pub widest: usize,
}

impl Column {
    pub fn heading(&self) -> String {
        match self.unit.as_str() {
            "" => self.field.title().into(),
            unit => format!("{} ({unit})", self.field.title()),
        }
    }

    pub fn text(&self, cell: &Cell) -> String {
        match (cell, self.decimals) {
            (Cell::Empty, _) => String::new(),
            (Cell::Text(text), _) => text.clone(),
            (Cell::Number(value, _), Some(decimals)) => format!("{value:.decimals$}"),
            (Cell::Number(value, unit), None) => {
                let decimals = cells::decimals(unit, [*value].into_iter());
                format!("{value:.decimals$} {unit}").trim_end().into()
            }
        }
    }

    fn summarise<'a>(&mut self, cells: impl Iterator<Item = &'a Cell> + Clone) {
        let mut units = cells
            .clone()
            .filter(|cell| **cell != Cell::Empty)
            .map(Cell::unit);
        let first = units.next().flatten();
        if let Some(unit) = first.filter(|_| units.all(|unit| unit == first)) {
            let values = cells.clone().filter_map(Cell::number);
            self.decimals = Some(cells::decimals(unit, values.clone()));
            self.total = self.field.adds_up(unit).then(|| values.sum());
            self.unit = unit.into();
        }
        let texts = cells
            .take(200)
            .map(|cell| self.text(cell))
            .chain([self.heading()]);
        self.widest = texts.map(|text| text.chars().count()).max().unwrap_or(0);
    }
}

pub(super) fn open(world: &mut World, entities: &[Entity]) {
    let mut entities = lookup::placed(world, entities);
    entities.retain(|entity| lookup::identity(world, *entity).is_some());
    world.insert_resource(Table {
        entities,
        ..default()
    });
}

impl Table {
    pub fn is_complete(&self) -> bool {
        !self.columns.is_empty() && self.rows.len() == self.entities.len()
    }

    pub fn toggle(&mut self, property: String) {
        match self.properties.iter().position(|own| *own == property) {
            Some(index) => _ = self.properties.remove(index),
            None => self.properties.push(property),
        }
        self.columns.clear();
    }

    /// A second time turns the order round.
    pub fn sort_by(&mut self, column: usize) {
        self.sort = (column, self.sort == (column, false));
        self.sort_rows();
    }

    fn sort_rows(&mut self) {
        let (column, is_descending) = self.sort;
        self.rows
            .sort_by_cached_key(|row| row.cells.get(column).map(Cell::order));
        if is_descending {
            self.rows.reverse();
        }
    }

    /// `None` if no column adds up.
    pub fn totals(&self) -> Option<Vec<String>> {
        let total = |own: &Column| {
            own.total
                .map(|total| own.text(&Cell::Number(total, String::new())))
        };
        let mut texts: Vec<String> = self
            .columns
            .iter()
            .map(|own| total(own).unwrap_or_default())
            .collect();
        texts.iter().any(|text| !text.is_empty()).then_some(())?;
        texts[0] = "Total".into();
        Some(texts)
    }

    pub fn text(&self, delimiter: u8) -> String {
        let headings = self
            .columns
            .iter()
            .map(|own| spreadsheet_text(&own.heading()))
            .collect();
        let rows = self.rows.iter().map(|row| {
            let cells = self.columns.iter().zip(&row.cells);
            let cells = cells.map(|(column, cell)| match column.decimals {
                Some(_) => column.text(cell),
                None => spreadsheet_text(&column.text(cell)),
            });
            cells.collect::<Vec<String>>()
        });
        delimited(
            [headings].into_iter().chain(rows).chain(self.totals()),
            delimiter,
        )
    }
}

/// Lines of CSV, or with tabs what a spreadsheet takes from the clipboard.
pub(super) fn delimited(lines: impl Iterator<Item = Vec<String>>, delimiter: u8) -> String {
    let mut writer = csv::WriterBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .from_writer(Vec::new());
    for line in lines {
        writer
            .write_record(line)
            .expect("writing to memory cannot fail");
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
}

pub(super) fn read_rows(world: &mut World, tree: &mut bevy::ecs::system::SystemState<IfcTree>) {
    let revision = world.resource::<Revision>().geometry;
    let table = world.get_resource::<Table>();
    if table.is_none_or(|table| table.is_complete() && table.revision == revision) {
        return;
    }
    let mut table = std::mem::take(&mut *world.resource_mut::<Table>());
    if table.columns.is_empty() || table.revision != revision {
        table
            .entities
            .retain(|entity| lookup::identity(world, *entity).is_some());
        let chosen = table.properties.iter().cloned().map(Field::Property);
        let column = |field| Column {
            field,
            unit: String::new(),
            decimals: None,
            total: None,
            widest: 0,
        };
        table.columns = Field::usual(world, &table.entities)
            .into_iter()
            .chain(chosen)
            .map(column)
            .collect();
        table.rows.clear();
        table.revision = revision;
    }
    let turn = world.resource::<FrameClock>().start();
    let tree = tree.get(world).expect("queries are always valid");
    for (count, &entity) in table.entities[table.rows.len()..].iter().enumerate() {
        let properties = lookup::properties(world, entity);
        let cells = table
            .columns
            .iter()
            .map(|own| own.field.read(world, &tree, entity, &properties));
        table.rows.push(Row {
            entity,
            cells: cells.collect(),
        });
        table
            .known
            .extend(properties.into_iter().map(|property| property.name));
        if count >= 32 && turn.has_passed() {
            break;
        }
    }
    if table.is_complete() {
        for (index, column) in table.columns.iter_mut().enumerate() {
            column.summarise(table.rows.iter().map(|row| &row.cells[index]));
        }
        table.sort_rows();
    }
    *world.resource_mut::<Table>() = table;
    request_redraw(world);
}
