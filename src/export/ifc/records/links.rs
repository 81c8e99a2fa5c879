//! Writes the relationships that the hierarchy and the links of the scene stand for.
//!
//! Both the model and the draft are turned into sets of links between records. Those that only the
//! model has are taken out of their relationships, and those that only the draft has are put in.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::{Writer, objects::GLOBAL_ID};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        error::Written,
        scene::{Key, Product},
    },
    model::NodeKind,
    step::Argument,
};

/// A class of relationship, with the places of its two sides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Relation {
    class: &'static str,
    members: usize,
    target: usize,
    /// Whether one record lists many members.
    is_list: bool,
}

const fn relation(class: &'static str, members: usize, is_list: bool) -> Relation {
    Relation {
        class,
        members,
        target: if members == 4 { 5 } else { 4 },
        is_list,
    }
}

const CONTAINED: Relation = relation("IfcRelContainedInSpatialStructure", 4, true);
const AGGREGATED: Relation = relation("IfcRelAggregates", 5, true);
const NESTED: Relation = relation("IfcRelNests", 5, true);
const PORT: Relation = relation("IfcRelConnectsPortToElement", 4, false);
const PROJECTING: Relation = relation("IfcRelProjectsElement", 5, false);
const ADHERING: Relation = relation("IfcRelAdheresToElement", 5, true);
const TYPED: Relation = relation("IfcRelDefinesByType", 4, true);
const VOIDING: Relation = relation("IfcRelVoidsElement", 5, false);
const FILLING: Relation = relation("IfcRelFillsElement", 5, false);

/// Any of these gives a product its parent.
const PARENTS: [Relation; 6] = [CONTAINED, AGGREGATED, NESTED, PORT, PROJECTING, ADHERING];

