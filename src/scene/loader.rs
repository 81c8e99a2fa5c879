//! From bytes to a model. The asset server, [`IfcFile`](super::IfcFile) and the calls on [`IfcModel`] all end in
//! [`load`].

use std::{
    io::{self, SeekFrom},
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
};

use bevy::{
    asset::{AssetLoader, AssetPath, AsyncReadExt, AsyncSeekExt, LoadContext, io::Reader},
    prelude::*,
};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use serde::{Deserialize, Serialize};

use super::{
    IfcSettings,
    images::{LARGEST_IMAGE_FILE, attach_images},
};
use crate::{
    background::{self, IfcSystems},
    geometry::guarded_long,
    limits::Limits,
    model::{Checksum, IfcModel, Model, pack::is_pack},
    slices::block_on,
    step::LoadError,
};

const EXTENSIONS: [&str; 7] = ["ifcpack", "ifc", "ifczip", "IFC", "IFCZIP", "Ifc", "ifcZIP"];
pub(crate) const IFC_EXTENSIONS: &[&str] = EXTENSIONS.split_at(1).1;

/// Settings for reading one file. Give them to the asset server, or put them beside an [`IfcFile`](super::IfcFile).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
///     let cyrillic = |settings: &mut IfcLoaderSettings| settings.encoding = Some("windows-1251".into());
///     commands.spawn(IfcScene(assets.load_builder().with_settings(cyrillic).load("house.ifc")));
/// }
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(Component, Default)]
#[serde(default)]
#[non_exhaustive]
pub struct IfcLoaderSettings {
    /// The limits on reading, in place of those of [`IfcSettings`].
    pub limits: Option<Limits>,
    /// The encoding of the file's text, as a label such as `"shift_jis"`. With none, it is guessed.
    pub encoding: Option<String>,
}

/// [`IfcLoaderSettings`] with nothing left open.
#[derive(Clone, PartialEq)]
pub(super) struct LoadOptions {
    pub limits: Limits,
    encoding: Option<String>,
}

impl IfcLoaderSettings {
    pub(super) fn with_fallback(self, limits: Limits) -> LoadOptions {
        LoadOptions {
            limits: self.limits.unwrap_or(limits),
            encoding: self.encoding,
        }
    }
}

impl From<Limits> for LoadOptions {
    fn from(limits: Limits) -> Self {
        IfcLoaderSettings::default().with_fallback(limits)
    }
}

#[derive(Clone, TypePath)]
pub struct IfcLoader {
    /// Those of the app's settings, where the threads that load can see them.
    limits: Arc<Mutex<Limits>>,
    /// Where the default asset source lies on disk.
    folder: PathBuf,
}

pub(super) fn plugin(app: &mut App) {
    let limits = Arc::new(Mutex::new(app.world().resource::<IfcSettings>().limits));
    let loader = IfcLoader {
        limits: limits.clone(),
        folder: asset_folder(app).unwrap_or_default(),
    };
    let share_limits = move |settings: Res<IfcSettings>| {
        *limits.lock().unwrap_or_else(PoisonError::into_inner) = settings.limits;
    };
    app.register_asset_loader(loader)
        .add_systems(PreStartup, share_limits.clone())
        .add_systems(PostUpdate, share_limits.before(IfcSystems::Build));
}

fn asset_folder(app: &App) -> Option<PathBuf> {
    let assets = *app.get_added_plugins::<AssetPlugin>().first()?;
    cfg_select! {
        target_arch = "wasm32" => Some(assets.file_path.clone().into()),
        _ => Some(bevy::asset::io::file::FileAssetReader::get_base_path().join(&assets.file_path)),
    }
}

