//! Meshes a file in an app with no window, and writes what the ECS holds.
//!
//! `export FILE [OUT.obj | OUT.glb] [--chord METRES] [--map] [--open-doors]`
//!
//! Diagnostics go to standard error. The exit status is 2 if the file did not load.

use std::{
    error::Error,
    path::{Path, PathBuf},
    process::exit,
};

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_ifc::{
    IfcActivity, IfcBudget, IfcModel,
    export::{ObjCoordinates, write_obj},
    gltf::write_glb,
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
    coordinates: ObjCoordinates,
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
    let mut coordinates = ObjCoordinates::File;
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
            Long("map") => coordinates = ObjCoordinates::Map,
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
    if coordinates == ObjCoordinates::Map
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
        coordinates,
    })
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(wanted))
}

fn new_app(options: &Options) -> App {
    let assets = AssetPlugin {
        watch_for_changes_override: Some(false),
        ..default()
    };
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins,
        assets,
        TransformPlugin,
        IfcPlugin::default(),
    ))
    .insert_resource(options.settings.clone())
    .insert_resource(IfcBudget::BLOCKING);
    if options.open_doors {
        app.add_plugins(IfcDoorsPlugin);
    }
    app
}

fn run() -> Result<(), Box<dyn Error>> {
    let options = options()?;
    let app = &mut new_app(&options);
    let model = IfcModel::from_file(&options.input, options.settings.limits);
    let model = model.map_err(|error| format!("{}: {error}", options.input.display()))?;
    let model = app.world_mut().add_asset(model);
    let root = app.world_mut().spawn(IfcScene(model)).id();
    update_until_idle(app);
    if options.open_doors {
        open_doors(app);
    }

    app.world_mut()
        .run_system_once_with(report, root)
        .map_err(|error| error.to_string())?;
    if let Some(output) = options.output {
        let written = match has_extension(&output, "glb") {
            true => write_glb(app.world(), &[root], &output),
            false => write_obj(app.world(), &[root], &output, options.coordinates),
        };
        written.map_err(|error| format!("{}: {error}", output.display()))?;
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
