//! Scenes from any path, outside the asset folder too.

use std::{
    fs,
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

use bevy::{
    asset::io::{AssetReader, Reader, file::FileAssetReader},
    prelude::*,
    tasks::block_on,
};
use crossbeam_channel::Receiver;

use super::{IfcScene, IfcSceneStatus, IfcSettings, loader, spawner::set_status};
use crate::{IfcModel, Limits, LoadError, meshing::workers, model::ImageSource};

const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// Loads the file at any path into this entity's [`IfcScene`], and again whenever the file changes.
///
/// Bevy's asset server refuses paths outside the asset folder, so use this for files that people pick.
#[derive(Component, Clone, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component)]
#[require(IfcScene, Watch)]
pub struct IfcFile(pub PathBuf);

#[derive(Component, Default)]
struct Watch {
    loading: Option<Receiver<Result<IfcModel, LoadError>>>,
    /// The path and the time of change of what was last read.
    read: Option<(PathBuf, Option<SystemTime>)>,
    checked: Option<Instant>,
}

pub(crate) struct FileWatcher(QueryState<(Entity, Ref<'static, IfcFile>, &'static mut Watch)>);

impl FromWorld for FileWatcher {
    fn from_world(world: &mut World) -> Self {
        Self(QueryState::new(world))
    }
}

impl FileWatcher {
    /// Starts the loads that are due, and takes in those that have ended by `deadline`.
    pub fn poll(&mut self, world: &mut World, deadline: Instant) {
        let limits = world.resource::<IfcSettings>().limits;
        let (mut started, mut ended) = (Vec::new(), Vec::new());
        for (root, file, mut watch) in self.0.iter_mut(world) {
            if file.is_changed()
                || watch.loading.is_none() && watch.checked.is_none_or(|at| at.elapsed() > WATCH_INTERVAL)
            {
                watch.checked = Some(Instant::now());
                let current = Some((file.0.clone(), fs::metadata(&file.0).and_then(|it| it.modified()).ok()));
                if watch.read != current {
                    let ((sender, receiver), path) = (crossbeam_channel::bounded(1), file.0.clone());
                    workers().spawn(move || drop(sender.send(load(&path, limits))));
                    (watch.read, watch.loading) = (current, Some(receiver));
                    started.push(root);
                }
            }
            let take = |loading: &Receiver<_>| loading.recv_deadline(deadline).ok();
            if let Some(result) = watch.loading.as_ref().and_then(take) {
                watch.loading = None;
                ended.push((root, result));
            }
        }
        for root in started {
            set_status(world, root, IfcSceneStatus::Loading);
        }
        for (root, result) in ended {
            match result {
                Ok(model) => {
                    let handle = world.resource_mut::<Assets<IfcModel>>().add(model);
                    if let Ok(mut scene) = world.get_entity_mut(root) {
                        scene.insert(IfcScene(handle));
                    }
                }
                Err(error) => set_status(world, root, IfcSceneStatus::Failed(error.to_string())),
            }
        }
    }
}

fn load(path: &Path, limits: Limits) -> Result<IfcModel, LoadError> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(LoadError::NotIfc("a folder or a device".into()));
    } else if metadata.len() > limits.file_bytes {
        return Err(LoadError::TooLarge { limit: "file_bytes", bytes: limits.file_bytes });
    }
    let mut model = loader::parse(fs::read(path)?, limits)?;
    let folder = std::path::absolute(path)?.with_file_name("");
    for image in &mut model.images {
        let ImageSource::Beside(name) = &image.source else { continue };
        let (source, mut content) = (FileAssetReader::new(&folder), Vec::new());
        let read = async { source.read(Path::new(name)).await.ok()?.read_to_end(&mut content).await.ok() };
        if folder.join(name).is_file() && block_on(read).is_some() {
            image.source = ImageSource::Encoded(content.into());
        }
    }
    Ok(loader::finish(model))
}
