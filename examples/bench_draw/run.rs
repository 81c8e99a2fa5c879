//! One path on one backend.

use std::{
    any::TypeId,
    collections::HashSet,
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use bevy::{
    app::SubApps,
    camera::visibility::{CascadesVisibleEntities, VisibleEntities},
    core_pipeline::core_3d::Transparent3d,
    log::LogPlugin,
    pbr::RenderMaterialInstances,
    prelude::*,
    render::{
        RenderApp,
        mesh::{RenderMesh, RenderMeshBufferInfo},
        render_asset::RenderAssets,
        render_phase::ViewSortedRenderPhases,
        render_resource::PollType,
        renderer::{
            RenderAdapter, RenderAdapterInfo, RenderDevice, RenderInstance, RenderQueue,
            WgpuWrapper,
        },
        settings::{RenderCreation, WgpuLimits, WgpuSettings},
        sync_world::MainEntity,
    },
    tasks::block_on,
};
use bevy_ifc::{IfcBudget, prelude::*, render::*};
use serde::{Deserialize, Serialize};

use crate::{
    Options, Outcome, memory,
    studio::Studio,
    views::{View, moved_on, views},
};

const SIZE: UVec2 = uvec2(1280, 720);

/// While loading, frames come no faster than this, which leaves the workers their time.
const FRAME: Duration = Duration::from_micros(16_667);

/// The frames that are timed at each stop. On a software adapter one can take many seconds.
const NOOP_FRAMES: usize = 15;
const ADAPTER_FRAMES: usize = 1;

#[derive(Default, Serialize, Deserialize)]
pub struct Report {
    pub adapter: String,
    pub load_seconds: f64,
    pub load_main_ms: f64,
    pub peak_megabytes: f64,
    pub views: Vec<Figures>,
}

/// Means over the stops of a view. The time at a stop is the median of its frames.
#[derive(Default, Serialize, Deserialize)]
pub struct Figures {
    pub name: String,
    pub most_draws: usize,
    pub triangles: f64,
    pub shadow_draws: f64,
    pub shadow_triangles: f64,
    pub main_ms: f64,
    pub render_ms: f64,
    pub whole_ms: f64,
    pub mesh_megabytes: f64,
    pub pictures: Vec<String>,
}

pub fn run(options: &Options, name: &str, folder: &Path) -> Outcome<Report> {
    let is_noop = name.ends_with("noop");
    let mut studio = studio(options, name.starts_with("tuned"), is_noop, ())?;
    let mut report = Report {
        adapter: studio
            .app
            .world()
            .resource::<RenderAdapterInfo>()
            .name
            .clone(),
        ..default()
    };
    studio.app.world_mut().spawn(IfcFile(options.file.clone()));
    if is_noop {
        load_as_a_game(&mut studio, &mut report);
    }
    studio.settle();

    let views = studio.app.world_mut().run_system_cached(views)?;
    for view in views.ok_or("the model has nothing to look at")? {
        let mut figures = measure(&mut studio, &view, is_noop, name, folder)?;
        figures.mesh_megabytes = memory::megabytes_of_meshes(&studio);
        report.views.push(figures);
    }
    report.peak_megabytes = memory::of_process("VmHWM");
    Ok(report)
}

pub fn studio<M>(
    options: &Options,
    is_tuned: bool,
    is_noop: bool,
    plugins: impl bevy::app::Plugins<M>,
) -> Outcome<Studio> {
    let limits = options
        .is_downlevel
        .then(WgpuLimits::downlevel_webgl2_defaults);
    let limits = limits.map(|limits| limits.using_resolution(WgpuLimits::default()));
    let renderer = match is_noop {
        true => noop_renderer(limits)?,
        false => WgpuSettings {
            constrained_limits: limits,
            instance_flags: wgpu::InstanceFlags::empty(),
            ..default()
        }
        .into(),
    };
    let settings = options.batching;
    let batching = move |app: &mut App| {
        if is_tuned {
            app.insert_resource(settings).add_plugins(IfcBatchingPlugin);
        }
    };
    let plugins = (
        LogPlugin {
            level: bevy::log::Level::WARN,
            ..default()
        },
        IfcLookPlugins,
        batching,
        plugins,
    );
    if !is_noop && !Studio::has_adapter() {
        return Err("no graphics adapter was found".into());
    }
    let mut studio = Studio::new(SIZE, renderer, plugins);
    studio.app.insert_resource(IfcQuality::Low);
    let lens = PerspectiveProjection {
        fov: 55_f32.to_radians(),
        near: 0.05,
        far: 1e4,
        ..default()
    };
    let mut camera = studio.app.world_mut().entity_mut(studio.camera);
    camera.insert(Projection::from(lens));
    Ok(studio)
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
fn frame(studio: &mut Studio) -> [f64; 3] {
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

fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    let index = (share * values.len().saturating_sub(1) as f64).round();
    values.get(index as usize).copied().unwrap_or_default()
}

fn load_as_a_game(studio: &mut Studio, report: &mut Report) {
    studio.app.insert_resource(IfcBudget::default());
    let from_afar = Transform::from_xyz(-60.0, 60.0, 90.0).looking_at(Vec3::ZERO, Vec3::Y);
    studio
        .app
        .world_mut()
        .entity_mut(studio.camera)
        .insert(from_afar);
    let start = Instant::now();
    let mut main_times = Vec::new();
    loop {
        let [main_ms, _, whole_ms] = frame(studio);
        main_times.push(main_ms);
        if studio.is_at_rest() {
            break;
        }
        std::thread::sleep(FRAME.saturating_sub(Duration::from_secs_f64(whole_ms / 1e3)));
    }
    report.load_seconds = start.elapsed().as_secs_f64();
    report.load_main_ms = percentile(main_times, 0.99);
    studio.app.insert_resource(IfcBudget::BLOCKING);
}

fn measure(
    studio: &mut Studio,
    view: &View,
    is_noop: bool,
    run: &str,
    folder: &Path,
) -> Outcome<Figures> {
    let mut figures = Figures {
        name: view.name.into(),
        ..default()
    };
    let share = 1.0 / view.stops.len() as f64;
    let frames = if is_noop { NOOP_FRAMES } else { ADAPTER_FRAMES };
    for (number, stop) in view.stops.iter().enumerate() {
        let go = |studio: &mut Studio, frames: usize| {
            let mut camera = studio.app.world_mut().entity_mut(studio.camera);
            camera.insert(moved_on(stop, frames));
        };
        go(studio, 0);
        if is_noop {
            studio.settle();
            studio.draw_until_ready()?;
        } else {
            let name = format!("{run}-{}-{number}.png", view.name);
            studio
                .picture()?
                .try_into_dynamic()?
                .to_rgb8()
                .save(folder.join(&name))?;
            figures.pictures.push(name);
            studio.settle();
            studio.draw();
        }

        let mut times = Vec::new();
        for number in 1..=frames {
            go(studio, number);
            times.push(frame(studio));
        }
        let median = |which: usize| percentile(times.iter().map(|time| time[which]).collect(), 0.5);
        figures.main_ms += share * median(0);
        figures.render_ms += share * median(1);
        figures.whole_ms += share * median(2);
        add_counts(studio, &mut figures, share);
    }
    Ok(figures)
}

fn add_counts(studio: &mut Studio, figures: &mut Figures, share: f64) {
    let world = studio.app.world_mut();
    let mut suns = world.query::<&CascadesVisibleEntities>();
    let world = studio.app.world();
    for cascade in suns
        .iter(world)
        .flat_map(|sun| sun.entities.values().flatten())
    {
        let (draws, triangles) = count(&studio.app, &cascade.entities);
        figures.shadow_draws += share * draws as f64;
        figures.shadow_triangles += share * triangles as f64;
    }
    if let Some(visible) = world.get::<VisibleEntities>(studio.camera) {
        let (draws, triangles) = count(&studio.app, visible.get(TypeId::of::<Mesh3d>()));
        figures.most_draws = figures.most_draws.max(draws);
        figures.triangles += share * triangles as f64;
    }
}

/// The draws and triangles of one pass. Opaque instances of a mesh with a material are one draw. Glass is sorted by
/// distance, so each instance of that is a draw.
fn count(app: &App, entities: &[Entity]) -> (usize, u64) {
    let render_world = app.sub_app(RenderApp).world();
    let meshes = render_world.resource::<RenderAssets<RenderMesh>>();
    let materials = render_world.resource::<RenderMaterialInstances>();
    let sorted = render_world.resource::<ViewSortedRenderPhases<Transparent3d>>();
    let glass: HashSet<MainEntity> = sorted
        .values()
        .flat_map(|phase| phase.items.keys())
        .map(|key| key.1)
        .collect();

    let mut draws = HashSet::new();
    let mut triangles = 0;
    for &entity in entities {
        let Some(mesh) = app.world().get::<Mesh3d>(entity).map(|mesh| mesh.id()) else {
            continue;
        };
        let entity = MainEntity::from(entity);
        let material = materials.instances.get(&entity).map(|own| own.asset_id);
        draws.insert((mesh, material, glass.get(&entity)));
        if let Some(RenderMeshBufferInfo::Indexed { count, .. }) =
            meshes.get(mesh).map(|mesh| &mesh.buffer_info)
        {
            triangles += u64::from(*count / 3);
        }
    }
    (draws.len(), triangles)
}
