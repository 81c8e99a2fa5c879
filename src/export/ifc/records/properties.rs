//! Writes property sets: those of copies, those with edited values, and the quantities of edited shapes.
//!
//! Objects share sets, and sets share properties. So an edited property always gets a new record,
//! and its set is copied unless the object has that to itself. A property that the object has from
//! its type is overridden in a set of its own.

use foldhash::{HashMap, HashSet};

use super::{
    Writer,
    objects::{GLOBAL_ID, NAME},
    sizes::Size,
    values::{list_index, member_name},
};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        SaveError,
        document::class_of,
        error::{Unfit, Written},
        scene::{Key, Object},
    },
    model::{Record, properties::Value},
    step::{Argument, Entry, arguments},
};

const RELATIONSHIP: &str = "IfcRelDefinesByProperties";

// The places of attributes.
const RELATED_OBJECTS: usize = 4;
/// Of a type, and of a relationship.
const SETS: usize = 5;

/// A set that an object has, as it is being edited.
struct Set<'a> {
    entry: Entry,
    /// Its record, and the relationship or the type that holds it, unless it is new.
    old: Option<(StepId, Record<'a>)>,
    is_changed: bool,
}

/// The name of a set, or else that of its class.
fn name_of(set: &Entry) -> String {
    let own = set.get(NAME).text().filter(|own| !own.is_empty());
    own.unwrap_or_else(|| class_of(set).to_string())
}

