//! In a browser, writing a file means offering it as a download.

use std::{io::Result, path::Path};

use crate::{scene::without_query, web::download};

/// Nothing is downloaded unless all of it has been written.
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    let mut content = Vec::new();
    write(&mut content)?;
    download(without_query(path), &content)
}
