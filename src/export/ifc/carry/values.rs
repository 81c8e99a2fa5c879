//! Fits one value to the type of its new attribute, and to the new units.
//!
//! A length or an angle keeps its number where its record can name a unit, as properties and
//! quantities can, and that record gets the old file's unit. Any other is converted.

use std::slice;

use super::{Carrier, NEW, convert::Converted};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    model::{Model, Record},
    schema::{Attribute, IfcClass, Type},
    step::{Argument, Entry},
};

const MEASURES: [&str; 2] = ["IfcLengthMeasure", "IfcPlaneAngleMeasure"];
const UNIT_TYPES: [&str; 2] = ["LENGTHUNIT", "PLANEANGLEUNIT"];

pub(super) fn units_to_replace(model: &Model) -> [Option<(StepId, f64)>; 2] {
    let sizes = [Some(model.units.length), model.units.angle];
    [0, 1].map(|kind| {
        let mut units = model.unit_assignment()?.linked(0);
        let unit = units.find(|unit| unit.get(1).is(UNIT_TYPES[kind]))?;
        Some((unit.id, sizes[kind].filter(|size| *size != 1.0)?))
    })
}

/// The `LocalOrigin` of each `TextureTransform`.
pub(super) fn texture_offsets(model: &Model) -> impl Iterator<Item = StepId> {
    let records = model.records();
    let textures = records.all("IfcSurfaceTexture").into_iter();
    textures.filter_map(move |texture| records.get(texture.get(3).id()?)?.get(2).id())
}

/// Whether an attribute takes the twins of items. It never copies a shape, which would then be there twice.
pub(super) fn takes_twin_items(holder: &IfcClass, attribute: &str) -> bool {
    attribute == "AssignedItems" || attribute == "Items" && holder.is_a("IfcShapeModel")
}

/// The attribute that is being converted.
pub(super) struct Slot<'s> {
    id: StepId,
    holder: &'s IfcClass,
    name: &'static str,
    old: &'s Entry,
    converted: &'s mut Converted,
    pub is_lossy: bool,
    /// The attribute that is to name the unit of this one, and that unit.
    pub own_unit: Option<(usize, StepId)>,
}

impl<'s> Slot<'s> {
    pub fn new(
        id: StepId,
        holder: &'s IfcClass,
        name: &'static str,
        old: &'s Entry,
        converted: &'s mut Converted,
    ) -> Self {
        Self {
            id,
            holder,
            name,
            old,
            converted,
            is_lossy: false,
            own_unit: None,
        }
    }

    /// What a number in an old unit is to be multiplied by. `None` if only another record can tell.
    fn factor(&mut self, (unit, size): (StepId, f64)) -> Option<f64> {
        let own_unit = match self.name {
            "DefiningValues" => "DefiningUnit",
            "DefinedValues" => "DefinedUnit",
            _ => "Unit",
        };
        let own_unit = self.converted.class.index_of(own_unit);
        self.own_unit = own_unit.map(|index| (index, unit));
        match self.holder.name() {
            _ if own_unit.is_some() => return Some(1.0),
            "IfcMeasureWithUnit" => return Some(1.0),
            "IfcPropertyEnumeratedValue" if self.old.get(3).id().is_some() => return Some(1.0),
            "IfcTableRow" | "IfcTimeSeriesValue" | "IfcIrregularTimeSeriesValue" => return None,
            _ => {}
        }
        if self.holder.is_a("IfcPropertyDefinition") || self.holder.is_a("IfcProperty") {
            let remark = format!("{} is converted to metres and radians", self.holder);
            (self.converted.remarks).push((DiagnosticKind::Approximated, remark));
        }
        Some(size)
    }
}

impl Carrier<'_, '_> {
    /// `None` if nothing of the value fits.
    pub(super) fn fit(
        &mut self,
        attribute: &Attribute,
        value: &Argument,
        slot: &mut Slot,
    ) -> Option<Argument> {
        let fitted = self.value(&attribute.kind, value, 1.0, slot)?;
        if NEW.check(&attribute.kind, &fitted).is_ok() {
            return Some(fitted);
        }
        slot.is_lossy = true;
        let cut: String = fitted
            .text()?
            .chars()
            .take(NEW.width(&attribute.kind)?)
            .collect();
        Some((*cut).into())
    }

    fn value(
        &mut self,
        kind: &Type,
        value: &Argument,
        factor: f64,
        slot: &mut Slot,
    ) -> Option<Argument> {
        match (kind, value) {
            (_, Argument::Unset) => None,
            (Type::Limited(inner, _), _) => self.value(inner, value, factor, slot),
            (Type::Named(name), _) if NEW.named_type(name).is_some() => {
                self.named(name, value, factor, slot)
            }
            (Type::List(_, inner), _) => {
                let mut fitted = Vec::new();
                for member in self.members(value, slot) {
                    let member = self.value(inner, &member, factor, slot);
                    let member = member.filter(|member| NEW.check(inner, member).is_ok());
                    slot.is_lossy |= member.is_none();
                    fitted.extend(member);
                }
                Some(Argument::List(fitted))
            }
            (_, Argument::List(members)) => {
                slot.is_lossy |= members.len() > 1;
                self.value(kind, members.first()?, factor, slot)
            }
            // A value that its own type cannot hold gets a wider one.
            (Type::Select(_), Argument::Typed(name, inner)) => {
                let is_length = name.ends_with("LENGTHMEASURE");
                let number = if is_length { MEASURES[0] } else { "IfcReal" };
                [name, number, "IfcText"].into_iter().find_map(|name| {
                    let typed = Argument::typed(name, self.named(name, inner, factor, slot)?);
                    NEW.check(kind, &typed).is_ok().then_some(typed)
                })
            }
            (_, Argument::Typed(_, inner)) => self.value(kind, inner, factor, slot),
            (Type::Text, Argument::Reference(id)) => Some((*self.date_text(*id)?).into()),
            (_, Argument::Reference(id)) => self.reference(kind, *id, slot),
            (_, Argument::Token(token)) => simple(kind, token, factor),
            (_, Argument::Real(real)) => Some((real * factor).into()),
        }
    }

