//! How a surface looks.

use std::{
    fmt,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering},
    },
};

use bevy::{
    color::{ColorToComponents, Srgba},
    reflect::{Reflect, ReflectDeserialize, ReflectSerialize},
};
use glam::Affine2;
use serde::{Deserialize, Serialize};

/// The look of a surface or a line.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Style {
    /// The colour and the opacity.
    #[serde(with = "stored_color")]
    pub color: Srgba,
    /// An image that takes the colour's place.
    pub texture: Option<Arc<Texture>>,
}

impl<C: Into<Srgba>> From<C> for Style {
    fn from(color: C) -> Self {
        Self {
            color: color.into(),
            texture: None,
        }
    }
}

/// Equal for equal styles.
pub(crate) type StyleKey = ([u32; 4], Option<(u64, [bool; 2], [u32; 6])>);

impl Style {
    pub(crate) fn key(&self) -> StyleKey {
        let texture = |it: &Texture| {
            (
                it.serial(),
                it.repeat,
                it.transform.to_cols_array().map(f32::to_bits),
            )
        };
        (
            self.color.to_f32_array().map(f32::to_bits),
            self.texture.as_deref().map(texture),
        )
    }
}

/// An image on a surface. Clones share the pixels, and compare equal.
#[derive(Clone, Reflect, Serialize, Deserialize)]
#[reflect(opaque, Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Texture {
    /// Whether the image repeats, across and up.
    pub repeat: [bool; 2],
    /// Applied to the texture coordinates, whose origin is the lower left corner.
    pub transform: Affine2,
    /// Filled by the loader, if the image can be found and decoded.
    #[serde(with = "stored_pixels")]
    pub(crate) pixels: Arc<OnceLock<Pixels>>,
}

/// Rows of sRGB pixels with alpha, from the top.
pub(crate) struct Pixels {
    pub width: u32,
    pub height: u32,
    pub rgba: Vec<u8>,
    serial: u64,
}

impl Pixels {
    pub fn new(width: u32, height: u32, rgba: Vec<u8>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self {
            width,
            height,
            rgba,
            serial: NEXT.fetch_add(1, Ordering::Relaxed),
        }
    }
}

/// Stores a colour as four numbers, which needs no `serialize` feature of Bevy.
mod stored_color {
    use bevy::color::{ColorToComponents, Srgba};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(color: &Srgba, serializer: S) -> Result<S::Ok, S::Error> {
        color.to_f32_array().serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(source: D) -> Result<Srgba, D::Error> {
        <[f32; 4]>::deserialize(source).map(Srgba::from_f32_array)
    }
}

/// Stores an image as its width, its height and its bytes.
mod stored_pixels {
    use std::sync::{Arc, OnceLock};

    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    use super::Pixels;

    pub fn serialize<S: Serializer>(
        pixels: &OnceLock<Pixels>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let image = pixels
            .get()
            .map(|pixels| (pixels.width, pixels.height, &pixels.rgba));
        image.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        source: D,
    ) -> Result<Arc<OnceLock<Pixels>>, D::Error> {
        let Some((width, height, rgba)) = Option::<(u32, u32, Vec<u8>)>::deserialize(source)?
        else {
            return Ok(Arc::default());
        };
        if rgba.len() as u128 != 4 * u128::from(width) * u128::from(height) {
            return Err(Error::custom(
                "an image must have four bytes for each pixel",
            ));
        }
        Ok(Arc::new(OnceLock::from(Pixels::new(width, height, rgba))))
    }
}

impl Texture {
    /// Differs for every image.
    pub(crate) fn serial(&self) -> u64 {
        self.pixels.get().map_or(0, |pixels| pixels.serial)
    }

    /// The width, the height and the sRGB pixels with alpha, row by row from the top. `None` if the image is missing.
    pub fn image(&self) -> Option<(u32, u32, &[u8])> {
        self.pixels
            .get()
            .map(|pixels| (pixels.width, pixels.height, pixels.rgba.as_slice()))
    }
}

impl PartialEq for Texture {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pixels, &other.pixels)
            && (self.repeat, self.transform) == (other.repeat, other.transform)
    }
}

impl fmt::Debug for Texture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.image().map(|(width, height, _)| (width, height));
        f.debug_struct("Texture")
            .field("size", &size)
            .field("repeat", &self.repeat)
            .finish_non_exhaustive()
    }
}
