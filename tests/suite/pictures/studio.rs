//! An app that draws off screen. The tests share it with the example `looks` and the benchmark `draw`.

use std::{
    sync::{Arc, mpsc},
    time::{Duration, Instant},
};

use bevy::{
    app::Plugins,
    camera::RenderTarget,
    log::LogPlugin,
    prelude::*,
    render::{
        RenderApp, RenderPlugin,
        error_handler::RenderErrorHandler,
        pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::{
            CachedPipelineState, PipelineCache, PipelineDescriptor, PollType, TextureFormat,
        },
        renderer::{RenderDevice, RenderInstance, WgpuWrapper},
        settings::{Backends, RenderCreation},
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    tasks::block_on,
    window::{ExitCondition, RequestRedraw},
    winit::WinitPlugin,
};
use bevy_ifc::{IfcBudget, IfcPlugin, render::IfcLight};

pub struct Studio {
    pub app: App,
    pub camera: Entity,
    target: Handle<Image>,
}

impl Studio {
    pub fn has_adapter() -> bool {
        let instance = RenderInstance(Arc::new(WgpuWrapper::new(default())));
        let backends = Backends::from_env().unwrap_or(Backends::PRIMARY);
        !block_on(instance.enumerate_adapters(backends)).is_empty()
    }

    pub fn new<M>(size: UVec2, renderer: RenderCreation, plugins: impl Plugins<M>) -> Self {
        let mut app = Self::bevy_app(renderer);
        app.add_plugins(IfcPlugin::default()).add_plugins(plugins);
        Self::start(app, size)
    }

    /// An app with none of this crate's plugins yet.
    pub fn bevy_app(renderer: RenderCreation) -> App {
        let bevy = DefaultPlugins
            .set(WindowPlugin {
                primary_window: None,
                exit_condition: ExitCondition::DontExit,
                ..default()
            })
            .set(AssetPlugin {
                watch_for_changes_override: Some(false),
                ..default()
            })
            .set(RenderPlugin {
                render_creation: renderer,
                synchronous_pipeline_compilation: true,
                ..default()
            })
            .disable::<LogPlugin>()
            .disable::<WinitPlugin>()
            .disable::<PipelinedRenderingPlugin>();
        let mut app = App::new();
        app.insert_resource(IfcBudget::BLOCKING).add_plugins(bevy);
        // Bevy would stop drawing, and say why only in the log.
        app.insert_resource(RenderErrorHandler(|error, _, _| {
            panic!("{}", error.description)
        }));
        app
    }

    pub fn start(mut app: App, size: UVec2) -> Self {
        app.finish();
        app.cleanup();

        let camera = app.world_mut().spawn(Camera3d::default()).id();
        let target = default();
        let mut studio = Self {
            app,
            camera,
            target,
        };
        studio.set_target(size, TextureFormat::Rgba8UnormSrgb);
        studio
    }

    pub fn set_target(&mut self, size: UVec2, format: TextureFormat) {
        let world = self.app.world_mut();
        self.target = world.add_asset(Image::new_target_texture(size.x, size.y, format, None));
        world
            .entity_mut(self.camera)
            .insert(RenderTarget::from(self.target.clone()));
    }

    /// Lets the scenes and all that follows from them come to rest, without drawing.
    pub fn settle(&mut self) {
        self.switch_camera(false);
        update_until_asleep(&mut self.app);
        self.switch_camera(true);
    }

    pub fn switch_camera(&mut self, is_active: bool) {
        let camera = self.app.world_mut().get_mut::<Camera>(self.camera);
        camera.expect("the studio has a camera").is_active = is_active;
    }

    /// Runs a frame, and waits until the adapter has drawn it.
    pub fn draw(&mut self) {
        self.app.update();
        let device = self.app.world().resource::<RenderDevice>();
        device.poll(PollType::wait_indefinitely()).ok();
    }

    /// Fails if a shader does not compile.
    pub fn draw_until_ready(&mut self) -> Result<(), String> {
        /// Shaders load on threads that all tests share, and a broken import looks the same for ever. Frames are no
        /// measure of that wait, since those with nothing to draw are quick.
        const PATIENCE: Duration = Duration::from_secs(60);
        self.draw();
        let began = Instant::now();
        loop {
            self.draw();
            match self.unready_pipeline() {
                Some(reason) if began.elapsed() > PATIENCE => return Err(reason),
                Some(_) => std::thread::sleep(Duration::from_millis(5)),
                None if is_asleep(&self.app) => break,
                None => {}
            }
        }
        Ok(())
    }

    pub fn picture(&mut self) -> Result<Image, String> {
        self.settle();
        self.draw_until_ready()?;
        self.picture_of_next_frame()
    }

    /// It leaves the camera off.
    pub fn picture_of_next_frame(&mut self) -> Result<Image, String> {
        let (sender, receiver) = mpsc::channel();
        let screenshot = Screenshot::image(self.target.clone());
        let mut screenshot = self.app.world_mut().spawn(screenshot);
        screenshot.observe(move |captured: On<ScreenshotCaptured>| {
            sender.send(captured.image.clone()).ok();
        });
        self.draw();
        self.switch_camera(false);
        while self.app.should_exit().is_none() {
            self.draw();
            if let Ok(image) = receiver.try_recv() {
                return Ok(image);
            }
        }
        Err("the renderer has failed".into())
    }

    fn unready_pipeline(&self) -> Option<String> {
        let world = self.app.sub_app(RenderApp).world();
        let has_compute = world
            .resource::<RenderDevice>()
            .limits()
            .max_compute_workgroup_size_x
            > 0;
        let mut pipelines = world.resource::<PipelineCache>().pipelines();
        pipelines.find_map(|pipeline| match &pipeline.state {
            CachedPipelineState::Ok(_) => None,
            // Bevy queues its own compute pipelines even where they can never be made.
            _ if !has_compute
                && matches!(
                    pipeline.descriptor,
                    PipelineDescriptor::ComputePipelineDescriptor(_)
                ) =>
            {
                None
            }
            CachedPipelineState::Err(error) => Some(error.to_string()),
            _ => Some(format!(
                "{:?} does not compile",
                label_of(&pipeline.descriptor)
            )),
        })
    }
}

/// Whether an app that only updates on request would stop here.
fn is_asleep(app: &App) -> bool {
    app.world().resource::<Messages<RequestRedraw>>().is_empty()
}

/// Updates for as long as the plugins ask for frames: until the meshes, the finishes and the light are all there.
pub fn update_until_asleep(app: &mut App) {
    app.add_message::<RequestRedraw>();
    app.world_mut().write_message(RequestRedraw);
    let began = Instant::now();
    while began.elapsed() < Duration::from_secs(300) {
        app.update();
        // The light asks for no frames while it is being traced.
        let is_lit = app
            .world_mut()
            .run_system_cached(|light: IfcLight| light.is_settled());
        if is_asleep(app) && is_lit.unwrap_or(true) {
            return;
        }
        std::thread::sleep(Duration::from_millis(if is_asleep(app) { 20 } else { 1 }));
    }
    panic!("the plugins never stop asking for frames");
}

fn label_of(pipeline: &PipelineDescriptor) -> Option<&str> {
    match pipeline {
        PipelineDescriptor::RenderPipelineDescriptor(own) => own.label.as_deref(),
        PipelineDescriptor::ComputePipelineDescriptor(own) => own.label.as_deref(),
    }
}
