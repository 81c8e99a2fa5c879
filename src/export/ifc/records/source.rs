//! The model as it was loaded, arranged for comparing it with a draft.

use std::cell::OnceCell;

use foldhash::HashMap;
use glam::{DAffine3, DVec3};

use super::original;
use crate::{
    diagnostic::StepId,
    export::ifc::{
        scene::{Content, Item, Key, Representation, Scope},
        shapes::is_identity,
    },
    geometry::{Style, frame_from_axes},
    model::{self, Model, NodeKind, Record},
};

pub(super) struct Source<'a> {
    pub model: &'a Model,
    /// For each node in the scope, its children that are representations or items.
    members: HashMap<u32, Vec<u32>>,
    /// For each product's node, its placement in the file's coordinates.
    pub placements: HashMap<u32, DAffine3>,
    /// For each map's node, the record of the map.
    pub maps: HashMap<u32, Record<'a>>,
    /// How often each representation and item is listed by shape aspects, which only describe it.
    aspect_uses: HashMap<StepId, i64>,
    /// For each object, the relationships that give it property sets.
    defining: OnceCell<HashMap<StepId, Vec<Record<'a>>>>,
}

impl<'a> Source<'a> {
    pub fn new(model: &'a Model, scope: &Scope) -> Self {
        let mut members = HashMap::<u32, Vec<u32>>::default();
        let mut frames = HashMap::<u32, DAffine3>::default();
        let mut placements = HashMap::default();
        // The model has a node for each of these, in this order.
        let map_records = model.records().all("IfcRepresentationMap").into_iter();
        let mut map_records = map_records.filter(|map| map.child(1).is_ok());
        let mut maps = HashMap::default();
        for (index, node) in (0..).zip(&model.nodes) {
            match &node.kind {
                NodeKind::Product(_) if !scope.has(index) => continue,
                NodeKind::Product(product) => {
                    let outer = node.parent.and_then(|parent| frames.get(&parent));
                    let frame = outer.copied().unwrap_or_default() * product.frame;
                    frames.insert(index, frame);
                    placements.insert(index, frame * DAffine3::from_translation(-product.anchor));
                    continue;
                }
                NodeKind::Representation { is_map: true, .. } => {
                    maps.extend(map_records.next().map(|record| (index, record)));
                }
                _ => {}
            }
            if let Some(parent) = node.parent.filter(|_| scope.has(index)) {
                members.entry(parent).or_default().push(index);
            }
        }
        Self {
            model,
            members,
            placements,
            maps,
            aspect_uses: aspect_uses(model),
            defining: OnceCell::new(),
        }
    }

