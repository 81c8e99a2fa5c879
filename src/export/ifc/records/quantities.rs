//! Keeps the quantities of a product true when its solids change.
//!
//! A file does not say how a quantity was measured, and its name says little. So it is recognised by
//! its value. One that equals a measure of the old solids, such as their height or their volume,
//! changes as that measure does. One that equals none, or several that change differently, is removed
//! with a diagnostic, unless no measure of its kind has changed. Counts and times stay.

use glam::DVec3;

use super::{Writer, sizes::Size, values::list_index};
use crate::{
    diagnostic::DiagnosticKind,
    model::Record,
    step::{Argument, Entry},
};

// The places of attributes.
const UNIT: usize = 2;
const VALUE: usize = 3;
const FORMULA: usize = 4;

/// A quantity is a measure if it is within this share of it, since files round their values.
const MATCH: f64 = 2e-3;
/// Factors that differ by less than this share are the same.
const SAME: f64 = 1e-6;
/// How deep complex quantities nest.
const DEEPEST: usize = 4;

fn is_near(one: f64, other: f64, share: f64) -> bool {
    one == other || (one / other - 1.0).abs() <= share
}

/// All that a quantity of this class and this name, in lower case, may have measured.
///
/// `has_height` if another quantity of its set is the height.
fn measures(size: &Size, class: &str, name: &str, has_height: bool) -> Vec<f64> {
    let spans = size.spans;
    let solids = match (name.contains("gross"), name.contains("net")) {
        (true, false) => vec![size.gross],
        (false, true) => vec![size.net],
        _ => vec![size.gross, size.net],
    };
    let of_solid = |[area, volume]: [f64; 2]| {
        // For a prism along each axis: its cross-section, and its surface without the ends.
        let section = DVec3::splat(volume) / spans;
        let mantle = area - 2.0 * section;
        let sides = spans * DVec3::new(spans.y, spans.z, spans.x);
        match class {
            "IfcQuantityLength" if name.contains("perimeter") => (mantle / spans).to_array().into(),
            "IfcQuantityLength" if name.contains("height") => vec![spans.z],
            "IfcQuantityLength" if has_height => vec![spans.x, spans.y],
            "IfcQuantityLength" => spans.to_array().into(),
            "IfcQuantityArea" => {
                let areas = [section, mantle].into_iter().flat_map(|it| it.to_array());
                let sides = sides.to_array().into_iter();
                let sides = sides.filter(|_| !name.contains("net"));
                areas.chain(sides).chain([area]).collect()
            }
            "IfcQuantityVolume" | "IfcQuantityWeight" => vec![volume],
            _ => Vec::new(),
        }
    };
    solids.into_iter().flat_map(of_solid).collect()
}

impl Writer<'_, '_> {
    /// Brings a set of quantities up to date, but for those that `is_edited`. Returns whether it has changed.
    pub(super) fn follow_sizes(
        &mut self,
        holder: &mut Entry,
        sizes: Option<&[Size; 2]>,
        is_edited: &dyn Fn(&str) -> bool,
        depth: usize,
    ) -> bool {
        let Some(list) = list_index(holder).filter(|_| depth < DEEPEST) else {
            return false;
        };
        let old = holder.get(list).ids();
        let records = self.source.model.records();
        let members: Vec<Record> = old.iter().filter_map(|id| records.get(*id)).collect();
        let name_of = |member: &Record| member.text(0).unwrap_or_default();
        let has_height = (members.iter()).any(|it| name_of(it).eq_ignore_ascii_case("height"));

        let mut new = Vec::new();
        for member in &members {
            let name = name_of(member);
            let Some(mut entry) = self.document.patch.original(member.id) else {
                continue;
            };
            if let Some(inner) = list_index(&entry) {
                let is_edited = |own: &str| is_edited(&format!("{name}.{own}"));
                if !self.follow_sizes(&mut entry, sizes, &is_edited, depth + 1) {
                    new.push(member.id);
                } else if !entry.get(inner).ids().is_empty() {
                    new.push(self.document.add_entry(&entry));
                }
                continue;
            }
            let factor = self.factor(*member, sizes, has_height);
            if is_edited(&name) || factor.is_some_and(|factor| is_near(factor, 1.0, SAME)) {
                new.push(member.id);
            } else if let Some((factor, value)) = factor.zip(member.get(VALUE).real()) {
                // Ten digits hide the noise of measuring.
                entry.set(VALUE, format!("{:.9e}", value * factor).parse::<f64>().ok());
                if let Some(formula) = entry.arguments.get_mut(FORMULA) {
                    *formula = Argument::Unset;
                }
                new.push(self.document.add_entry(&entry));
            } else {
                let message = format_args!("its shape has changed, so its {name} is removed");
                self.document.note(DiagnosticKind::Skipped, message);
            }
        }
        let is_changed = !new.iter().eq(members.iter().map(|member| &member.id));
        if is_changed {
            holder.set(list, new);
        }
        is_changed
    }

    /// By how much a quantity has changed, if that is known.
    fn factor(&self, quantity: Record, sizes: Option<&[Size; 2]>, has_height: bool) -> Option<f64> {
        let class = quantity.name();
        let kind = match class {
            "IfcQuantityLength" => Some("LENGTHUNIT"),
            "IfcQuantityArea" => Some("AREAUNIT"),
            "IfcQuantityVolume" => Some("VOLUMEUNIT"),
            // A weight goes with the volume, whatever the density.
            "IfcQuantityWeight" => None,
            _ => return Some(1.0),
        };
        let name = quantity.text(0).unwrap_or_default().to_lowercase();
        let [old, new] = (sizes?.each_ref()).map(|size| measures(size, class, &name, has_height));
        let mut pairs: Vec<(f64, f64)> = old.into_iter().zip(new).collect();
        if pairs.iter().all(|(old, new)| is_near(*new, *old, SAME)) {
            return Some(1.0);
        }
        if let Some(kind) = kind {
            let unit = (self.source.model).unit_size(quantity.linked(UNIT).next(), kind)?;
            let value = quantity.get(VALUE).real()? * unit;
            pairs.retain(|(old, _)| is_near(value, *old, MATCH));
        }
        let mut factors = pairs.into_iter().map(|(old, new)| new / old);
        let first = factors.next().filter(|it| it.is_finite() && *it >= 0.0)?;
        (factors.all(|other| is_near(other, first, MATCH))).then_some(first)
    }
}
