//! Scenes from any path, outside the asset folder too.

use std::{
    fs,
    io::{self, Read, Seek},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use bevy::{
    asset::io::{AssetReader, Reader, file::FileAssetReader},
    prelude::*,
    tasks::block_on,
};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use rayon::prelude::*;

use super::{
    IfcScene, IfcSceneStatus,
    loader::{self, IfcLoader},
    spawner::set_status,
};
use crate::{
    background::{waker, workers},
    limits::Limits,
    model::{IfcModel, ImageSource},
    step::LoadError,
};

const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// Loads the file at any path into this entity's [`IfcScene`], and again whenever the file changes.
///
/// Bevy's asset server refuses paths outside the asset folder, so use this for files that people pick.
#[derive(Component, Clone, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component)]
#[require(IfcScene, Watched)]
pub struct IfcFile(pub PathBuf);

#[derive(Component, Default)]
struct Watched(Option<Watch>);

/// The near end of a thread that loads one file and watches it, so that a slow disk never holds up a frame.
struct Watch {
    path: PathBuf,
    news: Receiver<News>,
    is_loading: bool,
    /// Dropping this ends the thread.
    _alive: Sender<()>,
}

enum News {
    Loading,
    Loaded(Result<IfcModel, LoadError>),
}

impl Watch {
    fn start(path: PathBuf, loader: IfcLoader, wake: impl Fn() + Send + 'static) -> Self {
        let ((sender, news), (_alive, alive)) =
            (crossbeam_channel::bounded(2), crossbeam_channel::bounded(0));
        let (file, on_failure) = (path.clone(), sender.clone());
        let watch = move || {
            let modified = || fs::metadata(&file).and_then(|it| it.modified()).ok();
            loop {
                let read = modified();
                sender
                    .send(News::Loaded(load(&file, loader.limits())))
                    .ok()?;
                while modified() == read {
                    (alive.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout))
                        .then_some(())?;
                }
                sender.send(News::Loading).ok()?;
                wake();
            }
        };
        if let Err(error) = std::thread::Builder::new()
            .name("bevy_ifc file".into())
            .spawn::<_, Option<()>>(watch)
        {
            on_failure.send(News::Loaded(Err(error.into()))).ok();
        }
        Self {
            path,
            news,
            is_loading: true,
            _alive,
        }
    }

    /// Waits until `deadline` for a load that is under way.
    fn next(&mut self, deadline: Instant) -> Option<News> {
        let news = if self.is_loading {
            self.news.recv_deadline(deadline).ok()
        } else {
            self.news.try_recv().ok()
        }?;
        self.is_loading = matches!(news, News::Loading);
        Some(news)
    }
}

pub(crate) struct FileWatcher(QueryState<(Entity, &'static IfcFile, &'static mut Watched)>);

impl FromWorld for FileWatcher {
    fn from_world(world: &mut World) -> Self {
        Self(QueryState::new(world))
    }
}

impl FileWatcher {
    /// Starts on new paths, and takes in the loads that have ended by `deadline`.
    pub fn poll(&mut self, world: &mut World, deadline: Instant) {
        let is_new = |file: &IfcFile, watched: &Watched| {
            watched.0.as_ref().is_none_or(|it| it.path != file.0)
        };
        let new = self
            .0
            .iter(world)
            .filter(|(_, file, watched)| is_new(file, watched));
        for (root, path) in new
            .map(|(root, file, _)| (root, file.0.clone()))
            .collect::<Vec<_>>()
        {
            let watch = Watch::start(path, world.resource::<IfcLoader>().clone(), waker(world));
            world.entity_mut(root).insert(Watched(Some(watch)));
            set_status(world, root, IfcSceneStatus::Loading);
        }
        let news = self
            .0
            .iter_mut(world)
            .filter_map(|(root, _, mut it)| Some((root, it.0.as_mut()?.next(deadline)?)));
        for (root, news) in news.collect::<Vec<_>>() {
            match news {
                News::Loading => set_status(world, root, IfcSceneStatus::Loading),
                News::Loaded(Err(error)) => {
                    set_status(world, root, IfcSceneStatus::Failed(error.to_string()))
                }
                News::Loaded(Ok(model)) => {
                    let handle = world.resource_mut::<Assets<IfcModel>>().add(model);
                    if let Ok(mut scene) = world.get_entity_mut(root) {
                        scene.insert(IfcScene(handle));
                    }
                }
            }
        }
    }
}

fn load(path: &Path, limits: Limits) -> Result<IfcModel, LoadError> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(LoadError::NotIfc("a folder or a device".into()));
    } else if metadata.len() > limits.file_bytes {
        return Err(LoadError::TooLarge {
            limit: "file_bytes",
            bytes: limits.file_bytes,
        });
    }
    let mut model = loader::parse(read_in_parallel(path, metadata.len())?, limits)?;
    let folder = std::path::absolute(path)?.with_file_name("");
    for image in &mut model.images {
        let ImageSource::Beside(name) = &image.source else {
            continue;
        };
        let (source, mut content) = (FileAssetReader::new(&folder), Vec::new());
        let read = async {
            source
                .read(Path::new(name))
                .await
                .ok()?
                .read_to_end(&mut content)
                .await
                .ok()
        };
        if folder.join(name).is_file() && block_on(read).is_some() {
            image.source = ImageSource::Encoded(content.into());
        }
    }
    Ok(loader::finish(model))
}

/// Most of the time goes to faulting in fresh memory, which all cores can do at once.
fn read_in_parallel(path: &Path, length: u64) -> io::Result<Vec<u8>> {
    const CHUNK: usize = 1 << 19;
    let length = usize::try_from(length).map_err(io::Error::other)?;
    // Zeroed memory that is not to be had would end the process, so ask first.
    Vec::<u8>::new().try_reserve_exact(length)?;
    let mut bytes = vec![0; length];
    let read = |(index, chunk): (usize, &mut [u8])| {
        let mut file = fs::File::open(path)?;
        file.seek(io::SeekFrom::Start((index * CHUNK) as u64))?;
        file.read_exact(chunk)
    };
    workers().install(|| bytes.par_chunks_mut(CHUNK).enumerate().try_for_each(read))?;
    Ok(bytes)
}
