//! Fetches a file in a browser. One that a person has chosen has a `blob:` URL, and never leaves the machine.

use std::{io, path::Path};

use crossbeam_channel::TryRecvError;
use wasm_bindgen_futures::spawn_local;

use super::{Reader, without_query};
use crate::{
    model::IfcModel,
    scene::{images::LARGEST_IMAGE_FILE, loader::load},
    step::LoadError,
    web::fetch,
};

impl Reader {
    pub(super) fn start(self, wake: impl Fn() + 'static) {
        if self.known.is_some() {
            return;
        }
        spawn_local(async move {
            if let Some(model) = self.load().await.transpose() {
                self.models.try_send(model).ok();
                wake();
            }
        });
    }

    /// `None` if the scene was closed during the download.
    async fn load(&self) -> Result<Option<IfcModel>, LoadError> {
        let limits = &self.options.limits;
        let bytes = fetch(&self.path.to_string_lossy(), limits.file_bytes).await?;
        let bytes = bytes.ok_or(LoadError::past_file_bytes(limits))?;
        if self.stop.try_recv() == Err(TryRecvError::Disconnected) {
            return Ok(None);
        }
        let beside = |name: String| async move {
            read_beside(&self.path, &name, LARGEST_IMAGE_FILE)
                .await
                .ok()
        };
        let path = Some(self.path.clone());
        load(bytes, path, &self.options, beside).await.map(Some)
    }
}

/// The name follows the model's own folder, so a file cannot send the page to another server.
pub(crate) async fn read_beside(model: &Path, name: &str, most_bytes: u64) -> io::Result<Vec<u8>> {
    let model = without_query(model)
        .to_str()
        .filter(|url| !url.starts_with("blob:"));
    let model =
        model.ok_or_else(|| io::Error::other("a page cannot read beside a file that is chosen"))?;
    let folder = model.rsplit_once('/').map_or(".", |(folder, _)| folder);
    let name = String::from(js_sys::encode_uri(name.trim_start_matches('/')));
    let bytes = fetch(&format!("{folder}/{name}"), most_bytes).await?;
    bytes.ok_or_else(|| io::Error::other("it is too large"))
}
