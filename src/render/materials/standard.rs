//! From a style to a `StandardMaterial`. Equal appearances share one, so that Bevy can batch their draws.

use bevy::{
    math::Affine2,
    prelude::*,
    render::{render_resource::Face, renderer::RenderDevice},
};
use foldhash::HashSet;

use super::texture;
use crate::{
    geometry::{Style, StyleKey, Texture},
    meshing::Interner,
};

/// What is less opaque than this is glass: it is blended, shines, and casts no shadow.
const GLASS_OPACITY: f32 = 0.99;
/// Some files make glass wholly clear, which would leave nothing to see or to pick.
const LEAST_OPACITY: f32 = 0.12;

pub(crate) fn is_glass(color: Srgba) -> bool {
    color.alpha < GLASS_OPACITY
}

#[derive(PartialEq, Eq, Hash)]
struct Key {
    style: StyleKey,
    double_sided: bool,
    is_lines: bool,
}

#[derive(Default)]
pub(super) struct StandardMaterials {
    materials: Interner<Key>,
    images: Interner<(u64, [bool; 2])>,
    made: HashSet<AssetId<StandardMaterial>>,
}

impl StandardMaterials {
    /// Whether a material is one of these.
    pub fn made(&self, material: AssetId<StandardMaterial>) -> bool {
        self.made.contains(&material)
    }

    pub fn get(
        &mut self,
        world: &mut World,
        style: &Style,
        double_sided: bool,
        is_lines: bool,
    ) -> Handle<StandardMaterial> {
        let key = Key {
            style: style.key(),
            double_sided,
            is_lines,
        };
        self.materials.get_or_add(key, || {
            let mut material = untextured(style.color, double_sided, is_lines);
            material.metallic = style.metallic.unwrap_or(material.metallic);
            material.perceptual_roughness =
                style.roughness.unwrap_or(material.perceptual_roughness);
            let device = world.get_resource::<RenderDevice>();
            let longest = device.map_or(u32::MAX, |own| own.limits().max_texture_dimension_2d);
            if let Some(texture) = &style.texture
                && texture.image().is_some()
                && let Some(mut images) = world.get_resource_mut::<Assets<Image>>()
            {
                let key = (texture.serial(), texture.repeat);
                let add = || images.add(texture::image(texture, longest));
                add_texture(&mut material, texture, self.images.get_or_add(key, add));
            }
            let mut materials = world.resource_mut::<Assets<StandardMaterial>>();
            if self.made.len() > 2 * materials.len() {
                self.made.retain(|id| materials.contains(*id));
            }
            let handle = materials.add(material);
            self.made.insert(handle.id());
            handle
        })
    }
}

pub(crate) fn untextured(color: Srgba, double_sided: bool, is_lines: bool) -> StandardMaterial {
    let matte = StandardMaterial {
        base_color: color.with_alpha(1.0).into(),
        perceptual_roughness: 0.8,
        reflectance: 0.25,
        unlit: is_lines,
        double_sided,
        cull_mode: (!double_sided).then_some(Face::Back),
        ..default()
    };
    if is_lines || !is_glass(color) {
        return matte;
    }
    StandardMaterial {
        base_color: color.with_alpha(color.alpha.max(LEAST_OPACITY)).into(),
        alpha_mode: AlphaMode::Blend,
        perceptual_roughness: 0.12,
        reflectance: 0.7,
        ..matte
    }
}

fn add_texture(material: &mut StandardMaterial, texture: &Texture, image: Handle<Image>) {
    // Images start at the top in Bevy, and at the bottom in IFC.
    let flip = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
    material.base_color = Color::WHITE.with_alpha(material.base_color.alpha());
    material.base_color_texture = Some(image);
    material.uv_transform = flip * texture.transform * flip;
    if material.alpha_mode == AlphaMode::Opaque && texture::has_holes(texture) {
        material.alpha_mode = AlphaMode::Mask(0.5);
    }
}
