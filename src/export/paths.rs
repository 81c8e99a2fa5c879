//! Which paths a file may be written to.

use std::{fs, io, path::Path};

use bevy::prelude::*;

use crate::{model::IfcModel, scene::without_query};

/// The extension in lower case. The end of a name such as `version 1.2` is none.
pub(super) fn extension_of(path: &Path) -> Option<String> {
    let extension = without_query(path)
        .extension()?
        .to_string_lossy()
        .to_lowercase();
    let is_word = extension.contains(char::is_alphabetic) && !extension.contains(' ');
    is_word.then_some(extension)
}

/// Refuses a name that promises another format than the first of `allowed`.
pub(crate) fn require_extension(path: &Path, allowed: &[&str]) -> io::Result<()> {
    // These say what a file is for, and not what it holds.
    let is_allowed = |own: &str| allowed.contains(&own) || ["bak", "tmp"].contains(&own);
    match extension_of(path).filter(|own| !is_allowed(own)) {
        Some(own) => {
            let reason = format!(
                "the extension .{own} is that of another format than .{}",
                allowed[0]
            );
            Err(io::Error::new(io::ErrorKind::InvalidInput, reason))
        }
        None => Ok(()),
    }
}

/// A slip such as `export *.ifc` must not overwrite a model.
pub(super) fn require_export_path(world: &World, path: &Path, extension: &str) -> io::Result<()> {
    let models = world.get_resource::<Assets<IfcModel>>().into_iter();
    let mut files = models
        .flat_map(Assets::iter)
        .filter_map(|(_, model)| model.0.path.as_deref());
    if files.any(|file| is_same_file(file, path)) {
        let reason = "it is the file of a model that is open";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, reason));
    }
    require_extension(path, &[extension])
}

/// Whether two paths lead to one file that exists, through any kind of link.
pub(super) fn is_same_file(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|file| (file.dev(), file.ino())).ok()
    };
    #[cfg(not(unix))]
    let identity = |path| fs::canonicalize(path).ok();
    identity(one).is_some_and(|one| Some(one) == identity(other))
}
