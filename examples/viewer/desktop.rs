//! The viewer in a window.

use std::{
    error::Error,
    panic::{self, AssertUnwindSafe},
    sync::Arc,
};

use bevy::{
    prelude::*,
    render::{
        RenderPlugin,
        renderer::{RenderInstance, WgpuWrapper},
        settings::Backends,
    },
    tasks::block_on,
};
use bevy_ifc::prelude::*;

use super::{
    options::{self, Options},
    screenshot,
};
use crate::{add_viewer, spawn_scenes, title};

pub fn run() -> Result<AppExit, Box<dyn Error>> {
    let options = options::parse(lexopt::Parser::from_env())?;
    let mut app = match windowed_app(&options) {
        Ok(app) => app,
        Err(missing) => {
            print_summary(&options)?;
            return Err(missing.into());
        }
    };
    if options.screenshot.is_some() {
        app.add_plugins(screenshot::plugin);
    }
    app.add_observer(log_failure);
    add_viewer(&mut app, options)?;
    Ok(app.run())
}

fn log_failure(failed: On<IfcSceneFailed>, files: Query<&IfcFile>) {
    if let Ok(file) = files.get(failed.entity) {
        error!("{}: {}", file.0.display(), failed.message);
    }
}

/// A picture may be larger than the screen, so the window only takes its shape.
fn window_size(options: &Options) -> UVec2 {
    let size = options
        .size
        .unwrap_or(screenshot::USUAL_SIZE)
        .max(UVec2::ONE)
        .as_vec2();
    (size * (1280.0 / size.max_element())).ceil().as_uvec2()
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
        title: title(options.files.first().cloned().map(IfcFile).as_ref()),
        resolution: window_size(options).into(),
        ..default()
    };
    let plugins = DefaultPlugins
        .set(WindowPlugin {
            primary_window: Some(window),
            ..default()
        })
        .set(RenderPlugin {
            synchronous_pipeline_compilation: options.screenshot.is_some(),
            ..default()
        });
    // Bevy has no way but a panic to say that it cannot reach a display.
    let mut app = App::new();
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let opened = panic::catch_unwind(AssertUnwindSafe(|| _ = app.add_plugins(plugins)));
    panic::set_hook(hook);
    opened.map(|()| app).map_err(
        |_| "no display could be opened. On Linux, set DISPLAY and install libxkbcommon-x11, libXcursor and libXi",
    )
}

fn print_summary(options: &Options) -> Result<(), Box<dyn Error>> {
    let mut app = bevy_ifc::headless();
    let roots = spawn_scenes(app.world_mut(), options)?;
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
                    .filter(|(entity, ..)| {
                        tree.scene(*entity).is_some_and(|(scene, _)| scene == *root)
                    })
                    .count();
                let schema = scene.model().schema();
                let parts = tree.parts(*root).count();
                let notes = tree.diagnostics(*root);
                println!(
                    "{name}: {schema}, {products} products, {parts} mesh parts, {} diagnostics",
                    notes.len()
                );
            }
        }
    };
    app.update_until_idle();
    app.add_systems(Update, summarise).update();
    Ok(())
}
