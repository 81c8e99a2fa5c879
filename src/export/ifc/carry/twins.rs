//! Finds the records that the scene has written in place of old ones.

use foldhash::{HashMap, HashSet};

use super::{NEW, SceneObject};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::{Document, class_of},
        skeleton,
    },
    model::{Content, Model, NodeKind, Record},
    schema::IfcClass,
    step::{Entry, Patch},
};

/// A shape that several products share is written for each, so a record may have several twins.
type Pairs = HashMap<StepId, Vec<StepId>>;

#[derive(Default)]
pub(super) struct Twins {
    pub records: Pairs,
    /// An item's twin may be of another class, so it stands in only where any item would do.
    pub items: Pairs,
    /// The records whose twins lack some of their data.
    pub completed: HashSet<StepId>,
    /// The classes that the scene could not write, for want of attributes that the old file has.
    pub classes: HashMap<StepId, IfcClass>,
    /// Items that are no shape, such as text and lights.
    pub undrawn: HashSet<StepId>,
    /// The items and the representations that hold a shape.
    drawn: HashSet<StepId>,
}

impl Twins {
    pub fn new(model: &Model, document: &mut Document, objects: &[SceneObject]) -> Self {
        let mut twins = Self::default();
        twins.sort_items(model);
        let records = model.records();
        for context in records.all("IfcGeometricRepresentationContext") {
            if context.name() == "IfcGeometricRepresentationContext" {
                twins.records.insert(context.id, vec![skeleton::CONTEXT]);
            }
        }
        for (index, project) in records.all("IfcProject").into_iter().enumerate() {
            twins.records.insert(project.id, vec![skeleton::PROJECT]);
            twins.completed.extend((index == 0).then_some(project.id));
        }
        if let Some(units) = model.unit_assignment() {
            twins.records.insert(units.id, vec![skeleton::UNITS]);
            twins.completed.insert(units.id);
        }

        let mut unvisited = Vec::new();
        for object in objects.iter().rev() {
            let written = document.patch.get(object.new).map(|new| class_of(&new));
            let is_concrete = NEW.class(object.class.name());
            if is_concrete.is_some_and(|class| !class.is_abstract)
                && written.as_ref() != Some(&object.class)
            {
                twins.classes.insert(object.old, object.class.clone());
            }
            unvisited.extend(records.get(object.old).map(|old| (old, object.new)));
        }
        let mut visited = HashSet::default();
        while let Some((old, new)) = unvisited.pop() {
            if visited.insert((old.id, new)) {
                unvisited.extend(twins.pair(old, new, &mut document.patch));
            }
        }
        twins
    }

    /// A node comes after the map that it draws.
    fn sort_items(&mut self, model: &Model) {
        let mut draws = vec![false; model.nodes.len()];
        for node in &model.nodes {
            let (NodeKind::Item(item), Some(parent)) = (&node.kind, node.parent) else {
                continue;
            };
            match item.content {
                Content::Unreadable => continue,
                Content::Shape(_) => {}
                Content::Mapped(map, _) if draws[map as usize] => {}
                Content::Mapped(..) | Content::Baked(_) | Content::Nothing => {
                    self.undrawn.insert(item.id);
                    continue;
                }
            }
            draws[parent as usize] = true;
            self.drawn.insert(item.id);
            if let NodeKind::Representation { representation, .. } =
                &model.nodes[parent as usize].kind
            {
                self.drawn.insert(representation.id);
            }
        }
    }

    /// Returns the pairs that these two lead to.
    fn pair<'m>(
        &mut self,
        old: Record<'m>,
        new: StepId,
        patch: &mut Patch,
    ) -> Vec<(Record<'m>, StepId)> {
        let pairs = match old.is_a("IfcRepresentationItem") {
            true => &mut self.items,
            false => &mut self.records,
        };
        pairs.entry(old.id).or_default().push(new);
        let Some(entry) = patch.get(new) else {
            return Vec::new();
        };
        let are_both = |class| old.is_a(class) && class_of(&entry).is_a(class);
        let (attributes, is_completed): (&[usize], _) = match () {
            () if are_both("IfcProduct") => (&[5, 6], true),
            () if are_both("IfcTypeProduct") => (&[6], true),
            () if are_both("IfcProductRepresentation") => (&[2], true),
            () if are_both("IfcRepresentation") => (&[0, 3], true),
            () if are_both("IfcRepresentationMap") => (&[1], false),
            () if are_both("IfcMappedItem") => (&[0], false),
            () if are_both("IfcSweptAreaSolid") => {
                name_profile(old, &entry, patch);
                (&[], false)
            }
            () => (&[], false),
        };
        self.completed.extend(is_completed.then_some(old.id));

        let mut pairs = Vec::new();
        for &index in attributes {
            let old: Vec<Record> = old.linked(index).filter(|it| self.is_written(it)).collect();
            let new = entry.get(index).ids();
            if old.len() == new.len() {
                pairs.extend(old.into_iter().zip(new));
            }
        }
        pairs
    }

    /// Whether the scene has written a record for this one, and it is not paired for good.
    fn is_written(&self, old: &Record) -> bool {
        if old.is_a("IfcRepresentationMap") {
            old.linked(1).any(|held| self.drawn.contains(&held.id))
        } else if old.is_a("IfcRepresentation") || old.is_a("IfcRepresentationItem") {
            self.drawn.contains(&old.id)
        } else {
            !(old.is_a("IfcRepresentationContext") && self.records.contains_key(&old.id))
        }
    }
}

/// The name says which section of a catalogue a profile is.
fn name_profile(old: Record, new: &Entry, patch: &mut Patch) -> Option<()> {
    let name = old.linked(0).next()?.text(1)?;
    let id = new.get(0).id()?;
    let mut profile = patch.get(id)?;
    profile.set(1, &*name);
    patch.set(id, Some(&profile));
    Some(())
}
