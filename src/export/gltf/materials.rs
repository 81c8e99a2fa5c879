//! Materials, textures and images, each written once.

use std::{collections::hash_map::Entry, io};

use bevy::prelude::*;
use foldhash::HashMap;
use serde_json::json;

use super::{document::Document, png};
use crate::{geometry::Texture, meshing::IfcAppearance};

const REPEAT: u32 = 10497;
const CLAMP_TO_EDGE: u32 = 33071;

/// The bits of the colour, the metal and the roughness; whether it has two sides; and its texture.
type MaterialKey = ([u32; 4], [u32; 2], bool, Option<usize>);

#[derive(Default)]
pub(super) struct Materials {
    materials: HashMap<MaterialKey, usize>,
    textures: HashMap<(usize, [bool; 2]), usize>,
    /// Each with whether it has holes.
    images: HashMap<u64, (usize, bool)>,
}

impl Materials {
    pub fn add(
        &mut self,
        look: &IfcAppearance,
        texture: Option<&Texture>,
        document: &mut Document,
    ) -> io::Result<usize> {
        let texture = texture
            .map(|texture| self.add_texture(texture, document))
            .transpose()?;
        let color = if texture.is_some() {
            Srgba::WHITE.with_alpha(look.style.color.alpha)
        } else {
            look.style.color
        };
        let color = LinearRgba::from(color).to_f32_array().map(|level| {
            if level.is_nan() {
                1.0
            } else {
                level.clamp(0.0, 1.0)
            }
        });
        let is_glass = color[3] < 0.99;
        let level = |own: Option<f32>| own.filter(|level| (0.0..=1.0).contains(level));
        let metallic = level(look.style.metallic).unwrap_or(0.0);
        let roughness = level(look.style.roughness).unwrap_or(if is_glass { 0.12 } else { 0.8 });
        let key = (
            color.map(f32::to_bits),
            [metallic, roughness].map(f32::to_bits),
            look.double_sided,
            texture.map(|(index, _)| index),
        );
        Ok(*self.materials.entry(key).or_insert_with(|| {
            let mut surface = json!({ "baseColorFactor": color, "metallicFactor": metallic, "roughnessFactor": roughness });
            if let Some((index, _)) = texture {
                surface["baseColorTexture"] = json!({ "index": index });
            }
            let mode = match texture {
                _ if is_glass => "BLEND",
                Some((_, true)) => "MASK",
                _ => "OPAQUE",
            };
            let material =
                json!({ "pbrMetallicRoughness": surface, "alphaMode": mode, "doubleSided": look.double_sided });
            document.add("materials", &material)
        }))
    }

    /// Returns its index, and whether it has holes.
    fn add_texture(
        &mut self,
        texture: &Texture,
        document: &mut Document,
    ) -> io::Result<(usize, bool)> {
        let (image, has_holes) = match self.images.entry(texture.serial()) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(slot) => {
                let (width, height, rgba) = texture.image().ok_or(io::ErrorKind::NotFound)?;
                let view = document.add_view(png::encode(width, height, rgba)?, None);
                let image = document.add(
                    "images",
                    &json!({ "bufferView": view, "mimeType": "image/png" }),
                );
                *slot.insert((
                    image,
                    rgba.iter().skip(3).step_by(4).any(|alpha| *alpha < 128),
                ))
            }
        };
        let index = self
            .textures
            .entry((image, texture.repeat))
            .or_insert_with(|| {
                let [across, up] = texture
                    .repeat
                    .map(|repeats| if repeats { REPEAT } else { CLAMP_TO_EDGE });
                let sampler = document.add("samplers", &json!({ "wrapS": across, "wrapT": up }));
                document.add("textures", &json!({ "source": image, "sampler": sampler }))
            });
        Ok((*index, has_holes))
    }
}
