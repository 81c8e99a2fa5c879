//! Each file has a thread that loads it and then watches it, so that a slow disk never holds up a frame.
//!
//! It polls, because the system's notifications do not report what another machine writes to a network share, which
//! is where a building's files usually lie.

use std::{
    fs, io,
    path::Path,
    time::{Duration, SystemTime},
};

use crossbeam_channel::RecvTimeoutError;

use super::Reader;
use crate::{
    limits::Limits,
    model::{Checksum, IfcModel},
    scene::{
        absolute,
        images::LARGEST_IMAGE_FILE,
        loader::{LoadOptions, load},
    },
    slices::block_on,
    step::LoadError,
};

const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// When a file was last written, and its length. `None` if there is no such file.
fn stamp_of(path: &Path) -> Option<(SystemTime, u64)> {
    let file = fs::metadata(path).ok()?;
    Some((file.modified().ok()?, file.len()))
}

impl Reader {
    pub(super) fn start(self, wake: impl Fn() + Send + 'static) {
        let models = self.models.clone();
        let builder = std::thread::Builder::new().name("bevy_ifc file".into());
        if let Err(error) = builder.spawn(move || self.watch(wake)) {
            models.send(Err(error.into())).ok();
        }
    }

    fn watch(mut self, wake: impl Fn()) {
        let mut last_read = None;
        let mut last_error = None;
        loop {
            let stamp = stamp_of(&self.path);
            if last_read != Some(stamp) {
                let bytes = read(&self.path, &self.options.limits);
                // A file that is being written is read again once it is at rest.
                if stamp == stamp_of(&self.path) {
                    // A lock can go, or a permission come, with no change to the stamp.
                    last_read = bytes.is_ok().then_some(stamp);
                    let error = bytes.as_ref().err().map(LoadError::to_string);
                    let is_old_news = error.is_some() && error == last_error;
                    last_error = error;
                    if !is_old_news && let Some(model) = self.load(bytes) {
                        self.models.send(model).ok();
                        wake();
                    }
                }
            }
            if self.stop.recv_timeout(WATCH_INTERVAL) != Err(RecvTimeoutError::Timeout) {
                return;
            }
        }
    }

    /// `None` if the file holds what it did before.
    fn load(&mut self, bytes: Result<Vec<u8>, LoadError>) -> Option<Result<IfcModel, LoadError>> {
        if let (Ok(bytes), Some(known)) = (&bytes, self.known)
            && block_on(Checksum::of(bytes)) == known
        {
            return None;
        }
        let model = bytes.and_then(|bytes| load_at(&self.path, bytes, &self.options));
        self.known = model.as_ref().ok().map(|model| model.0.checksum);
        Some(model)
    }
}

impl IfcModel {
    /// Reads an `.ifc`, `.ifczip` or `.ifcpack` file on all cores, with the images beside it, and waits for it.
    ///
    /// It needs no app. Not on the web.
    pub fn from_file(path: impl AsRef<Path>, limits: Limits) -> Result<Self, LoadError> {
        let path = absolute(path.as_ref());
        load_at(&path, read(&path, &limits)?, &limits.into())
    }
}

fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>, LoadError> {
    let metadata = fs::metadata(path)?;
    // Reading a pipe or a device might never end.
    if !metadata.is_file() {
        return Err(LoadError::NotIfc("a folder or a device".into()));
    }
    if metadata.len() > limits.file_bytes {
        return Err(LoadError::past_file_bytes(limits));
    }
    Ok(fs::read(path)?)
}

/// Reads a file from a model's folder.
pub(crate) async fn read_beside(model: &Path, name: &str, file_bytes: u64) -> io::Result<Vec<u8>> {
    let limits = Limits {
        file_bytes,
        ..Limits::default()
    };
    read(&model.with_file_name(name), &limits).map_err(|error| match error {
        LoadError::Io(error) => error,
        other => io::Error::other(other),
    })
}

fn load_at(path: &Path, bytes: Vec<u8>, options: &LoadOptions) -> Result<IfcModel, LoadError> {
    let beside =
        |name: String| async move { read_beside(path, &name, LARGEST_IMAGE_FILE).await.ok() };
    block_on(load(bytes, Some(path.into()), options, beside))
}
