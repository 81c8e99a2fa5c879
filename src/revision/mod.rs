//! Which product of one model is which in another, and what has changed about it. It is plain data.
//!
//! STEP ids say nothing, since each export numbers its records anew, and many exporters renew or repeat GlobalIds too.
//! So each model gets a `digest`, with hashes of every product's shape and `data` that leave all ids out. From
//! those, `matching` pairs the products in rounds, from the surest evidence to the weakest. `contents` then pairs
//! what hangs on them: representations, items, types and maps.
//!
//! A false pair is worse than none. A product whose GlobalId is new, and whose place, shape and data have all changed,
//! counts as removed and added. So does one that has moved among its equals, if another is about as near.
//!
//! ```
//! use bevy_ifc::{IfcModel, revision::IfcRevision};
//!
//! let text = std::fs::read_to_string("assets/sample.ifc")?;
//! let old = IfcModel::from_bytes(text.clone(), Default::default())?;
//! let new = IfcModel::from_bytes(text.replace("'Front door'", "'Main door'"), Default::default())?;
//! let revision = IfcRevision::between(&old, &new);
//! let changed: Vec<_> = revision.products().iter().filter(|product| !product.is_same()).collect();
//! assert!(changed.len() == 1 && changed[0].difference.data);
//! # Ok::<(), bevy::prelude::BevyError>(())
//! ```

mod address;
mod contents;
mod data;
mod details;
mod digest;
mod matching;
#[cfg(feature = "inspector")]
mod removed;

use std::{fmt, sync::OnceLock};

use foldhash::HashMap;

pub(crate) use address::{Address, Addresses};
use contents::Pairs;
pub use details::Detail;
use digest::Digest;

use crate::{
    diagnostic::StepId,
    model::{Content, IfcModel, NodeKind},
    slices,
};

/// What differs between two versions of a product.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// It has moved or turned in the world.
    pub place: bool,
    /// Its representations or their styles differ, or the openings that are cut out of it.
    pub shape: bool,
    /// Its attributes, properties, quantities, materials or type differ. Its GlobalId and owner history do not count.
    pub data: bool,
}

impl fmt::Display for Difference {
    /// The words `place`, `shape` and `data`, as far as they differ.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = [
            (self.place, "place"),
            (self.shape, "shape"),
            (self.data, "data"),
        ];
        let words: Vec<&str> = words
            .into_iter()
            .filter_map(|(differs, word)| differs.then_some(word))
            .collect();
        f.write_str(&words.join(" "))
    }
}

/// What has become of one product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProductChange {
    /// Its record in the old file. `None` if it was added.
    pub old: Option<StepId>,
    /// Its record in the new file. `None` if it was removed.
    pub new: Option<StepId>,
    /// What differs, if it is in both.
    pub difference: Difference,
    /// Its nodes in the two models.
    pub(crate) nodes: [Option<u32>; 2],
}

impl ProductChange {
    /// Whether it is in both files, with no difference.
    pub fn is_same(&self) -> bool {
        self.old.is_some() && self.new.is_some() && self.difference == Difference::default()
    }
}

/// What has become of the shape of an item that is in both models.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    Same,
    /// Only the ids within it differ.
    Renumbered,
    Changed,
}

/// A node of the new model that the old one has too.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub node: u32,
    pub shape: Fate,
    /// Whether it is an item or a representation, and nothing differs about it, its links included.
    pub is_settled: bool,
}

/// Two models, and what has become of each product from the old one to the new.
pub struct IfcRevision {
    old: IfcModel,
    new: IfcModel,
    products: Vec<ProductChange>,
    /// For each node of the new model.
    pub(crate) origins: Vec<Option<Origin>>,
    /// For each node of the old model, that of the new.
    pub(crate) successors: Vec<Option<u32>>,
    /// Built when it is first needed.
    new_ids: OnceLock<HashMap<StepId, StepId>>,
}

impl fmt::Debug for IfcRevision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.products.iter().filter(|product| !product.is_same()))
            .finish()
    }
}

impl IfcRevision {
    /// Compares two models. It takes about as long as reading one, so call it in a task.
    pub fn between(old: &IfcModel, new: &IfcModel) -> Self {
        slices::block_on(Self::of(old.clone(), new.clone()))
    }

    pub(crate) async fn of(old: IfcModel, new: IfcModel) -> Self {
        let digests = slices::join(
            async || Digest::of(&old).await,
            async || Digest::of(&new).await,
        )
        .await;
        let digests = [&digests.0, &digests.1];
        let mut pairs = Pairs::new(digests);
        matching::pair_products(&mut pairs).await;
        pairs.pair_contents().await;

        let [before, after] = digests;
        let id_of = |digest: &Digest, node: Option<u32>| Some(digest.product(node?).object.id);
        let change = |nodes: [Option<u32>; 2]| ProductChange {
            old: id_of(before, nodes[0]),
            new: id_of(after, nodes[1]),
            difference: nodes[0]
                .zip(nodes[1])
                .map(|(old, new)| before.difference(old, after, new))
                .unwrap_or_default(),
            nodes,
        };
        let kept_or_added = after
            .products
            .iter()
            .map(|new| [pairs.origins[*new as usize], Some(*new)]);
        let removed = before
            .products
            .iter()
            .filter(|old| pairs.successors[**old as usize].is_none());
        let products = kept_or_added
            .chain(removed.map(|old| [Some(*old), None]))
            .map(change)
            .collect();
        let nodes: Vec<u32> = (0..new.0.nodes.len() as u32).collect();
        let origins = slices::map(&nodes, 256, |node| pairs.origin_of(*node)).await;
        let successors = pairs.successors;
        Self {
            products,
            origins,
            successors,
            new_ids: OnceLock::new(),
            old: old.clone(),
            new: new.clone(),
        }
    }

    /// The older model.
    pub fn old_model(&self) -> &IfcModel {
        &self.old
    }

    /// The newer model.
    pub fn new_model(&self) -> &IfcModel {
        &self.new
    }

    /// Each product of either model: those of the new one in its order, and then those that were removed.
    pub fn products(&self) -> &[ProductChange] {
        &self.products
    }

    /// The id that a product, a type, a representation, an item or a face of the old file has in the new one.
    pub fn new_id(&self, old: StepId) -> Option<StepId> {
        let collect = || {
            let mut ids = HashMap::default();
            for (node, origin) in self.new.0.nodes.iter().zip(&self.origins) {
                let Some(origin) = origin else { continue };
                let before = &self.old.0.nodes[origin.node as usize];
                ids.insert(before.id(), node.id());
                if let (NodeKind::Item(old), NodeKind::Item(new)) = (&before.kind, &node.kind)
                    && let (Content::Shape(old), Content::Shape(new)) = (&old.content, &new.content)
                    && origin.shape != Fate::Changed
                {
                    let [old, new] = [(&self.old, old), (&self.new, new)]
                        .map(|(model, shape)| model.0.shapes[*shape as usize].ids());
                    ids.extend(old.into_iter().zip(new));
                }
            }
            ids
        };
        self.new_ids.get_or_init(collect).get(&old).copied()
    }
}
