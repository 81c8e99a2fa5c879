//! Times a file or a pack until it is playable, with doors and routes, in an app with no window.
//!
//! `bench_stream FILE [X,Y X,Y]`
//!
//! With two points of the world, an anchor starts at the first, goes to the second and comes back. After each leg it
//! prints the memory, which needs Linux.

use std::{error::Error, fs, time::Instant};

use bevy::prelude::*;
use bevy_ifc::{pack::IfcStreamStatus, prelude::*};

/// In metres.
const STEP: f32 = 10.0;

fn memory() -> String {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let megabytes = |name: &str| {
        let line = status.lines().find_map(|line| line.strip_prefix(name))?;
        Some(line.trim_end_matches("kB").trim().parse::<u64>().ok()? / 1000)
    };
    let [now, peak] = ["VmRSS:", "VmHWM:"].map(|name| megabytes(name).unwrap_or_default());
    format!("{now} MB, peak {peak} MB")
}

fn point(text: &str) -> Result<Vec3, Box<dyn Error>> {
    let (x, y) = text.split_once(',').ok_or("a point is X,Y")?;
    Ok(vec3(x.parse()?, 1.6, -y.parse::<f32>()?))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (file, points) = arguments
        .split_first()
        .ok_or("usage: bench_stream FILE [X,Y X,Y]")?;
    let points = points
        .iter()
        .map(|text| point(text))
        .collect::<Result<Vec<_>, _>>()?;

    let mut app = bevy_ifc::headless();
    app.add_plugins((IfcDoorsPlugin, IfcRoutesPlugin));
    let start = Transform::from_translation(points.first().copied().unwrap_or_default());
    let anchor = app.world_mut().spawn((IfcAnchor, start)).id();
    let clock = Instant::now();
    let root = app.load_ifc(file)?;
    println!(
        "playable in {:.3} s, {}",
        clock.elapsed().as_secs_f32(),
        memory()
    );

    let [first, second] = points[..] else {
        return Ok(());
    };
    for (from, to) in [(first, second), (second, first)] {
        let (clock, steps) = (Instant::now(), (from.distance(to) / STEP).ceil());
        for step in 1..=steps as u32 {
            let place = Transform::from_translation(from.lerp(to, step as f32 / steps));
            app.world_mut().entity_mut(anchor).insert(place);
            app.update_until_idle();
        }
        let status = app.world().get::<IfcStreamStatus>(root);
        println!(
            "went to {to} in {:.1} s, {}, {status:?}",
            clock.elapsed().as_secs_f32(),
            memory()
        );
    }
    Ok(())
}
