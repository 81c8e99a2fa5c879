//! Meshes a file in an app with no window, and writes what the ECS holds.
//!
//! `export FILE [OUT.obj | OUT.glb] [--chord METRES]`
//!
//! Diagnostics go to standard error. The exit status is 2 if the file did not load.

#[path = "../src/export/atomic.rs"]
mod atomic;

use std::{error::Error, io::Write, path::PathBuf, process::exit};

use bevy::{
    ecs::system::RunSystemOnce,
    math::{DAffine3, DVec3},
    platform::collections::HashMap,
    prelude::*,
};
use bevy_ifc::{
    IfcActivity, IfcBudget, IfcMeshPart, IfcOrigin, IfcSceneStatus, gltf::write_glb, prelude::*,
};

const USAGE: &str = "usage: export FILE [OUT.obj | OUT.glb] [--chord METRES]";

fn main() {
    // Exiting skips freeing the world entity by entity.
    exit(run().map_or_else(|error| (eprintln!("error: {error}"), 2).1, |_app| 0));
}

fn run() -> Result<std::mem::ManuallyDrop<App>, Box<dyn Error>> {
    let (mut paths, mut settings, mut arguments) = (
        Vec::<PathBuf>::new(),
        IfcSettings::default(),
        lexopt::Parser::from_env(),
    );
    while let Some(argument) = arguments.next()? {
        match argument {
            lexopt::Arg::Long("chord") => {
                let chord = arguments
                    .value()?
                    .to_string_lossy()
                    .parse()
                    .ok()
                    .filter(|chord: &f64| *chord > 0.0 && chord.is_finite());
                settings.tolerance.chord =
                    chord.ok_or("--chord takes a positive number of metres")?;
            }
            lexopt::Arg::Value(path) if paths.len() < 2 => paths.push(path.into()),
            _ => return Err(USAGE.into()),
        }
    }
    let (input, output) = (paths.first().ok_or(USAGE)?, paths.get(1));
    let has_extension = |path: &PathBuf, wanted: &str| {
        path.extension()
            .is_some_and(|it| it.eq_ignore_ascii_case(wanted))
    };
    // A slip such as `export *.ifc` must not overwrite a model.
    if let Some(output) = output.filter(|it| {
        it.extension().is_some() && !has_extension(it, "obj") && !has_extension(it, "glb")
    }) {
        return Err(format!(
            "{}: the output must be an .obj or a .glb file",
            output.display()
        )
        .into());
    }

    let mut app = App::new();
    let assets = AssetPlugin {
        watch_for_changes_override: Some(false),
        ..default()
    };
    app.add_plugins((
        MinimalPlugins,
        assets,
        TransformPlugin,
        IfcPlugin::default(),
    ));
    let root = app
        .insert_resource(settings)
        .insert_resource(IfcBudget::BLOCKING)
        .world_mut()
        .spawn(IfcFile(input.clone()))
        .id();
    app.update();
    while !app.world().resource::<IfcActivity>().is_idle() {
        app.update();
    }
    if let Some(IfcSceneStatus::Failed(reason)) = app.world().get(root) {
        return Err(format!("{}: {reason}", input.display()).into());
    }
    let bodies = app
        .world_mut()
        .run_system_once_with(report, root)
        .map_err(|error| error.to_string())?;
    if let Some(output) = output {
        let written = if has_extension(output, "glb") {
            write_glb(app.world(), &[root], output)
        } else {
            atomic::write_atomically(output, |out| write_obj(app.world(), &bodies, out))
        };
        written.map_err(|error| format!("{}: {error}", output.display()))?;
    }
    Ok(std::mem::ManuallyDrop::new(app))
}

/// Prints the diagnostics and the summary. Returns each product that has a body, with its triangle meshes.
fn report(
    In(root): In<Entity>,
    tree: IfcTree,
    products: Query<(Entity, &IfcProduct)>,
    parts: Query<(&IfcMeshPart, &Mesh3d)>,
    meshes: Res<Assets<Mesh>>,
) -> Vec<(Entity, Vec<Entity>)> {
    let mut products: Vec<_> = products
        .iter()
        .filter(|(_, it)| !it.class.is_a("IfcFeatureElementSubtraction"))
        .collect();
    products.sort_by_key(|(_, product)| product.id);
    let is_solid = |part: &Entity| parts.get(*part).is_ok_and(|(part, _)| !part.is_lines());
    let bodies = products.iter().map(|(product, _)| {
        (
            *product,
            tree.body_parts(*product)
                .filter(is_solid)
                .collect::<Vec<_>>(),
        )
    });
    let bodies: Vec<_> = bodies.filter(|(_, parts)| !parts.is_empty()).collect();

    let drawn = parts.iter_many(bodies.iter().flat_map(|(_, parts)| parts));
    let triangles: usize = drawn
        .filter_map(|(_, mesh)| Some(meshes.get(mesh)?.indices()?.len() / 3))
        .sum();
    let diagnostics = tree.diagnostics(root);
    eprint!(
        "{}",
        diagnostics
            .iter()
            .map(|diagnostic| format!("{diagnostic}\n"))
            .collect::<String>()
    );
    println!(
        "{} products, {triangles} triangles, {} meshes, {} diagnostics",
        bodies.len(),
        meshes.len(),
        diagnostics.len()
    );
    bodies
}

fn write_obj(
    world: &World,
    bodies: &[(Entity, Vec<Entity>)],
    out: &mut impl Write,
) -> std::io::Result<()> {
    let (origin, meshes, mut written) = (
        world.resource::<IfcOrigin>(),
        world.resource::<Assets<Mesh>>(),
        1,
    );
    for (entity, parts) in bodies {
        let (product, name) = world.entity(*entity).components::<(&IfcProduct, &Name)>();
        writeln!(
            out,
            "g {} {} {}",
            product.id.0,
            product.class,
            name.replace(char::is_control, " ")
        )?;
        for part in parts {
            let (mesh, transform) = world
                .entity(*part)
                .components::<(&Mesh3d, &GlobalTransform)>();
            let Some(mesh) = meshes.get(mesh) else {
                continue;
            };
            let positions = mesh
                .attribute(Mesh::ATTRIBUTE_POSITION)
                .and_then(|it| it.as_float3())
                .unwrap_or_default();
            let transform =
                DAffine3::from_cols_array(&transform.affine().to_cols_array().map(f64::from));
            // A mesh repeats a corner for each of its normals. With no normals, once is enough, and keeps it closed.
            let (mut known, mut numbers) = (HashMap::new(), Vec::with_capacity(positions.len()));
            for position in positions {
                let next = written + known.len();
                numbers.push(*known.entry(position.map(f32::to_bits)).or_insert(next));
                if written + known.len() > next {
                    let point = transform.transform_point3(Vec3::from(*position).as_dvec3());
                    let DVec3 { x, y, z } = origin.to_ifc(point);
                    writeln!(out, "v {x:.7} {y:.7} {z:.7}")?;
                }
            }
            let indices: Vec<usize> = mesh
                .indices()
                .into_iter()
                .flat_map(|it| it.iter())
                .map(|it| numbers[it])
                .collect();
            indices
                .as_chunks()
                .0
                .iter()
                .try_for_each(|[a, b, c]| writeln!(out, "f {a} {b} {c}"))?;
            written += known.len();
        }
    }
    Ok(())
}
