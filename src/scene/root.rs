//! The root of a scene: its handle, its progress, its index and its events.

use std::sync::OnceLock;

use bevy::{asset::AsAssetId, prelude::*};
use foldhash::HashMap;

use crate::{
    diagnostic::StepId,
    model::{IfcModel, NodeKind},
};

/// Spawns a model below this entity, and again when the asset changes. Despawn the entity to free it all.
///
/// For a file outside the asset folder, use [`IfcFile`](crate::IfcFile).
#[derive(Component, Clone, Debug, Default, PartialEq, Eq, Deref, DerefMut, Reflect)]
#[reflect(Component, Default)]
#[require(Transform, Visibility, IfcSceneStatus)]
pub struct IfcScene(pub Handle<IfcModel>);

impl AsAssetId for IfcScene {
    type Asset = IfcModel;

    fn as_asset_id(&self) -> AssetId<IfcModel> {
        self.0.id()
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
    /// Entities are being spawned and meshed. The number rises from 0 to 1.
    Building(f32),
    /// All that is shown has its mesh.
    Ready,
    /// The file did not load, for the reason given. What was spawned before a failed reload stays.
    Failed(String),
}

impl IfcSceneStatus {
    /// Whether the scene is ready or has failed.
    pub fn is_finished(&self) -> bool {
        matches!(self, Self::Ready | Self::Failed(_))
    }
}

/// A scene has become [`IfcSceneStatus::Ready`], and its transforms are propagated. It bubbles up the hierarchy.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(propagate, auto_propagate)]
#[non_exhaustive]
pub struct IfcSceneReady {
    /// The scene's root.
    pub entity: Entity,
}

/// A scene's file did not load. It bubbles up the hierarchy.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(propagate, auto_propagate)]
#[non_exhaustive]
pub struct IfcSceneFailed {
    /// The scene's root.
    pub entity: Entity,
    /// The reason, in plain words.
    pub message: String,
}

/// On the root of a scene: its model, and the entities that were spawned for it. They may since have been despawned.
#[derive(Component)]
pub struct IfcSceneIndex {
    pub(super) model: IfcModel,
    /// One for each node that has been spawned.
    pub(super) entities: Vec<Entity>,
    nodes: OnceLock<NodeIndex>,
}

#[derive(Default)]
struct NodeIndex {
    by_id: HashMap<StepId, usize>,
    by_global_id: HashMap<String, usize>,
}

impl IfcSceneIndex {
    pub(super) fn new(model: IfcModel) -> Self {
        Self {
            entities: Vec::with_capacity(model.0.nodes.len()),
            model,
            nodes: OnceLock::new(),
        }
    }

    /// The model that the entities were spawned from.
    pub fn model(&self) -> &IfcModel {
        &self.model
    }

    /// The product, type, representation or item with this id. Of an item that is used twice, the first use.
    pub fn by_id(&self, id: StepId) -> Option<Entity> {
        self.entities.get(*self.nodes().by_id.get(&id)?).copied()
    }

    /// The first product or type with this GlobalId.
    pub fn by_global_id(&self, global_id: &str) -> Option<Entity> {
        self.entities
            .get(*self.nodes().by_global_id.get(global_id)?)
            .copied()
    }

    fn nodes(&self) -> &NodeIndex {
        self.nodes.get_or_init(|| {
            let mut index = NodeIndex::default();
            for (at, node) in self.model.0.nodes.iter().enumerate().rev() {
                let (id, object) = match &node.kind {
                    NodeKind::Product(product) => (product.object.id, Some(&product.object)),
                    NodeKind::Type(object) => (object.id, Some(&**object)),
                    NodeKind::Representation { representation, .. } => (representation.id, None),
                    NodeKind::Item(item) => (item.id, None),
                };
                index.by_id.insert(id, at);
                index
                    .by_global_id
                    .extend(object.map(|object| (object.global_id.clone(), at)));
            }
            index
        })
    }
}

pub(super) fn announce(
    scenes: Query<(Entity, &IfcSceneStatus), Changed<IfcSceneStatus>>,
    mut commands: Commands,
) {
    for (entity, status) in &scenes {
        match status {
            IfcSceneStatus::Ready => commands.trigger(IfcSceneReady { entity }),
            IfcSceneStatus::Failed(message) => commands.trigger(IfcSceneFailed {
                entity,
                message: message.clone(),
            }),
            _ => {}
        }
    }
}
