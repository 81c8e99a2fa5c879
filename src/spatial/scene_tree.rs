//! The middle level of the index: the boxes of one scene's parts.
//!
//! They are kept in the space of the scene's root, so a root can move in every frame at no cost.

use std::sync::Arc;

use bevy::{math::Affine3A, prelude::*};
use parry3d::{bounding_volume::Aabb, partitioning::Bvh};

use super::MeshTree;

/// With fewer unused nodes than this, compacting is not worth while.
const FEW_NODES: u32 = 1024;

pub(super) struct Leaf {
    pub part: Entity,
    pub mesh: Arc<MeshTree>,
}

#[derive(Default)]
pub(super) struct SceneTree {
    pub boxes: Bvh,
    pub to_world: Affine3A,
    pub from_world: Affine3A,
    /// By the keys of the boxes.
    leaves: Vec<Option<Leaf>>,
    free_keys: Vec<u32>,
    /// The nodes that removals have left unused.
    garbage: u32,
}

impl SceneTree {
    pub fn set_transform(&mut self, to_world: Affine3A) {
        self.to_world = to_world;
        self.from_world = to_world.inverse();
    }

    pub fn leaf(&self, key: u32) -> Option<&Leaf> {
        self.leaves.get(key as usize)?.as_ref()
    }

    pub fn leaves(&self) -> impl Iterator<Item = &Leaf> {
        self.leaves.iter().flatten()
    }

    pub fn bounds_of(&self, key: u32) -> Option<Aabb> {
        Some(self.boxes.leaf_node(key)?.aabb())
    }

    /// Returns the leaf's key.
    pub fn insert(&mut self, leaf: Leaf, bounds: Aabb) -> u32 {
        let key = self.free_keys.pop().unwrap_or_else(|| {
            self.leaves.push(None);
            self.leaves.len() as u32 - 1
        });
        self.leaves[key as usize] = Some(leaf);
        self.boxes.insert(bounds, key);
        key
    }

    pub fn remove(&mut self, key: u32) {
        self.boxes.remove(key);
        self.leaves[key as usize] = None;
        self.free_keys.push(key);
        self.garbage += 1;
    }

    /// Frees the unused nodes once there are `ratio` of them for each leaf.
    pub fn compact_above(&mut self, ratio: u32) {
        if self.garbage > FEW_NODES.max(ratio * self.boxes.leaf_count()) {
            self.boxes.refit(&mut default());
            self.garbage = 0;
        }
    }
}
