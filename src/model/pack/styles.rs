//! Styles and their images.

use std::{
    io::Cursor,
    sync::{Arc, OnceLock},
};

use bevy::color::{ColorToComponents, Srgba};
use foldhash::HashMap;
use glam::Affine2;
use image::{DynamicImage, ImageFormat, RgbaImage, codecs::jpeg::JpegEncoder};
use serde::{Deserialize, Serialize};

use super::{Read, at};
use crate::{
    diagnostic::StepId,
    geometry::{Style, StyleKey, Texture},
    model::{ImageSource, WantedImage, abridge::is_path},
};

/// An opaque image whose PNG is larger than this becomes a JPEG.
const LARGEST_PNG: usize = 32 << 10;
const JPEG_QUALITY: u8 = 90;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct StoredStyles {
    /// The front of each, and its back if that differs.
    styles: Vec<(Side, Option<Side>)>,
    images: Vec<Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
struct Side {
    name: Option<Arc<str>>,
    color: [f32; 4],
    metallic: Option<f32>,
    roughness: Option<f32>,
    texture: Option<StoredTexture>,
}

#[derive(Serialize, Deserialize)]
struct StoredTexture {
    image: u32,
    repeat: [bool; 2],
    transform: [f32; 6],
    from_above: bool,
}

/// Numbers styles as they are met.
#[derive(Default)]
pub(crate) struct StyleTable {
    stored: StoredStyles,
    styles: HashMap<(StyleKey, Option<Arc<str>>), u32>,
    images: HashMap<u64, u32>,
}

impl StyleTable {
    pub fn number(&mut self, style: &Style) -> u32 {
        let key = (style.key(), style.name.clone());
        if let Some(known) = self.styles.get(&key) {
            return *known;
        }
        let number = self.stored.styles.len() as u32;
        let sides = (
            self.side(style),
            style.back.as_deref().map(|back| self.side(back)),
        );
        self.stored.styles.push(sides);
        self.styles.insert(key, number);
        number
    }

    fn side(&mut self, style: &Style) -> Side {
        Side {
            name: style
                .name
                .clone()
                .filter(|name| !is_path(format!("'{name}'").as_bytes())),
            color: style.color.to_f32_array(),
            metallic: style.metallic,
            roughness: style.roughness,
            texture: style.texture.as_deref().and_then(|own| self.texture(own)),
        }
    }

    fn texture(&mut self, texture: &Texture) -> Option<StoredTexture> {
        if !self.images.contains_key(&texture.serial()) {
            self.stored.images.push(encode(texture)?);
            self.images
                .insert(texture.serial(), self.images.len() as u32);
        }
        Some(StoredTexture {
            image: self.images[&texture.serial()],
            repeat: texture.repeat,
            transform: texture.transform.to_cols_array(),
            from_above: texture.from_above,
        })
    }

    pub(super) fn stored(self) -> StoredStyles {
        self.stored
    }
}

/// It is made from the pixels, since the image's own file may name its author.
fn encode(texture: &Texture) -> Option<Vec<u8>> {
    let (width, height, rgba) = texture.image()?;
    let image = DynamicImage::from(RgbaImage::from_raw(width, height, rgba.into())?);
    let mut png = Cursor::new(Vec::new());
    image.write_to(&mut png, ImageFormat::Png).ok()?;
    let is_opaque = rgba.chunks(4).all(|pixel| pixel[3] == u8::MAX);
    let mut jpeg = Vec::new();
    let encoder = JpegEncoder::new_with_quality(&mut jpeg, JPEG_QUALITY);
    let is_photo = is_opaque && png.get_ref().len() > LARGEST_PNG;
    match is_photo && image.into_rgb8().write_with_encoder(encoder).is_ok() {
        true => Some(jpeg),
        false => Some(png.into_inner()),
    }
}

impl StoredStyles {
    /// The loader decodes the images.
    pub fn read(self) -> Read<(Vec<Style>, Vec<WantedImage>)> {
        let pixels: Vec<Arc<OnceLock<_>>> = self.images.iter().map(|_| Arc::default()).collect();
        let side = |side: Side| {
            let texture = side.texture.map(|own| {
                Ok(Arc::new(Texture {
                    repeat: own.repeat,
                    transform: Affine2::from_cols_array(&own.transform),
                    from_above: own.from_above,
                    pixels: at(&pixels, own.image)?.clone(),
                }))
            });
            Read::Ok(Style {
                color: Srgba::from_f32_array(side.color),
                texture: texture.transpose()?,
                name: side.name,
                metallic: side.metallic,
                roughness: side.roughness,
                back: None,
            })
        };
        let styles = self.styles.into_iter().map(|(front, back)| {
            let back = back.map(side).transpose()?.map(Arc::new);
            Ok(Style {
                back,
                ..side(front)?
            })
        });
        let images = self
            .images
            .into_iter()
            .zip(&pixels)
            .map(|(content, pixels)| WantedImage {
                texture: StepId(0),
                source: ImageSource::Encoded(content.into()),
                path: None,
                is_outside: false,
                pixels: Arc::downgrade(pixels),
            });
        Ok((styles.collect::<Read<_>>()?, images.collect()))
    }
}
