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

/// The look of a surface or a line. Styles that look alike are equal, whatever their names.
#[derive(Clone, Debug, Reflect, Serialize, Deserialize)]
#[reflect(no_field_bounds)]
#[non_exhaustive]
pub struct Style {
    /// The colour and the opacity.
    #[serde(with = "stored_color")]
    pub color: Srgba,
    /// An image that takes the colour's place.
    pub texture: Option<Arc<Texture>>,
    /// The name of the surface style in the file.
    pub name: Option<Arc<str>>,
    /// How metallic the surface is, from 0 to 1. Only a physically based style says.
    pub metallic: Option<f32>,
    /// How rough it is, from 0 to 1. Only a physically based style says.
    pub roughness: Option<f32>,
    /// The style of the back of a sheet, if that has one of its own.
    pub back: Option<Arc<Style>>,
}

impl<C: Into<Srgba>> From<C> for Style {
    fn from(color: C) -> Self {
        Self {
            color: color.into(),
            texture: None,
            name: None,
            metallic: None,
            roughness: None,
            back: None,
        }
    }
}

impl PartialEq for Style {
    fn eq(&self, other: &Self) -> bool {
        self.color == other.color
            && self.texture == other.texture
            && self.metallic == other.metallic
            && self.roughness == other.roughness
            && self.back == other.back
    }
}

/// Equal for equal styles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StyleKey {
    front: SideKey,
    back: Option<SideKey>,
}

/// The bits of all that one side looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct SideKey {
    color: [u32; 4],
    finish: [Option<u32>; 2],
    texture: Option<(u64, [bool; 3], [u32; 6])>,
}

impl Style {
    pub(crate) fn key(&self) -> StyleKey {
        StyleKey {
            front: self.side_key(),
            back: self.back.as_deref().map(Self::side_key),
        }
    }

    pub(crate) fn is_laid_from_above(&self) -> bool {
        self.texture
            .as_ref()
            .is_some_and(|texture| texture.from_above)
    }

    fn side_key(&self) -> SideKey {
        let texture_key = |texture: &Texture| {
            let [across, up] = texture.repeat;
            let transform = texture.transform.to_cols_array().map(f32::to_bits);
            (
                texture.serial(),
                [across, up, texture.from_above],
                transform,
            )
        };
        SideKey {
            color: self.color.to_f32_array().map(f32::to_bits),
            finish: [self.metallic, self.roughness].map(|level| level.map(f32::to_bits)),
            texture: self.texture.as_deref().map(texture_key),
        }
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
    /// Whether the texture coordinates are the X and Y of the shape's own points, in metres.
    pub from_above: bool,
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
            && self.repeat == other.repeat
            && self.transform == other.transform
            && self.from_above == other.from_above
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
