//! The model's place on a map.

use std::ops::RangeInclusive;

use glam::{DAffine3, DMat3, DVec2, DVec3};
use rayon::prelude::*;

use super::{Model, Record, Records, Units, record::Read, units::factor};
use crate::diagnostic::{Diagnostic, DiagnosticKind, StepId};

/// The lengths that a metre on the ground can have on a map, in metres.
const PLAUSIBLE_SCALE: RangeInclusive<f64> = 0.9..=1.1;
/// Beyond any place on Earth, in metres.
const FARTHEST: f64 = 1e12;
/// A model whose own coordinates are this far out has been moved onto a map already, in metres.
const ON_A_MAP: f64 = 100_000.0;

/// Where the model's origin is on a map.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MapConversion {
    /// The name of the coordinate reference system, such as `EPSG:25832`.
    pub crs: Option<String>,
    /// The easting, the northing and the height of the origin, in metres.
    pub origin: DVec3,
    /// The direction of the model's X axis on the map.
    pub x_axis: DVec2,
    /// How many metres of the map a metre along each of the model's axes takes. Units play no part in it.
    pub stretch: DVec3,
    pub(crate) id: StepId,
}

/// A map conversion as a file states it.
struct Stated {
    id: StepId,
    crs: Option<String>,
    /// The size of the map's unit in metres.
    unit: Option<f64>,
    origin: DVec3,
    x_axis: [Option<f64>; 2],
    scale: Option<f64>,
    /// A rigid operation only shifts the model, whatever the units are.
    is_rigid: bool,
    factors: DVec3,
}

impl MapConversion {
    /// From the model's coordinates to easting, northing and height, all in metres.
    pub fn to_map(&self) -> DAffine3 {
        let turn = DMat3::from_cols(
            self.x_axis.extend(0.0),
            self.x_axis.perp().extend(0.0),
            DVec3::Z,
        );
        DAffine3::from_mat3_translation(turn * DMat3::from_diagonal(self.stretch), self.origin)
    }

    /// False if both name their coordinate reference system, and the names differ.
    pub fn shares_system_with(&self, other: &Self) -> bool {
        let letters = |name: &str| -> String {
            let letters = name.chars().filter(|letter| letter.is_alphanumeric());
            letters.flat_map(char::to_lowercase).collect()
        };
        let names = self.crs.as_deref().zip(other.crs.as_deref());
        names.is_none_or(|(own, other)| letters(own) == letters(other))
    }

    pub(super) fn read(
        records: Records,
        units: &Units,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<Self> {
        let operations = records.all("IfcCoordinateOperation");
        // A plan may have a conversion of its own.
        let is_of_model = |operation: &&Record| {
            let mut contexts = operation.linked(0);
            contexts.any(|context| context.get(2).real() == Some(3.0))
        };
        let stated = match operations.iter().find(is_of_model).or(operations.first()) {
            Some(operation) => Stated::by_operation(*operation),
            None => Stated::by_property_sets(records)?,
        };
        let converted = stated.and_then(|stated| stated.in_metres(units, diagnostics));
        converted.map_err(|fault| diagnostics.push(*fault)).ok()
    }

    /// The conversion that a world coordinate system stands for, if it is level and at map coordinates.
    ///
    /// That is how exporters gave a model its place on the map before the standard had a record for it.
    pub(super) fn of_world(context: StepId, world: DAffine3) -> Option<Self> {
        let is_level = world.z_axis.abs_diff_eq(DVec3::Z, 1e-9);
        (is_level && world.translation.truncate().length() > ON_A_MAP).then(|| Self {
            crs: None,
            origin: world.translation,
            x_axis: world.x_axis.truncate(),
            stretch: DVec3::ONE,
            id: context,
        })
    }

    /// A warning if the model, whose geometry lies around `centre`, is at its place on the map before the conversion.
    pub(super) fn check_against(&self, centre: DVec3) -> Option<Diagnostic> {
        let offset = self.origin.truncate();
        let is_twice = offset.length() > ON_A_MAP
            && centre.truncate().distance(offset) < 0.1 * offset.length();
        let message = "the model's own coordinates are map coordinates already, so the conversion moves it twice";
        is_twice.then(|| Diagnostic::new(self.id, DiagnosticKind::Warning, message))
    }
}

impl Model {
    /// From its coordinates to those of a map, if it has a place on one.
    ///
    /// Many exporters write a conversion that changes nothing when they know of no map. A model with no real conversion
    /// is on a map only if its own coordinates are far enough out to be map coordinates.
    pub fn to_map(&self) -> Option<DAffine3> {
        let stated = self.map_conversion.as_ref().map(MapConversion::to_map);
        let is_far_out = self.centre.truncate().length() > ON_A_MAP;
        stated
            .filter(|to_map| *to_map != DAffine3::IDENTITY)
            .or(is_far_out.then_some(DAffine3::IDENTITY))
    }
}

impl Stated {
    fn by_operation(record: Record) -> Read<Self> {
        let crs = record.child(1)?;
        if record.get(2).has_type("IfcPlaneAngleMeasure") {
            return Err(
                record.fault("an offset in latitude and longitude cannot place the model on a map")
            );
        }
        let unit = crs
            .linked(6)
            .next()
            .filter(|_| crs.name() == "IfcProjectedCRS");
        let axis_factor = |index: usize| record.optional_real(index).map(|own| own.unwrap_or(1.0));
        let height = record.optional_real(4)?.unwrap_or(0.0);
        Ok(Self {
            id: record.id,
            crs: crs.text(0),
            unit: unit.map(factor).transpose()?,
            origin: DVec3::new(record.real(2)?, record.real(3)?, height),
            x_axis: [record.optional_real(5)?, record.optional_real(6)?],
            scale: record.optional_real(7)?,
            is_rigid: record.name() == "IfcRigidOperation",
            factors: DVec3::new(axis_factor(8)?, axis_factor(9)?, axis_factor(10)?),
        })
    }

