//! The tree of nodes, and the meshes that its items draw. Classes, names and GlobalIds are read from the records.

use std::{
    hash::{BuildHasher, Hash, Hasher},
    sync::Arc,
};

use bevy::color::ColorToComponents;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::{
    Baked, BakedItem, Damaged, Instance, Read, StyleTable, at, next,
    poses::{OF_INSTANCES, OF_PRODUCTS, StoredPoses},
};
use crate::{
    diagnostic::StepId,
    limits::Limits,
    model::{
        Content, Item, Model, Node, NodeKind, Object, Product, Records, Representation,
        RepresentationContext, Units,
    },
    slices::yield_every_1024,
    step::LoadError,
};

/// The two lowest bits of a node's flags are its kind, and its [`flags_of`] follow.
const PRODUCT: u8 = 0;
const TYPE: u8 = 1;
const REPRESENTATION: u8 = 2;
const ITEM: u8 = 3;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct StoredNodes {
    /// For each node. Its record's rank, and one more than its parent, are steps from those of the last of its kind.
    flags: Vec<u8>,
    ranks: Vec<i64>,
    parents: Vec<i64>,
    /// For each product and type, and for each product: one more than a number, or 0.
    styles: Vec<u32>,
    types: Vec<u32>,
    frames: StoredPoses,
    anchors: Vec<[f64; 3]>,
    fillings: Vec<(u32, u32)>,
    /// For each item with meshes: its cell, and how many instances it has.
    cells: Vec<u32>,
    counts: Vec<u32>,
    /// For each instance: 0 for the mesh after the last new one, minus one less than another new one, or else one more
    /// than an old one.
    meshes: Vec<i64>,
    /// 0 for what the mesh last had, or else one more than a style, and 1 for the item itself or two more than a node.
    instance_styles: Vec<u32>,
    sources: Vec<u32>,
    poses: StoredPoses,
}

fn flags_of(node: &Node) -> u8 {
    let (kind, flags) = match &node.kind {
        NodeKind::Product(own) => {
            let has_anchor = own.anchor != DVec3::ZERO;
            (
                PRODUCT,
                [
                    own.voids_parent,
                    own.is_nested,
                    own.is_provision,
                    has_anchor,
                ],
            )
        }
        NodeKind::Type(_) => (TYPE, [node.has_occurrences, false, false, false]),
        NodeKind::Representation {
            is_map, is_body, ..
        } => (REPRESENTATION, [*is_map, *is_body, false, false]),
        NodeKind::Item(own) => {
            let is_baked = matches!(own.content, Content::Baked(_));
            let is_unreadable = matches!(own.content, Content::Unreadable);
            (ITEM, [own.is_switched_off, is_baked, is_unreadable, false])
        }
    };
    (2..)
        .zip(flags)
        .fold(kind, |all, (bit, flag)| all | u8::from(flag) << bit)
}

impl StoredNodes {
    pub fn of(model: &Model, baked: &Baked, ids: &[StepId], styles: &mut StyleTable) -> Self {
        let mut stored = Self {
            fillings: model.fillings.clone(),
            ..Self::default()
        };
        let mut frames = Vec::new();
        let mut last = [[0; 2]; 4];
        let or_zero = |number: Option<u32>| number.map_or(0, |own| own + 1);
        for node in &model.nodes {
            let flags = flags_of(node);
            let rank = ids.partition_point(|id| *id < node.id()) as i64;
            let own = [rank, or_zero(node.parent).into()];
            let last = std::mem::replace(&mut last[usize::from(flags & 3)], own);
            stored.flags.push(flags);
            stored.ranks.push(own[0] - last[0]);
            stored.parents.push(own[1] - last[1]);
            if let Some(object) = node.object() {
                stored.styles.push(or_zero(
                    object.style.as_deref().map(|own| styles.number(own)),
                ));
            }
            if let NodeKind::Product(product) = &node.kind {
                stored.types.push(or_zero(product.type_node));
                stored
                    .anchors
                    .extend(Some(product.anchor.to_array()).filter(|own| *own != [0.0; 3]));
                frames.push(product.frame);
            }
        }
        stored.frames = StoredPoses::of(frames.into_iter(), OF_PRODUCTS);
        stored.poses = StoredPoses::of(baked.instances.iter().map(|own| own.pose), OF_INSTANCES);
        stored.add_items(baked);
        stored
    }

