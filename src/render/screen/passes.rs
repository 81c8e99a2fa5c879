//! Runs the passes for one view.

use bevy::{
    ecs::{query::QueryData, system::SystemParam},
    prelude::*,
    render::{
        render_resource::*,
        renderer::{RenderContext, ViewQuery},
        view::{ViewDepthTexture, ViewTarget, ViewUniformOffset, ViewUniforms},
    },
};

use super::{
    ScreenEffects,
    pipeline::{Depth, Pass, ScreenPipeline, ViewPasses, layout},
};

#[derive(QueryData)]
pub(super) struct View {
    target: &'static ViewTarget,
    depth: &'static ViewDepthTexture,
    offset: &'static ViewUniformOffset,
    passes: &'static ViewPasses,
}

/// The textures of one pass.
struct Textures<'a> {
    picture: &'a TextureView,
    occlusion: &'a TextureView,
    output: &'a TextureView,
    /// Where the output is resolved to, if it is multisampled.
    resolved: Option<&'a TextureView>,
}

#[derive(SystemParam)]
pub(super) struct Painter<'w> {
    pipeline: Res<'w, ScreenPipeline>,
    cache: Res<'w, PipelineCache>,
    uniforms: Res<'w, ViewUniforms>,
}

impl Painter<'_> {
    /// `None` while the pipeline compiles.
    fn pipeline(&self, view: &ViewItem, pass: Pass) -> Option<&RenderPipeline> {
        self.cache
            .get_render_pipeline(view.passes.pipelines[pass as usize])
    }

    fn draw(
        &self,
        context: &mut RenderContext,
        view: &ViewItem,
        pipeline: &RenderPipeline,
        textures: Textures,
    ) {
        let depth = match view.passes.depth {
            // The layout needs some texture there.
            Depth::Unreadable => textures.occlusion,
            _ => view.depth.view(),
        };
        let bindings = BindGroupEntries::sequential((
            &self.uniforms.uniforms,
            &self.pipeline.effects,
            textures.picture,
            depth,
            textures.occlusion,
            &self.pipeline.sampler,
            &self.pipeline.nearest_sampler,
        ));
        let layout = self.cache.get_bind_group_layout(&layout(view.passes.depth));
        let device = context.render_device();
        let bindings = device.create_bind_group("ifc_screen", &layout, &bindings);
        let output = RenderPassColorAttachment {
            view: textures.output,
            depth_slice: None,
            resolve_target: textures.resolved.map(|view| &**view),
            ops: default(),
        };
        let mut pass = context.begin_tracked_render_pass(RenderPassDescriptor {
            label: Some("ifc_screen"),
            color_attachments: &[Some(output)],
            ..default()
        });
        pass.set_render_pipeline(pipeline);
        pass.set_bind_group(0, &bindings, &[view.offset.offset]);
        pass.draw(0..3, 0..1);
    }
}

/// Darkens corners and edges, and clears the marks.
pub(super) fn shade(
    view: ViewQuery<View>,
    effects: Res<ScreenEffects>,
    painter: Painter,
    mut context: RenderContext,
) {
    let view = view.into_inner();
    let pipelines = [Pass::Occlude, Pass::Blur, Pass::Shade];
    let [Some(occlude), Some(blur), Some(shade)] =
        pipelines.map(|pass| painter.pipeline(&view, pass))
    else {
        return;
    };
    let raw = &view.passes.raw_occlusion.default_view;
    let blurred = &view.passes.occlusion.default_view;
    let picture = view.target.post_process_write();
    if effects.occlusion > 0.0 && view.passes.depth != Depth::Unreadable {
        for (pipeline, input, output) in [(occlude, blurred, raw), (blur, raw, blurred)] {
            let textures = Textures {
                picture: picture.source,
                occlusion: input,
                output,
                resolved: None,
            };
            painter.draw(&mut context, &view, pipeline, textures);
        }
    }
    // With MSAA, glass is drawn onto the multisampled texture, so that must get the result too.
    let multisampled = view.target.sampled_main_texture_view();
    let textures = Textures {
        picture: picture.source,
        occlusion: blurred,
        output: multisampled.unwrap_or(picture.destination),
        resolved: multisampled.and(Some(picture.destination)),
    };
    painter.draw(&mut context, &view, shade, textures);
}

pub(super) fn outline(
    view: ViewQuery<View>,
    effects: Res<ScreenEffects>,
    painter: Painter,
    mut context: RenderContext,
) {
    let view = view.into_inner();
    let pipeline = painter.pipeline(&view, Pass::Outline);
    let Some(pipeline) = pipeline.filter(|_| effects.has_outline) else {
        return;
    };
    let picture = view.target.post_process_write();
    let textures = Textures {
        picture: picture.source,
        occlusion: &view.passes.occlusion.default_view,
        output: picture.destination,
        resolved: None,
    };
    painter.draw(&mut context, &view, pipeline, textures);
}
