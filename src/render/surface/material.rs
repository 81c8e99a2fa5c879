//! The look material's bindings and pipeline.

use std::sync::Arc;

use bevy::{
    asset::uuid_handle,
    material::OpaqueRendererMethod,
    mesh::MeshVertexBufferLayoutRef,
    pbr::{ExtendedMaterial, MaterialExtension, MaterialExtensionKey, MaterialExtensionPipeline},
    prelude::*,
    render::render_resource::{
        AsBindGroup, RenderPipelineDescriptor, ShaderType, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

use super::{SideFinishes, SurfaceFinish, SurfaceGlobals, SurfaceGlobalsUniform};
use crate::render::{look::IfcLook, materials::is_glass};

/// Bound where a part has no texture. Bevy's fallback has the app's default sampler, which may not filter.
pub(super) const BLANK_IMAGE: Handle<Image> = uuid_handle!("6f1c0b52-3d7e-4a89-9c41-e25b7d08a3f6");

/// The traced light. With no daylight it is a single texel, which is never read.
pub(crate) const PROBE_ATLAS: Handle<Image> = uuid_handle!("0b7d5a44-91c2-4e6f-b3a8-5d20c47e19f3");

/// The material that the [looks](crate::render::IfcLookPlugins) and the section give a part, in place of its
/// `StandardMaterial`.
///
/// Its `base` is derived from the part's [`IfcOriginalMaterial`](crate::render::IfcOriginalMaterial), and is
/// overwritten whenever that, the look, the sun or the section changes. So edit the original, or insert a material
/// of your own.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::render::IfcLookMaterial;
/// fn count_glass(parts: Query<&MeshMaterial3d<IfcLookMaterial>>, materials: Res<Assets<IfcLookMaterial>>) {
///     let materials = parts.iter().filter_map(|handle| materials.get(handle));
///     let panes = materials.filter(|material| material.base.alpha_mode == AlphaMode::Blend);
///     info!("{} parts are glass", panes.count());
/// }
/// ```
pub type IfcLookMaterial = ExtendedMaterial<StandardMaterial, IfcLookExtension>;

/// What an [`IfcLookMaterial`] adds to a `StandardMaterial`: finishes, daylight and the section.
#[derive(Asset, AsBindGroup, TypePath, Clone)]
#[bind_group_data(PipelineKey)]
#[type_path = "bevy_ifc::render::surface::material"]
#[type_name = "Surface"]
pub struct IfcLookExtension {
    #[uniform(100)]
    globals: SurfaceGlobalsUniform,
    #[texture(101, sample_type = "u_int")]
    probes: Handle<Image>,
    #[uniform(103)]
    paint: PaintUniform,
    /// Its sampler serves both finishes, since Metal and GL have only 16 and Bevy takes most of them.
    #[texture(104)]
    #[sampler(102)]
    first_texture: Handle<Image>,
    #[texture(105)]
    second_texture: Option<Handle<Image>>,
    pub(super) key: SurfaceMaterialKey,
    is_cut: bool,
}

/// As in `surface.wgsl`.
#[derive(ShaderType, Clone, Default)]
struct PaintUniform {
    finishes: [FinishUniform; 2],
    /// The colour of the back of a sheet. It is clear if that is like the front.
    back: LinearRgba,
    has_finishes: u32,
    keeps_color: u32,
}

#[derive(ShaderType, Clone, Default)]
struct FinishUniform {
    color: LinearRgba,
    pattern: u32,
    has_texture: u32,
    scale: f32,
    roughness: f32,
    metallic: f32,
    relief: f32,
}

impl FinishUniform {
    fn new(finish: &SurfaceFinish, own: Srgba) -> Self {
        Self {
            color: finish
                .mean_color(own)
                .with_alpha(finish.opacity(own))
                .into(),
            pattern: finish.pattern as u32,
            has_texture: finish.texture.is_some().into(),
            scale: finish.scale,
            roughness: finish.roughness,
            metallic: finish.metallic,
            relief: finish.relief,
        }
    }
}

/// What a look material is made from, apart from the globals.
#[derive(Clone)]
pub(super) struct SurfaceMaterialKey {
    pub original: AssetId<StandardMaterial>,
    pub finishes: Option<Arc<SideFinishes>>,
    /// Whether the colour means something, as a highlight does, and so shows in every look.
    pub keeps_color: bool,
    pub back: Option<Srgba>,
}

impl SurfaceMaterialKey {
    pub fn make(&self, original: &StandardMaterial, globals: &SurfaceGlobals) -> IfcLookMaterial {
        let mut base = original.clone();
        base.opaque_render_method = OpaqueRendererMethod::Forward;
        let mut paint = PaintUniform {
            keeps_color: self.keeps_color.into(),
            back: self.back.unwrap_or(Srgba::NONE).into(),
            ..default()
        };
        let finishes = self.finishes.as_deref();
        let finishes = finishes.filter(|_| globals.look == IfcLook::Realistic);
        if let Some(finishes) = finishes {
            let own = Srgba::from(base.base_color);
            paint.finishes = finishes
                .each_ref()
                .map(|finish| FinishUniform::new(finish, own));
            paint.has_finishes = 1;
            if is_glass(finishes[0].color) {
                base.alpha_mode = AlphaMode::Blend;
            } else if is_glass(own) && finishes[0].opacity(own) == 1.0 {
                base.alpha_mode = AlphaMode::Opaque;
            }
        }
        // False colours leave out the glass, which only its finish may tell from the frame.
        if let Some([finish, _]) = self
            .finishes
            .as_deref()
            .filter(|_| globals.look == IfcLook::DaylightFactor)
        {
            let opacity = finish.opacity(base.base_color.into());
            base.base_color.set_alpha(opacity);
            base.alpha_mode = if opacity < 1.0 {
                AlphaMode::Blend
            } else {
                AlphaMode::Opaque
            };
        }
        if globals.section.enabled && base.alpha_mode == AlphaMode::Opaque {
            // Only masked materials may discard in the shadow pass.
            base.alpha_mode = AlphaMode::Mask(0.0);
        }
        let texture = |index: usize| finishes.and_then(|finishes| finishes[index].texture.clone());
        let extension = IfcLookExtension {
            globals: globals.uniform(),
            probes: PROBE_ATLAS,
            paint,
            first_texture: texture(0).or(texture(1)).unwrap_or(BLANK_IMAGE),
            second_texture: texture(1),
            key: self.clone(),
            is_cut: globals.section.enabled,
        };
        IfcLookMaterial { base, extension }
    }
}

/// A shader that discards is slower, so only the section's does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PipelineKey {
    is_cut: bool,
}

impl From<&IfcLookExtension> for PipelineKey {
    fn from(surface: &IfcLookExtension) -> Self {
        Self {
            is_cut: surface.is_cut,
        }
    }
}

const SHADER: &str = "embedded://bevy_ifc/render/surface/surface.wgsl";

impl MaterialExtension for IfcLookExtension {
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
        if let Some(fragment) = &mut descriptor.fragment
            && key.bind_group_data.is_cut
        {
            fragment.shader_defs.push("SECTION".into());
        }
        Ok(())
    }
}
