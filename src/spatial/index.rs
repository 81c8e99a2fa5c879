//! The upper level of the index: a tree over the parts, which follows them within a budget.

use std::{collections::VecDeque, sync::Arc, time::Instant};

use bevy::{
    camera::primitives::Aabb, ecs::system::SystemChangeTick, prelude::*,
    transform::components::TransformTreeChanged,
};
use foldhash::HashMap;
use parry3d::partitioning::Bvh;

use super::shape::{Shape, padded, transformed};
use crate::{
    background::{IfcActivity, IfcBudget, each_changed, workers},
    meshing::IfcMeshPart,
};

/// A leaf's key is the index of its entity, so that nothing has to be hashed or rehashed for each part.
#[derive(Resource, Default)]
pub(super) struct Index {
    pub tree: Bvh,
    slots: Vec<Slot>,
    /// The keys of the slots that are out of date.
    queue: VecDeque<u32>,
    shapes: HashMap<AssetId<Mesh>, Arc<Shape>>,
    /// The nodes that removals have left unused in the tree.
    garbage: u32,
}

#[derive(Clone, Default)]
struct Slot {
    entity: Option<Entity>,
    shape: Option<Arc<Shape>>,
    queued: bool,
}

impl Index {
    pub fn part(&self, key: u32) -> Option<(Entity, &Shape)> {
        let slot = self.slots.get(key as usize)?;
        slot.entity.zip(slot.shape.as_deref())
    }

    pub fn is_current(&self) -> bool {
        self.queue.is_empty()
    }

    fn note(&mut self, entity: Entity) {
        let key = entity.index_u32();
        if self.slots.len() <= key as usize {
            self.slots.resize(key as usize + 1, default());
        }
        let slot = &mut self.slots[key as usize];
        if slot.entity.replace(entity) != Some(entity) {
            slot.shape = None;
        }
        if !std::mem::replace(&mut slot.queued, true) {
            self.queue.push_back(key);
        }
    }

    fn shape(
        &mut self,
        id: AssetId<Mesh>,
        meshes: &Assets<Mesh>,
        wait: bool,
    ) -> Option<Arc<Shape>> {
        if let Some(shape) = self.shapes.get(&id) {
            return Some(shape.clone());
        }
        let shape = Arc::new(Shape::new(meshes.get(id)?)?);
        if shape.wants_tree() && wait {
            shape.build_tree();
        } else if shape.wants_tree() {
            let shape = Arc::downgrade(&shape);
            workers().spawn(move || shape.upgrade().iter().for_each(|shape| shape.build_tree()));
        }
        self.shapes.insert(id, shape.clone());
        Some(shape)
    }

    fn is_littered(&self) -> bool {
        self.garbage > self.tree.leaf_count().max(1024)
    }

    /// This takes milliseconds in a large scene, so it waits for a frame with nothing else to do, if one comes.
    fn compact(&mut self) {
        self.tree.refit(&mut default());
        self.garbage = 0;
    }

    fn free_unused(&mut self) {
        if self.tree.is_empty() && self.is_current() {
            *self = default();
        } else if self.garbage > 4 * self.tree.leaf_count().max(256) {
            self.compact();
        }
    }
}

pub(super) fn note_part<E: EntityEvent>(event: On<E, IfcMeshPart>, mut index: ResMut<Index>) {
    index.note(event.event_target());
}

pub(super) fn note_moves(
    parts: Query<(Entity, Ref<GlobalTransform>), With<IfcMeshPart>>,
    moved_trees: Query<
        (),
        (
            Changed<TransformTreeChanged>,
            With<Children>,
            Without<ChildOf>,
        ),
    >,
    tracking: Option<Res<StaticTransformOptimizations>>,
    run: SystemChangeTick,
    mut index: ResMut<Index>,
) {
    // Where Bevy marks the trees in which something moved, a frame at rest need not look at each part.
    if !moved_trees.is_empty() || tracking.is_none_or(|tracking| !tracking.is_enabled()) {
        each_changed(&parts, [run.last_run(), run.this_run()], |part| {
            index.note(part)
        });
    }
}

pub(super) fn forget_meshes(mut events: MessageReader<AssetEvent<Mesh>>, mut index: ResMut<Index>) {
    for event in events.read() {
        if let AssetEvent::Removed { id } | AssetEvent::Unused { id } = event {
            index.shapes.remove(id);
        }
    }
}

pub(super) fn update(
    mut index: ResMut<Index>,
    parts: Query<(&Mesh3d, &Aabb, &GlobalTransform), With<IfcMeshPart>>,
    meshes: Res<Assets<Mesh>>,
    budget: Res<IfcBudget>,
    activity: Res<IfcActivity>,
) {
    if index.is_current() {
        if activity.is_idle() && index.is_littered() {
            index.compact();
        }
        return;
    }
    // While meshing uses the frame's budget, a fifth comes on top. Afterwards all of it is free.
    let is_free = budget.wait || activity.is_idle() && !activity.is_changed();
    let (start, time) = (Instant::now(), budget.time / if is_free { 1 } else { 5 });
    while let Some(key) = index.queue.pop_front() {
        if index.tree.leaf_node(key).is_some() {
            index.tree.remove(key);
            index.garbage += 1;
        }
        let entity = index.slots[key as usize].entity;
        let shape = entity.and_then(|entity| {
            let (mesh, local, transform) = parts.get(entity).ok()?;
            let bounds = padded(transformed(
                &transform.affine(),
                local.center.into(),
                local.half_extents.into(),
            ))?;
            let shape = index.shape(mesh.id(), &meshes, budget.wait)?;
            index.tree.insert(bounds, key);
            Some(shape)
        });
        index.slots[key as usize] = Slot {
            entity,
            shape,
            queued: false,
        };
        if start.elapsed() >= time {
            break;
        }
    }
    index.free_unused();
}

/// An app that only redraws on input must go on updating until the index has caught up.
#[cfg(feature = "render")]
pub(super) fn keep_awake(
    index: Res<Index>,
    mut redraws: MessageWriter<bevy::window::RequestRedraw>,
) {
    if index.is_changed() {
        redraws.write(bevy::window::RequestRedraw);
    }
}
