//! From a file's texture to an image with mipmaps.

use std::{borrow::Cow, sync::LazyLock};

use bevy::{
    asset::RenderAssetUsages,
    image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor, ToExtents},
    prelude::*,
    render::render_resource::{TextureDimension, TextureFormat},
};

use crate::geometry::Texture;

type Pixel = [u8; 4];

/// Enough steps of light to tell the darkest sRGB bytes apart.
const LIGHT_STEPS: usize = 4095;

static LIGHT_OF_BYTE: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| Srgba::gamma_function(byte as f32 / 255.0)));

static BYTE_OF_LIGHT: LazyLock<[u8; LIGHT_STEPS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|step| {
        let light = step as f32 / LIGHT_STEPS as f32;
        (255.0 * Srgba::gamma_function_inverse(light)).round() as u8
    })
});

/// Whether some of the image is to be seen through.
pub(super) fn has_holes(texture: &Texture) -> bool {
    let bytes = texture.image().map_or(&[][..], |(_, _, bytes)| bytes);
    let (pixels, _) = bytes.as_chunks::<4>();
    pixels.iter().any(|[.., alpha]| *alpha < 128)
}

/// The image is halved until no side is longer than `longest`. The texture keeps its full size, for exports.
pub(super) fn image(texture: &Texture, longest: u32) -> Image {
    let (width, height, bytes) = texture.image().unwrap_or((1, 1, &[u8::MAX; 4]));
    let mut size = uvec2(width, height);
    let mut bytes = Cow::from(bytes);
    while size.max_element() > longest {
        bytes = halve(bytes.as_chunks().0, size, mix_light)
            .into_flattened()
            .into();
        size = half_of(size);
    }
    let mut image = Image::new(
        size.to_extents(),
        TextureDimension::D2,
        bytes.into(),
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::RENDER_WORLD,
    );
    add_mipmaps(&mut image);
    let address_mode = |repeats: bool| match repeats {
        true => ImageAddressMode::Repeat,
        false => ImageAddressMode::ClampToEdge,
    };
    image.sampler = ImageSampler::Descriptor(ImageSamplerDescriptor {
        address_mode_u: address_mode(texture.repeat[0]),
        address_mode_v: address_mode(texture.repeat[1]),
        ..ImageSamplerDescriptor::linear()
    });
    image
}

/// A texture that repeats many times would shimmer without smaller copies of itself.
///
/// The image must have four bytes to a pixel, and no mipmaps yet.
pub(crate) fn add_mipmaps(image: &mut Image) {
    let mut size = image.size();
    let is_srgb = image.texture_descriptor.format.is_srgb();
    let Some(data) = &mut image.data else {
        return;
    };
    let mut start = 0;
    while size.max_element() > 1 {
        let (level, _) = data[start..].as_chunks::<4>();
        let smaller = halve(level, size, if is_srgb { mix_light } else { mix_bytes });
        start = data.len();
        data.extend(smaller.as_flattened());
        size = half_of(size);
        image.texture_descriptor.mip_level_count += 1;
    }
}

fn half_of(size: UVec2) -> UVec2 {
    (size / 2).max(UVec2::ONE)
}

fn halve(pixels: &[Pixel], size: UVec2, mix: fn([Pixel; 4]) -> Pixel) -> Vec<Pixel> {
    let half = half_of(size);
    let mut smaller = Vec::with_capacity(half.element_product() as usize);
    for y in 0..half.y {
        for x in 0..half.x {
            let square = [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE].map(|offset| {
                let at = (2 * uvec2(x, y) + offset).min(size - 1);
                pixels[(at.y * size.x + at.x) as usize]
            });
            smaller.push(mix(square));
        }
    }
    smaller
}

fn mix_bytes(pixels: [Pixel; 4]) -> Pixel {
    std::array::from_fn(|channel| {
        let sum: u16 = pixels.iter().map(|pixel| u16::from(pixel[channel])).sum();
        ((sum + 2) / 4) as u8
    })
}

/// The mean of sRGB bytes is darker than the mean of the light that they stand for.
fn mix_light(pixels: [Pixel; 4]) -> Pixel {
    let mut mixed = mix_bytes(pixels);
    for channel in 0..3 {
        let lights = pixels.map(|pixel| LIGHT_OF_BYTE[usize::from(pixel[channel])]);
        let mean = lights.iter().sum::<f32>() / 4.0;
        mixed[channel] = BYTE_OF_LIGHT[(mean * LIGHT_STEPS as f32).round() as usize];
    }
    mixed
}
