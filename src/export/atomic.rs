//! Writes a file so that nobody ever sees half of it.

use std::{
    fs::{self, File},
    io::{BufWriter, Result, Write},
    path::Path,
};

type Output<'a> = BufWriter<&'a File>;

/// Writes a draft beside `path`, syncs it, and puts it in that place. If any of that fails, the
/// draft is removed and the old file stays whole.
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut Output) -> Result<()>,
) -> Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::new(file);
        write(&mut out)?;
        out.flush()
    };
    // A pipe or a device must not be replaced by a file, and nor must a link.
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(&File::create(path)?);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;

    // Made like any new file, since a temporary one would be readable by its owner alone.
    let draft = tempfile::Builder::new()
        .suffix(".draft")
        .make_in(path.with_file_name(""), |draft| File::create_new(draft))?;
    fill(draft.as_file())?;
    if let Some(old) = old {
        // Some file systems have no permissions to set.
        draft.as_file().set_permissions(old.permissions()).ok();
    }
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    // The new name lasts only once the folder is synced too. Not every system can open one.
    if let Ok(folder) = File::open(path.with_file_name("")) {
        folder.sync_all().ok();
    }
    Ok(())
}
