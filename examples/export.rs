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

fn run() -> Result<(), Box<dyn Error>> {
    let options = options()?;
    let mut app = bevy_ifc::headless();
    app.insert_resource(options.settings);
    if options.open_doors {
        app.add_plugins(IfcDoorsPlugin);
    }
    let root = app.load_ifc(&options.input);
    let root = root.map_err(|error| format!("{}: {error}", options.input.display()))?;
    if options.open_doors {
        open_doors(&mut app);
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

fn open_doors(app: &mut App) {
    let world = app.world_mut();
    for mut door in world.query::<&mut IfcDoor>().iter_mut(world) {
        door.open();
        door.openness = 1.0;
    }
    app.update_until_idle();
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
