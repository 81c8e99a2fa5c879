//! Scenes from any path, outside the asset folder too, and in a browser from any URL.

#[cfg(not(target_arch = "wasm32"))]
mod disk;
pub(super) mod head_start;
#[cfg(target_arch = "wasm32")]
mod url;

use std::{
    fs,
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use bevy::{
    ecs::{lifecycle::HookContext, world::DeferredWorld},
    prelude::*,
};
use crossbeam_channel::{Receiver, Sender};

use super::{IfcScene, IfcSceneIndex, IfcSceneStatus, loader::IfcLoader, root::set_status};
use crate::{
    background::{Deadline, receive, waker},
    model::IfcModel,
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
#[require(IfcScene, FileState)]
#[component(on_remove = stop_watching)]
pub struct IfcFile(pub PathBuf);

/// Beside an [`IfcFile`]: a change to the file does not replace the scene until this is removed.
///
/// Insert it while the scene has edits that a reload would lose.
#[derive(Component, Clone, Copy, Debug, Default)]
pub struct IfcHoldReload;

/// The plugin puts this on a scene whose file has changed while [`IfcHoldReload`] kept it from reloading.
#[derive(Component, Clone, Copy, Debug)]
#[component(clone_behavior = Ignore)]
#[non_exhaustive]
pub struct IfcFileChanged;

#[derive(Component, Default)]
struct FileState {
    /// The file that the scene's model was read from, or last saved to.
    loaded: Option<FileVersion>,
    watch: Option<Watch>,
    /// Whether the scene is being saved, which must not count as a change.
    is_paused: bool,
    /// The load that [`IfcHoldReload`] holds back.
    held: Option<FileEvent>,
}

/// A clone has the model already. It only watches the file.
impl Clone for FileState {
    fn clone(&self) -> Self {
        Self {
            loaded: self.loaded.clone(),
            ..default()
        }
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct FileVersion {
    pub path: PathBuf,
    /// When it was last written, and its length. `None` if there is no such file.
    pub stamp: Option<(SystemTime, u64)>,
}

impl FileVersion {
    pub fn on_disk(path: &Path) -> Self {
        let stamp = fs::metadata(path).and_then(|file| Ok((file.modified()?, file.len())));
        Self {
            path: path.into(),
            stamp: stamp.ok(),
        }
    }
}

fn stop_watching(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    if let Some(mut state) = world.get_mut::<FileState>(entity) {
        *state = default();
    }
}

/// Stops watching the file of a scene while that is saved. Returns the version that the scene stands for.
pub(crate) fn pause_watching(world: &mut World, root: Entity) -> Option<FileVersion> {
    let mut state = world.get_mut::<FileState>(root)?;
    state.is_paused = true;
    state.watch = None;
    state.held = None;
    state.loaded.clone()
}

/// Watches again. From now on the scene stands for `saved`, if that is given.
pub(crate) fn resume_watching(world: &mut World, root: Entity, saved: Option<FileVersion>) {
    let Ok(mut scene) = world.get_entity_mut(root) else {
        return;
    };
    if let Some(saved) = saved
        && scene.contains::<IfcScene>()
    {
        let file = IfcFile(saved.path.clone());
        let state = FileState {
            loaded: Some(saved),
            ..default()
        };
        scene.insert((file, state)).remove::<IfcFileChanged>();
    } else if let Some(mut state) = scene.get_mut::<FileState>() {
        state.is_paused = false;
    }
}

enum FileEvent {
    #[cfg_attr(
        target_arch = "wasm32",
        expect(dead_code, reason = "a URL is not watched")
    )]
    Changed,
    Loaded(FileVersion, Result<IfcModel, LoadError>),
}

/// The app's end of what loads and watches a file.
struct Watch {
    path: PathBuf,
    events: Receiver<FileEvent>,
    is_loading: bool,
    /// Dropping this ends the watch.
    _keep_running: Sender<()>,
}

/// The other end of a [`Watch`].
struct Follower {
    path: PathBuf,
    loader: IfcLoader,
    events: Sender<FileEvent>,
    stop: Receiver<()>,
}

impl Watch {
    fn start(world: &World, path: PathBuf, loaded: Option<FileVersion>) -> Self {
        let (sender, events) = crossbeam_channel::bounded(2);
        let (keep_running, stop) = crossbeam_channel::bounded(0);
        let is_loading = loaded.is_none();
        let follower = Follower {
            path: path.clone(),
            loader: world.resource::<IfcLoader>().clone(),
            events: sender,
            stop,
        };
        follower.start(loaded, waker(world));
        Self {
            path,
            events,
            is_loading,
            _keep_running: keep_running,
        }
    }

    /// Waits until `deadline`, if there is one, for a load that is under way.
    fn next_event(&mut self, deadline: Option<Deadline>) -> Option<FileEvent> {
        let deadline = deadline.filter(|_| self.is_loading);
        let patience = deadline.map_or(Duration::ZERO, Deadline::time_left);
        let event = receive(&self.events, patience).ok()?;
        self.is_loading = matches!(event, FileEvent::Changed);
        Some(event)
    }
}

pub(crate) struct FileWatcher {
    files: QueryState<(
        Entity,
        &'static IfcFile,
        &'static mut FileState,
        Has<IfcHoldReload>,
    )>,
}

impl FromWorld for FileWatcher {
    fn from_world(world: &mut World) -> Self {
        Self {
            files: QueryState::new(world),
        }
    }
}

impl FileWatcher {
    /// Starts on new paths, and takes in the loads that have ended, or that end by `deadline`.
    pub fn poll(&mut self, world: &mut World, deadline: Option<Deadline>) {
        head_start::settle(world);
        self.start_watches(world);
        let mut events = Vec::new();
        for (root, _, mut state, is_held) in self.files.iter_mut(world) {
            let released = state.held.take_if(|_| !is_held);
            let watch = state.watch.as_mut();
            let event = released.or_else(|| watch?.next_event(deadline));
            events.extend(event.map(|event| (root, event)));
        }
        for (root, event) in events {
            take_in(world, root, event);
        }
    }

    fn start_watches(&mut self, world: &mut World) {
        let mut unwatched = Vec::new();
        for (root, IfcFile(path), state, _) in self.files.iter(world) {
            if !state.is_paused && state.watch.as_ref().is_none_or(|watch| watch.path != *path) {
                // Only a clone, or a scene that was saved, has a model and no watch.
                let inherited = state.loaded.clone().filter(|_| state.watch.is_none());
                unwatched.push((
                    root,
                    path.clone(),
                    inherited.filter(|file| file.path == *path),
                ));
            }
        }
        for (root, path, loaded) in unwatched {
            if loaded.is_none() {
                set_status(world, root, IfcSceneStatus::Loading);
            }
            let watch = Some(Watch::start(world, path, loaded.clone()));
            world.entity_mut(root).insert(FileState {
                loaded,
                watch,
                ..default()
            });
        }
    }
}

/// Keeps a reload for later, if the scene asks for that. Any other event is handed back.
fn hold_back(mut scene: EntityWorldMut, event: FileEvent) -> Option<FileEvent> {
    let is_held = scene.contains::<IfcHoldReload>() && scene.contains::<IfcSceneIndex>();
    let mut state = scene.get_mut::<FileState>()?;
    // A scene that is given another path has no version, and loads it in any case.
    if !is_held || state.loaded.is_none() {
        scene.remove::<IfcFileChanged>();
        return Some(event);
    }
    if matches!(event, FileEvent::Loaded(..)) {
        state.held = Some(event);
        scene.insert(IfcFileChanged);
        // The first edit may have come while the file was being read.
        if scene.get() == Some(&IfcSceneStatus::Loading) {
            scene.insert(IfcSceneStatus::Ready);
        }
    }
    None
}

fn take_in(world: &mut World, root: Entity, event: FileEvent) {
    // An observer of another scene may have despawned this one.
    let scene = world.get_entity_mut(root).ok();
    let Some(event) = scene.and_then(|scene| hold_back(scene, event)) else {
        return;
    };
    match event {
        FileEvent::Changed => set_status(world, root, IfcSceneStatus::Loading),
        FileEvent::Loaded(_, Err(error)) => {
            set_status(world, root, IfcSceneStatus::Failed(error.to_string()));
        }
        FileEvent::Loaded(version, Ok(model)) => {
            let Some(mut state) = world.get_mut::<FileState>(root) else {
                return;
            };
            state.loaded = Some(version);
            let handle = world.resource_mut::<Assets<IfcModel>>().add(model);
            world.entity_mut(root).insert(IfcScene(handle));
        }
    }
}
