//! Meshes a file in an app with no window, and writes what the ECS holds.
//!
//! `export FILE [OUT.obj | OUT.glb] [--chord METRES] [--map] [--open-doors]`
//!
//! Diagnostics go to standard error. The exit status is 2 if the file did not load.

use std::{
    error::Error,
    ffi::OsStr,
    path::{Path, PathBuf},
    process::exit,
    thread,
};

use bevy::{
    ecs::{schedule::SingleThreadedExecutor, system::RunSystemOnce},
    prelude::*,
};
use bevy_ifc::{
    IfcActivity, IfcBudget, IfcModel, IfcOrigin,
    export::{gltf::write_glb, write_obj, write_obj_on_map},
    prelude::*,
    walk::{IfcDoor, IfcDoorsPlugin},
};
use lexopt::prelude::*;

const USAGE: &str =
    "usage: export FILE [OUT.obj | OUT.glb] [--chord METRES] [--map] [--open-doors]";

struct Options {
    input: PathBuf,
    output: Option<PathBuf>,
    settings: IfcSettings,
    open_doors: bool,
    /// Whether the OBJ is in easting, northing and height.
    on_map: bool,
}

fn main() {
    if let Err(error) = run() {
        eprintln!("error: {error}");
        exit(2);
    }
}

fn options() -> Result<Options, Box<dyn Error>> {
    let mut paths = Vec::<PathBuf>::new();
    let mut settings = IfcSettings::default();
    let mut open_doors = false;
    let mut on_map = false;
    let mut arguments = lexopt::Parser::from_env();
    while let Some(argument) = arguments.next()? {
        match argument {
            Long("chord") => {
                let chord = arguments.value()?.parse::<f64>().ok();
                let chord = chord.filter(|chord| *chord > 0.0 && chord.is_finite());
                settings.tolerance.chord =
                    chord.ok_or("--chord takes a positive number of metres")?;
            }
            Long("open-doors") => open_doors = true,
            Long("map") => on_map = true,
            Value(path) if paths.len() < 2 => paths.push(path.into()),
            _ => return Err(USAGE.into()),
        }
    }
    let mut paths = paths.into_iter();
    let input = paths.next().ok_or(USAGE)?;
    let output = paths.next();
    // A slip such as `export *.ifc` must not overwrite a model.
    if let Some(output) = &output
        && output.extension().is_some()
        && !has_extension(output, "obj")
        && !has_extension(output, "glb")
    {
        let name = output.display();
        return Err(format!("{name}: the output must be an .obj or a .glb file").into());
    }
    if on_map
        && output
            .as_ref()
            .is_some_and(|output| has_extension(output, "glb"))
    {
        return Err("--map needs an .obj file, as glTF's numbers are too coarse for a map".into());
    }
    Ok(Options {
        input,
        output,
        settings,
        open_doors,
        on_map,
    })
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension()
        .is_some_and(|own: &OsStr| own.eq_ignore_ascii_case(wanted))
}

fn new_app(options: &Options) -> App {
    let assets = AssetPlugin {
        watch_for_changes_override: Some(false),
        ..default()
    };
    // No asset is loaded by path, so two of Bevy's three pools would start threads for nothing.
    let mut pools = TaskPoolPlugin::default();
    let TaskPoolOptions {
        io, async_compute, ..
    } = &mut pools.task_pool_options;
    for unused in [io, async_compute] {
        unused.min_threads = 0;
        unused.max_threads = 0;
    }
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins.set(pools),
        assets,
        TransformPlugin,
        IfcPlugin::default(),
    ))
    .insert_resource(options.settings.clone())
    .insert_resource(IfcBudget::BLOCKING);
    if options.open_doors {
        app.add_plugins(IfcDoorsPlugin);
    }
    // With so few systems, handing them to other threads costs more than it saves.
    for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
        schedule.set_executor(SingleThreadedExecutor::new());
    }
    // The first frame builds the schedules.
    app.update();
    app
}

fn run() -> Result<(), Box<dyn Error>> {
    let options = options()?;
    // Starting Bevy takes a third as long as reading a house, so they share the time.
    let input = options.input.clone();
    let limits = options.settings.limits;
    let reading = thread::spawn(move || IfcModel::from_file(input, limits));
    // The process ends sooner if the world is not freed entity by entity.
    let app = Box::leak(Box::new(new_app(&options)));
    let model = reading.join().map_err(|_| "the reader failed")?;
    let model = model.map_err(|error| format!("{}: {error}", options.input.display()))?;

    let model = app.world_mut().add_asset(model);
    let mut scene = app.world_mut().spawn(IfcScene(model));
    if options.on_map {
        scene.insert(IfcSceneSettings::default().with_placement(IfcScenePlacement::OnMap));
    }
    let root = scene.id();
    update_until_idle(app);
    if options.on_map
        && app
            .world()
            .resource::<IfcOrigin>()
            .to_map(Vec3::ZERO)
            .is_none()
    {
        return Err(format!(
            "{}: --map needs a file that has a place on a map",
            options.input.display()
        )
        .into());
    }
    if options.open_doors {
        open_doors(app);
    }

    app.world_mut()
        .run_system_once_with(report, root)
        .map_err(|error| error.to_string())?;
    if let Some(output) = options.output {
        let write = if has_extension(&output, "glb") {
            write_glb
        } else if options.on_map {
            write_obj_on_map
        } else {
            write_obj
        };
        write(app.world(), &[root], &output)
            .map_err(|error| format!("{}: {error}", output.display()))?;
    }
    Ok(())
}

fn update_until_idle(app: &mut App) {
    app.update();
    while !app.world().resource::<IfcActivity>().is_idle() {
        app.update();
    }
}

fn open_doors(app: &mut App) {
    let world = app.world_mut();
    for mut door in world.query::<&mut IfcDoor>().iter_mut(world) {
        door.open();
        door.openness = 1.0;
    }
    update_until_idle(app);
}

/// Prints the diagnostics and the summary.
fn report(
    In(root): In<Entity>,
    tree: IfcTree,
    products: Query<(Entity, &IfcProduct)>,
    parts: Query<(&IfcMeshPart, &Mesh3d)>,
    meshes: Res<Assets<Mesh>>,
) {
    let mut bodies = 0;
    let mut triangles = 0;
    for (entity, product) in &products {
        if product.class.is_a("IfcFeatureElementSubtraction") {
            continue;
        }
        let surfaces = parts
            .iter_many(tree.body_parts(entity))
            .filter(|(part, _)| !part.is_lines());
        let indices = surfaces.filter_map(|(_, mesh)| meshes.get(mesh)?.indices());
        let own: usize = indices.map(|indices| indices.len() / 3).sum();
        bodies += usize::from(own > 0);
        triangles += own;
    }
    let diagnostics = tree.diagnostics(root);
    let lines: String = diagnostics
        .iter()
        .map(|diagnostic| format!("{diagnostic}\n"))
        .collect();
    eprint!("{lines}");
    println!(
        "{bodies} products, {triangles} triangles, {} meshes, {} diagnostics",
        meshes.len(),
        diagnostics.len()
    );
}