    fn named(
        &mut self,
        name: &str,
        value: &Argument,
        mut factor: f64,
        slot: &mut Slot,
    ) -> Option<Argument> {
        // The parameter of a circle or an ellipse is an angle.
        let is_conic = |curve| {
            self.model
                .records()
                .get(curve)
                .is_some_and(|it| it.is_a("IfcConic"))
        };
        let is_angle = slot.name.starts_with("Trim")
            && name.eq_ignore_ascii_case("IfcParameterValue")
            && slot.old.get(0).id().is_some_and(is_conic);
        let measure = if is_angle { MEASURES[1] } else { name };
        let kind = MEASURES
            .iter()
            .position(|it| it.eq_ignore_ascii_case(measure))
            .filter(|_| !self.texture_offsets.contains(&slot.id));
        if let Some(unit) = kind.and_then(|kind| self.units[kind]) {
            factor = slot.factor(unit)?;
        }
        self.value(NEW.named_type(name)?, value, factor, slot)
    }

    /// The members that a list is to have. A single value is a list of one.
    fn members(&self, value: &Argument, slot: &Slot) -> Vec<Argument> {
        let is_replaced = |unit: Record| UNIT_TYPES.iter().any(|kind| unit.get(1).is(kind));
        let listed = match value {
            Argument::List(members) => members,
            single => slice::from_ref(single),
        };
        let mut members = Vec::new();
        for member in listed {
            match member.id().and_then(|id| self.model.records().get(id)) {
                Some(wrapper) if wrapper.name() == "IfcPresentationStyleAssignment" => {
                    members.extend(wrapper.linked(0).map(|style| Argument::from(style.id)));
                }
                Some(unit) if self.twins.completed.contains(&slot.id) && is_replaced(unit) => {}
                _ => members.push(member.clone()),
            }
        }
        members
    }

    fn reference(&mut self, kind: &Type, id: StepId, slot: &mut Slot) -> Option<Argument> {
        let takes_items = takes_twin_items(slot.holder, slot.name);
        let is_item_twin = takes_items && self.twins.items.contains_key(&id);
        let has_twin = is_item_twin || self.twins.records.contains_key(&id);
        let class = match is_item_twin {
            true => NEW.class("IfcRepresentationItem")?,
            false => self.new_class(id)?,
        };
        let name = IfcClass::from(class.name);
        let is_shape = name.is_a("IfcRepresentationItem") && !self.twins.undrawn.contains(&id);
        // A layer makes no record live that nothing else holds.
        let is_layered = slot.name == "AssignedItems" && !self.holds_undrawn(id);
        let needs_twin = takes_items && is_shape || is_layered || name.is_a("IfcObjectPlacement");
        if !has_twin && (needs_twin || self.failed.contains_key(&id)) || !NEW.admits(kind, &name) {
            return None;
        }
        for inverse in &class.inverses {
            // A part that must have exactly one holder is copied for each.
            let is_copied = *inverse.count.start() == 1 && !has_twin && !name.is_a("IfcRoot");
            if inverse.attribute == slot.name
                && *inverse.count.end() == 1
                && !is_copied
                && slot.holder.is_a(inverse.class)
                && *self
                    .claims
                    .entry((id, [inverse.class, slot.name]))
                    .or_insert(slot.id)
                    != slot.id
            {
                return None;
            }
        }
        slot.converted.targets.push(id);
        slot.converted.needs.extend((!has_twin).then_some(id));
        Some(id.into())
    }

    fn holds_undrawn(&self, id: StepId) -> bool {
        let record = self.model.records().get(id);
        let representation = record.filter(|record| record.is_a("IfcRepresentation"));
        let items = representation.into_iter().flat_map(|it| it.linked(3));
        let mut ids = items.map(|item| item.id).chain([id]);
        ids.any(|id| self.twins.undrawn.contains(&id))
    }
}

/// A number, a text, a flag or a member of an enumeration, as `kind` writes it.
fn simple(kind: &Type, token: &str, factor: f64) -> Option<Argument> {
    let own = Argument::Token(token.into());
    let number = token
        .parse::<f64>()
        .ok()
        .filter(|it| (it * factor).is_finite());
    Some(match kind {
        Type::Integer if token.parse::<i64>().is_ok() => own,
        Type::Integer => (number.filter(|number| number.fract() == 0.0)? as i64).into(),
        Type::Real | Type::Number if factor != 1.0 || !token.contains('.') => {
            (number? * factor).into()
        }
        Type::Real | Type::Number => number.map(|_| Argument::Token(token.to_uppercase()))?,
        Type::Text if ["*", ".NOTDEFINED."].contains(&token) => return None,
        // Writing it again mends its escapes.
        Type::Text => (*own.text().unwrap_or(token.trim_matches('.').into())).into(),
        Type::Binary => own,
        _ => Argument::Token(token.to_uppercase()),
    })
}
