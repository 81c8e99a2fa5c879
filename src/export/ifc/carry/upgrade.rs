//! Rewrites old records whose data the new schema holds in another structure.

use foldhash::HashMap;

use super::{Carrier, NEW};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    model::Record,
    schema::Type,
    step::{Argument, Entry, arguments},
};

impl Carrier<'_, '_> {
    pub(super) fn upgrade(&mut self) {
        let records = self.model.records();
        self.merge_type_relationships();
        for set in records.all("IfcPropertySetDefinition") {
            if NEW.class(set.name()).is_none() {
                self.list_properties(set);
            }
        }
        for set in records.all("IfcMaterialProperties") {
            if !["IfcMaterialProperties", "IfcExtendedMaterialProperties"].contains(&set.name()) {
                self.list_properties(set);
            }
        }
        self.upgrade_histories();
    }

    /// An application must be unique, and from IFC4 on a change must have a date.
    fn upgrade_histories(&mut self) {
        let records = self.model.records();
        let (mut by_identifier, mut by_name) = (HashMap::default(), HashMap::default());
        let mut firsts = HashMap::default();
        for application in records.all("IfcApplication") {
            let [version, name, identifier] = [1, 2, 3].map(|index| application.text(index));
            let known = by_identifier.get(&identifier);
            if let Some(&first) = known.or(by_name.get(&(name.clone(), version.clone()))) {
                firsts.insert(application.id, first);
                self.old.set(application.id, None);
                let remark = "an IfcApplication that repeats the name of another is merged with it";
                self.remark(application.id, (DiagnosticKind::Repaired, remark.into()));
            } else {
                by_identifier.insert(identifier, application.id);
                by_name.insert((name, version), application.id);
            }
        }
        for history in records.all("IfcOwnerHistory") {
            let Some(mut entry) = self.old.get(history.id) else {
                continue;
            };
            for value in &mut entry.arguments {
                if let Some(&first) = value.id().and_then(|id| firsts.get(&id)) {
                    *value = Argument::Reference(first);
                }
            }
            let is_change = ["ADDED", "MODIFIED", "DELETED"].map(|it| history.get(3).is(it));
            if history.get(4).is_unset() && is_change.contains(&true) {
                entry.set(4, entry.get(7).clone());
            }
            self.old.set(history.id, Some(&entry));
        }
    }

    /// A type may have only one relationship to its occurrences, and many files give it one for each.
    fn merge_type_relationships(&mut self) {
        let mut by_type = HashMap::<StepId, Vec<Record>>::default();
        for relationship in self.model.records().all("IfcRelDefinesByType") {
            if let Some(kind) = relationship.get(5).id() {
                by_type.entry(kind).or_default().push(relationship);
            }
        }
        for relationships in by_type.values().filter(|all| all.len() > 1) {
            let Some(mut merged) = self.old.get(relationships[0].id) else {
                continue;
            };
            let occurrences = relationships.iter().flat_map(|each| each.linked(4));
            merged.set(4, Argument::list(occurrences.map(|each| each.id)));
            for relationship in relationships {
                self.old.set(relationship.id, None);
            }
            self.old.set(relationships[0].id, Some(&merged));
        }
    }

    /// Turns a set that has its properties as attributes, and whose class is gone, into a plain one.
    fn list_properties(&mut self, set: Record) -> Option<()> {
        let class = self.model.schema.class(set.name())?;
        let old = self.old.get(set.id)?;
        let of_material = set.is_a("IfcMaterialProperties");
        let first = if of_material { 1 } else { 4 };
        let mut properties = Vec::new();
        for (attribute, value) in class.attributes.iter().zip(&old.arguments).skip(first) {
            let value = match (&attribute.kind, value) {
                (_, Argument::Unset) => continue,
                (Type::Named(name), Argument::Token(_)) => Argument::typed(name, value.clone()),
                (_, Argument::Token(_)) => Argument::typed("IfcReal", value.clone()),
                _ => value.clone(),
            };
            let arguments = arguments![attribute.name, Argument::Unset, value];
            let property = Entry::new("IfcPropertySingleValue", arguments);
            properties.push(self.old.add(&property));
        }
        let own = |index| old.get(index).clone();
        let plain = if of_material {
            let arguments = arguments![own(0), properties, Argument::Unset, set.name()];
            Entry::new("IfcExtendedMaterialProperties", arguments)
        } else {
            let name = set.text(2).unwrap_or(set.name().into());
            let arguments = arguments![own(0), own(1), &*name, own(3), properties];
            Entry::new("IfcPropertySet", arguments)
        };
        self.old.set(set.id, Some(&plain));
        let remark = format!("{} is written as a list of properties", set.name());
        self.remark(set.id, (DiagnosticKind::Approximated, remark));
        Some(())
    }

    /// IFC2X3 has records for dates and times, and later schemas have the text of ISO 8601.
    pub(super) fn date_text(&self, id: StepId) -> Option<String> {
        let date = |date: Record| {
            let [day, month, year] = [0, 1, 2].map(|index| date.get(index).integer());
            Some(format!("{:04}-{:02}-{:02}", year?, month?, day?))
        };
        let time = |time: Record| {
            let part = |index| time.get(index).real().unwrap_or(0.0) as i64;
            let zone = time.linked(3).next().map(|zone| {
                let [hours, minutes] = [0, 1].map(|at| zone.get(at).integer().unwrap_or(0));
                let sign = if zone.get(2).is("BEHIND") { '-' } else { '+' };
                format!("{sign}{:02}:{minutes:02}", hours.saturating_add(part(4)))
            });
            let zone = zone.unwrap_or_default();
            format!("{:02}:{:02}:{:02}{zone}", part(0), part(1), part(2))
        };
        let record = self.model.records().get(id)?;
        match record.name() {
            "IfcCalendarDate" => date(record),
            "IfcLocalTime" => Some(time(record)),
            "IfcDateAndTime" => {
                let [day, hour] = [0, 1].map(|index| record.linked(index).next());
                Some(format!("{}T{}", date(day?)?, time(hour?)))
            }
            _ => None,
        }
    }
}
