//! Tells the versions of a file apart by their content, which works for every source and survives a `touch`.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use flate2::CrcWriter;

use crate::model::Checksum;

/// The file that a scene was read from or last saved to, and what it held then.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FileVersion {
    /// Absolute, unless it is a URL or lies in an asset source whose folder is unknown to us.
    pub path: PathBuf,
    pub checksum: Checksum,
}

impl FileVersion {
    /// Whether `path` names this file, also through a link.
    pub fn is_at(&self, path: &Path) -> bool {
        let resolved = fs::canonicalize(&self.path).ok();
        let is_linked = resolved.is_some() && resolved == fs::canonicalize(path).ok();
        is_linked || absolute(path).ends_with(&self.path)
    }

    /// Whether `path` now holds something else. A file that is gone holds nothing that could be lost.
    pub fn is_replaced_at(&self, path: &Path) -> io::Result<bool> {
        if !path.is_file() {
            return Ok(false);
        }
        let mut file = File::open(path)?;
        let read = |out: &mut dyn Write| io::copy(&mut file, out).map(drop);
        Ok(checksum_of(io::sink(), read)? != self.checksum)
    }
}

/// The checksum of what `write` writes to `out`.
pub(crate) fn checksum_of(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Checksum> {
    let mut out = CrcWriter::new(out);
    write(&mut out)?;
    Ok(out.crc().into())
}

/// A browser has no working directory, so a URL stays as it is.
pub(crate) fn absolute(path: &Path) -> PathBuf {
    let on_disk = std::path::absolute(path).ok();
    let on_disk = on_disk.filter(|_| !cfg!(target_arch = "wasm32"));
    on_disk.unwrap_or_else(|| path.into())
}
