//! The passes' pipelines and textures. All share one layout, which is that of `picture.wgsl`.

use bevy::{
    core_pipeline::FullscreenShader,
    prelude::*,
    render::{
        camera::ExtractedCamera,
        render_resource::{binding_types::*, *},
        renderer::{RenderDevice, RenderQueue},
        texture::{CachedTexture, TextureCache},
        view::{ExtractedView, ViewUniform},
    },
};

use super::ScreenEffects;

/// The occlusion, and the depth that it holds for.
const OCCLUSION_FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Pass {
    Occlude,
    Blur,
    Shade,
    Outline,
}

/// How a view's depth can be read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Depth {
    Plain,
    Multisampled,
    Unreadable,
}

#[derive(ShaderType, Default)]
pub(super) struct EffectsUniform {
    creases: f32,
    seams: f32,
    occlusion: f32,
    occlusion_samples: u32,
}

#[derive(Resource)]
pub(super) struct ScreenPipeline {
    pub sampler: Sampler,
    pub nearest_sampler: Sampler,
    pub effects: UniformBuffer<EffectsUniform>,
    vertex: VertexState,
    assets: AssetServer,
}

pub(super) fn init(
    device: Res<RenderDevice>,
    fullscreen: Res<FullscreenShader>,
    assets: Res<AssetServer>,
    mut commands: Commands,
) {
    let sampler = device.create_sampler(&SamplerDescriptor {
        mag_filter: FilterMode::Linear,
        min_filter: FilterMode::Linear,
        ..default()
    });
    commands.insert_resource(ScreenPipeline {
        sampler,
        nearest_sampler: device.create_sampler(&default()),
        effects: default(),
        vertex: fullscreen.to_vertex_state(),
        assets: assets.clone(),
    });
}

pub(super) fn layout(depth: Depth) -> BindGroupLayoutDescriptor {
    // WebGL2 cannot load from a texture that is bound as depth.
    let plain = TextureSampleType::Float { filterable: false };
    let depth = match depth {
        Depth::Multisampled => texture_2d_multisampled(plain),
        _ => texture_2d(plain),
    };
    let entries = (
        uniform_buffer::<ViewUniform>(true),
        uniform_buffer::<EffectsUniform>(false),
        texture_2d(plain),
        depth,
        texture_2d(TextureSampleType::Float { filterable: true }),
        sampler(SamplerBindingType::Filtering),
        sampler(SamplerBindingType::NonFiltering),
    );
    let entries = BindGroupLayoutEntries::sequential(ShaderStages::FRAGMENT, entries);
    BindGroupLayoutDescriptor::new("ifc_screen_layout", &entries)
}

impl SpecializedRenderPipeline for ScreenPipeline {
    type Key = (Pass, TextureFormat, Msaa, Depth);

    fn specialize(&self, (pass, picture, msaa, depth): Self::Key) -> RenderPipelineDescriptor {
        let (file, function, format, samples) = match pass {
            Pass::Occlude => ("occlusion", "occlude", OCCLUSION_FORMAT, 1),
            Pass::Blur => ("occlusion", "blur", OCCLUSION_FORMAT, 1),
            Pass::Shade => ("shade", "shade", picture, msaa.samples()),
            Pass::Outline => ("outline", "outline", picture, 1),
        };
        let path = format!("embedded://bevy_ifc/render/screen/{file}.wgsl");
        let definition = match depth {
            // In WebGL2, a depth texture reads as zero unless a sampler says that it is not filtered.
            Depth::Plain if cfg!(target_arch = "wasm32") => Some("DEPTH_NEEDS_SAMPLER".into()),
            Depth::Plain => None,
            Depth::Multisampled => Some("MULTISAMPLED".into()),
            Depth::Unreadable => Some("NO_DEPTH".into()),
        };
        RenderPipelineDescriptor {
            label: Some(format!("ifc_{function}").into()),
            layout: vec![layout(depth)],
            vertex: self.vertex.clone(),
            fragment: Some(FragmentState {
                shader: self.assets.load(path),
                shader_defs: definition.into_iter().collect(),
                entry_point: Some(function.into()),
                targets: vec![Some(format.into())],
            }),
            multisample: MultisampleState {
                count: samples,
                ..default()
            },
            ..default()
        }
    }
}

/// On a view: what its passes need.
#[derive(Component)]
pub(super) struct ViewPasses {
    /// By [`Pass`].
    pub pipelines: [CachedRenderPipelineId; 4],
    pub depth: Depth,
    /// At half the size of the picture.
    pub raw_occlusion: CachedTexture,
    pub occlusion: CachedTexture,
}

pub(super) fn prepare(
    views: Query<(Entity, &ExtractedView, &ExtractedCamera, &Camera3d, &Msaa)>,
    effects: Res<ScreenEffects>,
    device: Res<RenderDevice>,
    queue: Res<RenderQueue>,
    cache: Res<PipelineCache>,
    mut pipeline: ResMut<ScreenPipeline>,
    mut pipelines: ResMut<SpecializedRenderPipelines<ScreenPipeline>>,
    mut textures: ResMut<TextureCache>,
    mut commands: Commands,
) {
    pipeline.effects.set(EffectsUniform {
        creases: effects.creases,
        seams: effects.seams,
        occlusion: effects.occlusion,
        occlusion_samples: effects.occlusion_samples,
    });
    pipeline.effects.write_buffer(&device, &queue);

    for (entity, view, camera, camera_3d, msaa) in &views {
        let usages = TextureUsages::from(camera_3d.depth_texture_usages);
        let depth = match msaa {
            _ if !usages.contains(TextureUsages::TEXTURE_BINDING) => Depth::Unreadable,
            Msaa::Off => Depth::Plain,
            _ => Depth::Multisampled,
        };
        let size = camera.physical_target_size.unwrap_or(UVec2::ONE);
        let descriptor = TextureDescriptor {
            label: Some("ifc_occlusion"),
            size: Extent3d {
                width: size.x.div_ceil(2),
                height: size.y.div_ceil(2),
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: TextureDimension::D2,
            format: OCCLUSION_FORMAT,
            usage: TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
        };
        let specialize = |pass| {
            let key = (pass, view.target_format, *msaa, depth);
            pipelines.specialize(&cache, &pipeline, key)
        };
        commands.entity(entity).insert(ViewPasses {
            pipelines: [Pass::Occlude, Pass::Blur, Pass::Shade, Pass::Outline].map(specialize),
            depth,
            raw_occlusion: textures.get(&device, descriptor.clone()),
            occlusion: textures.get(&device, descriptor),
        });
    }
}
