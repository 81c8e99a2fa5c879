//! Gives the converted records their new ids, and puts them in the document.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::{Carrier, NEW, convert::COMMON, values::takes_twin_items};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    export::ifc::{document::class_of, global_id::is_valid, skeleton},
    schema::IfcClass,
    step::{Argument, Entry},
};

pub(super) type NewIds = HashMap<StepId, StepId>;

#[derive(Default)]
struct Written {
    ids: NewIds,
    global_ids: HashSet<String>,
    /// The parts that have their one holder.
    held: HashSet<StepId>,
    /// The old record of each new one that is still to be filled in.
    unfilled: Vec<(StepId, StepId)>,
}

impl Carrier<'_, '_> {
    /// Returns the ids of the records that were copied.
    pub(super) fn write(&mut self, roots: Vec<StepId>) -> NewIds {
        let mut written = Written::default();
        self.clear_the_way(&mut written);
        // The old order is kept, since it is that of an object's property sets.
        for id in self.reachable(roots) {
            match self.twins.records.get(&id) {
                Some(twins) => written.unfilled.extend(twins.iter().map(|new| (id, *new))),
                None => {
                    let new = self.reserve(id, &mut written);
                    written.ids.insert(id, new);
                }
            }
        }
        let mut next = 0;
        while let Some(&(old, new)) = written.unfilled.get(next) {
            self.fill(old, new, &mut written);
            next += 1;
        }
        for (id, reason) in std::mem::take(&mut self.failed) {
            let class = self.old.get(id).as_ref().map(class_of);
            let class = class.as_ref().map_or("a record", IfcClass::name);
            let remark = format!("{class} is left out: {reason}");
            self.remark(id, (DiagnosticKind::Skipped, remark));
        }
        written.ids
    }

    /// Removes what the old file says better. Openings keep the scene's relationships, since one that
    /// was in several hosts is now several. So do surface features, if the old schema had none for them.
    fn clear_the_way(&mut self, written: &mut Written) {
        // A rule that the old file breaks is no reason to refuse the new one.
        self.document.authored.clear();
        for class in self.twins.classes.values().collect::<HashSet<_>>() {
            let outdated = format!("a new {class} cannot be written");
            (self.document.diagnostics).retain(|it| !it.message.contains(&outdated));
        }
        let patch = &mut self.document.patch;
        for id in (1..patch.next_id().0).map(StepId) {
            let Some(mut entry) = patch.get(id) else {
                continue;
            };
            let class = class_of(&entry);
            let stays = class.is_a("IfcRelVoidsElement")
                || class.is_a("IfcRelFillsElement")
                || class.is_a("IfcRelAdheresToElement") && self.model.schema < NEW;
            if class.is_a("IfcRelationship") && !stays || skeleton::SPARE_UNITS.contains(&id) {
                patch.set(id, None);
            } else if class.is_a("IfcRoot") {
                written.global_ids.extend(entry.get(0).text());
            } else if id == skeleton::UNITS {
                entry.arguments[0].prune(&|unit| skeleton::SPARE_UNITS.contains(&unit));
                patch.set(id, Some(&entry));
            }
        }
    }

    fn reachable(&self, mut unvisited: Vec<StepId>) -> BTreeSet<StepId> {
        let mut found = BTreeSet::new();
        while let Some(id) = unvisited.pop() {
            if let Some(converted) = self.converted.get(&id)
                && found.insert(id)
            {
                unvisited.extend(&converted.needs);
            }
        }
        found
    }

    fn reserve(&mut self, old: StepId, written: &mut Written) -> StepId {
        let empty = Entry::new(self.converted[&old].class.name, Vec::new());
        let new = self.document.patch.add(&empty);
        written.unfilled.push((old, new));
        new
    }

    fn fill(&mut self, old: StepId, new: StepId, written: &mut Written) -> Option<()> {
        let twin = self.document.patch.get(new)?;
        let converted = self.converted.get_mut(&old)?;
        let (class, values) = (converted.class, converted.values.clone());
        for remark in std::mem::take(&mut converted.remarks) {
            self.remark(old, remark);
        }
        let holder = IfcClass::from(class.name);
        let (is_rooted, is_same_class) = (holder.is_a("IfcRoot"), class_of(&twin) == holder);

        let mut entry = Entry::new(class.name, Vec::new());
        for (index, (attribute, mut value)) in class.attributes.iter().zip(values).enumerate() {
            let own = Some(twin.get(index)).filter(|_| is_same_class || index < COMMON);
            let own = own.filter(|own| **own != Argument::Unset);
            let has_twin =
                |id| self.twins.records.contains_key(&id) || self.twins.items.contains_key(&id);
            let is_added_to = matches!(own, Some(Argument::List(_)));
            if is_added_to && !value.prune(&has_twin) {
                value = Argument::Unset;
            }
            self.renumber(&mut value, (&holder, attribute.name), written);
            let is_default = is_rooted && attribute.is_optional && index >= COMMON;
            entry.arguments.push(match (own, value) {
                (Some(own), value) if is_added_to => {
                    Argument::list([own.ids(), value.ids()].concat())
                }
                (Some(own), _) if matches!(own, Argument::Reference(_)) => own.clone(),
                (Some(own), Argument::Unset) if !is_default => own.clone(),
                (_, value) => value,
            });
        }
        if is_rooted {
            let own = twin.get(0).text().filter(|_| new != skeleton::PROJECT);
            let global_id = own.unwrap_or_else(|| self.global_id(old, &entry, written));
            entry.set(0, &*global_id);
        }
        self.document.patch.set(new, Some(&entry));
        Some(())
    }

    fn global_id(&mut self, old: StepId, entry: &Entry, written: &mut Written) -> String {
        let own = entry.get(0).text().unwrap_or_default();
        if is_valid(&own) && written.global_ids.insert(own.clone()) {
            return own;
        }
        let remark = "a GlobalId that is not valid, or is used twice, is replaced";
        self.remark(old, (DiagnosticKind::Repaired, remark.into()));
        self.document.authorship.global_ids.of(("carried", old))
    }

    fn renumber(&mut self, value: &mut Argument, slot: (&IfcClass, &str), written: &mut Written) {
        match value {
            Argument::Reference(id) => *id = self.new_ids(*id, slot, written)[0],
            Argument::Typed(_, inner) => self.renumber(inner, slot, written),
            Argument::List(members) => {
                for mut member in std::mem::take(members) {
                    if let Some(id) = member.id() {
                        let ids = self.new_ids(id, slot, written);
                        members.extend(ids.into_iter().map(Argument::from));
                    } else {
                        self.renumber(&mut member, slot, written);
                        members.push(member);
                    }
                }
            }
            _ => {}
        }
    }

    fn new_ids(
        &mut self,
        old: StepId,
        (holder, attribute): (&IfcClass, &str),
        written: &mut Written,
    ) -> Vec<StepId> {
        let items = self.twins.items.get(&old);
        let items = items.filter(|_| takes_twin_items(holder, attribute));
        match items.or_else(|| self.twins.records.get(&old)) {
            // A shape aspect is of the first twin of its shape.
            Some(twins) if attribute == "Items" => return twins[..1].into(),
            Some(twins) => return twins.clone(),
            None => {}
        }
        let class = self.converted[&old].class;
        let is_part = class.inverses.iter().any(|inverse| {
            inverse.count == (1..=1) && inverse.attribute == attribute && holder.is_a(inverse.class)
        });
        match is_part && !written.held.insert(old) && !IfcClass::from(class.name).is_a("IfcRoot") {
            true => vec![self.reserve(old, written)],
            false => vec![written.ids[&old]],
        }
    }
}