impl AssetLoader for IfcLoader {
    type Asset = IfcModel;
    type Settings = IfcLoaderSettings;
    type Error = LoadError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &IfcLoaderSettings,
        context: &mut LoadContext<'_>,
    ) -> Result<IfcModel, LoadError> {
        let limits = *self.limits.lock().unwrap_or_else(PoisonError::into_inner);
        let options = settings.clone().with_fallback(limits);
        let bytes = read_all(reader, &options.limits).await?;

        let asset = context.path().clone_owned();
        let path = match asset.source().as_str() {
            None => self.folder.join(asset.path()),
            Some(_) => asset.path().into(),
        };
        let context = &async_lock::Mutex::new(context);
        let on_disk = path.clone();
        let beside = |name: String| {
            // The asset server can only read a file whole.
            let file = on_disk.with_file_name(&name).metadata();
            let is_too_large = file.is_ok_and(|file| file.len() > LARGEST_IMAGE_FILE);
            let image = AssetPath::from_path_buf(asset.path().with_file_name(name));
            let image = image.with_source(asset.source().clone_owned());
            async move {
                let mut context = (!is_too_large).then_some(context)?.lock().await;
                context.read_asset_bytes(image).await.ok()
            }
        };
        load(bytes, Some(path), &options, beside).await
    }

    fn extensions(&self) -> &[&str] {
        &EXTENSIONS
    }
}

/// A buffer that grows as it is filled takes a fifth of a load, so the length is asked for first where that is possible.
async fn read_all(reader: &mut dyn Reader, limits: &Limits) -> Result<Vec<u8>, LoadError> {
    let Ok(file) = reader.seekable() else {
        // One byte more than the limit is enough to tell that the file is past it.
        let mut limited = reader.take(limits.file_bytes.saturating_add(1));
        let mut bytes = Vec::new();
        limited.read_to_end(&mut bytes).await?;
        return Ok(bytes);
    };
    let length = file.seek(SeekFrom::End(0)).await?;
    if length > limits.file_bytes {
        return Err(LoadError::past_file_bytes(limits));
    }
    file.seek(SeekFrom::Start(0)).await?;
    let length = usize::try_from(length).map_err(io::Error::other)?;
    // Zeroed memory that is not to be had would end the process, so ask first.
    Vec::<u8>::new()
        .try_reserve_exact(length)
        .map_err(io::Error::from)?;
    let mut bytes = vec![0; length];
    file.read_exact(&mut bytes).await?;
    Ok(bytes)
}

impl IfcModel {
    /// Reads an `.ifc`, `.ifczip` or `.ifcpack` file on all cores, and waits for it. Images beside the file are not found.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>, limits: Limits) -> Result<Self, LoadError> {
        let bytes = bytes.into();
        let model = background::run_now(async || parse(bytes, None, limits.into()).await)?;
        Ok(block_on(attach_images(model, &limits, |_| async { None })))
    }

    /// As [`Self::from_bytes`], for a task. It does not block, and in a browser the page stays alive.
    pub async fn from_bytes_async(bytes: Vec<u8>, limits: Limits) -> Result<Self, LoadError> {
        load(bytes, None, &limits.into(), |_| async { None }).await
    }
}

/// Reads the model of the file at `path`. `beside` fetches a file that it names, from the same folder.
pub(super) async fn load<Content: Future<Output = Option<Vec<u8>>>>(
    bytes: Vec<u8>,
    path: Option<PathBuf>,
    options: &LoadOptions,
    beside: impl Fn(String) -> Content,
) -> Result<IfcModel, LoadError> {
    let (limits, options) = (options.limits, options.clone());
    let model = background::run(async move || parse(bytes, path, options).await).await?;
    Ok(attach_images(model, &limits, beside).await)
}

async fn parse(
    bytes: Vec<u8>,
    path: Option<PathBuf>,
    options: LoadOptions,
) -> Result<Model, LoadError> {
    let encoding = options.encoding.as_deref().map(encoding_for).transpose()?;
    let checksum = Checksum::of(&bytes).await;
    let read = guarded_long(async {
        Ok(match is_pack(&bytes) {
            true => Model::read_pack(&bytes, &options.limits).await,
            false => Model::read(bytes, &options.limits, encoding).await,
        })
    })
    .await;
    let mut model = read.unwrap_or_else(|panic| Err(LoadError::Internal(panic.to_string())))?;
    model.checksum = checksum;
    model.path = path;
    Ok(model)
}

/// Saving splices ASCII into the text, which an encoding with shift states would garble.
fn encoding_for(label: &str) -> io::Result<&'static Encoding> {
    let is_usable = |encoding: &&'static Encoding| {
        encoding.is_ascii_compatible() || [UTF_16LE, UTF_16BE].contains(encoding)
    };
    let encoding = Encoding::for_label(label.as_bytes()).filter(is_usable);
    encoding.ok_or_else(|| io::Error::other(format!("'{label}' is no encoding of an IFC file")))
}