    fn add_items(&mut self, baked: &Baked) {
        let mut last = vec![[0; 2]; baked.digests.len()];
        let mut expected = 0;
        for item in &baked.items {
            self.cells.push(item.cell);
            self.counts.push(item.instances.len() as u32);
            for instance in &baked.instances[item.instances.clone()] {
                let source = if instance.source == item.node {
                    1
                } else {
                    instance.source + 2
                };
                let (mesh, own) = (i64::from(instance.mesh), [instance.style + 1, source]);
                let last = std::mem::replace(&mut last[instance.mesh as usize], own);
                self.meshes.push(match last {
                    [0, _] if std::mem::replace(&mut expected, mesh + 1) == mesh => 0,
                    [0, _] => -mesh - 1,
                    _ => mesh + 1,
                });
                let if_new = |index: usize| {
                    if own[index] == last[index] {
                        0
                    } else {
                        own[index]
                    }
                };
                self.instance_styles.push(if_new(0));
                self.sources.push(if_new(1));
            }
        }
    }

    /// The nodes and the fillings. The items and their instances go into `baked`.
    pub async fn read(
        self,
        records: Records<'_>,
        units: &Units,
        ids: &[StepId],
        baked: &mut Baked,
        limits: &Limits,
    ) -> Result<(Vec<Node>, Vec<(u32, u32)>), LoadError> {
        if self.meshes.len() > limits.instances_in_all as usize {
            return Err(LoadError::PastLimit("instances_in_all"));
        }
        let contexts = RepresentationContext::read_all(records, units);
        let shared_styles: Vec<_> = baked.styles.iter().cloned().map(Arc::new).collect();
        let (mut styles, mut types) = (self.styles.iter(), self.types.iter());
        let (mut frames, mut anchors) = (self.frames.read(OF_PRODUCTS), self.anchors.iter());
        let (mut nodes, mut depths, mut drawn) = (Vec::new(), Vec::new(), Vec::new());
        let mut last = [[0i64; 2]; 4];
        for (flags, (rank, parent)) in self.flags.iter().zip(self.ranks.iter().zip(&self.parents)) {
            yield_every_1024(nodes.len()).await;
            let (kind, [first, second, third, fourth]) =
                (flags & 3, [2, 3, 4, 5].map(|bit| flags >> bit & 1 == 1));
            let own = &mut last[usize::from(kind)];
            *own = [own[0].wrapping_add(*rank), own[1].wrapping_add(*parent)];
            let record = records.get(*at(ids, own[0])?).ok_or(Damaged)?;
            let parent = u32::try_from(own[1]).map_err(|_| Damaged)?.checked_sub(1);
            let depth = parent.map_or(Ok(0), |parent| at(&depths, parent).map(|own| own + 1))?;
            let is_in_representation = self.kind_of(parent) == Some(REPRESENTATION);
            if self.kind_of(parent) == Some(ITEM) || is_in_representation != (kind == ITEM) {
                return Err(Damaged.into());
            }
            if depth > limits.reference_depth.saturating_mul(4) {
                return Err(LoadError::PastLimit("reference_depth"));
            }
            let mut object = || {
                let style = next(&mut styles)?
                    .checked_sub(1)
                    .map(|own| at(&shared_styles, own));
                Read::Ok(Arc::new(Object::read(record, style.transpose()?.cloned())))
            };
            let kind = match kind {
                TYPE => NodeKind::Type(object()?),
                PRODUCT => {
                    let type_node = next(&mut types)?.checked_sub(1);
                    let is_known = |own: u32| {
                        (own as usize) < nodes.len() && self.kind_of(Some(own)) == Some(TYPE)
                    };
                    let anchor = if fourth {
                        (*next(&mut anchors)?).into()
                    } else {
                        DVec3::ZERO
                    };
                    if !type_node.is_none_or(is_known) || !anchor.is_finite() {
                        return Err(Damaged.into());
                    }
                    NodeKind::Product(Box::new(Product {
                        object: object()?,
                        frame: next(&mut frames)??,
                        anchor,
                        type_node,
                        voids_parent: first,
                        is_nested: second,
                        is_provision: third,
                    }))
                }
                REPRESENTATION => NodeKind::Representation {
                    representation: Arc::new(Representation::read(record, &contexts)),
                    is_map: first,
                    is_body: second,
                },
                _ => NodeKind::Item(Box::new(Item {
                    id: record.id,
                    class: record.class(),
                    style: None,
                    content: match (second, third) {
                        (true, _) => {
                            drawn.push(nodes.len() as u32);
                            Content::Baked(drawn.len() as u32 - 1)
                        }
                        (_, true) => Content::Unreadable,
                        _ => Content::Nothing,
                    },
                    size: 0,
                    is_switched_off: first,
                })),
            };
            let has_occurrences = first && matches!(kind, NodeKind::Type(_));
            nodes.push(Node {
                parent,
                kind,
                has_occurrences,
            });
            depths.push(depth);
        }
        let mut fillings = self
            .fillings
            .iter()
            .flat_map(|(filler, opening)| [filler, opening]);
        if nodes.len() != self.flags.len()
            || fillings.any(|own| self.kind_of(Some(*own)) != Some(PRODUCT))
        {
            return Err(Damaged.into());
        }
        self.read_items(drawn, baked).await?;
        Ok((nodes, self.fillings.clone()))
    }

