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
    reflect::Reflect,
};
use glam::Affine2;

/// The look of a surface or a line.
#[derive(Clone, Debug, PartialEq, Reflect)]
#[non_exhaustive]
pub struct Style {
    /// The colour and the opacity.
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
#[derive(Clone, Reflect)]
#[reflect(opaque, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Texture {
    /// Whether the image repeats, across and up.
    pub repeat: [bool; 2],
    /// Applied to the texture coordinates, whose origin is the lower left corner.
    pub transform: Affine2,
    /// Filled by the loader, if the image can be found and decoded.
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
