//! Scenes from any path, outside the asset folder too, and in a browser from any URL.
//!
//! This is only a reader. It hands the bytes to the same [`load`](super::loader::load) as the asset server does, and
//! puts the model into the entity's [`IfcScene`].

#[cfg(not(target_arch = "wasm32"))]
mod disk;
#[cfg(target_arch = "wasm32")]
mod url;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use bevy::prelude::*;
use crossbeam_channel::{Receiver, Sender};

#[cfg(not(target_arch = "wasm32"))]
pub(crate) use disk::read_beside;
#[cfg(target_arch = "wasm32")]
pub(crate) use url::read_beside;

use super::{
    IfcLoaderSettings, IfcScene, IfcSceneStatus, IfcSettings, absolute, loader::LoadOptions,
    own_file, reload::Stakes, root::set_status,
};
use crate::{
    background::{IfcBudget, receive, waker},
    model::{Checksum, IfcModel},
    step::LoadError,
};

/// Loads the file at any path into this entity's [`IfcScene`], and again whenever the file changes.
///
/// Bevy's asset server refuses paths outside the asset folder, so use this for files that people
/// pick. Remove it to stop watching the file; a model that has loaded stays.
///
/// In a browser the path is a URL, which is fetched once.
#[derive(Component, Clone, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component)]
#[require(IfcScene)]
pub struct IfcFile(pub PathBuf);

impl IfcFile {
    /// The name of the file, with no folder, and of a URL with no query.
    pub fn name(&self) -> &str {
        let name = without_query(&self.0).file_name();
        name.and_then(|name| name.to_str()).unwrap_or_default()
    }
}

/// In a browser a path is a URL. That of a file which a person has chosen has its name in the fragment.
pub(crate) fn without_query(path: &Path) -> &Path {
    let url = path
        .to_str()
        .filter(|url| cfg!(target_arch = "wasm32") && !url.starts_with("blob:"));
    url.and_then(|url| url.split(['?', '#']).next())
        .map_or(path, Path::new)
}

/// The app's end of what loads and watches a file.
#[derive(Component)]
pub(super) struct Watch {
    path: PathBuf,
    options: LoadOptions,
    models: Receiver<Result<IfcModel, LoadError>>,
    /// Whether the scene waits for its first model from this path.
    is_loading: bool,
    /// Dropping this ends the watch.
    _keep_running: Sender<()>,
}

/// The other end of a [`Watch`].
struct Reader {
    path: PathBuf,
    options: LoadOptions,
    /// The content that the scene has already, and need not be read again.
    known: Option<Checksum>,
    models: Sender<Result<IfcModel, LoadError>>,
    stop: Receiver<()>,
}

pub(super) fn stop_watching(event: On<Remove, IfcFile>, mut commands: Commands) {
    commands.entity(event.entity).try_remove::<Watch>();
}

fn options_for(world: &World, root: Entity) -> LoadOptions {
    let own = world.get::<IfcLoaderSettings>(root).cloned();
    let limits = world.resource::<IfcSettings>().limits;
    own.unwrap_or_default().with_fallback(limits)
}

/// Starts to watch a scene's [`IfcFile`], if it has one. What the last watch has read is dropped.
pub(super) fn watch_anew(world: &mut World, root: Entity, known: Option<Checksum>) {
    let Some(IfcFile(path)) = world.get(root) else {
        return;
    };
    let (sender, models) = crossbeam_channel::bounded(1);
    let (keep_running, stop) = crossbeam_channel::bounded(0);
    let watch = Watch {
        path: path.clone(),
        options: options_for(world, root),
        models,
        is_loading: known.is_none(),
        _keep_running: keep_running,
    };
    let reader = Reader {
        path: absolute(path),
        options: watch.options.clone(),
        known,
        models: sender,
        stop,
    };
    reader.start(waker(world));
    world.entity_mut(root).insert(watch);
}

/// Starts on new paths, and takes in the loads that have ended.
pub(super) fn read_files(world: &mut World, files: &mut QueryState<Entity, With<IfcFile>>) {
    for root in files.iter(world).collect::<Vec<_>>() {
        follow_path(world, root);
        take_model(world, root);
    }
}

fn follow_path(world: &mut World, root: Entity) -> Option<()> {
    let IfcFile(path) = world.get(root)?;
    let watch = world.get::<Watch>(root).filter(|watch| watch.path == *path);
    if watch.is_some_and(|watch| watch.options == options_for(world, root)) {
        return None;
    }
    let models = world.resource::<Assets<IfcModel>>();
    let model = models.get(world.get::<IfcScene>(root)?.id());
    let known = match (watch, own_file(world, root)) {
        // Only the settings have changed. Other limits may let through a file that was refused.
        (Some(watch), Some(own)) if !watch.is_loading => {
            let has_failed = matches!(world.get(root), Some(IfcSceneStatus::Failed(_)));
            (!has_failed).then_some(own.checksum)
        }
        // A clone has its model already.
        (None, None) => model
            .filter(|model| model.0.path == Some(absolute(path)))
            .map(|model| model.0.checksum),
        _ => None,
    };
    if known.is_none() {
        set_status(world, root, IfcSceneStatus::Loading);
    }
    watch_anew(world, root, known);
    Some(())
}

fn take_model(world: &mut World, root: Entity) -> Option<()> {
    let budget = *world.resource::<IfcBudget>();
    let mut watch = world.get_mut::<Watch>(root)?;
    let patience = match budget.wait && watch.is_loading {
        true => budget.frame_time(),
        false => Duration::ZERO,
    };
    let loaded = receive(&watch.models, patience).ok()?;
    let is_reload = !std::mem::take(&mut watch.is_loading);
    match loaded {
        Ok(model) => {
            let handle = world.add_asset(model);
            world.entity_mut(root).insert(IfcScene(handle));
        }
        // A failed scene could not be saved.
        Err(error) if is_reload && Stakes::of(world.entity(root)).has_something_to_lose() => {
            warn!("the changed file of {root} did not load, so the scene stays as it is: {error}");
        }
        Err(error) => set_status(world, root, IfcSceneStatus::Failed(error.to_string())),
    }
    Some(())
}
