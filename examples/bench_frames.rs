//! Measures what the plugin costs each frame, with Bevy's default task pools and the default budget.
//!
//! `cargo run --release --no-default-features --example bench_frames FILE`

use std::time::{Duration, Instant};

use bevy::prelude::*;
use bevy_ifc::{
    IfcActivity, IfcAppearance, IfcModel, IfcSystems, Openings, geometry::SweepPath, prelude::*,
    spatial::IfcSpatial,
};

const FRAME: Duration = Duration::from_micros(16_667);

/// The time that the plugin's systems took in this frame.
#[derive(Resource)]
struct Stopwatch(Instant, Duration);

fn start(world: &mut World) {
    world.resource_mut::<Stopwatch>().0 = Instant::now();
}

fn stop(world: &mut World) {
    let mut watch = world.resource_mut::<Stopwatch>();
    let lap = watch.0.elapsed();
    watch.1 += lap;
}

fn main() -> Result {
    let path = std::env::args_os()
        .nth(1)
        .ok_or("usage: bench_frames FILE")?;
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins,
        AssetPlugin::default(),
        TransformPlugin,
        IfcPlugin::default(),
    ));
    // The second lap holds the spatial index and the events. Bevy's own propagation lies between the two.
    let after_bevy = start
        .after(TransformSystems::Propagate)
        .after(bevy::asset::AssetEventSystems)
        .before(IfcSystems::Index);
    app.insert_resource(Stopwatch(Instant::now(), Duration::ZERO))
        .add_systems(
            PostUpdate,
            (
                start.before(IfcSystems::Build),
                stop.after(IfcSystems::Build)
                    .before(TransformSystems::Propagate)
                    .before(bevy::asset::AssetEventSystems),
            ),
        )
        .add_systems(PostUpdate, (after_bevy, stop.after(IfcSystems::Announce)))
        // On one thread, a lap is the work of the systems and not the wait for another thread.
        .edit_schedule(PostUpdate, |schedule| {
            schedule.set_executor(bevy::ecs::schedule::SingleThreadedExecutor::new());
        });

    let root = app.world_mut().spawn(IfcFile(path.clone().into())).id();
    report("loading", run(&mut app, is_idle));
    if let Some(IfcSceneStatus::Failed(reason)) = app.world().get(root) {
        return Err(reason.as_str().into());
    }
    app.world_mut().run_system_cached(describe)?;
    // The spatial index catches up in the background.
    run_frames(&mut app, 300);
    report("idle", run_frames(&mut app, 120));
    app.world_mut().run_system_cached_with(pick, root)?;

    if let Some(item) = app.world_mut().run_system_cached(edit_a_wall)? {
        app.world_mut()
            .entity_mut(item)
            .observe(|event: On<IfcMeshed>, mut commands: Commands| {
                commands.entity(event.item).insert(Name::new("meshed"));
            });
        let (frames, _) = run(&mut app, |world| world.get::<Name>(item).is_some());
        println!(
            "an edit to a wall with openings shows in frame {}",
            frames.len()
        );
    }
    app.world_mut()
        .resource_mut::<IfcSettings>()
        .tolerance
        .angle /= 2.0;
    report("re-meshing", run(&mut app, is_idle));

    // A new model takes the place of the old, as when the file changes.
    let model = IfcModel::from_bytes(std::fs::read(&path)?, default())?;
    let handle = app.world_mut().add_asset(model);
    app.world_mut().entity_mut(root).insert(IfcScene(handle));
    report_whole_frames("reloading", &mut app, |_| {});
    run_frames(&mut app, 300);
    report_whole_frames("despawning", &mut app, |world| {
        world.entity_mut(root).remove::<IfcScene>();
    });
    Ok(())
}

fn is_idle(world: &World) -> bool {
    world.resource::<IfcActivity>().is_idle()
}

/// Runs at 60 Hz until `done`. Returns the plugin's time in each frame, and the whole time.
fn run(app: &mut App, mut done: impl FnMut(&World) -> bool) -> (Vec<Duration>, Duration) {
    let begun = Instant::now();
    let mut frames = Vec::new();
    loop {
        let frame = Instant::now();
        app.update();
        frames.push(std::mem::take(
            &mut app.world_mut().resource_mut::<Stopwatch>().1,
        ));
        if done(app.world()) {
            return (frames, begun.elapsed());
        }
        std::thread::sleep(FRAME.saturating_sub(frame.elapsed()));
    }
}

