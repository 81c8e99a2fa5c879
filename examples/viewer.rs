//! Shows IFC files, or with none the sample house, in a window or as a page.
//!
//! `docs/viewer.md` lists the flags and the keys, and `docs/web.md` describes the page.

mod viewer {
    #[cfg(not(target_arch = "wasm32"))]
    pub mod desktop;
    pub mod options;
    #[cfg(target_arch = "wasm32")]
    pub mod page;
    #[cfg(not(target_arch = "wasm32"))]
    pub mod screenshot;
    #[cfg(not(target_arch = "wasm32"))]
    pub mod software;
}

use std::{path::PathBuf, time::Duration};

use bevy::{
    prelude::*,
    winit::{UpdateMode, WinitSettings},
};
use bevy_ifc::{camera::*, prelude::*, *};
#[cfg(not(target_arch = "wasm32"))]
use viewer::desktop::run;
use viewer::options::Options;
#[cfg(target_arch = "wasm32")]
use viewer::page::run;

fn main() -> AppExit {
    run().unwrap_or_else(|error| {
        eprintln!("error: {error}");
        AppExit::from_code(2)
    })
}

/// Turns an app that has Bevy's default plugins into the viewer.
fn add_viewer(app: &mut App, options: Options, viewpoints: IfcViewpoints) -> Result<(), LoadError> {
    app.add_plugins((IfcPlugin::default(), IfcViewerPlugins))
        .insert_resource(viewpoints)
        .add_systems(Update, name_window);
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
    if options.screenshot.is_none() {
        // The plugins ask for frames while they work, and when a file changes.
        let idle = UpdateMode::reactive_low_power(Duration::from_hours(24));
        app.insert_resource(WinitSettings {
            focused_mode: idle,
            unfocused_mode: idle,
        });
    }
    app.insert_resource(options);
    Ok(())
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
