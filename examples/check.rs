//! Checks a file against the standard's rules, in an app with no window.
//!
//! `check FILE`
//!
//! It prints one finding to a line. The exit status is 0 with none, 1 with some, and 2 if the file did not load
//! or is truncated. What reading had to skip or repair goes to standard error.

use std::{io::Write, path::PathBuf, process::exit};

use bevy_ifc::{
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

    let mut app = bevy_ifc::headless();
    app.add_plugins(IfcRulesPlugin).insert_resource(settings);
    let root = app.load_ifc(path);
    let root = root.unwrap_or_else(|error| fail(&format!("{}: {error}", path.display())));
    if let Some(index) = app.world().get::<IfcSceneIndex>(root) {
        let diagnostics = index.model().diagnostics();
        if let Some(truncation) = index.model().truncation() {
            fail(&format!("{}: {}", path.display(), truncation.message));
        }
        diagnostics
            .iter()
            .for_each(|diagnostic| eprintln!("{diagnostic}"));
    }
    let findings = loop {
        match app.world().get::<IfcFindings>(root) {
            Some(findings) => break findings,
            None => app.update(),
        }
    };
    let lines: String = findings.iter().map(|it| format!("{it}\n")).collect();
    // A reader such as `head` may have gone already.
    std::io::stdout().write_all(lines.as_bytes()).ok();
    exit(i32::from(!findings.is_empty()));
}

fn fail(message: &str) -> ! {
    eprintln!("error: {message}");
    exit(2)
}
