//! An app that draws off screen. The tests and `examples/looks.rs` share it.

use std::sync::{Arc, mpsc};

use bevy::{
    app::Plugins,
    camera::RenderTarget,
    log::LogPlugin,
    prelude::*,
    render::{
        RenderApp, RenderPlugin,
        pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::{CachedPipelineState, PipelineCache, PollType, TextureFormat},
        renderer::{RenderDevice, RenderInstance, WgpuWrapper},
        settings::Backends,
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    tasks::block_on,
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_ifc::{IfcActivity, IfcBudget, IfcPlugin};

pub struct Studio {
    pub app: App,
    pub camera: Entity,
    target: Handle<Image>,
}

impl Studio {
    /// `None` if the machine has no graphics adapter.
    pub fn new<M>(size: UVec2, plugins: impl Plugins<M>) -> Option<Self> {
        let instance = RenderInstance(Arc::new(WgpuWrapper::new(default())));
        let backends = Backends::from_env().unwrap_or(Backends::PRIMARY);
        block_on(instance.enumerate_adapters(backends)).first()?;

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
                synchronous_pipeline_compilation: true,
                ..default()
            })
            .disable::<LogPlugin>()
            .disable::<WinitPlugin>()
            .disable::<PipelinedRenderingPlugin>();
        let mut app = App::new();
        app.insert_resource(IfcBudget::BLOCKING)
            .add_plugins((bevy, IfcPlugin::default()))
            .add_plugins(plugins);
        app.finish();
        app.cleanup();

        let format = TextureFormat::Rgba8UnormSrgb;
        let image = Image::new_target_texture(size.x, size.y, format, None);
        let target = app.world_mut().add_asset(image);
        let camera = (Camera3d::default(), RenderTarget::from(target.clone()));
        let camera = app.world_mut().spawn(camera).id();
        Some(Self {
            app,
            camera,
            target,
        })
    }

    /// Lets the scenes and all that follows from them come to rest, without drawing.
    pub fn settle(&mut self) {
        /// Enough for the light indoors, the lamps and the eye to follow each other.
        const CALM_FRAMES: usize = 6;
        self.switch_camera(false);
        let mut calm = 0;
        while calm < CALM_FRAMES {
            self.app.update();
            calm += usize::from(self.app.world().resource::<IfcActivity>().is_idle());
        }
        self.switch_camera(true);
    }

    fn switch_camera(&mut self, is_active: bool) {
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
    pub fn picture(&mut self) -> Result<Image, String> {
        /// Shaders load in the background, and a broken import looks the same for ever.
        const PATIENCE: usize = 40;
        self.settle();
        self.draw();
        for frame in 0.. {
            self.draw();
            match self.unready_pipeline() {
                Some(reason) if frame == PATIENCE => return Err(reason),
                Some(_) => {}
                None => break,
            }
        }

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
        let mut pipelines = world.resource::<PipelineCache>().pipelines();
        pipelines.find_map(|pipeline| match &pipeline.state {
            CachedPipelineState::Ok(_) => None,
            CachedPipelineState::Err(error) => Some(error.to_string()),
            _ => Some("a pipeline does not compile".into()),
        })
    }
}
