//! Edits, saves and exports.

use std::{io, path::Path};

use bevy::prelude::*;
use bevy_ifc::{
    Openings, edit,
    export::{ObjCoordinates, write_obj},
    geometry::SweepPath,
    gltf::write_glb,
    prelude::*,
};

use super::{
    Figures, Input, Row, inputs,
    stopwatch::{Stopwatch, loaded},
};

pub const ROWS: &[Row] = &[
    ("Edit a wall", Input::File, edit_a_wall),
    ("Save a new name", Input::File, |file| {
        save(file, std::convert::identity, |world, host| {
            world.entity_mut(host).insert(Name::new("Renamed"));
        })
    }),
    ("Save a copy", Input::File, |file| {
        save(file, std::convert::identity, |world, host| {
            edit::duplicate(world, &edit::with_dependents(world, &[host]));
        })
    }),
    ("Save a deletion", Input::File, |file| {
        save(file, std::convert::identity, |world, host| {
            for entity in edit::with_dependents(world, &[host]) {
                world.try_despawn(entity).ok();
            }
        })
    }),
    ("Save anew", Input::File, |file| {
        save(file, SaveIfc::anew, |_, _| {})
    }),
    ("Export glTF", Input::File, |file| {
        export(file, "out.glb", write_glb)
    }),
    ("Export OBJ", Input::File, |file| {
        export(file, "out.obj", |world, roots, path| {
            write_obj(world, roots, path, ObjCoordinates::File)
        })
    }),
    ("Bake", Input::File, |file| {
        let watch = Stopwatch::start();
        std::hint::black_box(inputs::bake(file)?.to_bytes());
        Ok(Some(watch.stop()))
    }),
];

/// The product with the most openings, of those that are one extrusion, and its item.
pub fn busiest_host(
    products: Query<(Entity, Option<&Openings>), With<IfcProduct>>,
    parts: Query<&ChildOf>,
    sweeps: Query<&IfcSweep>,
    tree: IfcTree,
) -> Option<(Entity, Entity)> {
    let hosts = products.iter().filter_map(|(product, openings)| {
        let item = parts.get(tree.body_parts(product).next()?).ok()?.parent();
        let is_extrusion = matches!(sweeps.get(item).ok()?.path, SweepPath::Extrusion { .. });
        is_extrusion.then(|| (openings.map_or(0, |all| all.len()), (product, item)))
    });
    hosts.max().map(|(_, host)| host)
}

/// Until it has its new mesh, and the index has that.
fn edit_a_wall(file: &Path) -> Result<Option<Figures>> {
    let (mut app, _) = loaded(file, ())?;
    let Some((_, item)) = app.world_mut().run_system_cached(busiest_host)? else {
        return Ok(None);
    };
    let mut watch = Stopwatch::start();
    if let Some(mut sweep) = app.world_mut().get_mut::<IfcSweep>(item)
        && let SweepPath::Extrusion { depth, .. } = &mut sweep.path
    {
        *depth += 0.1;
    }
    watch.until_idle(&mut app);
    Ok(Some(watch.stop()))
}

/// Until the file is synced to the disk.
fn save(
    file: &Path,
    kind: fn(SaveIfc) -> SaveIfc,
    edit: fn(&mut World, Entity),
) -> Result<Option<Figures>> {
    let (mut app, root) = loaded(file, ())?;
    let Some((host, _)) = app.world_mut().run_system_cached(busiest_host)? else {
        return Ok(None);
    };
    edit(app.world_mut(), host);
    app.update_until_idle();
    let folder = tempfile::tempdir()?;
    let mut watch = Stopwatch::start();
    kind(SaveIfc::to_path(root, folder.path().join("out.ifc"))).apply(app.world_mut());
    watch.until_idle(&mut app);
    Ok(Some(watch.stop()))
}

fn export(
    file: &Path,
    name: &str,
    write: fn(&World, &[Entity], &Path) -> io::Result<()>,
) -> Result<Option<Figures>> {
    let ((app, root), folder) = (loaded(file, ())?, tempfile::tempdir()?);
    let watch = Stopwatch::start();
    write(app.world(), &[root], &folder.path().join(name))?;
    Ok(Some(watch.stop()))
}
