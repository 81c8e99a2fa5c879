//! The app that is measured, and its clock.

use std::{sync::Arc, time::Instant};

use bevy::{
    app::SubApps,
    ecs::schedule::SingleThreadedExecutor,
    prelude::*,
    render::{
        render_resource::PollType,
        renderer::{
            RenderAdapter, RenderAdapterInfo, RenderDevice, RenderInstance, RenderQueue,
            WgpuWrapper,
        },
        settings::{RenderCreation, WgpuLimits, WgpuSettings},
    },
    tasks::{ComputeTaskPool, TaskPoolBuilder, block_on},
};
use bevy_ifc::{prelude::*, render::*};

use crate::{Options, Outcome, studio::Studio};

const SIZE: UVec2 = uvec2(1280, 720);

#[derive(Clone, Copy, PartialEq)]
pub enum Backend {
    Noop,
    Adapter,
}

pub fn bevy_app(options: &Options, backend: Backend) -> Outcome<App> {
    let limits = options
        .is_downlevel
        .then(WgpuLimits::downlevel_webgl2_defaults);
    let limits = limits.map(|limits| limits.using_resolution(WgpuLimits::default()));
    let renderer = match backend {
        Backend::Noop => noop_renderer(limits)?,
        Backend::Adapter if !Studio::has_adapter() => {
            return Err("no graphics adapter was found".into());
        }
        Backend::Adapter => WgpuSettings {
            constrained_limits: limits,
            instance_flags: wgpu::InstanceFlags::empty(),
            ..default()
        }
        .into(),
    };
    if backend == Backend::Noop {
        // With one thread, the time that passes is CPU time, and holds no waits for other threads.
        ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(1).build());
    }
    Ok(Studio::bevy_app(renderer))
}

/// With no `batching`, it draws plainly.
pub fn add_plugins(app: &mut App, batching: Option<IfcBatching>) {
    app.add_plugins((IfcPlugin::default(), IfcLookPlugins));
    if let Some(settings) = batching {
        app.insert_resource(settings).add_plugins(IfcBatchingPlugin);
    }
}

pub fn start(app: App, backend: Backend) -> Studio {
    let mut studio = Studio::start(app, SIZE);
    if backend == Backend::Noop {
        run_systems_in_turn(&mut studio.app);
    }
    studio.app.insert_resource(IfcQuality::Low);
    let lens = PerspectiveProjection {
        fov: 55_f32.to_radians(),
        near: 0.05,
        far: 1e4,
        ..default()
    };
    let mut camera = studio.app.world_mut().entity_mut(studio.camera);
    camera.insert(Projection::from(lens));
    studio
}

fn run_systems_in_turn(app: &mut App) {
    for sub_app in app.sub_apps_mut().iter_mut() {
        let mut schedules = sub_app.world_mut().resource_mut::<Schedules>();
        for (_, schedule) in schedules.iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
    }
}

/// A device that takes all commands and does nothing. Bevy's own set-up never picks it.
fn noop_renderer(limits: Option<WgpuLimits>) -> Outcome<RenderCreation> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = wgpu::Backends::NOOP;
    descriptor.flags = wgpu::InstanceFlags::empty();
    descriptor.backend_options.noop.enable = true;
    let instance = wgpu::Instance::new(descriptor);
    let adapter = block_on(instance.request_adapter(&default()))?;
    let features = wgpu::Features::IMMEDIATES
        | wgpu::Features::INDIRECT_FIRST_INSTANCE
        | wgpu::Features::DEPTH_CLIP_CONTROL;
    let (device, queue) = block_on(adapter.request_device(&wgpu::DeviceDescriptor {
        required_features: if limits.is_some() {
            wgpu::Features::empty()
        } else {
            features
        },
        required_limits: limits.unwrap_or_else(desktop_limits),
        ..default()
    }))?;
    Ok(RenderCreation::manual(
        RenderDevice::from(device),
        RenderQueue(Arc::new(WgpuWrapper::new(queue))),
        RenderAdapterInfo(WgpuWrapper::new(adapter.get_info())),
        RenderAdapter(Arc::new(WgpuWrapper::new(adapter))),
        RenderInstance(Arc::new(WgpuWrapper::new(instance))),
    ))
}

/// Enough for Bevy to cull and to issue draws on the adapter.
fn desktop_limits() -> WgpuLimits {
    WgpuLimits {
        max_buffer_size: 1 << 30,
        max_storage_buffer_binding_size: 1 << 30,
        max_storage_buffers_per_shader_stage: 32,
        max_storage_textures_per_shader_stage: 32,
        max_sampled_textures_per_shader_stage: 64,
        max_samplers_per_shader_stage: 64,
        max_immediate_size: 128,
        ..default()
    }
}

/// Runs a frame. Returns the milliseconds of the main world, of the render world, and until it is drawn.
pub fn frame(studio: &mut Studio) -> [f64; 3] {
    let milliseconds = |since: Instant| since.elapsed().as_secs_f64() * 1e3;
    let start = Instant::now();
    let SubApps { main, sub_apps } = studio.app.sub_apps_mut();
    main.run_default_schedule();
    let main_ms = milliseconds(start);
    for sub_app in sub_apps.values_mut() {
        sub_app.extract(main.world_mut());
        sub_app.update();
    }
    main.world_mut().clear_trackers();
    let render_ms = milliseconds(start) - main_ms;
    let device = main.world().resource::<RenderDevice>();
    device.poll(PollType::wait_indefinitely()).ok();
    [main_ms, render_ms, milliseconds(start)]
}

pub fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    let index = (share * values.len().saturating_sub(1) as f64).round();
    values.get(index as usize).copied().unwrap_or_default()
}
