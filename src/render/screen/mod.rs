//! Passes over the whole picture: ambient occlusion, edges and the outline.
//!
//! They read only the depth of the main pass, and a mark that each part leaves in the alpha channel. So they need
//! no prepass, no compute shader and nothing for each mesh. Occlusion and edges go before glass is drawn.

mod passes;
mod pipeline;

use bevy::{
    asset::embedded_asset,
    core_pipeline::{
        Core3d, Core3dSystems,
        core_3d::{main_opaque_pass_3d, main_transparent_pass_3d},
        oit::resolve::node::oit_resolve,
    },
    prelude::*,
    render::{
        GpuResourceAppExt, Render, RenderApp, RenderStartup, RenderSystems,
        camera::ExtractedCamera,
        extract_resource::{ExtractResource, ExtractResourcePlugin},
        render_resource::{SpecializedRenderPipelines, TextureUsages},
        renderer::RenderDevice,
    },
    shader::load_shader_library,
};

use super::{light::IfcDaylightStudy, look::LookPlugin, surface::SurfaceGlobals};
use crate::dependency::add_once;
use pipeline::ScreenPipeline;

#[derive(Default)]
pub(super) struct ScreenPlugin;

/// What the passes draw. Each plugin writes its own fields.
#[derive(Resource, ExtractResource, Clone, Default)]
pub(super) struct ScreenEffects {
    /// How dark creases and outlines are, from 0 to 1.
    pub creases: f32,
    /// How dark the lines are between products in one plane.
    pub seams: f32,
    /// How dark corners are.
    pub occlusion: f32,
    /// How many places around a pixel are looked at for that.
    pub occlusion_samples: u32,
    pub has_outline: bool,
}

impl Plugin for ScreenPlugin {
    fn build(&self, app: &mut App) {
        add_once(app, LookPlugin);
        app.init_resource::<ScreenEffects>();
        if app.get_sub_app(RenderApp).is_none() {
            return;
        }
        load_shader_library!(app, "picture.wgsl");
        load_shader_library!(app, "lines.wgsl");
        embedded_asset!(app, "occlusion.wgsl");
        embedded_asset!(app, "shade.wgsl");
        embedded_asset!(app, "outline.wgsl");
        app.world_mut()
            .resource_mut::<SurfaceGlobals>()
            .leaves_marks = true;
        app.add_plugins(ExtractResourcePlugin::<ScreenEffects>::default())
            .add_systems(
                Last,
                leave_study_alone.run_if(resource_exists::<IfcDaylightStudy>),
            );

        let shade = passes::shade
            .after(main_opaque_pass_3d)
            .before(main_transparent_pass_3d);
        let outline = passes::outline
            .after(main_transparent_pass_3d)
            .before(oit_resolve);
        app.sub_app_mut(RenderApp)
            .init_gpu_resource::<SpecializedRenderPipelines<ScreenPipeline>>()
            .add_systems(RenderStartup, pipeline::init)
            .add_systems(
                Render,
                (
                    expose_depth.in_set(RenderSystems::PrepareViews),
                    pipeline::prepare.in_set(RenderSystems::PrepareResources),
                ),
            )
            .add_systems(Core3d, (shade, outline).in_set(Core3dSystems::MainPass));
    }
}

fn leave_study_alone(mut effects: ResMut<ScreenEffects>) {
    (effects.creases, effects.occlusion) = (0.0, 0.0);
}

/// Lets the passes read the depth, where the adapter allows it. These cameras are the render world's copies.
fn expose_depth(
    mut cameras: Query<(&mut Camera3d, &Msaa), With<ExtractedCamera>>,
    device: Res<RenderDevice>,
) {
    // Multisampled textures came to OpenGL ES together with compute shaders, and WebGL2 has neither. Cameras on one
    // target share the usages of its depth, so one camera with MSAA decides for all.
    let has_compute = device.limits().max_compute_workgroup_size_x > 0;
    if !has_compute && cameras.iter().any(|(_, msaa)| *msaa != Msaa::Off) {
        warn_once!(
            "edges and ambient occlusion need `Msaa::Off` on this graphics adapter, and are not drawn"
        );
        return;
    }
    for (mut camera, _) in &mut cameras {
        camera.depth_texture_usages.0 |= TextureUsages::TEXTURE_BINDING.bits();
    }
}
