//! The desktop's file chooser.

use std::{
    path::{self, Path, PathBuf},
    time::{Duration, Instant},
};

use super::{Choice, Purpose};

/// Nobody cancels a chooser as fast as this, so none has appeared.
const TOO_FAST_TO_CANCEL: Duration = Duration::from_millis(700);

/// `offered` is the path that the chooser proposes for a file that is written.
pub(super) fn choose(purpose: Purpose, offered: String, answer: impl Fn(Choice) + Send + 'static) {
    let ask = move || {
        let opened = Instant::now();
        let mut dialog = rfd::FileDialog::new();
        let (folder, name) = folder_and_name(&offered);
        if let Some(folder) = folder {
            dialog = dialog.set_directory(folder);
        }
        let path = if purpose.writes() {
            dialog
                .add_filter(purpose.title(), purpose.extensions())
                .set_file_name(name)
                .save_file()
        } else {
            dialog
                .add_filter("IFC", &["ifc", "IFC", "ifczip", "ifcZIP", "ifcpack"])
                .pick_file()
        };
        answer(match path {
            Some(path) => Choice::File(path),
            None if opened.elapsed() < TOO_FAST_TO_CANCEL => Choice::NoChooser,
            None => Choice::Nothing,
        });
    };
    // If no thread starts, there is no answer.
    drop(std::thread::Builder::new().spawn(ask));
}

/// A chooser takes the two apart: on macOS, a name with slashes in it stays one name. The folder is absolute, since
/// the chooser may be another process.
fn folder_and_name(path: &str) -> (Option<PathBuf>, &str) {
    let name = path.rsplit(path::is_separator).next().unwrap_or_default();
    let folder = Path::new(&path[..path.len() - name.len()]);
    (path::absolute(folder).ok(), name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chooser_gets_the_folder_apart_from_the_name() {
        let here = std::env::current_dir().unwrap();
        let folder = here.join("Häuser");
        let whole = folder.join("Haus 1.ifc");
        for (path, expected) in [
            (
                whole.to_str().unwrap(),
                (Some(folder.clone()), "Haus 1.ifc"),
            ),
            ("Häuser/Haus 1.ifc", (Some(folder.clone()), "Haus 1.ifc")),
            ("Häuser/", (Some(folder.clone()), "")),
            ("house.ifc", (None, "house.ifc")),
        ] {
            assert_eq!(folder_and_name(path), expected);
        }
    }
}