    /// IFC2X3 has no record for a conversion, so by agreement two property sets hold its attributes.
    fn by_property_sets(records: Records) -> Option<Read<Self>> {
        let sets = records.all("IfcPropertySet");
        let named = |name: &str| {
            sets.par_iter()
                .find_first(|set| set.get(2).is_text(name))
                .copied()
        };
        let conversion = named("ePSet_MapConversion")?;
        let number = |name: &str| property(conversion, name)?.get(2).real();
        let Some((easting, northing)) = number("Eastings").zip(number("Northings")) else {
            return Some(Err(
                conversion.fault("the map conversion has no Eastings or no Northings")
            ));
        };
        let crs = named("ePSet_ProjectedCRS");
        let of_crs = |name: &str| property(crs?, name)?.text(2);
        let own_unit =
            property(conversion, "Eastings").and_then(|eastings| eastings.linked(3).next());
        Some(Ok(Self {
            id: conversion.id,
            crs: of_crs("Name").or_else(|| property(conversion, "TargetCRS")?.text(2)),
            unit: match own_unit {
                Some(unit) => factor(unit).ok(),
                None => of_crs("MapUnit").and_then(|name| unit_named(&name)),
            },
            origin: DVec3::new(easting, northing, number("OrthogonalHeight").unwrap_or(0.0)),
            x_axis: [number("XAxisAbscissa"), number("XAxisOrdinate")],
            scale: number("Scale"),
            is_rigid: false,
            factors: DVec3::ONE,
        }))
    }

    /// The standard's scale also turns the file's unit into the map's. Files often leave that out, or have it upside
    /// down, which shows in a model that would be far from its true size.
    fn in_metres(self, units: &Units, diagnostics: &mut Vec<Diagnostic>) -> Read<MapConversion> {
        let scale = self.scale.unwrap_or(1.0);
        let is_plausible = |stretch: &f64| PLAUSIBLE_SCALE.contains(stretch);
        let is_onto_metres = !is_plausible(&scale) && is_plausible(&(scale / units.length));
        let unit = self
            .unit
            .unwrap_or(if is_onto_metres { 1.0 } else { units.length });
        let unit_ratio = unit / units.length;

        let mut stretch = if self.is_rigid {
            1.0
        } else {
            scale * unit_ratio
        };
        let mut note = |kind, message| diagnostics.push(Diagnostic::new(self.id, kind, message));
        if !is_plausible(&stretch) {
            let readings = [scale, scale / unit_ratio, scale * units.length];
            let meant = readings
                .into_iter()
                .find(is_plausible)
                .or((scale <= 0.0).then_some(1.0));
            match meant {
                Some(meant) => {
                    stretch = meant;
                    note(
                        DiagnosticKind::Repaired,
                        "the scale does not fit the units, so the model keeps its size on the map",
                    );
                }
                None => note(
                    DiagnosticKind::Warning,
                    "the scale changes the size of the model on the map",
                ),
            }
        }
        let [abscissa, ordinate] = self.x_axis;
        let x_axis = DVec2::new(abscissa.unwrap_or(1.0), ordinate.unwrap_or(0.0));
        let conversion = MapConversion {
            crs: self.crs,
            origin: self.origin * unit,
            x_axis: x_axis.normalize_or(DVec2::X),
            stretch: self.factors * stretch,
            id: self.id,
        };
        let is_usable_stretch = |stretch: &f64| (1.0 / FARTHEST..FARTHEST).contains(stretch);
        if conversion.origin.abs().max_element() < FARTHEST
            && conversion.stretch.to_array().iter().all(is_usable_stretch)
        {
            return Ok(conversion);
        }
        let message = "the map conversion has no usable origin or scale";
        Err(Box::new(Diagnostic::new(
            self.id,
            DiagnosticKind::Skipped,
            message,
        )))
    }
}

fn property<'a>(set: Record<'a>, name: &str) -> Option<Record<'a>> {
    set.linked(4).find(|property| property.get(0).is_text(name))
}

/// The size in metres of a unit that is given by its name.
fn unit_named(name: &str) -> Option<f64> {
    match name
        .to_lowercase()
        .replace("meter", "metre")
        .replace([' ', '_'], "")
        .as_str()
    {
        "m" | "metre" => Some(1.0),
        "mm" | "millimetre" => Some(0.001),
        "ft" | "foot" => Some(0.3048),
        "ussurveyfoot" => Some(1200.0 / 3937.0),
        _ => None,
    }
}
