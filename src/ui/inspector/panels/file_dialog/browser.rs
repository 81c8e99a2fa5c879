//! The browser's file chooser. It is only for reading, since what is written is a download.

use std::path::PathBuf;

use js_sys::Promise;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{HtmlInputElement, Url};

use super::{Choice, Purpose};
use crate::web::new_element;

pub(super) fn choose(_: Purpose, _: String, answer: impl Fn(Choice) + 'static) {
    let Ok(input) = new_element::<HtmlInputElement>("input") else {
        return answer(Choice::NoChooser);
    };
    input.set_type("file");
    input.set_accept(".ifc,.ifczip,.ifcpack");
    let closed = Promise::new(&mut |resolve, _| {
        for event in ["change", "cancel"] {
            input.add_event_listener_with_callback(event, &resolve).ok();
        }
    });
    input.click();
    spawn_local(async move {
        JsFuture::from(closed).await.ok();
        answer(chosen_url(&input).map_or(Choice::Nothing, Choice::File));
    });
}

/// A fetch ignores the fragment, which makes the URL end in the file's name.
fn chosen_url(input: &HtmlInputElement) -> Option<PathBuf> {
    let file = input.files()?.get(0)?;
    let url = Url::create_object_url_with_blob(&file).ok()?;
    Some(format!("{url}#/{}", file.name()).into())
}
