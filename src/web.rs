//! What a browser has in place of files and threads.

use std::{cell::RefCell, io, path::Path, time::Duration};

use bevy::platform::time::Instant;
use js_sys::{Array, Promise, Reflect, Uint8Array};
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use wasm_bindgen_futures::JsFuture;
use web_sys::{
    Blob, HtmlAnchorElement, MessageChannel, ReadableStreamDefaultReader, Response, Url, Window,
};

/// A browser reads a download from its address some time after the click.
const DOWNLOAD_MILLISECONDS: i32 = 60_000;

/// A file is copied into the program's memory in pieces of this size, for this long at a time.
const BYTES_PER_COPY: u32 = 256 << 10;
const LONGEST_COPYING: Duration = Duration::from_millis(8);

thread_local! {
    /// The channels that nobody waits on. Opening and closing one takes longer than a message does.
    static SPARE_CHANNELS: RefCell<Vec<MessageChannel>> = const { RefCell::new(Vec::new()) };
}

/// Lets the browser draw and handle input. A timer would do too, but takes at least four milliseconds.
pub(crate) async fn next_turn() {
    let spare = SPARE_CHANNELS.with_borrow_mut(Vec::pop);
    let Some(channel) = spare.or_else(|| MessageChannel::new().ok()) else {
        return;
    };
    let arrival = Promise::new(&mut |resolve, _| channel.port1().set_onmessage(Some(&resolve)));
    if channel.port2().post_message(&JsValue::NULL).is_ok() {
        JsFuture::from(arrival).await.ok();
    }
    SPARE_CHANNELS.with_borrow_mut(|spare| spare.push(channel));
}

pub(crate) fn window() -> Result<Window, JsValue> {
    web_sys::window().ok_or_else(|| "there is no page".into())
}

pub(crate) fn is_on_apple_device() -> bool {
    let agent = window().and_then(|window| window.navigator().user_agent());
    agent.is_ok_and(|agent| agent.contains("Mac OS"))
}

#[cfg(feature = "render")]
pub(crate) fn is_pointer_locked() -> bool {
    let document = web_sys::window().and_then(|window| window.document());
    document.is_some_and(|document| document.pointer_lock_element().is_some())
}

pub(crate) fn new_element<T: JsCast>(tag: &str) -> Result<T, JsValue> {
    let document = window()?.document().ok_or("the page has no document")?;
    Ok(document.create_element(tag)?.unchecked_into())
}

/// The content at a URL, or `None` if that is more than `most_bytes`.
pub(crate) async fn fetch(url: &str, most_bytes: u64) -> io::Result<Option<Vec<u8>>> {
    // For safety's sake, browsers do not say which it is.
    let no_answer = |_| {
        io::Error::other("its server was not reached, or does not let other sites read it (CORS)")
    };
    let request = window().map_err(to_io_error)?.fetch_with_str(url);
    let response = JsFuture::from(request).await.map_err(no_answer)?;
    let response: Response = response.unchecked_into();
    if !response.ok() {
        let message = format!("its server answered with the status {}", response.status());
        return Err(io::Error::other(message));
    }
    let Some(body) = response.body() else {
        return Ok(Some(Vec::new()));
    };

    let stream: ReadableStreamDefaultReader = body.get_reader().unchecked_into();
    let stated_length = response.headers().get("Content-Length").ok().flatten();
    let stated_length = stated_length.and_then(|length| length.parse().ok());
    let content = read_stream(&stream, stated_length.unwrap_or(0), most_bytes).await;
    if matches!(content, Ok(None)) {
        JsFuture::from(stream.cancel()).await.ok();
    }
    content
}

/// A compressed answer is longer than it states, so the limit is checked as it arrives too.
async fn read_stream(
    stream: &ReadableStreamDefaultReader,
    stated_length: u64,
    most_bytes: u64,
) -> io::Result<Option<Vec<u8>>> {
    if stated_length > most_bytes {
        return Ok(None);
    }
    let mut content = Vec::new();
    content.try_reserve_exact(usize::try_from(stated_length).unwrap_or(usize::MAX))?;
    let mut turn_began = Instant::now();
    while let Some(chunk) = next_chunk(stream).await.map_err(to_io_error)? {
        let length = chunk.length();
        if content.len() as u64 + u64::from(length) > most_bytes {
            return Ok(None);
        }
        content.try_reserve(length as usize)?;
        // Chunks that have arrived follow each other with no turn between, and one may be the whole file.
        for start in (0..length).step_by(BYTES_PER_COPY as usize) {
            let piece = chunk.subarray(start, length.min(start + BYTES_PER_COPY));
            content.extend_from_slice(&piece.to_vec());
            if turn_began.elapsed() > LONGEST_COPYING {
                next_turn().await;
                turn_began = Instant::now();
            }
        }
    }
    Ok(Some(content))
}

async fn next_chunk(stream: &ReadableStreamDefaultReader) -> Result<Option<Uint8Array>, JsValue> {
    let result = JsFuture::from(stream.read()).await?;
    Ok(Reflect::get(&result, &"value".into())?.dyn_into().ok())
}

/// Has the browser save `content` under the last part of a path or a URL.
pub(crate) fn download(path: &Path, content: &[u8]) -> io::Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    click_link_to(&name, content).map_err(to_io_error)
}

fn click_link_to(name: &str, content: &[u8]) -> Result<(), JsValue> {
    let blob = Blob::new_with_u8_array_sequence(&Array::of1(&Uint8Array::from(content)))?;
    let url = Url::create_object_url_with_blob(&blob)?;
    let link: HtmlAnchorElement = new_element("a")?;
    link.set_href(&url);
    link.set_download(name);
    link.click();

    let free = Closure::once_into_js(move || drop(Url::revoke_object_url(&url)));
    window()?.set_timeout_with_callback_and_timeout_and_arguments_0(
        free.unchecked_ref(),
        DOWNLOAD_MILLISECONDS,
    )?;
    Ok(())
}

fn to_io_error(error: JsValue) -> io::Error {
    let message = match error.dyn_ref::<js_sys::Error>() {
        Some(error) => error.message().into(),
        None => error.as_string().unwrap_or_default(),
    };
    io::Error::other(message)
}
