//! What the columns of a table hold, and how that is rounded, sorted and written.

use bevy::prelude::*;

use crate::{
    meshing::IfcTree,
    model::properties::{Property, Value},
    scene::OccurrenceOf,
    ui::inspector::{lookup, rooms::Footprint},
};

#[derive(Clone, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    /// With its unit.
    Number(f64, String),
}

impl Cell {
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(value, _) => Some(*value),
            _ => None,
        }
    }

    pub fn unit(&self) -> Option<&str> {
        match self {
            Self::Number(_, unit) => Some(unit),
            _ => None,
        }
    }

    /// Numbers, then texts, then nothing. Room 9 comes before room 10.
    pub fn order(&self) -> (u8, i64, Vec<u8>) {
        match self {
            Self::Number(value, _) => (0, (value * 1e6) as i64, Vec::new()),
            Self::Text(text) => {
                let (letters, mut key) = (text.to_lowercase().into_bytes(), Vec::new());
                for run in letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
                    let width = if run[0].is_ascii_digit() { 12 } else { 0 };
                    key.extend(std::iter::repeat_n(b'0', width.max(run.len()) - run.len()));
                    key.extend(run);
                }
                (1, 0, key)
            }
            Self::Empty => (2, 0, Vec::new()),
        }
    }
}

pub enum Field {
    /// The `Name` of a space, which is where exporters put its number.
    Number,
    LongName,
    Name,
    Class,
    Type,
    Storey,
    Model,
    Area,
    Width,
    Height,
    Property(String),
}

impl Field {
    /// The columns that suit some products.
    pub fn usual(world: &World, entities: &[Entity]) -> Vec<Self> {
        let all_are = |classes: &[&str]| {
            (entities.iter())
                .all(|own| classes.iter().any(|class| lookup::is_a(world, *own, class)))
        };
        let mut fields = if all_are(&["IfcSpace"]) {
            vec![Self::Number, Self::LongName, Self::Storey, Self::Area]
        } else if all_are(&["IfcDoor", "IfcWindow"]) {
            vec![
                Self::Name,
                Self::Type,
                Self::Storey,
                Self::Width,
                Self::Height,
            ]
        } else {
            vec![Self::Name, Self::Class, Self::Type, Self::Storey]
        };
        fields.extend((lookup::scenes(world).len() > 1).then_some(Self::Model));
        fields
    }

    pub fn title(&self) -> &str {
        match self {
            Self::Number => "Number",
            Self::LongName | Self::Name => "Name",
            Self::Class => "Class",
            Self::Type => "Type",
            Self::Storey => "Storey",
            Self::Model => "Model",
            Self::Area => "Area",
            Self::Width => "Width",
            Self::Height => "Height",
            Self::Property(name) => name,
        }
    }

    /// Areas, volumes, masses and running lengths have a total. Heights and ratings do not.
    pub fn adds_up(&self, unit: &str) -> bool {
        let title = self.title().to_lowercase();
        let is_extent = unit.ends_with(['²', '³']) && !unit.contains('/');
        is_extent
            || matches!(unit, "kg" | "g")
            || ["length", "perimeter", "count"]
                .iter()
                .any(|word| title.contains(word))
    }

    pub fn read(
        &self,
        world: &World,
        tree: &IfcTree,
        entity: Entity,
        properties: &[Property],
    ) -> Cell {
        let name_of =
            |own: Option<Entity>| own.map(|own| Cell::Text(lookup::name(world, own).into()));
        let length = |attribute: &str| {
            let model = lookup::model(world, entity)?;
            let attributes = model.attributes(lookup::identity(world, entity)?.id);
            let value = attributes
                .iter()
                .find(|own| own.name == attribute)?
                .value
                .as_f64()?;
            Some(Cell::Number(value * model.length_unit(), "m".into()))
        };
        let cell = match self {
            Self::Number | Self::Name => name_of(Some(entity)),
            Self::LongName => lookup::long_name(world, entity).map(Cell::Text),
            Self::Class => {
                lookup::identity(world, entity).map(|own| Cell::Text(own.class.to_string()))
            }
            Self::Type => name_of(world.get::<OccurrenceOf>(entity).map(|kind| kind.0)),
            Self::Storey => name_of(lookup::storey(world, entity)),
            Self::Model => name_of(crate::scene::scene_of(world, entity)),
            Self::Area => Footprint::of(world, tree, entity)
                .map(|own| Cell::Number(own.area.into(), "m²".into())),
            Self::Width => length("OverallWidth"),
            Self::Height => length("OverallHeight"),
            Self::Property(name) => properties.iter().find(|own| own.name == *name).map(|own| {
                match own.value.as_f64() {
                    Some(value) => Cell::Number(value, own.unit.clone().unwrap_or_default()),
                    None if own.value == Value::Unset => Cell::Empty,
                    None => Cell::Text(own.to_string()),
                }
            }),
        };
        cell.unwrap_or(Cell::Empty)
    }
}

/// Lengths go to the millimetre, and areas and volumes to two places. Other numbers get three digits.
pub fn decimals(unit: &str, values: impl Iterator<Item = f64> + Clone) -> usize {
    match unit {
        "mm" | "mm²" | "mm³" => 0,
        "cm" => 1,
        "m" => 3,
        "m²" | "m³" => 2,
        _ if values.clone().all(|value| value.fract() == 0.0) => 0,
        _ => (2.0 - values.map(f64::abs).fold(0.0, f64::max).log10().floor()).clamp(0.0, 6.0)
            as usize,
    }
}

/// A spreadsheet would take a text that starts with one of these signs for a formula, and run it.
pub fn spreadsheet_text(text: &str) -> String {
    match text.trim_start().starts_with(['=', '+', '-', '@']) {
        true => format!("'{text}"),
        false => text.into(),
    }
}
