//! Pairs what hangs on two products that are the same: their representations and items, their types, and the maps
//! that those draw. What is paired keeps its entity, and what is also equal keeps its meshes.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    Fate, Origin,
    digest::{Digest, hash_of},
};
use crate::{
    model::{Content, NodeKind},
    slices::yield_every_1024,
};

pub(super) struct Pairs<'a> {
    /// Of the old model and of the new.
    pub digests: [&'a Digest<'a>; 2],
    /// For each node of the old model, that of the new.
    pub successors: Vec<Option<u32>>,
    /// The other way round.
    pub origins: Vec<Option<u32>>,
}

impl<'a> Pairs<'a> {
    pub fn new(digests: [&'a Digest<'a>; 2]) -> Self {
        let [successors, origins] = digests.map(|digest| vec![None; digest.model.nodes.len()]);
        Self {
            digests,
            successors,
            origins,
        }
    }

    /// Returns false, and does nothing, if either has a partner already.
    pub fn pair(&mut self, old: u32, new: u32) -> bool {
        let are_single =
            self.successors[old as usize].is_none() && self.origins[new as usize].is_none();
        if are_single {
            self.successors[old as usize] = Some(new);
            self.origins[new as usize] = Some(old);
        }
        are_single
    }

    fn kinds(&self, old: u32, new: u32) -> (&'a NodeKind, &'a NodeKind) {
        let [before, after] = self.digests;
        (
            &before.model.nodes[old as usize].kind,
            &after.model.nodes[new as usize].kind,
        )
    }

    pub async fn pair_contents(&mut self) {
        let [before, after] = self.digests;
        let pairs = after
            .products
            .iter()
            .filter_map(|new| Some((self.origins[*new as usize]?, *new)));
        let (same, changed): (Vec<_>, Vec<_>) = pairs.partition(|(old, new)| {
            let [old, new] = [*old as usize, *new as usize];
            (before.drawn[old], before.data[old]) == (after.drawn[new], after.data[new])
        });
        // Those that have not changed come first, since one that has may have been given another type.
        let mut types = Vec::new();
        for (step, (old, new)) in same.into_iter().chain(changed).enumerate() {
            self.pair_below(old, new);
            let type_of = |digest: &Digest, node| digest.product(node).type_node;
            types.extend(type_of(before, old).zip(type_of(after, new)));
            yield_every_1024(step).await;
        }

        let all_types = self.digests.map(|digest| {
            let nodes = (0..).zip(&digest.model.nodes);
            nodes
                .filter(|(_, node)| matches!(node.kind, NodeKind::Type(_)))
                .map(|(index, _)| index)
                .collect::<Vec<u32>>()
        });
        let identity = |digest: &Digest, node: u32| {
            hash_of(
                digest.model.nodes[node as usize]
                    .object()
                    .map(|it| &it.global_id),
            )
        };
        let mut paired = self.pair_by([&all_types[0], &all_types[1]], identity);
        paired.extend(types.into_iter().filter(|(old, new)| self.pair(*old, *new)));
        let likeness = |digest: &Digest, node: u32| {
            hash_of((digest.data[node as usize], digest.drawn[node as usize]))
        };
        paired.extend(self.pair_by([&all_types[0], &all_types[1]], likeness));
        for (old, new) in paired {
            self.pair_below(old, new);
        }
    }

    /// Pairs the single ones among some nodes that have one key, in their order. Returns the new pairs.
    fn pair_by(
        &mut self,
        [old, new]: [&[u32]; 2],
        key: impl Fn(&Digest, u32) -> u64,
    ) -> SmallVec<[(u32, u32); 2]> {
        let [before, after] = self.digests;
        if let (&[old], &[new]) = (old, new) {
            let is_pair = key(before, old) == key(after, new) && self.pair(old, new);
            return is_pair.then_some((old, new)).into_iter().collect();
        }
        let mut waiting = HashMap::<u64, SmallVec<[u32; 2]>>::default();
        for node in old
            .iter()
            .rev()
            .filter(|node| self.successors[**node as usize].is_none())
        {
            waiting.entry(key(before, *node)).or_default().push(*node);
        }
        let partner_of = |&new: &u32| {
            let old = self.origins[new as usize]
                .is_none()
                .then(|| waiting.get_mut(&key(after, new))?.pop())??;
            self.pair(old, new).then_some((old, new))
        };
        new.iter().filter_map(partner_of).collect()
    }

    /// Maps nest no deeper than the reader allows, so neither does this.
    fn pair_below(&mut self, old: u32, new: u32) {
        if let (NodeKind::Item(before), NodeKind::Item(after)) = self.kinds(old, new) {
            if let (&Content::Mapped(old, _), &Content::Mapped(new, _)) =
                (&before.content, &after.content)
                && self.pair(old, new)
            {
                self.pair_below(old, new);
            }
            return;
        }
        let [before, after] = [(0, old), (1, new)].map(|(side, node)| {
            self.digests[side]
                .contents(node)
                .collect::<SmallVec<[u32; 4]>>()
        });
        let equal = |digest: &Digest, node: u32| {
            hash_of((role_of(digest, node), digest.drawn[node as usize]))
        };
        let mut paired = self.pair_by([&before, &after], equal);
        if paired.len() < before.len().min(after.len()) {
            paired.extend(self.pair_by([&before, &after], role_of));
        }
        for (old, new) in paired {
            self.pair_below(old, new);
        }
    }

    pub fn origin_of(&self, new: u32) -> Option<Origin> {
        let old = self.origins[new as usize]?;
        let [before, after] = self.digests;
        let parent = before.model.nodes[old as usize]
            .parent
            .map(|parent| self.successors[parent as usize]);
        let mut is_settled = parent == after.model.nodes[new as usize].parent.map(Some);
        let mut shape = Fate::Same;
        match self.kinds(old, new) {
            (NodeKind::Item(one), NodeKind::Item(other)) => {
                is_settled &= before.styles[old as usize] == after.styles[new as usize];
                match (&one.content, &other.content) {
                    (&Content::Shape(one), &Content::Shape(other)) => {
                        let (one, other) = (one as usize, other as usize);
                        if before.shapes[one] != after.shapes[other] {
                            (shape, is_settled) = (Fate::Changed, false);
                        } else if before.model.shapes[one].ids() != after.model.shapes[other].ids()
                        {
                            shape = Fate::Renumbered;
                        }
                    }
                    (Content::Mapped(map, place), Content::Mapped(other_map, other_place)) => {
                        is_settled &= self.successors[*map as usize] == Some(*other_map)
                            && place == other_place;
                    }
                    _ => {}
                }
            }
            (
                NodeKind::Representation {
                    representation: one,
                    ..
                },
                NodeKind::Representation {
                    representation: other,
                    ..
                },
            ) => {
                is_settled &= one.identifier == other.identifier
                    && one.representation_type == other.representation_type
                    && one.context.is_like(&other.context);
            }
            _ => is_settled = false,
        }
        Some(Origin {
            node: old,
            shape,
            is_settled,
        })
    }
}

/// Equal for the representations and the items that one entity can stand for in turn.
fn role_of(digest: &Digest, node: u32) -> u64 {
    match &digest.model.nodes[node as usize].kind {
        NodeKind::Representation {
            representation,
            is_map,
            ..
        } => hash_of((&representation.identifier, is_map)),
        NodeKind::Item(item) => {
            hash_of((std::mem::discriminant(&item.content), item.is_switched_off))
        }
        NodeKind::Product(_) | NodeKind::Type(_) => 0,
    }
}
