//! Writes a file so that nobody ever sees half of it.

use std::{
    fs::{self, File},
    io::{BufWriter, Result, Write},
    path::Path,
    sync::atomic::{AtomicU32, Ordering},
};

pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> Result<()>,
) -> Result<()> {
    static DRAFTS: AtomicU32 = AtomicU32::new(0);
    let fill = |file: File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    // A pipe or a device must not be replaced by a file, and nor must a link.
    if fs::metadata(path).is_ok_and(|target| !target.is_file()) {
        return fill(File::create(path)?);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let draft = path.with_file_name(format!(
        ".{}-{}.draft",
        std::process::id(),
        DRAFTS.fetch_add(1, Ordering::Relaxed)
    ));
    let result = fill(File::create_new(&draft)?).and_then(|()| fs::rename(&draft, path));
    result.inspect_err(|_| drop(fs::remove_file(&draft)))
}
