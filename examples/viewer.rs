//! Shows IFC files, or with none the sample house, in a window or as a page.
//!
//! `docs/viewer.md` lists the flags and the keys, and `docs/web.md` describes the page.

mod viewer {
    #[cfg(target_arch = "wasm32")]
    pub mod address;
    #[cfg(not(target_arch = "wasm32"))]
    pub mod desktop;
    pub mod options;
    #[cfg(target_arch = "wasm32")]
    pub mod page;
    #[cfg(not(target_arch = "wasm32"))]
    pub mod screenshot;
    #[cfg(target_arch = "wasm32")]
    pub mod typing;
}

use std::{error::Error, path::PathBuf, time::Duration};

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
fn add_viewer(app: &mut App, options: Options) -> Result<(), Box<dyn Error>> {
    app.add_plugins((IfcPlugin::default(), IfcViewerPlugins))
        .add_systems(Update, name_window);
    let world = app.world_mut();
    spawn_scenes(world, &options)?;
    world.spawn((Camera3d::default(), IfcCamera::new(options.mode)));

    if let Some(viewpoints) = viewpoints(&options)? {
        world.insert_resource(viewpoints);
    }
    if options.tour.is_some() || options.makes_tour {
        world.write_message(PlayTour);
    }
    if let Some(quality) = options.quality {
        world.insert_resource(quality);
    }
    if options.screenshot.is_none() {
        // The plugins ask for frames while they work, and when a file changes.
        let idle = UpdateMode::reactive_low_power(Duration::from_hours(24));
        world.insert_resource(WinitSettings {
            focused_mode: idle,
            unfocused_mode: idle,
        });
    }
    world.insert_resource(options);
    Ok(())
}

/// The viewpoints that `--tour` asks for, or those of the built-in sample. Without viewpoints a tour is made.
fn viewpoints(options: &Options) -> Result<Option<IfcViewpoints>, String> {
    let path = match (&options.tour, options.files.first()) {
        (Some(path), _) => path.clone(),
        (None, None) => "sample.tour.ron".into(),
        (None, Some(model)) if options.makes_tour && cfg!(not(target_arch = "wasm32")) => {
            model.with_extension("tour.ron")
        }
        (None, Some(_)) => return Ok(None),
    };
    let tour = if options.makes_tour {
        Ok(default())
    } else if path.exists() {
        IfcTour::load(&path)
    } else if options.tour.is_none() {
        IfcTour::from_ron(include_str!("../assets/sample.tour.ron"))
    } else {
        eprintln!("{} does not exist, so a tour is made", path.display());
        Ok(default())
    };
    let tour = tour.map_err(|error| format!("{}: {error}", path.display()))?;
    Ok(Some(IfcViewpoints::new(tour, path)))
}

fn title(file: Option<&IfcFile>) -> String {
    format!("{} - bevy_ifc", file.map_or("Sample house", IfcFile::name))
}

/// The title follows the first file that is open. The editor may have put a mark before it.
fn name_window(
    scenes: Populated<(&IfcSceneOrder, Option<&IfcFile>), With<IfcSceneIndex>>,
    mut window: Single<&mut Window>,
) {
    let first = scenes.iter().min_by_key(|(order, _)| **order);
    let title = title(first.and_then(|(_, file)| file));
    if !window.title.ends_with(&title) {
        window.title = title;
    }
}

fn spawn_scenes(world: &mut World, options: &Options) -> Result<Vec<Entity>, LoadError> {
    if !options.files.is_empty() {
        let spawn = |file: &PathBuf| world.spawn(IfcFile(file.clone())).id();
        return Ok(options.files.iter().map(spawn).collect());
    }
    let sample = cfg_select! {
        target_arch = "wasm32" => world.load_asset("sample.ifcpack"),
        _ => world.add_asset(IfcModel::from_bytes(include_bytes!("../assets/sample.ifc"), default())?),
    };
    Ok(vec![world.spawn(IfcScene(sample)).id()])
}
