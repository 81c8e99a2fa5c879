//! Names for nodes that can be stored, and that find them again in a later revision.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::{
    model::{Children, Content, Model, NodeKind},
    schema::IfcClass,
};

/// A product or a type, and the way from it to one of its representations or items.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Address {
    pub class: IfcClass,
    global_id: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// Where its file puts it, in whole millimetres.
    at: [i64; 3],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    path: Vec<Turn>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Turn {
    /// To the representation or the item with this index.
    Child(usize),
    /// From a mapped item to its map.
    Map,
}

type Nodes = SmallVec<[u32; 1]>;

pub(crate) struct Addresses<'a> {
    model: &'a Model,
    children: Children,
    places: Vec<[i64; 3]>,
    by_global_id: HashMap<&'a str, Nodes>,
    by_name: HashMap<(&'a IfcClass, &'a str), Nodes>,
    by_place: HashMap<(&'a IfcClass, [i64; 3]), Nodes>,
    /// For each map, an item that draws it.
    instances: HashMap<u32, u32>,
}

impl<'a> Addresses<'a> {
    pub fn new(model: &'a Model) -> Self {
        let in_millimetres = |place: glam::DAffine3| {
            (place.translation * 1000.0 + 0.371)
                .floor()
                .as_i64vec3()
                .to_array()
        };
        let mut addresses = Self {
            model,
            children: model.children(),
            places: model.places().into_iter().map(in_millimetres).collect(),
            by_global_id: HashMap::default(),
            by_name: HashMap::default(),
            by_place: HashMap::default(),
            instances: HashMap::default(),
        };
        for (index, node) in (0..).zip(&model.nodes) {
            if let Some(object) = node.object() {
                let name = object.name.as_deref().unwrap_or_default();
                addresses
                    .by_global_id
                    .entry(&object.global_id)
                    .or_default()
                    .push(index);
                addresses
                    .by_name
                    .entry((&object.class, name))
                    .or_default()
                    .push(index);
                addresses
                    .by_place
                    .entry((&object.class, addresses.places[index as usize]))
                    .or_default()
                    .push(index);
            } else if let NodeKind::Item(item) = &node.kind
                && let Content::Mapped(map, _) = item.content
            {
                addresses.instances.entry(map).or_insert(index);
            }
        }
        addresses
    }

    fn contents(&self, node: u32) -> impl Iterator<Item = u32> {
        let is_content = |child: &u32| self.model.nodes[*child as usize].object().is_none();
        self.children.of(node).iter().copied().filter(is_content)
    }

    /// `None` for a map that nothing has or draws.
    pub fn of(&self, mut index: u32) -> Option<Address> {
        let mut path = Vec::new();
        loop {
            let node = &self.model.nodes[index as usize];
            if let Some(object) = node.object() {
                path.reverse();
                return Some(Address {
                    class: object.class.clone(),
                    global_id: object.global_id.clone(),
                    name: object.name.clone().unwrap_or_default(),
                    at: self.places[index as usize],
                    path,
                });
            }
            let (turn, next) = match node.parent {
                Some(parent) => (
                    Turn::Child(self.contents(parent).position(|child| child == index)?),
                    parent,
                ),
                None => (Turn::Map, *self.instances.get(&index)?),
            };
            path.push(turn);
            index = next;
        }
    }

    pub fn with_global_id(&self, global_id: &str) -> Option<u32> {
        let nodes = self
            .by_global_id
            .get(global_id)
            .filter(|_| !global_id.is_empty())?;
        nodes.first().copied()
    }

    /// It goes by the GlobalId, and else by the class with the name and the place. `None` if that leaves none or several.
    pub fn find(&self, address: &Address) -> Option<u32> {
        let only = |nodes: Option<&Nodes>, accept: &dyn Fn(u32) -> bool| {
            let mut accepted = nodes?.iter().copied().filter(|node| accept(*node));
            accepted.next().filter(|_| accepted.next().is_none())
        };
        let with_id = self
            .by_global_id
            .get(address.global_id.as_str())
            .filter(|_| !address.global_id.is_empty());
        let with_name = self.by_name.get(&(&address.class, address.name.as_str()));
        let is_there = |node: u32| self.places[node as usize] == address.at;
        let has_name = |node: u32| {
            let object = self.model.nodes[node as usize].object();
            object.is_some_and(|object| object.name.as_deref().unwrap_or_default() == address.name)
        };
        let owner = only(with_id, &|_| true)
            .or_else(|| only(with_id, &is_there))
            .or_else(|| only(self.by_place.get(&(&address.class, address.at)), &has_name))
            .or_else(|| only(with_name.filter(|_| !address.name.is_empty()), &|_| true))?;
        address.path.iter().try_fold(owner, |node, turn| {
            match (turn, &self.model.nodes[node as usize].kind) {
                (Turn::Child(index), _) => self.contents(node).nth(*index),
                (Turn::Map, NodeKind::Item(item)) => match item.content {
                    Content::Mapped(map, _) => Some(map),
                    _ => None,
                },
                (Turn::Map, _) => None,
            }
        })
    }
}
