//! Shows IFC files, or with none the sample house. `docs/viewer.md` lists the flags and the keys.

use std::{
    error::Error,
    panic::{self, AssertUnwindSafe},
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

use bevy::{
    prelude::*,
    render::{
        RenderPlugin,
        renderer::{RenderInstance, WgpuWrapper},
        settings::Backends,
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    tasks::block_on,
    winit::{UpdateMode, WinitSettings},
};
use bevy_ifc::{camera::*, prelude::*, spatial::IfcSpatial, *};
use lexopt::prelude::*;

const USAGE: &str = "usage: viewer [FILE...] [--walk] [--tour FILE.ron|auto] [--quality low|medium|high] [--screenshot OUT.png]";

#[derive(Resource, Default)]
struct Options {
    files: Vec<PathBuf>,
    mode: CameraMode,
    tour: Option<PathBuf>,
    makes_tour: bool,
    quality: Option<IfcQuality>,
    screenshot: Option<PathBuf>,
}

fn main() -> AppExit {
    run().unwrap_or_else(|error| {
        eprintln!("error: {error}");
        AppExit::from_code(2)
    })
}

fn options() -> Result<Options, Box<dyn Error>> {
    let (mut options, mut arguments) = (Options::default(), lexopt::Parser::from_env());
    while let Some(argument) = arguments.next()? {
        match argument {
            Value(file) => options.files.push(file.into()),
            Long("walk") => options.mode = CameraMode::Walk,
            Long("tour") => match arguments.value()? {
                word if word == "auto" => options.makes_tour = true,
                file => options.tour = Some(file.into()),
            },
            Long("screenshot") => options.screenshot = Some(arguments.value()?.into()),
            Long("quality") => {
                options.quality = Some(match arguments.value()?.to_str() {
                    Some("low") => IfcQuality::Low,
                    Some("medium") => IfcQuality::Medium,
                    Some("high") => IfcQuality::High,
                    _ => return Err("--quality takes low, medium or high".into()),
                });
            }
            Short('h') | Long("help") => {
                println!("{USAGE}");
                std::process::exit(0);
            }
            other => return Err(format!("{}\n{USAGE}", other.unexpected()).into()),
        }
    }
    Ok(options)
}

fn run() -> Result<AppExit, Box<dyn Error>> {
    let options = options()?;
    let viewpoints = viewpoints(&options)?;
    let mut app = match windowed_app(&options) {
        Ok(app) => app,
        Err(missing) => {
            print_summary(&options)?;
            return Err(missing.into());
        }
    };
    app.add_plugins((IfcPlugin::default(), IfcViewerPlugins));
    app.add_systems(Update, name_window);
    spawn_scenes(app.world_mut(), &options)?;
    let lens = PerspectiveProjection {
        fov: 55f32.to_radians(),
        near: 0.03,
        ..default()
    };
    let camera = IfcCamera::new(options.mode);
    app.world_mut()
        .spawn((Camera3d::default(), Projection::from(lens), camera));
    if options.tour.is_some() || options.makes_tour {
        app.world_mut().write_message(PlayTour);
    }
    if let Some(quality) = options.quality {
        app.insert_resource(quality);
    }
    if options.screenshot.is_some() {
        app.add_systems(Update, take_screenshot);
    } else {
        // The plugins ask for frames while they work, and when a file changes.
        let idle = UpdateMode::reactive_low_power(Duration::from_hours(24));
        app.insert_resource(WinitSettings {
            focused_mode: idle,
            unfocused_mode: idle,
        });
    }
    app.add_observer(|failed: On<IfcSceneFailed>, files: Query<&IfcFile>| {
        files
            .get(failed.entity)
            .iter()
            .for_each(|file| error!("{}: {}", file.0.display(), failed.message));
    });
    Ok(app
        .insert_resource(viewpoints)
        .insert_resource(options)
        .run())
}

/// Those of `--tour`, or else those beside the first model. A file that does not exist yet is made by saving.
fn viewpoints(options: &Options) -> Result<IfcViewpoints, String> {
    let beside = options
        .files
        .first()
        .map_or("sample.tour.ron".into(), |file| {
            file.with_extension("tour.ron")
        });
    let path = options.tour.clone().unwrap_or(beside);
    let tour = if options.makes_tour {
        Ok(default())
    } else if path.exists() {
        IfcTour::load(&path)
    } else if options.files.is_empty() && options.tour.is_none() {
        IfcTour::from_ron(include_str!("../assets/sample.tour.ron"))
    } else {
        options
            .tour
            .iter()
            .for_each(|path| eprintln!("{} does not exist, so a tour is made", path.display()));
        Ok(default())
    };
    match tour.map_err(|error| format!("{}: {error}", path.display())) {
        Err(error) if options.tour.is_some() => Err(error),
        tour => Ok(IfcViewpoints::new(
            tour.inspect_err(|error| eprintln!("{error}"))
                .unwrap_or_default(),
            path,
        )),
    }
}

/// Fails with what the machine lacks.
fn windowed_app(options: &Options) -> Result<App, &'static str> {
    let instance = RenderInstance(Arc::new(WgpuWrapper::new(default())));
    let adapters =
        block_on(instance.enumerate_adapters(Backends::from_env().unwrap_or(Backends::all())));
    if adapters.is_empty() {
        return Err(
            "no graphics adapter was found. On Linux, install a Vulkan driver such as mesa-vulkan-drivers",
        );
    }
    let window = Window {
        title: title(options.files.first()),
        ..default()
    };
    let plugins = DefaultPlugins
        .set(WindowPlugin {
            primary_window: Some(window),
            ..default()
        })
        .set(AssetPlugin {
            watch_for_changes_override: Some(false),
            ..default()
        })
        .set(RenderPlugin {
            synchronous_pipeline_compilation: options.screenshot.is_some(),
            ..default()
        });
    let mut budget = IfcBudget::default();
    budget.gradual_despawn = true;
    if options.screenshot.is_some() {
        budget = IfcBudget::BLOCKING;
    } else if adapters
        .iter()
        .all(|adapter| format!("{:?}", adapter.get_info().device_type) == "Cpu")
    {
        // Drawing in software takes all cores, so loading gets turns of its own.
        (budget.time, budget.wait) = (Duration::from_secs(1), true);
    }
    // Bevy has no way but a panic to say that it cannot reach a display.
    let (mut app, hook) = (App::new(), panic::take_hook());
    panic::set_hook(Box::new(|_| {}));
    let opened = panic::catch_unwind(AssertUnwindSafe(|| {
        _ = app.insert_resource(budget).add_plugins(plugins)
    }));
    panic::set_hook(hook);
    opened.map(|()| app).map_err(
        |_| "no display could be opened. On Linux, set DISPLAY and install libxkbcommon-x11, libXcursor and libXi",
    )
}

fn title(file: Option<&PathBuf>) -> String {
    let name = file.and_then(|file| file.file_name());
    let name = name.unwrap_or("Sample house".as_ref());
    format!("{} - bevy_ifc", name.display())
}

/// The title follows the file that is open. The editor may have put a mark before it.
fn name_window(
    scene: Single<Option<&IfcFile>, With<IfcSceneIndex>>,
    mut window: Single<&mut Window>,
) {
    let title = title(scene.map(|file| &file.0));
    if !window.title.ends_with(&title) {
        window.title = title;
    }
}

fn spawn_scenes(world: &mut World, options: &Options) -> Result<Vec<Entity>, LoadError> {
    if !options.files.is_empty() {
        let on_map = IfcSceneSettings::default().with_placement(IfcScenePlacement::OnMap);
        let spawn = |file: &PathBuf| world.spawn((IfcFile(file.clone()), on_map.clone())).id();
        return Ok(options.files.iter().map(spawn).collect());
    }
    let sample = world.add_asset(IfcModel::from_bytes(
        include_bytes!("../assets/sample.ifc"),
        default(),
    )?);
    Ok(vec![world.spawn(IfcScene(sample)).id()])
}

fn print_summary(options: &Options) -> Result<(), Box<dyn Error>> {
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
    let roots = spawn_scenes(
        app.insert_resource(IfcBudget::BLOCKING).world_mut(),
        options,
    )?;
    let summarise = move |tree: IfcTree,
                          scenes: Query<(&IfcSceneStatus, Option<&IfcFile>)>,
                          products: Query<(Entity, &IfcProduct)>| {
        for (root, (status, file)) in roots.iter().zip(scenes.iter_many(&roots)) {
            let name = file.map_or("Sample house".into(), |file| file.0.display().to_string());
            if let IfcSceneStatus::Failed(reason) = status {
                println!("{name}: {reason}");
            } else if let Some((_, scene)) = tree.scene(*root) {
                let products = products
                    .iter()
                    .filter(|it| tree.scene(it.0).is_some_and(|it| it.0 == *root))
                    .count();
                let (schema, parts, notes) = (
                    scene.model().schema(),
                    tree.parts(*root).count(),
                    tree.diagnostics(*root),
                );
                println!(
                    "{name}: {schema}, {products} products, {parts} mesh parts, {} diagnostics",
                    notes.len()
                );
            }
        }
    };
    app.update();
    while !app.world().resource::<IfcActivity>().is_idle() {
        app.update();
    }
    app.add_systems(Update, summarise).update();
    Ok(())
}

fn take_screenshot(
    options: Res<Options>,
    (activity, spatial): (Res<IfcActivity>, IfcSpatial),
    scenes: Query<&IfcSceneStatus>,
    mut calm_frames: Local<u32>,
    mut commands: Commands,
) {
    // The camera, the panels and the renderer each take a frame or two to follow.
    *calm_frames += u32::from(activity.is_idle() && spatial.is_current());
    let Some(path) = options.screenshot.clone().filter(|_| *calm_frames == 6) else {
        return;
    };
    *calm_frames += 1;
    let loaded = scenes.iter().all(|status| *status == IfcSceneStatus::Ready);
    let save = move |shot: On<ScreenshotCaptured>, mut exit: MessageWriter<AppExit>| {
        let write = || {
            Ok::<_, Box<dyn Error>>(
                shot.image
                    .clone()
                    .try_into_dynamic()?
                    .to_rgb8()
                    .save(&path)?,
            )
        };
        let saved = write()
            .inspect_err(|error| eprintln!("error: {}: {error}", path.display()))
            .is_ok();
        exit.write(if saved && loaded {
            AppExit::Success
        } else {
            AppExit::from_code(2)
        });
    };
    commands.spawn(Screenshot::primary_window()).observe(save);
}