/// Times all of each frame, since Bevy's own systems do much of this work, such as freeing assets.
fn report_whole_frames(phase: &str, app: &mut App, begin: impl FnOnce(&mut World)) {
    let begun = Instant::now();
    let mut frames = Vec::new();
    let mut frame = Instant::now();
    begin(app.world_mut());
    // Assets are freed, and the index catches up, in the frames after the plugin has come to rest.
    let mut frames_at_rest = 0;
    while frames_at_rest < 10 {
        app.update();
        frames.push(frame.elapsed());
        frames_at_rest += u32::from(is_idle(app.world()));
        std::thread::sleep(FRAME.saturating_sub(frame.elapsed()));
        frame = Instant::now();
    }
    report(&format!("{phase}, whole frames"), (frames, begun.elapsed()));
}

fn run_frames(app: &mut App, count: usize) -> (Vec<Duration>, Duration) {
    let mut frames = 1..count;
    run(app, |_| frames.next().is_none())
}

fn report(phase: &str, (mut times, whole): (Vec<Duration>, Duration)) {
    times.sort();
    let [median, high, worst] =
        [0.5, 0.99, 1.0].map(|share| times[((times.len() - 1) as f64 * share) as usize]);
    println!(
        "{phase}: {} in {whole:.2?}; median {median:.2?}, 99th percentile {high:.2?}, worst {worst:.2?}",
        times.len()
    );
}

fn describe(
    entities: Query<Entity>,
    parts: Query<(&IfcMeshPart, &IfcAppearance)>,
    meshes: Res<Assets<Mesh>>,
) {
    let mut looks = Vec::new();
    for look in parts
        .iter()
        .map(|(part, appearance)| (part.is_lines(), appearance))
    {
        if !looks.contains(&look) {
            looks.push(look);
        }
    }
    let size = |mesh: &Mesh| {
        mesh.get_vertex_buffer_size() + mesh.get_index_buffer_bytes().map_or(0, <[u8]>::len)
    };
    let megabytes = meshes.iter().map(|(_, mesh)| size(mesh)).sum::<usize>() as f64 / 1e6;
    let entities = entities.count();
    let parts = parts.count();
    let meshes = meshes.len();
    let materials = looks.len();
    println!(
        "{entities} entities, {parts} parts, {meshes} meshes, {materials} materials, {megabytes:.1} MB for the GPU"
    );
}

/// Aims at parts all over the model, from outside it.
fn pick(
    In(root): In<Entity>,
    spatial: IfcSpatial,
    tree: IfcTree,
    parts: Query<&GlobalTransform, With<IfcMeshPart>>,
) {
    let Some(bounds) = tree.bounds(tree.parts(root)) else {
        return;
    };
    let eye = Vec3::from(bounds.max + 0.2 * (bounds.max - bounds.min));
    let begun = Instant::now();
    let mut hits = 0;
    let targets = parts
        .iter()
        .step_by(1 + parts.count() / 1000)
        .filter_map(|part| Dir3::new(part.translation() - eye).ok());
    let time_one = |direction: Dir3| {
        let begun = Instant::now();
        hits += usize::from(
            spatial
                .cast_ray(Ray3d::new(eye, direction), f32::MAX, |_| true)
                .is_some(),
        );
        begun.elapsed()
    };
    let times = targets.map(time_one).collect();
    report(
        &format!("picks, of which {hits} hit"),
        (times, begun.elapsed()),
    );
}

/// Raises the extruded wall that has the most openings, and returns its item.
fn edit_a_wall(
    walls: Query<(Entity, &IfcProduct, &Openings)>,
    parts: Query<&IfcMeshPart>,
    tree: IfcTree,
    mut sweeps: Query<&mut IfcSweep>,
) -> Option<Entity> {
    let item_of = |wall: Entity| {
        Some(parts.get(tree.body_parts(wall).next()?).ok()?.source())
            .filter(|item| sweeps.contains(*item))
    };
    let walls = walls
        .iter()
        .filter(|(_, product, _)| product.class.is_a("IfcWall"));
    let (_, item) = walls
        .filter_map(|(wall, _, openings)| Some((openings.len(), item_of(wall)?)))
        .max()?;
    let SweepPath::Extrusion { depth, .. } = &mut sweeps.get_mut(item).ok()?.into_inner().path
    else {
        return None;
    };
    *depth += 0.1;
    Some(item)
}
