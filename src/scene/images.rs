//! Finds and decodes the images of a model's textures.

use std::sync::Arc;

use bevy::{image::ImageType, prelude::*};

use crate::{
    diagnostic::{Diagnostic, DiagnosticKind},
    geometry::Pixels,
    model::{IfcModel, ImageSource, Model},
};

/// Every graphics adapter takes an image of this width and height.
const LARGEST_IMAGE: u32 = 4096;

/// Decodes the images that can be found, and reports the others. `beside` fetches a file from the model's folder.
pub(super) async fn attach_images<Content: Future<Output = Option<Vec<u8>>>>(
    mut model: Model,
    beside: impl Fn(String) -> Content,
) -> IfcModel {
    for image in std::mem::take(&mut model.images) {
        let decoded = match image.source {
            ImageSource::Encoded(content) => decode(&content),
            ImageSource::Beside(name) => match beside(name.clone()).await {
                Some(content) => decode(&content),
                None => Err(format!("the image '{name}' is not beside the model")),
            },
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
