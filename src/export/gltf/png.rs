//! Textures as PNG.

use std::io;

use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};

/// Encodes rows of pixels with alpha, from the top.
pub(in crate::export) fn encode(width: u32, height: u32, rgba: &[u8]) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let written =
        PngEncoder::new(&mut bytes).write_image(rgba, width, height, ExtendedColorType::Rgba8);
    written.map(|()| bytes).map_err(io::Error::other)
}