impl<'a> Writer<'_, 'a> {
    /// `resized` has the products whose solids have changed, with their old and new sizes.
    pub(super) fn write_properties(
        &mut self,
        resized: &HashMap<Key, Option<[Size; 2]>>,
    ) -> Result<(), SaveError> {
        let draft = self.draft;
        let types: HashMap<_, _> = draft.types.iter().map(|kind| (kind.key, kind)).collect();
        let products = (draft.products.iter()).map(|it| (&it.object, it.links.kind));
        for (object, kind) in draft.types.iter().map(|it| (it, None)).chain(products) {
            let is_copy = object.source.is_some() && self.kept_record(object).is_none();
            let sizes = resized.get(&object.key);
            if !is_copy && sizes.is_none() && object.properties.iter().next().is_none() {
                continue;
            }
            self.turn_to(object);
            let mut sets = self.sets_of(object);
            if let Some(sizes) = sizes {
                for set in &mut sets {
                    let set_name = name_of(&set.entry);
                    let is_edited = |name: &str| object.properties.get(&set_name, name).is_some();
                    set.is_changed = class_of(&set.entry).is_a("IfcElementQuantity")
                        && self.follow_sizes(&mut set.entry, sizes.as_ref(), &is_edited, 0);
                }
            }
            let kind = kind.and_then(|key| types.get(&key));
            let inherited = kind.map(|kind| self.sets_of(kind)).unwrap_or_default();
            let mut edits = object.properties.iter();
            edits
                .try_for_each(|(set, name, value)| {
                    let edited = self.edit(&mut sets, &inherited, set, name, value);
                    edited.map_err(|Unfit(reason)| Unfit(format!("{name}: {reason}")))
                })
                .and_then(|()| self.write_sets(object, sets))
                .map_err(|unfit| unfit.of(object.title()))?;
        }
        Ok(())
    }

    fn sets_of(&self, object: &Object) -> Vec<Set<'a>> {
        let loaded = object.source.and_then(|node| self.source.object(node));
        let Some(record) = loaded.and_then(|loaded| self.source.model.records().get(loaded.id))
        else {
            return Vec::new();
        };
        let as_type = Some(record).filter(|record| record.is_a("IfcTypeObject"));
        let mut sets = Vec::new();
        for &holder in as_type.iter().chain(self.source.defining(record.id)) {
            for set in self.source.sets_in(holder) {
                sets.extend(self.document.patch.original(set.id).map(|entry| Set {
                    entry,
                    old: Some((set.id, holder)),
                    is_changed: false,
                }));
            }
        }
        sets
    }

    fn edit(
        &mut self,
        sets: &mut Vec<Set>,
        inherited: &[Set],
        set_name: &str,
        name: &str,
        value: &Value,
    ) -> Written<()> {
        let is_named = |set: &Set| name_of(&set.entry) == set_name;
        let has_it = |set: &Set| is_named(set) && self.has_property(&set.entry, name);
        let place = match sets.iter().position(has_it) {
            Some(place) => place,
            None => {
                let template = inherited.iter().find(|set| has_it(set));
                let addition = match template {
                    Some(template) => self.only_property(&template.entry, name),
                    None => self.new_set(set_name, name)?,
                };
                let takes_it = |set: &Set| is_named(set) && set.entry.keyword == addition.keyword;
                match sets.iter().position(takes_it).zip(list_index(&addition)) {
                    Some((place, list)) => {
                        let own = &mut sets[place];
                        let members = [own.entry.get(list).ids(), addition.get(list).ids()];
                        own.entry.set(list, members.concat());
                        own.is_changed = true;
                        place
                    }
                    None => {
                        sets.push(Set {
                            entry: addition,
                            old: None,
                            is_changed: true,
                        });
                        sets.len() - 1
                    }
                }
            }
        };
        let set = &mut sets[place];
        set.is_changed |= self.set_value(&mut set.entry, name, value, 0)?;
        Ok(())
    }

    /// A copy of a set, less the properties that have nothing to do with `name`.
    fn only_property(&self, set: &Entry, name: &str) -> Entry {
        let mut copy = set.clone();
        if let Some(list) = list_index(set) {
            let is_wanted = |member: &StepId| {
                let member = self.document.patch.get(*member);
                member.is_some_and(|member| member_name(&member, name).is_some())
            };
            copy.set(
                list,
                Argument::list(set.get(list).ids().into_iter().filter(is_wanted)),
            );
        }
        copy
    }

    /// A set with one property, which has no value yet.
    fn new_set(&mut self, set: &str, name: &str) -> Written<Entry> {
        for text in [set, name] {
            self.document.schema().check_name(text).map_err(Unfit)?;
        }
        let property = self
            .document
            .add("IfcPropertySingleValue", arguments![name])?;
        let history = self.owner_history()?;
        let arguments = arguments![
            Argument::Unset,
            history,
            set,
            Argument::Unset,
            vec![property]
        ];
        Ok(Entry::new("IfcPropertySet", arguments))
    }

    fn write_sets(&mut self, object: &Object, sets: Vec<Set>) -> Written<()> {
        let id = self.ids[&object.key];
        let is_copy = self.kept_record(object).is_none();
        let is_type = (self.document.patch.get(id))
            .is_some_and(|entry| class_of(&entry).is_a("IfcTypeObject"));
        let is_own = |(set, holder): (StepId, Record)| {
            let is_shared =
                holder.name() == RELATIONSHIP && holder.linked(RELATED_OBJECTS).nth(1).is_some();
            !is_copy && !is_shared && self.is_exclusive(set)
        };
        let needs_copy = |set: &Set| is_copy || set.is_changed && !set.old.is_some_and(is_own);
        // An object that leaves a relationship leaves all the sets in it.
        let holders = sets
            .iter()
            .filter(|set| needs_copy(set))
            .filter_map(|set| set.old);
        let holders = holders.filter(|(_, holder)| holder.name() == RELATIONSHIP);
        let left: HashSet<StepId> = holders.map(|(_, holder)| holder.id).collect();
        let copies: Vec<bool> = sets
            .iter()
            .map(|set| {
                needs_copy(set) || set.old.is_some_and(|(_, holder)| left.contains(&holder.id))
            })
            .collect();

        for (place, (mut set, is_copied)) in sets.into_iter().zip(copies).enumerate() {
            let members = list_index(&set.entry).map(|list| set.entry.get(list).ids());
            let is_emptied = set.is_changed && members.is_some_and(|it| it.is_empty());
            match set.old {
                Some((old, _)) if !is_copied => {
                    if is_emptied {
                        self.document.remove(old);
                    } else if set.is_changed {
                        self.document.set(old, &set.entry);
                    }
                    continue;
                }
                Some((old, holder)) if holder.name() != RELATIONSHIP => {
                    self.document.leave((id, SETS), old)
                }
                Some((_, holder)) if !is_copy => {
                    self.document.leave((holder.id, RELATED_OBJECTS), id)
                }
                _ => {}
            }
            if is_emptied {
                continue;
            }
            let role = (object.key, place);
            let global_id = self.document.authorship.global_ids.of(("set", role));
            set.entry.set(GLOBAL_ID, &*global_id);
            let new = self.document.add_entry(&set.entry);
            if is_type {
                self.document.join((id, SETS), new);
            } else {
                self.add_rooted(RELATIONSHIP, role, arguments![vec![id], new])?;
            }
        }
        Ok(())
    }
}
