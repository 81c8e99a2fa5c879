//! Fits one record to the new schema: its class, and which old attribute gives each new one.

use super::{Carrier, NEW, Remark, values::Slot};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    export::ifc::document::class_of,
    schema::{Attribute, Class, IfcClass, Type},
    step::{Argument, Entry},
};

/// Classes and attributes that have a new name, and are not found by their supertype or their place.
const RENAMED: [[&str; 2]; 8] = [
    ["IfcDoorStyle", "IfcDoorType"],
    ["IfcWindowStyle", "IfcWindowType"],
    ["OperationType", "PartitioningType"],
    ["IfcExtendedMaterialProperties", "IfcMaterialProperties"],
    ["ExtendedProperties", "Properties"],
    [
        "IfcMaterialClassificationRelationship",
        "IfcExternalReferenceRelationship",
    ],
    ["MaterialClassifications", "RelatingReference"],
    ["ClassifiedMaterial", "RelatedResourceObjects"],
];

/// The attributes of an object that its twin has right already.
const FROM_THE_SCENE: [&str; 2] = ["ObjectPlacement", "RepresentationContexts"];

/// How many attributes all products, and all types, have in common.
pub(super) const COMMON: usize = 7;

/// The lists through which any other twin is completed.
const COMPLETED_LISTS: [&str; 3] = ["Representations", "Items", "Units"];

pub(super) struct Converted {
    pub class: &'static Class,
    pub values: Vec<Argument>,
    /// The records that it refers to, and those among them that have to be copied.
    pub targets: Vec<StepId>,
    pub needs: Vec<StepId>,
    pub remarks: Vec<Remark>,
}

fn renamed(old: &str) -> &str {
    let pair = RENAMED.iter().find(|pair| pair[0] == old);
    pair.map_or(old, |pair| pair[1])
}

/// An attribute that changed its name has mostly kept its place.
fn source_of(index: usize, old_names: &[&str], class: &Class) -> Option<usize> {
    let name = class.attributes[index].name;
    let by_name = |old: &&str| *old == name || renamed(old) == name;
    let is_gone = |old: &&str| {
        class
            .index_of(old)
            .or(class.index_of(renamed(old)))
            .is_none()
    };
    let by_place = old_names.get(index).is_some_and(is_gone).then_some(index);
    old_names.iter().position(by_name).or(by_place)
}

/// What says nothing, for an attribute that the new schema requires and the old record lacks.
fn blank(attribute: &Attribute) -> Option<Argument> {
    let blank = match NEW.underlying(&attribute.kind) {
        Type::Text => "".into(),
        Type::List(..) => Argument::List(Vec::new()),
        Type::Logical => Argument::enumeration("U"),
        _ => Argument::enumeration("NOTDEFINED"),
    };
    NEW.check(&attribute.kind, &blank).is_ok().then_some(blank)
}

impl Carrier<'_, '_> {
    /// The class that an old record has in the new file.
    pub(super) fn new_class(&mut self, id: StepId) -> Option<&'static Class> {
        if let Some(class) = self.twins.classes.get(&id) {
            return NEW.class(class.name());
        }
        if let Some(twins) = self.twins.records.get(&id) {
            return NEW.class(&self.document.patch.get(twins[0])?.keyword);
        }
        *self.classes.entry(id).or_insert_with(|| {
            let old = class_of(&self.old.get(id)?);
            let mut candidates = old.lineage().filter_map(|name| NEW.class(renamed(name)));
            candidates.find(|class| !class.is_abstract)
        })
    }

    pub(super) fn convert(&mut self, id: StepId) -> Result<Converted, String> {
        let old = self.old.get(id).ok_or("the file does not have it")?;
        let class = self.new_class(id).ok_or("IFC4X3_ADD2 has no such class")?;
        let (old_class, holder) = (class_of(&old), IfcClass::from(class.name));
        let old_names = old_class.attributes(self.model.schema);
        let has_twin = self.twins.records.contains_key(&id);
        let is_wanted = |name: &str| match holder.is_a("IfcRoot") {
            _ if !has_twin => true,
            true => !FROM_THE_SCENE.contains(&name),
            false => COMPLETED_LISTS.contains(&name),
        };

        let mut converted = Converted {
            class,
            values: Vec::new(),
            targets: Vec::new(),
            needs: Vec::new(),
            remarks: Vec::new(),
        };
        let mut is_carried = vec![false; old.arguments.len().max(old_names.len())];
        let mut units = Vec::new();
        for (index, attribute) in class.attributes.iter().enumerate() {
            let source = source_of(index, &old_names, class);
            let mut slot = Slot::new(id, &holder, attribute.name, &old, &mut converted);
            let value = match source.map(|source| old.get(source)) {
                _ if attribute.is_derived => Some(Argument::derived()),
                _ if attribute.name == "GlobalId" => Some(old.get(0).clone()),
                Some(value) if is_wanted(attribute.name) => self.fit(attribute, value, &mut slot),
                _ => None,
            };
            units.extend(slot.own_unit);
            if let Some(source) = source {
                // What the twin has of the shape is no loss.
                let is_shape = COMPLETED_LISTS.contains(&attribute.name)
                    || attribute.name.starts_with("Representation");
                is_carried[source] = value.is_some() && !slot.is_lossy || has_twin && is_shape;
            }
            let twin_has_it = has_twin && (index < COMMON || !self.twins.classes.contains_key(&id));
            let can_lack = attribute.is_optional || twin_has_it;
            let value = value.or_else(|| can_lack.then_some(Argument::Unset));
            let lacks = || format!("it has no {} that IFC4X3_ADD2 allows", attribute.name);
            let value = value.or_else(|| blank(attribute)).ok_or_else(lacks)?;
            converted.values.push(value);
        }
        for (index, unit) in units {
            if converted.values[index] == Argument::Unset && !self.failed.contains_key(&unit) {
                converted.values[index] = unit.into();
                converted.targets.push(unit);
                converted.needs.push(unit);
            }
        }
        name_user_defined_type(&mut converted, &old);

        for (index, _) in is_carried.iter().enumerate().filter(|(_, is)| !**is) {
            let name = old_names.get(index).unwrap_or(&"a surplus attribute");
            if says_something(old.get(index)) && is_wanted(name) {
                let remark = format!("{name} of {old_class} is left out, in part or whole");
                converted.remarks.push((DiagnosticKind::Skipped, remark));
            }
        }
        if holder != old_class {
            let remark = format!("{old_class} is written as {holder}");
            converted
                .remarks
                .push((DiagnosticKind::Approximated, remark));
        }
        Ok(converted)
    }
}

fn says_something(value: &Argument) -> bool {
    match value {
        Argument::Unset => false,
        Argument::Token(token) => !["*", "''", ".NOTDEFINED."].contains(&token.as_str()),
        Argument::List(members) => members.iter().any(says_something),
        _ => true,
    }
}

/// From IFC4 on, a type that is user-defined must have a name for it.
fn name_user_defined_type(converted: &mut Converted, old: &Entry) -> Option<()> {
    let class = converted.class;
    let kind = &converted.values[class.index_of("PredefinedType")?];
    let label = (class.index_of("ObjectType")).or_else(|| class.index_of("ElementType"))?;
    if *kind == Argument::enumeration("USERDEFINED") && converted.values[label] == Argument::Unset {
        converted.values[label] = old.get(2).text().as_deref().unwrap_or_default().into();
    }
    Some(())
}
