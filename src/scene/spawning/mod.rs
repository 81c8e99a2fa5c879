//! The life of a scene: its model arrives, its nodes are spawned a few at a time, and in the end
//! they are despawned a few at a time.
//!
//! A root that was cloned, or loaded from a saved world, brings its entities along. Those are
//! adopted, with their edits, and nothing is spawned.

mod adoption;
mod despawning;
mod nodes;
mod placing;
mod progress;

use std::sync::Arc;

use bevy::{
    asset::{AssetLoadError, LoadState},
    prelude::*,
};

pub(crate) use adoption::FullySpawned;
use despawning::Despawner;
pub(crate) use nodes::NewItem;
pub(crate) use nodes::SceneNode;
pub(crate) use placing::SceneFrame;
pub(crate) use progress::PendingItem;
use progress::Progress;

use super::{IfcFile, IfcScene, IfcSceneIndex, IfcSceneStatus, root::set_status};
use crate::model::IfcModel;
use placing::Placer;

pub(super) fn plugin(app: &mut App) {
    app.add_plugins(despawning::plugin);
}

pub(crate) struct Spawner {
    /// A disabled scene waits until it is enabled.
    scenes: QueryState<(
        Entity,
        Ref<'static, IfcScene>,
        Option<&'static IfcSceneIndex>,
        &'static IfcSceneStatus,
        Has<IfcFile>,
    )>,
    unfinished: QueryState<(Entity, &'static IfcSceneIndex, &'static Progress)>,
    placer: Placer,
    despawner: Despawner,
}

impl FromWorld for Spawner {
    fn from_world(world: &mut World) -> Self {
        Self {
            scenes: QueryState::new(world),
            unfinished: QueryState::new(world),
            placer: Placer::from_world(world),
            despawner: Despawner::from_world(world),
        }
    }
}

impl Spawner {
    /// Starts on the scenes whose model has arrived or changed, and gives the others their status.
    /// Returns the items that were adopted.
    pub fn start_scenes(&mut self, world: &mut World) -> Vec<NewItem> {
        let models = world.resource::<Assets<IfcModel>>();
        let mut arrivals = Vec::new();
        let mut statuses = Vec::new();
        for (root, scene, index, status, has_file) in self.scenes.iter(world) {
            let model = models.get(&scene.0);
            if let Some(model) = model
                && index.is_none_or(|index| !Arc::ptr_eq(&index.model.0, &model.0))
            {
                arrivals.push((root, model.clone()));
            } else if let Some(message) = load_failure(world, &scene) {
                statuses.push((root, IfcSceneStatus::Failed(message)));
            } else if model.is_some() {
                continue;
            } else if !has_file && !scene.is_strong() {
                if *status != IfcSceneStatus::Empty {
                    error!(
                        "the `IfcScene` of {root} has no model. Give it a handle from \
                         `AssetServer::load` or `Assets::add`, or insert an `IfcFile`"
                    );
                    statuses.push((root, IfcSceneStatus::Empty));
                }
            } else if is_waiting_anew(&scene, index, status) {
                statuses.push((root, IfcSceneStatus::Loading));
            }
        }
        for (root, status) in statuses {
            set_status(world, root, status);
        }

        let mut adopted = Vec::new();
        for (root, model) in arrivals {
            // An observer of another scene may have despawned this one.
            if world.get::<IfcScene>(root).is_some() {
                adopted.extend(self.start_scene(world, root, model));
            }
        }
        self.placer.follow_settings(world);
        adopted
    }

    fn start_scene(&mut self, world: &mut World, root: Entity, model: IfcModel) -> Vec<NewItem> {
        let mut progress = Progress::default();
        let mut items = Vec::new();
        let entities = if let Some(entities) = adoption::find_nodes(world, root, &model) {
            progress.linked_fillings = model.0.fillings.len();
            items = adoption::adopt(world, &entities, &progress);
            entities
        } else {
            despawning::retire_scene(world, root);
            Vec::with_capacity(model.0.nodes.len())
        };
        self.placer.place(world, root, &model);
        let mut index = IfcSceneIndex::new(model, entities);
        index.is_adopted = !index.entities.is_empty();
        let has_nothing_to_spawn = progress.has_spawned_all(&index);
        let mut scene = world.entity_mut(root);
        scene.insert((index, progress, IfcSceneStatus::Building(0.0)));
        if has_nothing_to_spawn {
            scene.insert(FullySpawned);
        }
        items
    }

    /// Despawns up to `count` old entities or, once those are gone, spawns up to `count` nodes.
    /// Returns the items that were spawned, or `None` if there was nothing left to do.
    pub fn advance(&mut self, world: &mut World, count: usize) -> Option<Vec<NewItem>> {
        if self.despawner.advance(world, count) {
            return Some(Vec::new());
        }
        let mut unfinished = self.unfinished.iter(world);
        let (root, ..) =
            unfinished.find(|(_, index, progress)| !progress.has_spawned_all(index))?;
        nodes::spawn_batch(world, root, count)
    }

    /// Whether entities of an old scene are still to be despawned.
    pub fn is_despawning(&mut self, world: &World) -> bool {
        self.despawner.has_work(world)
    }

    /// Updates the status of each scene that is being built.
    pub fn report_progress(&mut self, world: &mut World) {
        let shares: Vec<(Entity, Option<f32>)> = self
            .unfinished
            .iter(world)
            .map(|(root, index, progress)| (root, progress.share(index)))
            .collect();
        for (root, share) in shares {
            let Some(share) = share else {
                if let Ok(mut scene) = world.get_entity_mut(root) {
                    scene.remove::<Progress>().insert(IfcSceneStatus::Ready);
                }
                continue;
            };
            let shown = match world.get(root) {
                Some(IfcSceneStatus::Building(shown)) => *shown,
                _ => 0.0,
            };
            set_status(world, root, IfcSceneStatus::Building(share.max(shown)));
        }
    }
}

fn load_failure(world: &World, scene: &IfcScene) -> Option<String> {
    let state = world.resource::<AssetServer>().get_load_state(&scene.0)?;
    let LoadState::Failed(error) = state else {
        return None;
    };
    let message = match &*error {
        AssetLoadError::AssetLoaderError(error) => error.error().to_string(),
        other => other.to_string(),
    };
    Some(message.lines().next().unwrap_or_default().into())
}

/// Whether a scene whose model is not there yet has a status that says otherwise.
fn is_waiting_anew(
    scene: &Ref<IfcScene>,
    index: Option<&IfcSceneIndex>,
    status: &IfcSceneStatus,
) -> bool {
    let has_new_handle = scene.is_changed() && !scene.is_added();
    // A status that was cloned or saved says nothing about this entity.
    let has_copied_status =
        index.is_none() && matches!(status, IfcSceneStatus::Building(_) | IfcSceneStatus::Ready);
    has_new_handle || has_copied_status
}
