//! Units of length and angle.

use super::{
    Model, Record, Records,
    record::{Read, or_note},
};
use crate::diagnostic::{Diagnostic, DiagnosticKind, StepId};

/// The file's units, in metres and radians.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    pub length: f64,
    /// `None` if the file names none.
    pub angle: Option<f64>,
    assignment: Option<StepId>,
}

/// A longer chain of conversions is taken for a cycle.
const MOST_CONVERSIONS: usize = 16;

/// Each with its power of ten and its symbol.
pub(super) const PREFIXES: [(&str, i32, &str); 16] = [
    ("EXA", 18, "E"),
    ("PETA", 15, "P"),
    ("TERA", 12, "T"),
    ("GIGA", 9, "G"),
    ("MEGA", 6, "M"),
    ("KILO", 3, "k"),
    ("HECTO", 2, "h"),
    ("DECA", 1, "da"),
    ("DECI", -1, "d"),
    ("CENTI", -2, "c"),
    ("MILLI", -3, "m"),
    ("MICRO", -6, "µ"),
    ("NANO", -9, "n"),
    ("PICO", -12, "p"),
    ("FEMTO", -15, "f"),
    ("ATTO", -18, "a"),
];

impl Units {
    pub fn read(
        records: Records,
        project: Option<Record>,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let assignment = assignment(records, project);
        let length = assigned_factor(assignment, "LENGTHUNIT", diagnostics);
        let angle = assigned_factor(assignment, "PLANEANGLEUNIT", diagnostics);
        if length.is_none() {
            let id = project.map_or(StepId(0), |project| project.id);
            let message = "the file names no unit of length, so metres are assumed";
            diagnostics.push(Diagnostic::new(id, DiagnosticKind::Warning, message));
        }
        Self {
            length: length.unwrap_or(1.0),
            angle,
            assignment: assignment.map(|record| record.id),
        }
    }
}

impl Model {
    /// The size in SI of a quantity's own unit, or else of the project's unit of a kind such as `AREAUNIT`.
    pub(crate) fn unit_size(&self, own: Option<Record>, kind: &str) -> Option<f64> {
        let assigned = self.units.assignment.and_then(|id| self.records().get(id));
        let assigned = assigned.into_iter().flat_map(|it| it.linked(0));
        let mut units = own
            .into_iter()
            .chain(assigned.filter(|it| it.get(1).is(kind)));
        units.next().map_or(Some(1.0), |unit| factor(unit).ok())
    }
}

/// The record that lists the project's units.
pub(super) fn assignment<'a>(
    records: Records<'a>,
    project: Option<Record<'a>>,
) -> Option<Record<'a>> {
    project
        .and_then(|project| project.linked(8).next())
        .or_else(|| records.all("IfcUnitAssignment").pop())
}

/// The size of the first unit of a kind in the list.
fn assigned_factor(
    assignment: Option<Record>,
    kind: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<f64> {
    let mut units = assignment?.linked(0).filter(|unit| unit.get(1).is(kind));
    let unit = units.next()?;
    if let Some(second) = units.next() {
        diagnostics.push(*second.fault(format_args!("a second {kind}")));
    }
    or_note(factor(unit).map(Some), diagnostics)
}

/// The size of a unit in SI, through any chain of conversions.
pub(crate) fn factor(first: Record) -> Read<f64> {
    let mut unit = first;
    let mut factor = 1.0;
    for _ in 0..MOST_CONVERSIONS {
        if unit.is_a("IfcConversionBasedUnit") {
            let measure = unit.child(3)?;
            factor *= measure.real(0)?;
            unit = measure.child(1)?;
            continue;
        }
        let size = size_of_multiple(unit, factor)?;
        if !(1e-20..1e20).contains(&size) {
            return Err(first.fault("the unit has no usable size"));
        }
        return Ok(size);
    }
    Err(first.fault("the unit is defined by a cycle of conversions"))
}

/// The size of so many of an SI unit.
fn size_of_multiple(unit: Record, count: f64) -> Read<f64> {
    if unit.name() != "IfcSIUnit" {
        return Err(unit.fault("the size of the unit is not given"));
    }
    let degree = 1f64.to_radians();
    let mut size = count;
    if let Some((_, power, _)) = PREFIXES.iter().find(|(name, ..)| unit.get(2).is(name)) {
        let names = [("SQUARE_METRE", 2), ("CUBIC_METRE", 3)];
        let dimensions = names.iter().find(|(name, _)| unit.get(3).is(name));
        size *= 10f64.powi(power * dimensions.map_or(1, |(_, count)| *count));
    }
    // Degrees are no SI unit, but some files say so.
    if unit.get(3).is("DEGREE") {
        size *= degree;
    }
    // Files round the degree, to as few as three digits.
    let is_degree = unit.get(1).is("PLANEANGLEUNIT") && (size.to_degrees() - 1.0).abs() < 5e-3;
    Ok(if is_degree { degree } else { size })
}