    fn kind_of(&self, node: Option<u32>) -> Option<u8> {
        Some(self.flags.get(node? as usize)? & 3)
    }

    async fn read_items(&self, nodes: Vec<u32>, baked: &mut Baked) -> Read<()> {
        let (mut cells, mut counts) = (self.cells.iter(), self.counts.iter());
        let mut instances = self
            .meshes
            .iter()
            .zip(self.instance_styles.iter().zip(&self.sources));
        let mut poses = self.poses.read(OF_INSTANCES);
        let mut last = vec![[0u32; 2]; baked.digests.len()];
        let mut expected = 0;
        for node in nodes {
            yield_every_1024(baked.items.len()).await;
            let mut digest = foldhash::quality::FixedState::default().build_hasher();
            let first = baked.instances.len();
            for _ in 0..*next(&mut counts)? {
                let (&code, (&style, &source)) = next(&mut instances)?;
                let mesh = code.unsigned_abs().checked_sub(1).unwrap_or(expected);
                at(&baked.digests, mesh)?.hash(&mut digest);
                expected = if code > 0 { expected } else { mesh + 1 };
                let known = &mut last[mesh as usize];
                *known = [(style, known[0]), (source, known[1])]
                    .map(|(new, old)| if new == 0 { old } else { new });
                let instance = Instance {
                    mesh: mesh as u32,
                    style: known[0].wrapping_sub(1),
                    source: known[1].checked_sub(2).unwrap_or(node),
                    pose: next(&mut poses)??,
                };
                let color = at(&baked.styles, instance.style)?.color.to_f32_array();
                (
                    color.map(f32::to_bits),
                    instance.pose.to_cols_array().map(f64::to_bits),
                )
                    .hash(&mut digest);
                if self.kind_of(Some(instance.source)) != Some(ITEM) {
                    return Err(Damaged);
                }
                baked.instances.push(instance);
            }
            let cell = *next(&mut cells)?;
            at(&baked.cells, cell)?;
            baked.items.push(BakedItem {
                node,
                cell,
                instances: first..baked.instances.len(),
                digest: digest.finish(),
            });
        }
        Ok(())
    }
}
