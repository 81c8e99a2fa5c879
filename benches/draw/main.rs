//! Compares plain drawing with `IfcBatchingPlugin`, off screen at 1280x720, with the viewer's looks.
//!
//! `cargo bench --features noop_renderer --bench draw -- FILE [--no-pixels] [--no-occlusion] [--downlevel] [--detail PIXELS] [--pictures FOLDER]`
//! `cargo bench --features noop_renderer --bench draw -- FILE --loading | --memory`
//!
//! The paths take turns on wgpu's `noop` backend, for counts and CPU time. Then each runs in a process of its own on
//! the machine's adapter, for the whole frame, its pixels and memory. `docs/games.md` explains the figures.

mod loading;
mod memory;
mod run;
mod setup;
mod stopwatch;
#[expect(dead_code, reason = "the tests use more of it")]
#[path = "../../tests/suite/pictures/studio.rs"]
mod studio;
mod views;

use std::{
    env,
    error::Error,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use bevy::{
    image::ImageType,
    log::{Level, LogPlugin},
    prelude::*,
};
use bevy_ifc::render::IfcBatching;
use lexopt::prelude::*;
use run::{Figures, Report};
use setup::Backend;

const USAGE: &str = "usage: draw FILE [--no-pixels] [--no-occlusion] [--downlevel] [--detail PIXELS] \
                     [--pictures FOLDER] [--loading] [--memory]";

/// A pixel differs visibly if a channel does by more than this many of its 255 steps.
const VISIBLE_STEP: u8 = 24;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

#[derive(Default)]
struct Options {
    file: PathBuf,
    batching: IfcBatching,
    /// Whether to draw as on WebGL2, with no compute shaders and no indirect draws.
    is_downlevel: bool,
    skips_pixels: bool,
    measures_loading: bool,
    measures_memory: bool,
    folder: Option<PathBuf>,
    /// In a child process: `plain` or `tuned`.
    run: Option<String>,
}

fn main() -> Outcome {
    let options = options()?;
    // The log is the process's, and serves all of its apps.
    App::new().add_plugins(LogPlugin {
        level: Level::WARN,
        ..default()
    });
    if options.measures_loading {
        return loading::measure(&options);
    }
    if options.measures_memory {
        return memory::measure(&options);
    }
    let temporary = tempfile::tempdir()?;
    let folder = options.folder.as_deref().unwrap_or(temporary.path());
    fs::create_dir_all(folder)?;
    if let Some(name) = &options.run {
        let report = run::run(&options, &[name], Backend::Adapter, folder)?.remove(0);
        return Ok(fs::write(folder.join(name), ron::to_string(&report)?)?);
    }

    let reports = run::run(&options, &["plain", "tuned"], Backend::Noop, folder)?;
    print_counts(&reports[0], &reports[1]);

    if !options.skips_pixels {
        let [plain, tuned] = run_on_adapter(folder)?;
        print_frames(&plain, &tuned, folder)?;
    }
    Ok(())
}

fn options() -> Outcome<Options> {
    let mut options = Options {
        file: concat!(env!("CARGO_MANIFEST_DIR"), "/assets/sample.ifc").into(),
        ..default()
    };
    let mut arguments = lexopt::Parser::from_env();
    while let Some(argument) = arguments.next()? {
        match argument {
            // Cargo passes it.
            Long("bench") => {}
            Long("no-pixels") => options.skips_pixels = true,
            Long("no-occlusion") => options.batching.occlusion = false,
            Long("downlevel") => options.is_downlevel = true,
            Long("loading") => options.measures_loading = true,
            Long("memory") => options.measures_memory = true,
            Long("detail") => options.batching.detail = arguments.value()?.parse()?,
            Long("pictures") => options.folder = Some(arguments.value()?.into()),
            Long("run") => options.run = Some(arguments.value()?.string()?),
            Value(path) => options.file = path.into(),
            _ => return Err(USAGE.into()),
        }
    }
    if !options.file.is_file() {
        return Err(USAGE.into());
    }
    Ok(options)
}

fn run_on_adapter(folder: &Path) -> Outcome<[Report; 2]> {
    let run = |name: &str| -> Outcome<Report> {
        let mut child = Command::new(env::current_exe()?);
        child.args(env::args_os().skip(1));
        child.args(["--run", name, "--pictures"]).arg(folder);
        if !child.status()?.success() {
            return Err(format!("the run {name} failed").into());
        }
        Ok(ron::from_str(&fs::read_to_string(folder.join(name))?)?)
    };
    Ok([run("plain")?, run("tuned")?])
}

fn row(name: &str, plain: f64, tuned: f64) {
    let digits = if plain.max(tuned) < 100.0 { 2 } else { 0 };
    let ratio = tuned / plain;
    println!("  {name:<34}{plain:>12.digits$}{tuned:>12.digits$}{ratio:>8.2}");
}

fn heading(title: &str) {
    println!("{title:<36}{:>12}{:>12}{:>8}", "plain", "tuned", "ratio");
}

fn print_counts(plain: &Report, tuned: &Report) {
    let rows: [(&str, fn(&Figures) -> f64); 8] = [
        ("draws, at most", |view| view.most_draws as f64),
        ("triangles", |view| view.triangles),
        ("draws of shadows", |view| view.shadow_draws),
        ("triangles of shadows", |view| view.shadow_triangles),
        ("main world, ms", |view| view.main_ms),
        ("render world, ms", |view| view.render_ms),
        ("CPU, ms", |view| view.main_ms + view.render_ms),
        ("meshes on the adapter, MB", |view| view.mesh_megabytes),
    ];
    for (plain, tuned) in plain.views.iter().zip(&tuned.views) {
        heading(&plain.name);
        for (name, figure) in rows {
            row(name, figure(plain), figure(tuned));
        }
    }
}

fn print_frames(plain: &Report, tuned: &Report, folder: &Path) -> Outcome {
    heading(&plain.adapter.chars().take(34).collect::<String>());
    for (plain, tuned) in plain.views.iter().zip(&tuned.views) {
        row(
            &format!("{}: whole frame, ms", plain.name),
            plain.whole_ms,
            tuned.whole_ms,
        );
        let mut most = 0.0_f64;
        for (first, second) in plain.pictures.iter().zip(&tuned.pictures) {
            most = most.max(share_that_differs(
                &folder.join(first),
                &folder.join(second),
            )?);
        }
        println!(
            "  {}: at most {:.2}% of pixels differ",
            plain.name,
            100.0 * most
        );
    }
    row(
        "the process at its largest, MB",
        plain.peak_megabytes,
        tuned.peak_megabytes,
    );
    Ok(())
}

fn share_that_differs(first: &Path, second: &Path) -> Outcome<f64> {
    let read = |path: &Path| -> Outcome<Vec<u8>> {
        let kind = ImageType::Extension("png");
        let image = Image::from_buffer(
            &fs::read(path)?,
            kind,
            default(),
            true,
            default(),
            default(),
        )?;
        Ok(image.try_into_dynamic()?.into_rgb8().into_raw())
    };
    let first = read(first)?;
    let second = read(second)?;
    let differs =
        |(a, b): &(&[u8], &[u8])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > VISIBLE_STEP);
    let count = first
        .chunks(3)
        .zip(second.chunks(3))
        .filter(differs)
        .count();
    Ok(3.0 * count as f64 / first.len() as f64)
}
