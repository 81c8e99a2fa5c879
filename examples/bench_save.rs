//! Measures saving one edit against loading, and the longest frame of a save.
//!
//! `bench_save FILE [FOLDER]` saves after each of four edits, into a temporary folder within `FOLDER`.
//! The exit status is 1 if a save takes longer than the load, or holds up a frame for over 33 ms.

use std::{
    env,
    error::Error,
    path::PathBuf,
    process::exit,
    thread,
    time::{Duration, Instant},
};

use bevy::prelude::*;
use bevy_ifc::{Openings, edit, prelude::*};

const LONGEST_FRAME: Duration = Duration::from_millis(33);
/// The frames of a save are paced as those of a 60 Hz display.
const FRAME: Duration = Duration::from_micros(16_667);

type Edit = fn(&mut World, Entity);

const EDITS: [(&str, Edit); 4] = [
    ("rename", |world, host| {
        world.entity_mut(host).insert(Name::new("Renamed"));
    }),
    ("move", |world, host| {
        let all = edit::with_dependents(world, &[host]);
        edit::shift(world, &all, Transform::from_xyz(0.5, 0.0, 0.0));
    }),
    ("copy", |world, host| {
        edit::duplicate(world, &edit::with_dependents(world, &[host]));
    }),
    ("delete", |world, host| {
        for entity in edit::with_dependents(world, &[host]) {
            world.despawn(entity);
        }
    }),
];

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = env::args_os().skip(1).map(PathBuf::from);
    let file = arguments.next().ok_or("usage: bench_save FILE [FOLDER]")?;
    let folder = tempfile::tempdir_in(arguments.next().unwrap_or_else(env::temp_dir))?;

    let mut app = bevy_ifc::headless();
    app.add_observer(|failed: On<IfcSaveFailed>| {
        eprintln!("error: {}", failed.error);
        exit(2);
    });
    let started = Instant::now();
    let root = app.load_ifc(file)?;
    let load = started.elapsed();
    println!("load     {:6.2} s", load.as_secs_f64());

    let host = busiest_host(app.world_mut()).ok_or("the model has no product")?;
    let mut is_met = true;
    for (name, edit) in EDITS {
        edit(app.world_mut(), host);
        settle(&mut app);
        let save = SaveIfc::to_path(root, folder.path().join("saved.ifc"));
        let (total, longest) = time_save(&mut app, save);
        println!(
            "{name:8} {:6.2} s, {:.2} of the load, longest frame {:.1} ms",
            total.as_secs_f64(),
            total.div_duration_f64(load),
            longest.as_secs_f64() * 1e3,
        );
        is_met &= total <= load && longest <= LONGEST_FRAME;
    }
    folder.close()?;
    exit(i32::from(!is_met));
}

/// Loads and meshes as fast as the machine can.
fn settle(app: &mut App) {
    app.insert_resource(IfcBudget::BLOCKING);
    app.update_until_idle();
    app.insert_resource(IfcBudget::default());
}

/// The product with the most openings.
fn busiest_host(world: &mut World) -> Option<Entity> {
    let mut products = world.query_filtered::<(Entity, Option<&Openings>), With<IfcProduct>>();
    let products = products.iter(world);
    let busiest = products.max_by_key(|(_, openings)| openings.map_or(0, |all| all.len()));
    busiest.map(|(product, _)| product)
}

/// Returns the time until the file is synced, and the longest frame until then.
fn time_save(app: &mut App, save: SaveIfc) -> (Duration, Duration) {
    let started = Instant::now();
    let mut longest = Duration::ZERO;
    save.apply(app.world_mut());
    while !app.world().resource::<IfcActivity>().is_idle() {
        let frame = Instant::now();
        app.update();
        longest = longest.max(frame.elapsed());
        thread::sleep(FRAME.saturating_sub(frame.elapsed()));
    }
    (started.elapsed(), longest)
}
