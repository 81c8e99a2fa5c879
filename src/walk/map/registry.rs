//! Things that are kept by their entity, and found by their box.

use std::sync::Arc;

use bevy::{ecs::entity::EntityHashMap, math::bounding::Aabb3d, prelude::*};
use parry3d::{
    bounding_volume::{Aabb, BoundingVolume},
    partitioning::{Bvh, BvhBuildStrategy},
    query::Ray,
};

use crate::spatial::nearest_leaf;

/// What has become of the things of some entities. `None` is one that has gone.
pub(crate) type Edits<T> = Vec<(Entity, Option<Arc<T>>)>;

pub(crate) trait Bounded {
    fn bounds(&self) -> Aabb3d;
}

/// A copy shares the things themselves.
pub(crate) struct Registry<T> {
    things: Vec<Option<Arc<T>>>,
    slots: EntityHashMap<u32>,
    free_slots: Vec<u32>,
    tree: Bvh,
    /// The edits since the tree was built. Each leaves it a little worse.
    wear: usize,
}

impl<T> Default for Registry<T> {
    fn default() -> Self {
        Self {
            things: Vec::new(),
            slots: default(),
            free_slots: Vec::new(),
            tree: default(),
            wear: 0,
        }
    }
}

/// A tree splits by volume, so flat boxes need some.
pub(super) fn padded(bounds: Aabb3d) -> Aabb {
    Aabb::new(bounds.min.into(), bounds.max.into()).loosened(0.002)
}

impl<T: Bounded> Registry<T> {
    /// A copy with the edits made. `changed` is shown what goes and what comes.
    pub fn edited(&self, edits: Edits<T>, mut changed: impl FnMut(&T)) -> Self {
        let wear = self.wear + edits.len();
        let keeps_tree = wear < self.things.len();
        let mut new = Self {
            things: self.things.clone(),
            slots: self.slots.clone(),
            free_slots: self.free_slots.clone(),
            tree: if keeps_tree {
                self.tree.clone()
            } else {
                default()
            },
            wear: if keeps_tree { wear } else { 0 },
        };
        for (entity, thing) in edits {
            if let Some(slot) = new.slots.remove(&entity) {
                new.things[slot as usize].take().inspect(|old| changed(old));
                new.free_slots.push(slot);
                if keeps_tree {
                    new.tree.remove(slot);
                }
            }
            let Some(thing) = thing else { continue };
            changed(&thing);
            let slot = new.free_slots.pop().unwrap_or_else(|| {
                new.things.push(None);
                new.things.len() as u32 - 1
            });
            if keeps_tree {
                new.tree.insert(padded(thing.bounds()), slot);
            }
            new.things[slot as usize] = Some(thing);
            new.slots.insert(entity, slot);
        }
        if !keeps_tree {
            new.close_gaps();
            let boxes: Vec<Aabb> = new.iter().map(|thing| padded(thing.bounds())).collect();
            new.tree = Bvh::from_leaves(BvhBuildStrategy::Binned, &boxes);
        }
        new
    }

    fn close_gaps(&mut self) {
        let mut slots: Vec<&mut u32> = self.slots.values_mut().collect();
        slots.sort_unstable();
        for (index, slot) in (0..).zip(slots) {
            *slot = index;
        }
        self.things.retain(Option::is_some);
        self.free_slots.clear();
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        self.things.iter().flatten().map(|thing| &**thing)
    }

    pub fn get(&self, entity: Entity) -> Option<&T> {
        self.things[*self.slots.get(&entity)? as usize].as_deref()
    }

    /// Those whose boxes reach into a region.
    pub fn within(&self, region: Aabb3d) -> impl Iterator<Item = &T> {
        let region = padded(region);
        let slots = self
            .tree
            .leaves(move |node| node.aabb().intersects(&region));
        slots.filter_map(|slot| self.things[slot as usize].as_deref())
    }

    /// The nearest hit along a ray. `hit` gets a thing and the distance to beat.
    pub fn cast_ray(
        &self,
        ray: &Ray,
        limit: f32,
        hit: impl Fn(&T, f32) -> Option<f32>,
    ) -> Option<f32> {
        let test = |slot: u32, limit| Some((hit(self.things[slot as usize].as_ref()?, limit)?, ()));
        nearest_leaf(&self.tree, ray, limit, test).map(|(distance, ())| distance)
    }
}
