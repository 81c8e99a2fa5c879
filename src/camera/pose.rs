//! A camera's pose in world space, whatever its parent is.
//!
//! Framing, collision and tours all work in world space, while a `Transform` is relative to the parent. `GlobalTransform`
//! cannot serve, since it is a frame behind and is not ours to write. So the parent's frame is read once in each frame,
//! and [`Pose`] converts both ways. A parent that moves carries the camera along, as it does any child.
//!
//! A parent that is scaled unevenly shears the view, as it would that of any Bevy camera.

use std::ops::DerefMut;

use bevy::{ecs::query::QueryData, prelude::*};

/// What converts a camera's `Transform` to world space and back.
#[derive(Component, Default)]
pub(crate) struct ParentFrame {
    parent: GlobalTransform,
    /// The last `Transform` that was written, and the world pose that it stands for. Converting back would round, and
    /// the walker and the framing compare positions to tell whether the app has moved the camera.
    written: [Transform; 2],
    /// Where the camera was before its parent moved it in this frame.
    carried_from: Option<Vec3>,
}

impl ParentFrame {
    pub fn to_world(&self, local: &Transform) -> Transform {
        match self.written {
            [written, world] if written == *local => world,
            _ => Transform {
                translation: self.parent * local.translation,
                rotation: self.parent.rotation() * local.rotation,
                scale: local.scale,
            },
        }
    }
}

/// Queried in place of a camera's `Transform`.
#[derive(QueryData)]
#[query_data(mutable)]
pub(crate) struct Pose {
    local: &'static mut Transform,
    frame: &'static mut ParentFrame,
}

impl PoseReadOnlyItem<'_, '_> {
    pub fn get(&self) -> Transform {
        self.frame.to_world(self.local)
    }
}

impl<'w, 's> PoseItem<'w, 's> {
    pub fn get(&self) -> Transform {
        self.frame.to_world(&self.local)
    }

    /// Setting the pose that it has is no change, so that an idle app can sleep.
    pub fn set(&mut self, world: Transform) {
        if world != self.get() {
            *self.local = self.to_local(world);
            self.frame.written = [*self.local, world];
        }
    }

    /// Has the camera drawn from another pose than the one that it is steered by.
    pub fn draw_as(&mut self, drawn: Transform) {
        let (world, local) = (self.get(), self.to_local(drawn));
        self.local.set_if_neq(local);
        self.frame.written = [local, world];
    }

    fn to_local(&self, world: Transform) -> Transform {
        let parent = self.frame.parent;
        Transform {
            translation: (parent.affine().inverse()).transform_point3(world.translation),
            rotation: parent.rotation().inverse() * world.rotation,
            scale: world.scale,
        }
    }

    /// The pose as a `Transform` that is written back when it is dropped.
    pub fn edit(&mut self) -> impl DerefMut<Target = Transform> {
        Edit(self.get(), self)
    }

    pub fn is_changed(&self) -> bool {
        self.local.is_changed() || self.frame.carried_from.is_some()
    }

    /// Where the camera was before its parent moved it in this frame, if that did.
    pub fn carried_from(&self) -> Option<Vec3> {
        self.frame.carried_from
    }
}

#[derive(Deref, DerefMut)]
struct Edit<'a, 'w, 's>(#[deref] Transform, &'a mut PoseItem<'w, 's>);

impl Drop for Edit<'_, '_, '_> {
    fn drop(&mut self) {
        self.1.set(self.0);
    }
}

pub(super) fn follow_parents(
    mut cameras: Query<(&Transform, &mut ParentFrame, Option<&ChildOf>)>,
    transforms: TransformHelper,
) {
    for (local, mut frame, child_of) in &mut cameras {
        let parent = child_of.and_then(|&ChildOf(it)| transforms.compute_global_transform(it).ok());
        let parent = parent.unwrap_or_default();
        frame.carried_from = None;
        if parent != frame.parent {
            *frame = ParentFrame {
                parent,
                written: [
                    Transform::IDENTITY,
                    parent.compute_transform().with_scale(Vec3::ONE),
                ],
                carried_from: Some(frame.to_world(local).translation),
            };
        }
    }
}
