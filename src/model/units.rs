//! Units of length and angle.

use super::{Record, Records, record::Read};
use crate::diagnostic::{Diagnostic, DiagnosticKind, StepId};

/// The file's units, in metres and radians.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    pub length: f64,
    /// `None` if the file names none.
    pub angle: Option<f64>,
}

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
        let mut factor_of = |kind: &str| {
            let mut units = assignment
                .iter()
                .flat_map(|it| it.linked(0))
                .filter(|unit| unit.get(1).is(kind));
            let (unit, another) = (units.next()?, units.next());
            let ignored = another.map(|it| {
                Diagnostic::new(
                    it.id,
                    DiagnosticKind::Skipped,
                    format_args!("a second {kind}"),
                )
            });
            diagnostics.extend(ignored);
            factor(unit).map_err(|fault| diagnostics.push(*fault)).ok()
        };
        let (length, angle) = (factor_of("LENGTHUNIT"), factor_of("PLANEANGLEUNIT"));
        if length.is_none() {
            let (id, message) = (
                project.map_or(StepId(0), |it| it.id),
                "the file names no unit of length, so metres are assumed",
            );
            diagnostics.push(Diagnostic::new(id, DiagnosticKind::Warning, message));
        }
        Self {
            length: length.unwrap_or(1.0),
            angle,
        }
    }
}

/// The record that lists the project's units.
pub(super) fn assignment<'a>(
    records: Records<'a>,
    project: Option<Record<'a>>,
) -> Option<Record<'a>> {
    project
        .and_then(|it| it.linked(8).next())
        .or_else(|| records.all("IfcUnitAssignment").pop())
}

/// The size of a unit of length or angle, through any chain of conversions.
pub(super) fn factor(first: Record) -> Read<f64> {
    let (mut unit, mut factor) = (first, 1.0);
    for _ in 0..16 {
        if unit.is_a("IfcConversionBasedUnit") {
            let measure = unit.child(3)?;
            factor *= measure.real(0)?;
            unit = measure.child(1)?;
            continue;
        }
        if unit.name() != "IfcSIUnit" {
            return Err(unit.fault("the size of the unit is not given"));
        }
        factor *= PREFIXES
            .iter()
            .find(|(name, ..)| unit.get(2).is(name))
            .map_or(1.0, |(_, power, _)| 10f64.powi(*power));
        // Degrees are no SI unit, but some files say so.
        factor *= if unit.get(3).is("DEGREE") {
            1f64.to_radians()
        } else {
            1.0
        };
        // Files round the degree, to as few as three digits.
        let degree = unit.get(1).is("PLANEANGLEUNIT") && (factor.to_degrees() - 1.0).abs() < 5e-3;
        let factor = if degree { 1f64.to_radians() } else { factor };
        return if (1e-20..1e20).contains(&factor) {
            Ok(factor)
        } else {
            Err(first.fault("the unit has no usable size"))
        };
    }
    Err(first.fault("the unit is defined by a cycle of conversions"))
}
