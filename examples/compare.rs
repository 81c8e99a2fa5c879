//! Loads a file, reloads it in place with a newer one, and says what has become of each product.
//!
//! `compare OLD NEW [OUT.obj]`
//!
//! ```text
//! same 120 7                   its STEP id in the old file and in the new
//! changed 135 9 place data     with any of place, shape and data
//! added - 11
//! removed 140 -
//! meshed 812 14                the items that the first load meshed, and those that the reload did
//! ```
//!
//! `OUT.obj` is the scene after the reload. The exit status is 2 if a file did not load.

use std::{error::Error, path::PathBuf, process::exit};

use bevy::{ecs::entity::EntityHashMap, prelude::*};
use bevy_ifc::{
    StepId,
    export::{ObjCoordinates, write_obj},
    prelude::*,
};

/// A component of our own, which a reload leaves where it is.
#[derive(Component)]
struct OldId(StepId);

#[derive(Resource, Default)]
struct Meshed(usize);

fn main() {
    if let Err(error) = run() {
        eprintln!("error: {error}");
        exit(2);
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let ([old, new] | [old, new, _]) = &paths[..] else {
        return Err("usage: compare OLD NEW [OUT.obj]".into());
    };
    let mut app = bevy_ifc::headless();
    app.init_resource::<Meshed>()
        .add_observer(|_: On<IfcMeshed>, mut meshed: ResMut<Meshed>| meshed.0 += 1)
        .add_observer(report);

    let handle = app
        .world_mut()
        .add_asset(IfcModel::from_file(old, default())?);
    let root = app.world_mut().spawn(IfcScene(handle.clone())).id();
    let at_first = finish(&mut app, root)?;
    let world = app.world_mut();
    let mut products = world.query::<(Entity, &IfcProduct)>();
    let old_ids: Vec<_> = products
        .iter(world)
        .map(|(entity, product)| (entity, OldId(product.id)))
        .collect();
    world.insert_batch(old_ids);

    // This is what the asset server does when a file changes.
    world
        .resource_mut::<Assets<IfcModel>>()
        .insert(&handle, IfcModel::from_file(new, default())?)?;
    println!("meshed {at_first} {}", finish(&mut app, root)?);
    if let Some(output) = paths.get(2) {
        write_obj(app.world(), &[root], output, ObjCoordinates::File)?;
    }
    Ok(())
}

/// Returns how many items were meshed.
fn finish(app: &mut App, root: Entity) -> Result<usize, String> {
    app.update_until_idle();
    match app.world().get(root) {
        Some(IfcSceneStatus::Failed(reason)) => Err(reason.clone()),
        _ => Ok(std::mem::take(
            &mut app.world_mut().resource_mut::<Meshed>().0,
        )),
    }
}

fn report(revised: On<IfcSceneRevised>, products: Query<(Entity, &IfcProduct, Option<&OldId>)>) {
    let changed: EntityHashMap<_> = revised.changed.iter().copied().collect();
    let removed: bevy::ecs::entity::EntityHashSet = revised.removed.iter().copied().collect();
    for (entity, product, old) in &products {
        let (old, new) = (old.map(|old| old.0.0), product.id.0);
        match (old, changed.get(&entity)) {
            (Some(old), _) if removed.contains(&entity) => println!("removed {old} -"),
            (Some(old), Some(difference)) => println!("changed {old} {new} {difference}"),
            (Some(old), None) => println!("same {old} {new}"),
            (None, _) => println!("added - {new}"),
        }
    }
}
