//! Checks a file against the standard's rules, in an app with no window.
//!
//! `check FILE`
//!
//! It prints one finding to a line. The exit status is 0 with none, 1 with some, and 2 if the file did not load.

use std::{io::Write, path::PathBuf, process::exit};

use bevy::prelude::*;
use bevy_ifc::{
    IfcBudget, IfcSceneStatus,
    prelude::*,
    rules::{IfcFindings, IfcRulesPlugin},
};

fn main() {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [path] = &paths[..] else {
        fail("usage: check FILE")
    };
    if path.to_string_lossy().starts_with('-') && !path.exists() {
        fail("usage: check FILE");
    }

    // The rules need no meshes, and what is not shown is not meshed.
    let mut settings = IfcSettings::default();
    settings.shown.clear();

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
        IfcRulesPlugin,
    ));
    app.insert_resource(settings)
        .insert_resource(IfcBudget::BLOCKING);
    let root = app.world_mut().spawn(IfcFile(path.clone())).id();
    loop {
        app.update();
        if let Some(IfcSceneStatus::Failed(reason)) = app.world().get(root) {
            fail(&format!("{}: {reason}", path.display()));
        }
        if let Some(findings) = app.world().get::<IfcFindings>(root) {
            let lines: String = findings
                .iter()
                .map(|finding| format!("{finding}\n"))
                .collect();
            // A reader such as `head` may have gone already.
            std::io::stdout().write_all(lines.as_bytes()).ok();
            exit(i32::from(!findings.is_empty()));
        }
    }
}

fn fail(message: &str) -> ! {
    eprintln!("error: {message}");
    exit(2)
}
