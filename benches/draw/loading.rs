//! What a frame costs while a model loads as in a game: within the budget, at 60 Hz.

use std::time::{Duration, Instant};

use bevy::prelude::*;
use bevy_ifc::{IfcActivity, IfcBudget, prelude::*, render::IfcBatchingStatus};

use crate::{
    Options, Outcome,
    setup::{self, Backend, frame, percentile},
    stopwatch::{KnownSystems, Stopwatch},
};

/// Frames come no faster than this, which leaves the workers their time.
const FRAME: Duration = Duration::from_micros(16_667);

pub fn measure(options: &Options) -> Outcome {
    let mut app = setup::bevy_app(options, Backend::Noop)?;
    let bevys_own = KnownSystems::of(&app);
    setup::add_plugins(&mut app, Some(options.batching));
    bevys_own.time_all_others(&mut app);
    let mut studio = setup::start(app, Backend::Noop);
    studio.draw_until_ready()?;

    let world = studio.app.world_mut();
    let from_afar = Transform::from_xyz(-60.0, 60.0, 90.0).looking_at(Vec3::ZERO, Vec3::Y);
    world.entity_mut(studio.camera).insert(from_afar);
    world.insert_resource(IfcBudget::default());
    world.spawn(IfcFile(options.file.clone()));

    let start = Instant::now();
    let mut plugin_times = Vec::new();
    let mut main_times = Vec::new();
    let mut first_meshes = None;
    loop {
        studio.app.insert_resource(Stopwatch::default());
        let [main_ms, _, whole_ms] = frame(&mut studio);
        let world = studio.app.world_mut();
        // The frames in which the file is only being read would flatter the percentile.
        if world.run_system_cached(has_parts)? {
            first_meshes.get_or_insert_with(|| start.elapsed());
            plugin_times.push(world.resource::<Stopwatch>().0.as_secs_f64() * 1e3);
            main_times.push(main_ms);
        }
        let world = studio.app.world();
        let batching = world.get_resource::<IfcBatchingStatus>();
        if world.resource::<IfcActivity>().is_idle() && batching.is_none_or(|status| status.is_idle)
        {
            break;
        }
        std::thread::sleep(FRAME.saturating_sub(Duration::from_secs_f64(whole_ms / 1e3)));
    }

    let first_meshes = first_meshes.ok_or("the model has no meshes")?;
    println!(
        "loading: {:.1?} and {} frames, with the first meshes after {first_meshes:.1?}",
        start.elapsed(),
        main_times.len()
    );
    for (name, times) in [
        ("the plugins", plugin_times),
        ("the main world", main_times),
    ] {
        let [median, high, most] = [0.5, 0.99, 1.0].map(|share| percentile(times.clone(), share));
        println!("  {name}: median {median:.1} ms, 99th percentile {high:.1}, at most {most:.1}");
    }
    Ok(())
}

fn has_parts(parts: Query<(), With<IfcMeshPart>>) -> bool {
    !parts.is_empty()
}