/// Whether the scene says which relationships of a class there are.
pub(super) fn is_in_scene(class: &str) -> bool {
    let mut relations = PARENTS.into_iter().chain([TYPED, VOIDING, FILLING]);
    relations.any(|relation| relation.class == class)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Kind {
    Parent,
    Type,
    Host,
    Opening,
}

/// From a member to its target. A product at the top has the parent `None`.
type Link = (Kind, StepId, Option<StepId>);

impl Writer<'_, '_> {
    pub(super) fn write_links(&mut self) -> Written<()> {
        let loaded = self.loaded_links();
        let mut wanted = HashSet::default();
        let mut added = BTreeMap::<(Relation, StepId), BTreeSet<StepId>>::new();
        let products = &self.draft.products;
        let by_key: HashMap<Key, &Product> = products
            .iter()
            .map(|product| (product.object.key, product))
            .collect();
        let project = self
            .source
            .model
            .records()
            .project()
            .map(|project| project.id);
        for product in products {
            for link @ (kind, member, target) in self.links_of(product) {
                if !wanted.insert(link) || loaded.contains(&link) {
                    continue;
                }
                let parent = product.parent.and_then(|parent| by_key.get(&parent));
                let relation = match kind {
                    Kind::Parent => self.relation_to(product, parent.copied()),
                    Kind::Type => Some(TYPED),
                    Kind::Host => Some(VOIDING),
                    Kind::Opening => Some(FILLING),
                };
                if let Some(key) = relation.zip(target.or(project)) {
                    added.entry(key).or_default().insert(member);
                }
            }
        }
        self.remove_links(loaded.difference(&wanted).copied().collect());
        self.add_links(added)
    }

    fn loaded_links(&self) -> HashSet<Link> {
        let model = self.source.model;
        let id = |node: u32| self.source.object(node).map(|object| object.id);
        let mut links = HashSet::default();
        for (_, node) in self.draft.scope.nodes(model) {
            if let NodeKind::Product(product) = &node.kind {
                let own = product.object.id;
                let kind = if product.voids_parent {
                    Kind::Host
                } else {
                    Kind::Parent
                };
                links.insert((kind, own, node.parent.and_then(id)));
                links.extend(product.type_node.map(|kind| (Kind::Type, own, id(kind))));
            }
        }
        let fillings = model.fillings.iter();
        for (filler, opening) in fillings.filter(|(filler, _)| self.draft.scope.has(*filler)) {
            links.extend(id(*filler).map(|filler| (Kind::Opening, filler, id(*opening))));
        }
        links
    }

    /// Links to what is not in the scene are left out.
    fn links_of(&self, product: &Product) -> Vec<Link> {
        let own = self.ids[&product.object.key];
        let id = |key: Option<Key>| self.ids.get(&key?).copied();
        let links = &product.links;
        let mut found = vec![match id(links.host) {
            Some(host) => (Kind::Host, own, Some(host)),
            None => (Kind::Parent, own, id(product.parent)),
        }];
        for (kind, target) in [(Kind::Type, links.kind), (Kind::Opening, links.opening)] {
            found.extend(id(target).map(|target| (kind, own, Some(target))));
        }
        found
    }

    /// `None` for an element at the top, which the file leaves with no place.
    fn relation_to(&self, product: &Product, parent: Option<&Product>) -> Option<Relation> {
        let object = &product.object;
        if object.is_spatial() || parent.is_none() && object.class.is_a("IfcAlignment") {
            return Some(AGGREGATED);
        }
        if parent?.object.is_spatial() {
            return Some(CONTAINED);
        }
        // The schema says how a projection, a road marking or an old port belongs to its element.
        let mut required = self.required_inverses(self.ids[&object.key]);
        let required =
            required.find_map(|it| PARENTS.into_iter().find(|own| own.class == it.class));
        let is_nested = product.links.is_nested;
        required.or(Some(if is_nested { NESTED } else { AGGREGATED }))
    }

    fn remove_links(&mut self, removed: HashSet<Link>) {
        if removed.is_empty() {
            return;
        }
        // A product that leaves its parent leaves all that could take that one's place.
        let orphans = removed.iter().filter(|(kind, ..)| *kind == Kind::Parent);
        let orphans: HashSet<StepId> = orphans.map(|(_, member, _)| *member).collect();
        let others = [
            (Kind::Type, TYPED),
            (Kind::Host, VOIDING),
            (Kind::Opening, FILLING),
        ];
        for (kind, relation) in PARENTS
            .map(|parent| (Kind::Parent, parent))
            .into_iter()
            .chain(others)
        {
            for record in self.source.model.records().all(relation.class) {
                let target = record.get(relation.target).id();
                for member in record.linked(relation.members) {
                    let leaves = match kind {
                        Kind::Parent => orphans.contains(&member.id),
                        _ => removed.contains(&(kind, member.id, target)),
                    };
                    if leaves {
                        self.document
                            .leave((record.id, relation.members), member.id);
                    }
                }
            }
        }
    }

    fn add_links(&mut self, added: BTreeMap<(Relation, StepId), BTreeSet<StepId>>) -> Written<()> {
        let relations: BTreeSet<Relation> = added.keys().map(|(relation, _)| *relation).collect();
        let mut lists = HashMap::default();
        for relation in relations.into_iter().filter(|relation| relation.is_list) {
            for record in self.source.model.records().all(relation.class) {
                if let Some(target) = record.get(relation.target).id() {
                    lists.entry((relation, target)).or_insert(record.id);
                }
            }
        }

        for ((relation, target), members) in added {
            if let Some(list) = lists.get(&(relation, target)) {
                for member in members {
                    self.document.join((*list, relation.members), member);
                }
            } else if relation.is_list {
                self.add_relationship(relation, Argument::list(members), target, None)?;
            } else {
                for member in members {
                    self.add_relationship(relation, member.into(), target, Some(member))?;
                }
            }
        }
        Ok(())
    }

    /// `only` is its member, if it has just one and other records may have the same target.
    fn add_relationship(
        &mut self,
        relation: Relation,
        members: Argument,
        target: StepId,
        only: Option<StepId>,
    ) -> Written<StepId> {
        let mut sides = vec![members, target.into()];
        if relation.members > relation.target {
            sides.reverse();
        }
        let role = (
            self.lasting_name(target),
            only.map(|only| self.lasting_name(only)),
        );
        self.add_rooted(relation.class, role, sides)
    }

    /// What names an object in every save: the id of an old record, or the GlobalId of a new one.
    pub(super) fn lasting_name(&self, id: StepId) -> String {
        let patch = &self.document.patch;
        match patch.get(id).filter(|_| patch.is_new(id)) {
            Some(new) => new.get(GLOBAL_ID).to_string(),
            None => id.to_string(),
        }
    }
}
