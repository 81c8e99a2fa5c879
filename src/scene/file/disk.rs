//! Each file has a thread that loads it and then watches it, so that a slow disk never holds up a frame.

use std::{
    fs,
    io::{self, Read, Seek},
    path::Path,
    time::Duration,
};

use crossbeam_channel::{RecvTimeoutError, SendError};
use rayon::prelude::*;

use super::{FileEvent, FileVersion, Follower};
use crate::{
    background::{get_ready, run_now},
    limits::Limits,
    model::{IfcModel, ImageSource},
    scene::loader,
    step::LoadError,
};

const WATCH_INTERVAL: Duration = Duration::from_millis(500);

impl Follower {
    /// `loaded` is the version that the scene has already.
    pub(super) fn start(self, loaded: Option<FileVersion>, wake: impl Fn() + Send + 'static) {
        let path = self.path.clone();
        let events = self.events.clone();
        let builder = std::thread::Builder::new().name("bevy_ifc file".into());
        if let Err(error) = builder.spawn(move || self.run(loaded, wake).is_ok()) {
            let failure = FileEvent::Loaded(FileVersion::on_disk(&path), Err(error.into()));
            events.send(failure).ok();
        }
    }

    fn run(
        self,
        mut loaded: Option<FileVersion>,
        wake: impl Fn(),
    ) -> Result<(), SendError<FileEvent>> {
        loop {
            let version = FileVersion::on_disk(&self.path);
            if loaded.as_ref() != Some(&version) {
                if loaded.is_some() {
                    self.events.send(FileEvent::Changed)?;
                    wake();
                }
                let model = IfcModel::from_file(&self.path, self.loader.limits());
                self.events
                    .send(FileEvent::Loaded(version.clone(), model))?;
                wake();
                loaded = Some(version);
            }
            if self.stop.recv_timeout(WATCH_INTERVAL) != Err(RecvTimeoutError::Timeout) {
                return Ok(());
            }
        }
    }
}

impl IfcModel {
    /// Reads an `.ifc` or `.ifczip` file on all cores, with the images beside it, and waits for it.
    ///
    /// It needs no app, so a tool can read on another thread while it builds one. Not on the web.
    pub fn from_file(path: impl AsRef<Path>, limits: Limits) -> Result<Self, LoadError> {
        load(path.as_ref(), limits)
    }
}

fn load(path: &Path, limits: Limits) -> Result<IfcModel, LoadError> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(LoadError::NotIfc("a folder or a device".into()));
    }
    if metadata.len() > limits.file_bytes {
        return Err(LoadError::past_file_bytes(&limits));
    }
    get_ready();
    let bytes = read_in_parallel(path, metadata.len())?;
    let mut model = loader::parse(bytes, limits)?;

    let folder = std::path::absolute(path)?.with_file_name("");
    for image in &mut model.images {
        let ImageSource::Beside(name) = &image.source else {
            continue;
        };
        let path = folder.join(name);
        // Reading a pipe or a device might never end.
        if path.is_file()
            && let Ok(content) = fs::read(path)
        {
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
    let read_chunk = |(index, chunk): (usize, &mut [u8])| {
        let mut file = fs::File::open(path)?;
        file.seek(io::SeekFrom::Start((index * CHUNK) as u64))?;
        file.read_exact(chunk)
    };
    run_now(async || {
        bytes
            .par_chunks_mut(CHUNK)
            .enumerate()
            .try_for_each(read_chunk)
    })?;
    Ok(bytes)
}
