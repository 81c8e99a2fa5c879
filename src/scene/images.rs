//! Finds and decodes the images of a model's textures.
//!
//! Images keep their full size, and their files stay with the model, so that an export or a save
//! loses nothing. A model names the files itself, so what is read and decoded for it is limited.

use std::{io::Cursor, path::Path, sync::Arc};

use image::{ImageFormat, ImageReader};

use crate::{
    diagnostic::{Diagnostic, DiagnosticKind},
    geometry::Pixels,
    limits::Limits,
    model::{IfcModel, ImageSource, Model},
};

/// A larger file, in bytes, is not read as an image.
pub(super) const LARGEST_IMAGE_FILE: u64 = 128 << 20;

const FORMATS: [ImageFormat; 3] = [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Bmp];

/// Decodes the images that can be found, and reports the others. `beside` fetches a file from the model's folder.
pub(super) async fn attach_images<Content: Future<Output = Option<Vec<u8>>>>(
    mut model: Model,
    limits: &Limits,
    beside: impl Fn(String) -> Content,
) -> IfcModel {
    let mut room = limits.unpacked_bytes;
    for mut image in std::mem::take(&mut model.images) {
        let content = match image.source {
            ImageSource::Encoded(content) => Ok(content),
            ImageSource::Beside(name) if !may_be_image(name.as_ref()) => {
                Err(format!("'{name}' is not PNG, JPEG or BMP"))
            }
            ImageSource::Beside(name) => {
                let missing =
                    format!("the image '{name}' is not beside the model, or is too large");
                beside(name).await.map(Arc::from).ok_or(missing)
            }
            ImageSource::Missing(reason) => Err(reason),
        };
        let shown = image.pixels.upgrade();
        let decoded = content.and_then(|content| {
            let pixels = decode(&content, shown.is_some(), &mut room)?;
            Ok((content, pixels))
        });
        match decoded {
            Ok((content, pixels)) => {
                if let Some((shown, pixels)) = shown.zip(pixels) {
                    shown.set(pixels).ok();
                    let message = "its image is outside the model's folder, so the file of that name beside the model is shown";
                    let note =
                        || Diagnostic::new(image.texture, DiagnosticKind::Approximated, message);
                    model.diagnostics.extend(image.is_outside.then(note));
                }
                image.source = ImageSource::Encoded(content);
                model.images.extend(image.path.is_some().then_some(image));
            }
            Err(reason) if shown.is_some() => {
                let message = format!("the colour is shown in place of the texture: {reason}");
                let diagnostic = Diagnostic::new(image.texture, DiagnosticKind::Skipped, message);
                model.diagnostics.push(diagnostic);
            }
            Err(_) => {}
        }
    }
    IfcModel(Arc::new(model))
}

fn may_be_image(name: &Path) -> bool {
    let format = ImageFormat::from_path(name);
    name.extension().is_none() || format.is_ok_and(|format| FORMATS.contains(&format))
}

/// Takes the file and its pixels out of `room`. One that is not shown is only checked to be an image.
fn decode(content: &[u8], is_shown: bool, room: &mut u64) -> Result<Option<Pixels>, String> {
    let format = image::guess_format(content).ok();
    let format = format.filter(|format| FORMATS.contains(format));
    let format = format.ok_or("the image is not PNG, JPEG or BMP")?;
    let reader = || ImageReader::with_format(Cursor::new(content), format);
    let (width, height) = reader().into_dimensions().map_err(|it| it.to_string())?;

    let pixels = u64::from(width) * u64::from(height) * u64::from(is_shown);
    let left = room.checked_sub(
        pixels
            .saturating_mul(4)
            .saturating_add(content.len() as u64),
    );
    *room = left.ok_or("the model's images are larger than the limit `unpacked_bytes`")?;
    if !is_shown {
        return Ok(None);
    }
    let image = reader().decode().map_err(|error| error.to_string())?;
    Ok(Some(Pixels::new(
        width,
        height,
        image.into_rgba8().into_raw(),
    )))
}
