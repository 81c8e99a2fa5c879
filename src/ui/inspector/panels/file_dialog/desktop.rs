//! The desktop's file chooser.

use std::time::{Duration, Instant};

use super::{Choice, Purpose};

/// Nobody cancels a chooser as fast as this, so none has appeared.
const TOO_FAST_TO_CANCEL: Duration = Duration::from_millis(700);

/// `name` is offered for a file that is written.
pub(super) fn choose(purpose: Purpose, name: String, answer: impl Fn(Choice) + Send + 'static) {
    let ask = move || {
        let opened = Instant::now();
        let dialog = rfd::FileDialog::new();
        let path = if purpose.writes() {
            dialog
                .add_filter(purpose.title(), purpose.extensions())
                .set_file_name(name)
                .save_file()
        } else {
            dialog
                .add_filter("IFC", &["ifc", "IFC", "ifczip", "ifcZIP"])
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
