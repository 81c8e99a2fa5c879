//! What a model takes while someone walks in it, before and after it is frozen.

use std::{fs, time::Duration};

use bevy::{
    prelude::*,
    render::{
        RenderApp,
        mesh::{RenderMesh, RenderMeshBufferInfo},
        render_asset::RenderAssets,
    },
    time::TimeUpdateStrategy,
};
use bevy_ifc::{IfcBudget, IfcFrozen, camera::IfcWalkPlugin, camera::*, prelude::*};

use crate::{
    Options, Outcome,
    setup::{self, Backend},
    studio::Studio,
    views::views,
};

const STEP: Duration = Duration::from_millis(100);
const LOADING_TIME: Duration = Duration::from_millis(50);
const STEPS: usize = 10;

/// A line of Linux's `/proc/self/status`, in megabytes. Elsewhere it is not a number.
pub fn of_process(field: &str) -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find(|line| line.starts_with(field));
    let kibibytes = line.and_then(|line| line.split_whitespace().nth(1)?.parse().ok());
    kibibytes.unwrap_or(f64::NAN) * 1024.0 / 1e6
}

pub fn megabytes_of_meshes(studio: &Studio) -> f64 {
    let world = studio.app.sub_app(RenderApp).world();
    let bytes = |mesh: &RenderMesh| {
        let indices = match mesh.buffer_info {
            RenderMeshBufferInfo::Indexed {
                count,
                index_format,
            } => count as usize * index_format.byte_size(),
            RenderMeshBufferInfo::NonIndexed => 0,
        };
        indices + mesh.vertex_count as usize * mesh.layout.0.layout().array_stride as usize
    };
    let meshes = world.resource::<RenderAssets<RenderMesh>>();
    meshes.iter().map(|(_, mesh)| bytes(mesh)).sum::<usize>() as f64 / 1e6
}

pub fn measure(options: &Options) -> Outcome {
    let mut app = setup::bevy_app(options, Backend::Adapter)?;
    setup::add_plugins(&mut app, Some(options.batching));
    app.add_plugins(IfcWalkPlugin);
    let mut studio = setup::start(app, Backend::Adapter);
    studio
        .app
        .insert_resource(TimeUpdateStrategy::ManualDuration(STEP));
    // Loading all in one frame would leave Bevy's tables and upload buffers as large as no game's are.
    let mut budget = IfcBudget::default();
    budget.time = LOADING_TIME;
    studio.app.insert_resource(budget);
    let file = fs::metadata(&options.file)?.len() as f64 / 1e6;
    let root = studio
        .app
        .world_mut()
        .spawn(IfcFile(options.file.clone()))
        .id();
    studio.settle();

    let views = studio.app.world_mut().run_system_cached(views)?;
    let [.., inside] = views.ok_or("the model has nothing to look at")?;
    let mut camera = studio.app.world_mut().entity_mut(studio.camera);
    camera.insert((inside.stops[0], IfcCamera::new(CameraMode::Walk)));
    let report = |studio: &mut Studio, title: &str, direction: Vec2| -> Outcome {
        let metres = walk(studio, direction)?;
        let [now, peak] = ["VmRSS", "VmHWM"].map(of_process);
        println!(
            "{title}: walked {metres:.1} m in {now:.0} MB, {:.2} times the file; at most {peak:.0} MB; \
             {:.0} MB are meshes on the adapter",
            now / file,
            megabytes_of_meshes(studio)
        );
        Ok(())
    };
    report(&mut studio, "live", Vec2::Y)?;
    studio.app.world_mut().entity_mut(root).insert(IfcFrozen);
    // The first walk may have ended at a wall.
    report(&mut studio, "frozen", Vec2::NEG_Y)
}

/// Returns how far the walker got.
fn walk(studio: &mut Studio, direction: Vec2) -> Outcome<f32> {
    let place = |studio: &Studio| {
        studio
            .app
            .world()
            .get::<Transform>(studio.camera)
            .map(|own| own.translation)
    };
    studio.settle();
    studio.draw_until_ready()?;
    let start = place(studio).unwrap_or_default();
    for _ in 0..STEPS {
        let movement = studio.app.world_mut().get_mut::<IfcMovement>(studio.camera);
        movement.ok_or("the camera cannot move")?.direction = direction;
        studio.draw();
    }
    Ok(place(studio).unwrap_or_default().distance(start))
}
