//! The root of a scene: its handle, its progress and its events.

use std::sync::atomic::{AtomicU64, Ordering};

use bevy::{asset::AsAssetId, prelude::*};

use super::{BubblingTrigger, bubbles};
use crate::{background::Step, model::IfcModel};

/// Spawns a model below this entity, and [revises it in place](super::IfcSceneRevised) when the asset changes.
///
/// Despawn the entity to free it all, or remove this component to free the model and keep the
/// entity. For a file outside the asset folder, use [`IfcFile`](super::IfcFile).
#[derive(Component, Clone, Debug, Default, PartialEq, Eq, Deref, DerefMut, Reflect)]
#[reflect(Component, Default)]
#[require(Transform, Visibility, IfcSceneStatus, IfcSceneOrder)]
pub struct IfcScene(pub Handle<IfcModel>);

impl AsAssetId for IfcScene {
    type Asset = IfcModel;

    fn as_asset_id(&self) -> AssetId<IfcModel> {
        self.0.id()
    }
}

/// On the root of a scene: sorts the scenes in the order in which they were spawned. A query has no fixed order.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[component(clone_behavior = Ignore)]
pub struct IfcSceneOrder(u64);

impl Default for IfcSceneOrder {
    /// One that comes after all others.
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// How far a scene has come.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub enum IfcSceneStatus {
    /// The file is being read.
    #[default]
    Loading,
    /// Entities, meshes and all else that play needs are being made. The number rises from 0 to 1.
    Building(f32),
    /// The scene is playable: see [`IfcSceneReady`].
    Ready,
    /// The file did not load, for the reason given. What was spawned before a failed reload stays.
    Failed(String),
    /// The handle names no model, and nothing is loading one. Setting another starts the scene.
    Empty,
}

impl IfcSceneStatus {
    /// Whether the scene is ready, has failed or is empty.
    pub fn is_finished(&self) -> bool {
        matches!(self, Self::Ready | Self::Failed(_) | Self::Empty)
    }
}

/// A scene is playable. Its meshes are there and in the spatial index, with their `GlobalTransform`s, and so are its
/// doors, colliders and routes, as far as the app has those plugins.
///
/// It comes once for each load. It bubbles up to observers on the root's ancestors, and a global observer runs once.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(trigger = BubblingTrigger)]
#[non_exhaustive]
pub struct IfcSceneReady {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The scene's root.
    pub scene: Entity,
}

/// A scene's file did not load. It bubbles up as [`IfcSceneReady`] does.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(trigger = BubblingTrigger)]
#[non_exhaustive]
pub struct IfcSceneFailed {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The scene's root.
    pub scene: Entity,
    /// The reason, in plain words.
    pub message: String,
}

bubbles!(IfcSceneReady, IfcSceneFailed);

pub(super) fn plugin(app: &mut App) {
    app.add_systems(PostUpdate, announce.in_set(Step::Trigger));
}

pub(super) fn set_status(world: &mut World, root: Entity, status: IfcSceneStatus) {
    if let Some(mut current) = world.get_mut::<IfcSceneStatus>(root) {
        current.set_if_neq(status);
    }
}

fn announce(
    scenes: Query<(Entity, &IfcSceneStatus), Changed<IfcSceneStatus>>,
    mut commands: Commands,
) {
    for (scene, status) in &scenes {
        match status {
            IfcSceneStatus::Ready => commands.trigger(IfcSceneReady {
                entity: scene,
                scene,
            }),
            IfcSceneStatus::Failed(message) => commands.trigger(IfcSceneFailed {
                entity: scene,
                scene,
                message: message.clone(),
            }),
            _ => {}
        }
    }
}
