//! One path on one backend.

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

/// The frames that are timed at each stop. On a software adapter one can take many seconds.
const NOOP_FRAMES: usize = 45;
const ADAPTER_FRAMES: usize = 1;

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

pub fn run(options: &Options, name: &str, folder: &Path) -> Outcome<Report> {
    let is_noop = name.ends_with("noop");
    let backend = if is_noop {
        Backend::Noop
    } else {
        Backend::Adapter
    };
    let mut app = setup::bevy_app(options, backend)?;
    setup::add_plugins(
        &mut app,
        name.starts_with("tuned").then_some(options.batching),
    );
    let mut studio = setup::start(app, backend);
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
