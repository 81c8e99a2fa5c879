//! The stand-in's bindings and pipeline.

use std::sync::Arc;

use bevy::{
    material::OpaqueRendererMethod,
    mesh::MeshVertexBufferLayoutRef,
    pbr::{ExtendedMaterial, MaterialExtension, MaterialExtensionKey, MaterialExtensionPipeline},
    prelude::*,
    render::render_resource::{
        AsBindGroup, RenderPipelineDescriptor, ShaderType, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

use super::{Coat, Coats, Setting, SettingUniform};
use crate::render::{look::IfcLook, materials::is_glass};

/// How much of a solid's colour its cut faces have.
const CAP_SHADE: f32 = 0.12;

pub(crate) type SurfaceMaterial = ExtendedMaterial<StandardMaterial, Surface>;

#[derive(Asset, AsBindGroup, TypePath, Clone)]
#[bind_group_data(SurfaceKey)]
pub(crate) struct Surface {
    #[uniform(100)]
    setting: SettingUniform,
    #[texture(101, dimension = "3d")]
    #[sampler(102)]
    volume: Option<Handle<Image>>,
    #[uniform(103)]
    paint: PaintUniform,
    #[texture(104)]
    #[sampler(105)]
    first_texture: Option<Handle<Image>>,
    #[texture(106)]
    #[sampler(107)]
    second_texture: Option<Handle<Image>>,
    pub(super) recipe: Recipe,
    is_cut: bool,
}

/// As in `surface.wgsl`.
#[derive(ShaderType, Clone, Default)]
struct PaintUniform {
    coats: [CoatUniform; 2],
    /// The colour of cut faces. It is clear for sheets and glass, which get none.
    cap: LinearRgba,
    /// The colour of the back of a sheet. It is clear if that is like the front.
    back: LinearRgba,
    has_coats: u32,
    keeps_color: u32,
}

#[derive(ShaderType, Clone, Default)]
struct CoatUniform {
    color: LinearRgba,
    pattern: u32,
    has_texture: u32,
    scale: f32,
    roughness: f32,
    metallic: f32,
    relief: f32,
}

impl CoatUniform {
    fn new(coat: &Coat, own: Srgba) -> Self {
        let opacity = match is_glass(own) {
            // Files make glass milky so that it shows without reflections, which it has here.
            true => own.alpha.powi(2),
            false => coat.color.alpha,
        };
        Self {
            color: tinted(coat, own).with_alpha(opacity).into(),
            pattern: coat.pattern as u32,
            has_texture: coat.texture.is_some().into(),
            scale: coat.scale,
            roughness: coat.roughness,
            metallic: coat.metallic,
            relief: coat.relief,
        }
    }
}

/// Files colour their bricks pure red. A finish that takes less than all of the colour gets little more vivid by it.
fn tinted(coat: &Coat, own: Srgba) -> Oklcha {
    /// That of the most vivid colours of sRGB.
    const FULL_CHROMA: f32 = 0.33;
    let mixed = Oklcha::from(coat.color.mix(&own, coat.tint));
    let limit = Oklcha::from(coat.color).chroma + FULL_CHROMA * coat.tint.powi(6);
    mixed.with_chroma(mixed.chroma.min(limit))
}

/// What a stand-in is made from, apart from the setting.
#[derive(Clone)]
pub(super) struct Recipe {
    pub original: AssetId<StandardMaterial>,
    pub coats: Option<Arc<Coats>>,
    /// Whether the colour means something, as a highlight does, and so shows in every look.
    pub keeps_color: bool,
    pub back: Option<Srgba>,
}

impl Recipe {
    pub fn make(&self, original: &StandardMaterial, setting: &Setting) -> SurfaceMaterial {
        let mut base = original.clone();
        base.opaque_render_method = OpaqueRendererMethod::Forward;
        let mut paint = PaintUniform {
            keeps_color: self.keeps_color.into(),
            back: self.back.unwrap_or(Srgba::NONE).into(),
            ..default()
        };
        let coats = self.coats.as_deref();
        let coats = coats.filter(|_| setting.look == IfcLook::Realistic);
        if let Some(coats) = coats {
            let own = Srgba::from(base.base_color);
            paint.coats = coats.each_ref().map(|coat| CoatUniform::new(coat, own));
            paint.has_coats = 1;
            if is_glass(coats[0].color) {
                base.alpha_mode = AlphaMode::Blend;
            }
        }
        if setting.section.enabled && base.alpha_mode == AlphaMode::Opaque {
            // Only masked materials may discard in the shadow pass.
            base.alpha_mode = AlphaMode::Mask(0.0);
            // Through the cut one sees the inside of a solid, and that is painted as its cut face.
            if base.cull_mode.take().is_some() {
                paint.cap = (base.base_color.to_linear() * CAP_SHADE).with_alpha(1.0);
            }
        }
        let texture = |index: usize| coats.and_then(|coats| coats[index].texture.clone());
        let extension = Surface {
            setting: setting.uniform(),
            volume: setting.volume.clone(),
            paint,
            first_texture: texture(0),
            second_texture: texture(1),
            recipe: self.clone(),
            is_cut: setting.section.enabled,
        };
        SurfaceMaterial { base, extension }
    }
}

/// A shader that discards or writes its depth is slower, so only the section's does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SurfaceKey {
    is_cut: bool,
}

impl From<&Surface> for SurfaceKey {
    fn from(surface: &Surface) -> Self {
        Self {
            is_cut: surface.is_cut,
        }
    }
}

const SHADER: &str = "embedded://bevy_ifc/render/surface/surface.wgsl";

impl MaterialExtension for Surface {
    fn vertex_shader() -> ShaderRef {
        SHADER.into()
    }

    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    fn prepass_fragment_shader() -> ShaderRef {
        "embedded://bevy_ifc/render/surface/prepass.wgsl".into()
    }

    fn specialize(
        _: &MaterialExtensionPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        key: MaterialExtensionKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let is_multisampled = descriptor.multisample.count > 1;
        if let Some(fragment) = &mut descriptor.fragment
            && key.bind_group_data.is_cut
        {
            fragment.shader_defs.push("SECTION".into());
            if is_multisampled {
                fragment.shader_defs.push("MULTISAMPLED_SECTION".into());
            }
        }
        Ok(())
    }
}
