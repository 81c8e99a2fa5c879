//! Measures paths on one backend.

use std::{any::TypeId, collections::HashSet, path::Path};

use bevy::{
    camera::visibility::{CascadesVisibleEntities, VisibleEntities},
    core_pipeline::core_3d::Transparent3d,
    pbr::RenderMaterialInstances,
    prelude::*,
    render::{
        RenderApp,
        mesh::{RenderMesh, RenderMeshBufferInfo},
        render_asset::RenderAssets,
        render_phase::ViewSortedRenderPhases,
        renderer::RenderAdapterInfo,
        sync_world::MainEntity,
    },
};
use bevy_ifc::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    Options, Outcome, memory,
    setup::{self, Backend, frame, percentile},
    studio::Studio,
    views::{View, moved_on, views},
};

/// At each stop the paths take so many turns, so that a machine whose speed varies slows both alike.
const NOOP_TURNS: usize = 5;
const NOOP_FRAMES_PER_TURN: usize = 9;

#[derive(Default, Serialize, Deserialize)]
pub struct Report {
    pub adapter: String,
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

/// One path, in an app of its own.
struct Runner<'a> {
    name: &'a str,
    studio: Studio,
    report: Report,
    /// Of the current view.
    figures: Figures,
    /// Of the frames at the current stop.
    times: Vec<[f64; 3]>,
}

/// `names` are `plain` or `tuned`.
pub fn run(
    options: &Options,
    names: &[&str],
    backend: Backend,
    folder: &Path,
) -> Outcome<Vec<Report>> {
    let runners = names
        .iter()
        .map(|name| Runner::load(options, name, backend));
    let mut runners = runners.collect::<Outcome<Vec<_>>>()?;
    let views = runners[0].studio.app.world_mut().run_system_cached(views)?;
    for view in views.ok_or("the model has nothing to look at")? {
        measure(&mut runners, &view, backend, folder)?;
    }
    Ok(runners.into_iter().map(|runner| runner.report).collect())
}

fn measure(runners: &mut [Runner], view: &View, backend: Backend, folder: &Path) -> Outcome {
    let (turns, frames) = match backend {
        Backend::Noop => (NOOP_TURNS, NOOP_FRAMES_PER_TURN),
        // On a software adapter a frame can take many seconds.
        Backend::Adapter => (1, 1),
    };
    for (number, stop) in view.stops.iter().enumerate() {
        for runner in &mut *runners {
            runner.place_camera(*stop);
            if backend == Backend::Adapter {
                runner.save_picture(&format!("{}-{number}", view.name), folder)?;
            }
            runner.studio.settle();
            runner.studio.draw_until_ready()?;
        }
        for _ in 0..turns {
            for runner in &mut *runners {
                runner.time_frames(stop, frames);
            }
        }
        for runner in &mut *runners {
            runner.leave_stop(1.0 / view.stops.len() as f64);
        }
    }
    for runner in runners {
        runner.leave_view(view.name);
    }
    Ok(())
}

impl<'a> Runner<'a> {
    fn load(options: &Options, name: &'a str, backend: Backend) -> Outcome<Self> {
        let mut app = setup::bevy_app(options, backend)?;
        setup::add_plugins(&mut app, (name == "tuned").then_some(options.batching));
        let mut studio = setup::start(app, backend);
        studio.app.world_mut().spawn(IfcFile(options.file.clone()));
        studio.settle();
        let adapter = studio.app.world().resource::<RenderAdapterInfo>();
        Ok(Self {
            name,
            report: Report {
                adapter: adapter.name.clone(),
                ..default()
            },
            studio,
            figures: default(),
            times: Vec::new(),
        })
    }

    fn place_camera(&mut self, place: Transform) {
        let camera = self.studio.camera;
        self.studio.app.world_mut().entity_mut(camera).insert(place);
    }

    fn save_picture(&mut self, stop: &str, folder: &Path) -> Outcome {
        let name = format!("{}-{stop}.png", self.name);
        let picture = self.studio.picture()?.try_into_dynamic()?;
        picture.to_rgb8().save(folder.join(&name))?;
        self.figures.pictures.push(name);
        Ok(())
    }

    fn time_frames(&mut self, stop: &Transform, frames: usize) {
        for _ in 0..frames {
            self.place_camera(moved_on(stop, self.times.len() + 1));
            self.times.push(frame(&mut self.studio));
        }
    }

    /// `share` is the stop's weight in its view.
    fn leave_stop(&mut self, share: f64) {
        let times = std::mem::take(&mut self.times);
        let median = |which: usize| percentile(times.iter().map(|time| time[which]).collect(), 0.5);
        self.figures.main_ms += share * median(0);
        self.figures.render_ms += share * median(1);
        self.figures.whole_ms += share * median(2);
        add_counts(&mut self.studio, &mut self.figures, share);
    }

    fn leave_view(&mut self, name: &str) {
        self.report.views.push(Figures {
            name: name.into(),
            mesh_megabytes: memory::megabytes_of_meshes(&self.studio),
            ..std::mem::take(&mut self.figures)
        });
        self.report.peak_megabytes = memory::of_process("VmHWM");
    }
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