    fn kind(&self, node: u32) -> Option<&'a NodeKind> {
        self.model.nodes.get(node as usize).map(|node| &node.kind)
    }

    pub fn parent(&self, node: u32) -> Option<u32> {
        self.model.nodes.get(node as usize)?.parent
    }

    pub fn members(&self, node: u32) -> &[u32] {
        self.members.get(&node).map_or(&[], Vec::as_slice)
    }

    pub fn object(&self, node: u32) -> Option<&'a model::Object> {
        match self.kind(node)? {
            NodeKind::Product(product) => Some(&product.object),
            NodeKind::Type(object) => Some(object),
            _ => None,
        }
    }

    pub fn representation(&self, node: u32) -> Option<&'a model::Representation> {
        match self.kind(node)? {
            NodeKind::Representation { representation, .. } => Some(representation),
            _ => None,
        }
    }

    pub fn item(&self, node: u32) -> Option<&'a model::Item> {
        match self.kind(node)? {
            NodeKind::Item(item) => Some(item),
            _ => None,
        }
    }

    /// The relationships that give an object its property sets.
    pub fn defining(&self, object: StepId) -> &[Record<'a>] {
        let all = self.defining.get_or_init(|| {
            let mut all = HashMap::<_, Vec<_>>::default();
            for relationship in self.model.records().all("IfcRelDefinesByProperties") {
                for object in relationship.linked(4) {
                    all.entry(object.id).or_default().push(relationship);
                }
            }
            all
        });
        all.get(&object).map_or(&[], Vec::as_slice)
    }

    /// The property sets of a type or of a relationship. Several may stand in the place of one, as a typed list.
    pub fn sets_in(&self, holder: Record<'a>) -> impl Iterator<Item = Record<'a>> + use<'a> {
        let listed = holder.get(5).untyped();
        let values = [listed].into_iter().chain(listed.items());
        values.filter_map(move |value| holder.follow(value.id()?).ok())
    }

    pub fn aspect_uses(&self, id: StepId) -> i64 {
        self.aspect_uses.get(&id).copied().unwrap_or(0)
    }

    /// Whether the record that an item is from still describes its shape.
    pub fn has_same_content(&self, item: &Item) -> bool {
        let loaded = item.source.and_then(|node| self.item(node));
        let loaded = loaded.map(|loaded| Content::loaded(self.model, &loaded.content));
        is_identity(item.transform) && loaded.is_some_and(|loaded| loaded == item.content)
    }

    pub fn has_same_style(&self, item: &Item) -> bool {
        let loaded = item.source.and_then(|node| self.item(node));
        loaded.is_some_and(|loaded| is_same_style(loaded.style.as_deref(), item.style.as_ref()))
    }

    /// Whether a representation is the one of this node, and just as it was loaded.
    pub fn is_unchanged(&self, representation: &Representation, node: u32) -> bool {
        let labels = &representation.labels;
        let has_same_labels = self.representation(node).is_some_and(|loaded| {
            loaded.identifier == labels.identifier
                && loaded.representation_type == labels.representation_type
                && loaded.context == labels.context
        });
        let is_same_item = |(item, node): (&Item, &u32)| {
            item.key == Key::Loaded(*node)
                && self.has_same_content(item)
                && self.has_same_style(item)
        };
        let items = &representation.items;
        original(representation.key, labels.source) == Some(node)
            && has_same_labels
            && items.len() == self.members(node).len()
            && items.iter().zip(self.members(node)).all(is_same_item)
    }

    /// The origin of a map, which the transforms of its instances include.
    pub fn origin_of(&self, map: Record) -> DAffine3 {
        let Ok(axes) = map.child(0) else {
            return DAffine3::IDENTITY;
        };
        let vector = |index: usize| {
            let triple = axes.child(index).ok()?.attributes.first_triple();
            triple.map(DVec3::from)
        };
        let origin = vector(0).unwrap_or_default() * self.model.units.length;
        let [z, x] = match axes.name() {
            "IfcAxis2Placement2D" => [None, vector(1)],
            _ => [vector(1), vector(2)],
        };
        frame_from_axes(origin, z.unwrap_or(DVec3::Z), x.unwrap_or(DVec3::X))
    }
}

/// Unlike `==`, this minds the names.
pub(super) fn is_same_style(one: Option<&Style>, other: Option<&Style>) -> bool {
    one == other && one.map(|style| &style.name) == other.map(|style| &style.name)
}

fn aspect_uses(model: &Model) -> HashMap<StepId, i64> {
    let mut uses = HashMap::<StepId, i64>::default();
    let aspects = model.records().all("IfcShapeAspect");
    for representation in aspects.iter().flat_map(|aspect| aspect.linked(0)) {
        *uses.entry(representation.id).or_default() += 1;
    }
    // A representation that a product has too holds its items in earnest.
    let mut only_of_aspects = uses.clone();
    for node in model.nodes.iter().filter(|_| !uses.is_empty()) {
        if let NodeKind::Representation { representation, .. } = &node.kind {
            only_of_aspects.remove(&representation.id);
        }
    }
    let listings = only_of_aspects
        .keys()
        .filter_map(|id| model.records().get(*id));
    for item in listings.flat_map(|listing| listing.linked(3)) {
        *uses.entry(item.id).or_default() += 1;
    }
    uses
}
