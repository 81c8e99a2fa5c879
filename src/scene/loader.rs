//! The asset loader, and the steps of a load that all ways of opening a file share.

use std::sync::{Arc, Mutex, PoisonError};

use bevy::{
    asset::{AssetLoader, AssetPath, AsyncReadExt, LoadContext, io::Reader},
    image::ImageType,
    prelude::*,
};

use super::IfcSettings;
use crate::{
    background::{self, IfcSystems},
    diagnostic::{Diagnostic, DiagnosticKind},
    geometry::{Pixels, guarded},
    limits::Limits,
    model::{IfcModel, ImageSource, Model},
    slices::block_on,
    step::LoadError,
};

/// Every graphics adapter takes an image of this width and height.
const LARGEST_IMAGE: u32 = 4096;

/// The limits of the settings, where the threads that load can see them.
#[derive(Resource, Clone, TypePath)]
pub(super) struct IfcLoader(Arc<Mutex<Limits>>);

impl IfcLoader {
    pub fn limits(&self) -> Limits {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_limits(&self, limits: Limits) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = limits;
    }
}

pub(super) fn plugin(app: &mut App) {
    let limits = app.world().resource::<IfcSettings>().limits;
    let loader = IfcLoader(Arc::new(Mutex::new(limits)));
    app.insert_resource(loader.clone())
        .register_asset_loader(loader)
        .add_systems(PreStartup, share_limits)
        .add_systems(
            PostUpdate,
            share_limits
                .run_if(resource_changed::<IfcSettings>)
                .before(IfcSystems::Build),
        );
}

fn share_limits(settings: Res<IfcSettings>, loader: Res<IfcLoader>) {
    loader.set_limits(settings.limits);
}

impl AssetLoader for IfcLoader {
    type Asset = IfcModel;
    type Settings = ();
    type Error = LoadError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<IfcModel, LoadError> {
        let limits = self.limits();
        // One byte more than the limit is enough to tell that the file is past it.
        let mut limited = reader.take(limits.file_bytes.saturating_add(1));
        let mut bytes = Vec::new();
        limited.read_to_end(&mut bytes).await?;
        let mut model = parse_in_background(bytes, limits).await?;

        let folder = context.path().path().with_file_name("");
        for image in &mut model.images {
            let ImageSource::Beside(name) = &image.source else {
                continue;
            };
            let source = context.path().source().clone_owned();
            let path = AssetPath::from_path_buf(folder.join(name)).with_source(source);
            if let Ok(content) = context.read_asset_bytes(path).await {
                image.source = ImageSource::Encoded(content.into());
            }
        }
        Ok(finish(model))
    }

    fn extensions(&self) -> &[&str] {
        &["ifc", "ifczip", "IFC", "IFCZIP", "Ifc", "ifcZIP"]
    }
}

impl IfcModel {
    /// Reads an `.ifc` or `.ifczip` file on all cores, and waits for it. Images beside the file are not found.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>, limits: Limits) -> Result<Self, LoadError> {
        parse(bytes.into(), limits).map(finish)
    }

    /// As [`Self::from_bytes`], for a task. In a browser it reads in slices, so the page stays alive.
    pub async fn from_bytes_async(bytes: Vec<u8>, limits: Limits) -> Result<Self, LoadError> {
        parse_in_background(bytes, limits).await.map(finish)
    }
}

pub(super) fn parse(bytes: Vec<u8>, limits: Limits) -> Result<Model, LoadError> {
    let read = || Ok(block_on(Model::read(bytes, &limits, None)));
    let parsed = background::run_now(async || guarded(read));
    parsed.unwrap_or_else(|panic| Err(LoadError::Internal(panic.to_string())))
}

/// As [`parse`], for a caller that is not the app's main thread, or that is a page which must stay alive.
pub(super) async fn parse_in_background(
    bytes: Vec<u8>,
    limits: Limits,
) -> Result<Model, LoadError> {
    #[cfg(target_arch = "wasm32")]
    {
        crate::web::make_room_for_model(bytes.len());
        background::run_in_slices(Model::read(bytes, &limits, None)).await
    }
    #[cfg(not(target_arch = "wasm32"))]
    parse(bytes, limits)
}

/// Decodes the images that were found, and reports the others.
pub(super) fn finish(mut model: Model) -> IfcModel {
    for image in std::mem::take(&mut model.images) {
        let decoded = match image.source {
            ImageSource::Encoded(content) => decode(&content),
            ImageSource::Beside(name) => Err(format!("the image '{name}' is not beside the model")),
            ImageSource::Missing(reason) => Err(reason),
        };
        match decoded {
            Ok(None) => {}
            Ok(Some(pixels)) => {
                image.pixels.set(pixels).ok();
            }
            Err(reason) => {
                let message = format!("the colour is shown in place of the texture: {reason}");
                let diagnostic = Diagnostic::new(image.texture, DiagnosticKind::Skipped, message);
                model.diagnostics.push(diagnostic);
            }
        }
    }
    IfcModel(Arc::new(model))
}

/// With no renderer there are no decoders, and no use for the pixels.
fn decode(content: &[u8]) -> Result<Option<Pixels>, String> {
    let extension = match content {
        [0x89, b'P', b'N', b'G', ..] => "png",
        [0xFF, 0xD8, ..] => "jpg",
        [b'B', b'M', ..] => "bmp",
        _ => return Err("the image is not PNG, JPEG or BMP".into()),
    };
    if !cfg!(feature = "render") {
        return Ok(None);
    }
    let kind = ImageType::Extension(extension);
    let image = Image::from_buffer(content, kind, default(), true, default(), default())
        .map_err(|error| error.to_string())?;
    let mut image = image
        .try_into_dynamic()
        .map_err(|error| error.to_string())?;
    if image.width().max(image.height()) > LARGEST_IMAGE {
        image = image.thumbnail(LARGEST_IMAGE, LARGEST_IMAGE);
    }
    let image = image.into_rgba8();
    Ok(Some(Pixels::new(
        image.width(),
        image.height(),
        image.into_raw(),
    )))
}
