//! Units as the symbols that people write.

use foldhash::HashMap;

use crate::model::{Record, Records, units};

/// Longer symbols are cut, since every property holds a copy.
const LONGEST: usize = 48;

#[rustfmt::skip]
const SI: [(&str, &str); 30] = [
    ("AMPERE", "A"), ("BECQUEREL", "Bq"), ("CANDELA", "cd"), ("COULOMB", "C"), ("CUBIC_METRE", "m³"),
    ("DEGREE_CELSIUS", "°C"), ("FARAD", "F"), ("GRAM", "g"), ("GRAY", "Gy"), ("HENRY", "H"), ("HERTZ", "Hz"),
    ("JOULE", "J"), ("KELVIN", "K"), ("LUMEN", "lm"), ("LUX", "lx"), ("METRE", "m"), ("MOLE", "mol"), ("NEWTON", "N"),
    ("OHM", "Ω"), ("PASCAL", "Pa"), ("RADIAN", "rad"), ("SECOND", "s"), ("SIEMENS", "S"), ("SIEVERT", "Sv"),
    ("SQUARE_METRE", "m²"), ("STERADIAN", "sr"), ("TESLA", "T"), ("VOLT", "V"), ("WATT", "W"), ("WEBER", "Wb"),
];

#[rustfmt::skip]
const CONVERTED: [(&str, &str); 18] = [
    ("inch", "in"), ("foot", "ft"), ("yard", "yd"), ("mile", "mi"), ("square inch", "in²"), ("square foot", "ft²"),
    ("square yard", "yd²"), ("cubic inch", "in³"), ("cubic foot", "ft³"), ("cubic yard", "yd³"), ("litre", "L"),
    ("degree", "°"), ("fahrenheit", "°F"), ("ounce", "oz"), ("pound", "lb"), ("minute", "min"), ("hour", "h"),
    ("day", "d"),
];

/// The project's units, by what they measure, such as `LENGTH`.
pub(super) struct Symbols(HashMap<Vec<u8>, String>);

impl Symbols {
    pub fn read(records: Records) -> Self {
        let mut symbols = HashMap::default();
        for unit in units::assignment(records, records.project())
            .iter()
            .flat_map(|assignment| assignment.linked(0))
        {
            let kind = if unit.is_a("IfcMonetaryUnit") {
                Some(&b"MONETARY"[..])
            } else {
                unit.get(1).enumeration()
            };
            let Some(kind) = kind.map(<[u8]>::to_ascii_uppercase) else {
                continue;
            };
            let kind = kind.strip_suffix(b"UNIT").unwrap_or(&kind).to_vec();
            symbols
                .entry(kind)
                .or_insert_with(|| symbol(unit).unwrap_or_default());
        }
        Self(symbols)
    }

    /// The unit of a type such as `IfcPositiveLengthMeasure`.
    pub fn of_measure(&self, measure: &[u8]) -> Option<String> {
        let measure = measure.to_ascii_uppercase();
        let kind = match measure.strip_prefix(b"IFC")?.strip_suffix(b"MEASURE")? {
            b"POSITIVELENGTH" | b"NONNEGATIVELENGTH" => b"LENGTH",
            b"POSITIVEPLANEANGLE" => &b"PLANEANGLE"[..],
            b"THERMALCONDUCTIVITY" => b"THERMALCONDUCTANCE",
            b"SECTIONALAREAINTEGRAL" => b"SECTIONAREAINTEGRAL",
            kind => kind,
        };
        self.0
            .get(kind)
            .filter(|symbol| !symbol.is_empty())
            .cloned()
    }
}

pub(super) fn symbol(unit: Record) -> Option<String> {
    let symbol = if unit.is_a("IfcDerivedUnit") {
        derived(unit)
    } else {
        named(unit)
    }?;
    Some(
        symbol
            .chars()
            .filter(|letter| !letter.is_control())
            .take(LONGEST)
            .collect(),
    )
}

fn named(unit: Record) -> Option<String> {
    if unit.is_a("IfcMonetaryUnit") {
        return unit
            .text(0)
            .or_else(|| Some(String::from_utf8_lossy(unit.get(0).enumeration()?).into()));
    }
    if unit.is_a("IfcSIUnit") {
        let prefix = units::PREFIXES
            .iter()
            .find(|(name, ..)| unit.get(2).is(name))
            .map_or("", |(.., symbol)| symbol);
        return SI
            .iter()
            .find(|(name, _)| unit.get(3).is(name))
            .map(|(_, symbol)| format!("{prefix}{symbol}"));
    }
    let name = unit.text(2).filter(|_| unit.is_a("IfcNamedUnit"))?;
    let spaced = name.replace('_', " ");
    let known = CONVERTED
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(&spaced));
    Some(known.map_or(name, |(_, symbol)| (*symbol).to_owned()))
}

fn derived(unit: Record) -> Option<String> {
    let mut above = Vec::new();
    let mut below = Vec::new();
    for element in unit.linked(0).take(LONGEST) {
        let base = named(element.linked(0).next()?)?;
        let exponent = element.get(1).real()? as i32;
        match exponent {
            0 => {}
            1.. => above.push(power(&base, exponent.unsigned_abs())),
            _ => below.push(power(&base, exponent.unsigned_abs())),
        }
    }
    let numerator = if above.is_empty() {
        "1".into()
    } else {
        above.join("·")
    };
    match &below[..] {
        [] => (!above.is_empty()).then_some(numerator),
        [only] => Some(format!("{numerator}/{only}")),
        _ => Some(format!("{numerator}/({})", below.join("·"))),
    }
}

fn power(base: &str, exponent: u32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let (base, own) = [2, 3]
        .into_iter()
        .find_map(|own| Some((base.strip_suffix(RAISED[own])?, own)))
        .unwrap_or((base, 1));
    match u64::from(exponent) * own as u64 {
        1 => base.into(),
        exponent => base
            .chars()
            .chain(
                exponent
                    .to_string()
                    .bytes()
                    .map(|digit| RAISED[usize::from(digit - b'0')]),
            )
            .collect(),
    }
}
