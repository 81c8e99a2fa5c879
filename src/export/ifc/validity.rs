//! Keeps a valid file valid, by the schema's own tables.
//!
//! Each new record is fitted to the types of its attributes as it is added. What takes several
//! records to judge is checked once all the changes are made: how many records refer to each other
//! one (the inverse attributes), and the classes that relationships relate.
//!
//! Only what the edits have made worse counts, so a file that was invalid can still be saved. A fault
//! is repaired where that leaves the scene as it is, and otherwise the save is refused.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::{
    SaveError,
    document::{Document, class_of, points_back},
    error::{Unfit, Written},
};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    schema::{Attribute, Class, IfcClass, Inverse, Type},
    step::{Argument, Entry},
};

/// The place of the name in an `IfcRoot`.
const NAME: usize = 2;
/// How many holders up the product of a record is looked for.
const DEEPEST: usize = 16;

/// A reference that a record has gained or lost.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    target: StepId,
    holder: StepId,
    class: IfcClass,
    index: usize,
    attribute: &'static str,
}

/// What has happened to the references to one record.
#[derive(Default)]
struct Changes {
    gained: Vec<Link>,
    lost: Vec<Link>,
}

/// For each inverse attribute that was asked about, its count for each record of the file as loaded.
pub(super) type FirstCounts = HashMap<[&'static str; 2], HashMap<StepId, usize>>;

impl Document<'_> {
    /// Makes a value one that the attribute can hold, where no more than the end of a text is lost by that.
    pub fn fit(&mut self, attribute: &Attribute, value: &mut Argument) -> Written<()> {
        let (schema, name, kind) = (self.schema(), attribute.name, &attribute.kind);
        if attribute.is_derived {
            *value = Argument::derived();
            return Ok(());
        }
        match value {
            Argument::Unset if attribute.is_optional => return Ok(()),
            Argument::Unset if *schema.underlying(kind) == Type::Text => *value = "".into(),
            _ => {}
        }
        if let Some((text, width)) = value.text().zip(schema.width(kind))
            && let Some((end, _)) = text.char_indices().nth(width)
        {
            *value = text[..end].into();
            let message = format_args!("a {name} is cut to {width} characters");
            self.note(DiagnosticKind::Approximated, message);
        }
        let checked = schema.check(kind, value);
        checked.map_err(|reason| Unfit(format!("its {name} {reason}")))
    }

    /// Returns whether it has repaired something, and so has to look again.
    pub(super) fn check_references(&mut self) -> Result<bool, SaveError> {
        let mut changes = BTreeMap::<StepId, Changes>::new();
        let mut reclassed = HashSet::default();
        for id in self.patched() {
            let [old, new] = [self.patch.original(id), self.patch.get(id)];
            if let Some(new) = &new {
                let is_needy = |class: &Class| class.inverses.iter().any(Inverse::is_required);
                if self.schema().class(&new.keyword).is_some_and(is_needy) {
                    changes.entry(id).or_default();
                }
                if old.as_ref().is_some_and(|old| old.keyword != new.keyword) {
                    reclassed.insert(id);
                }
            }
            let [old, new] = [old, new].map(|entry| self.links(id, entry));
            for link in old.difference(&new).cloned() {
                changes.entry(link.target).or_default().lost.push(link);
            }
            for link in new.difference(&old).cloned() {
                self.check_class(&link)?;
                changes.entry(link.target).or_default().gained.push(link);
            }
        }
        if !reclassed.is_empty() {
            for id in self.patch.referrers(&reclassed) {
                let mut links = self.links(id, self.patch.get(id));
                links.retain(|link| reclassed.contains(&link.target));
                links.iter().try_for_each(|link| self.check_class(link))?;
            }
        }

        let mut is_repaired = false;
        for (id, changes) in changes {
            let class = (self.patch.get(id)).and_then(|entry| self.schema().class(&entry.keyword));
            for inverse in class.iter().flat_map(|class| &class.inverses) {
                let is_fresh = self.patch.is_new(id) || reclassed.contains(&id);
                is_repaired |= self.check_inverse(id, is_fresh, inverse, &changes)?;
            }
        }
        Ok(is_repaired)
    }

    /// The references of a record that are checked.
    fn links(&self, holder: StepId, entry: Option<Entry>) -> BTreeSet<Link> {
        let schema = self.schema();
        let defined = entry.as_ref().and_then(|it| schema.class(&it.keyword));
        let mut links = BTreeSet::new();
        let Some((entry, defined)) = entry.zip(defined) else {
            return links;
        };
        let class = class_of(&entry);
        for (index, attribute) in defined.attributes.iter().enumerate() {
            if schema.is_counted(attribute.name) || class.is_a("IfcRelationship") {
                links.extend(entry.get(index).ids().into_iter().map(|target| Link {
                    target,
                    holder,
                    class: class.clone(),
                    index,
                    attribute: attribute.name,
                }));
            }
        }
        links
    }

    fn check_class(&mut self, link: &Link) -> Result<(), SaveError> {
        let schema = self.schema();
        let relationship = Some(&link.class).filter(|class| class.is_a("IfcRelationship"));
        if let Some(relationship) = relationship.and_then(|class| schema.class(class.name()))
            && let Some(class) = self.patch.get(link.target).map(|entry| class_of(&entry))
            && class.is_a("IfcObjectDefinition")
            && !schema.admits(&relationship.attributes[link.index].kind, &class)
        {
            let (attribute, holder) = (link.attribute, &link.class);
            let reason = format!("an {class} cannot be the {attribute} of an {holder}");
            let is_copy = self.authored.get(&link.target).is_some_and(Option::is_some);
            return self.fault(link.target, is_copy, reason);
        }
        Ok(())
    }

    /// `is_fresh` if the record was not of this class in the file. Returns whether it has repaired something.
    fn check_inverse(
        &mut self,
        id: StepId,
        is_fresh: bool,
        inverse: &Inverse,
        changes: &Changes,
    ) -> Result<bool, SaveError> {
        let counts =
            |link: &&Link| link.attribute == inverse.attribute && link.class.is_a(inverse.class);
        let gained: Vec<&Link> = changes.gained.iter().filter(counts).collect();
        let lost = changes.lost.iter().filter(counts).count();
        if !is_fresh && gained.len() == lost {
            return Ok(false);
        }
        let before = self.first_count(inverse, id);
        let now = (before + gained.len()).saturating_sub(lost);
        let (least, most) = inverse.count.clone().into_inner();
        let was_valid = is_fresh || inverse.count.contains(&before);
        let is_worse = now > most.max(before) || now < least && was_valid;
        let Some(entry) = self.patch.get(id).filter(|_| is_worse) else {
            return Ok(false);
        };

        let (class, holder) = (class_of(&entry), inverse.class);
        let is_attached = gained.iter().any(|it| points_back(&it.class, it.index));
        if now > most && was_valid && !class.is_a("IfcRoot") && !is_attached {
            // What only one may hold, such as a grid's axis, is copied for each further holder.
            for link in gained.iter().rev().take(now - most) {
                let copy = self.add_entry(&entry);
                if let Some(mut holder) = self.patch.get(link.holder) {
                    holder.arguments[link.index].replace(id, copy);
                    self.set(link.holder, &holder);
                }
            }
            return Ok(true);
        }
        let schema = self.schema();
        let reason = match now < least {
            true => format!("in {schema} an {class} cannot do without its {holder}"),
            false => format!("in {schema} an {class} can have only {most} {holder}"),
        };
        if now < least && class.is_a("IfcRoot") && !class.is_a("IfcProduct") {
            self.subject = (id, self.title(id));
            self.note(DiagnosticKind::Skipped, format_args!("removed: {reason}"));
            self.remove(id);
            return Ok(true);
        }
        let original = self.authored.get(&id).copied().flatten();
        let repeats = original.is_some_and(|original| self.first_count(inverse, original) == now);
        self.fault(id, repeats, reason).map(|()| false)
    }

    fn first_count(&mut self, inverse: &Inverse, id: StepId) -> usize {
        let (records, class) = (self.model.records(), self.schema().class(inverse.class));
        let index = class.and_then(|class| class.index_of(inverse.attribute));
        let Some(index) = index.filter(|_| !self.patch.is_new(id)) else {
            return 0;
        };
        let count_all = || {
            let mut counts = HashMap::default();
            for holder in records.all(inverse.class) {
                let entry = self.patch.original(holder.id);
                let targets = entry.into_iter().flat_map(|entry| entry.get(index).ids());
                for target in targets.collect::<HashSet<_>>() {
                    *counts.entry(target).or_default() += 1;
                }
            }
            counts
        };
        let counts = self.first_counts.entry([inverse.class, inverse.attribute]);
        counts
            .or_insert_with(count_all)
            .get(&id)
            .map_or(0, |it| *it)
    }

    /// Refuses the save, unless the fault is no doing of an edit: a copy `repeats` it, or it came from another file.
    fn fault(&mut self, id: StepId, repeats: bool, reason: String) -> Result<(), SaveError> {
        if !repeats && (!self.patch.is_new(id) || self.authored.contains_key(&id)) {
            return Err(Unfit(reason).of(&self.title(self.owner(id))));
        }
        self.subject = (StepId(0), self.title(id));
        self.note(DiagnosticKind::Warning, reason);
        Ok(())
    }

    /// The product or other rooted record that a record is, or is a part of. Each step up reads the whole file.
    fn owner(&self, id: StepId) -> StepId {
        let class = |id: &StepId| self.patch.get(*id).map(|entry| class_of(&entry));
        let holders =
            |ids: &Vec<StepId>| Some(self.patch.referrers(&ids.iter().copied().collect()));
        let mut above = std::iter::successors(Some(vec![id]), holders)
            .take(DEEPEST)
            .flatten();
        let owner = above.find(|id| class(id).is_some_and(|class| class.is_a("IfcRoot")));
        owner.unwrap_or(id)
    }

    fn title(&self, id: StepId) -> String {
        let Some(entry) = self.patch.get(id) else {
            return id.to_string();
        };
        let class = class_of(&entry);
        let name = entry.get(NAME).text().filter(|_| class.is_a("IfcRoot"));
        (name.filter(|name| !name.is_empty())).unwrap_or_else(|| class.to_string())
    }
}
