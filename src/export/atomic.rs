//! Writes a file so that nobody ever sees half of it.
//!
//! The content goes into a draft in the same folder, which is then renamed. A draft is locked while
//! it is written, so one that is not locked was left by a process that died, and is removed by the
//! next write to that folder.

use std::{
    fs::{self, File, Metadata},
    io::{BufWriter, Error, ErrorKind, Result, Write},
    path::Path,
};

const DRAFT_PREFIX: &str = ".bevy_ifc-";
const DRAFT_SUFFIX: &str = ".draft";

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
    let folder = path.with_file_name("");
    remove_stale_drafts(&folder);

    let mut drafts = tempfile::Builder::new();
    drafts.prefix(DRAFT_PREFIX).suffix(DRAFT_SUFFIX);
    let draft = match &old {
        Some(old) => {
            require_writable(&path, old)?;
            // Only its owner can read this kind, until it has the old file's permissions.
            drafts.tempfile_in(&folder)?
        }
        None => drafts.make_in(&folder, |draft| File::create_new(draft))?,
    };
    // Some file systems have no locks.
    draft.as_file().try_lock().ok();
    fill(draft.as_file())?;
    if let Some(old) = &old {
        copy_access(old, draft.as_file());
    }
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    // The new name lasts only once the folder is synced too. Not every system can open one.
    if let Ok(folder) = File::open(folder) {
        folder.sync_all().ok();
    }
    Ok(())
}

/// Renaming asks only for the right to change the folder, and so would get round a file's protection.
fn require_writable(path: &Path, old: &Metadata) -> Result<()> {
    if old.permissions().readonly() {
        let reason = "the file is read-only";
        return Err(Error::new(ErrorKind::PermissionDenied, reason));
    }
    File::options().append(true).open(path).map(drop)
}

/// Copies the owner, the group and the permissions, as far as the user and the file system allow.
fn copy_access(old: &Metadata, draft: &File) {
    let permissions = old.permissions();
    #[cfg(unix)]
    let permissions = {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

        fchown(draft, Some(old.uid()), None).ok();
        match fchown(draft, None, Some(old.gid())) {
            Ok(()) => permissions,
            // Another group gets no more than everyone had.
            Err(_) => PermissionsExt::from_mode(old.mode() & (!0o070 | old.mode() << 3)),
        }
    };
    draft.set_permissions(permissions).ok();
}

fn remove_stale_drafts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with(DRAFT_PREFIX)
            && name.ends_with(DRAFT_SUFFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(draft) = File::open(entry.path())
            // An empty draft may be about to be locked.
            && draft.metadata().is_ok_and(|draft| draft.len() > 0)
            && draft.try_lock().is_ok()
        {
            fs::remove_file(entry.path()).ok();
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};

    use super::*;

    /// The public API has no way to stop a write halfway and look at it.
    #[test]
    fn the_draft_of_a_private_file_is_private() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("private.ifc");
        fs::write(&path, "old").unwrap();
        fs::set_permissions(&path, PermissionsExt::from_mode(0o600)).unwrap();
        let look = |out: &mut Output| {
            assert_eq!(out.get_ref().metadata()?.mode() & 0o077, 0);
            out.write_all(b"new")
        };
        write_atomically(&path, look).unwrap();
        assert_eq!(fs::read(path).unwrap(), b"new");
    }
}
