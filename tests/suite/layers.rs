//! Each folder of `src` imports only from those below it, and by the path where a thing is defined.

use std::{fs, path::Path};

/// From the lowest to the highest.
const LAYERS: &[&str] = &[
    "diagnostic",
    "limits",
    "dependency",
    "slices",
    "web",
    "step",
    "schema",
    "geometry",
    "model",
    "revision",
    "background",
    "scene",
    "meshing",
    "spatial",
    "rules",
    "edit",
    "export",
    "walk",
    "saved_game",
    "camera",
    "render",
    "pack",
    "ui",
    "plugins",
    "headless",
];

/// The code of a file, less its comments.
fn code_of(text: &str) -> String {
    let lines = text.lines().map(|line| line.split("//").next().unwrap());
    lines.collect::<Vec<_>>().join("\n")
}

/// What follows each `crate::`, with braces taken apart.
fn names_from_root(code: &str) -> Vec<&str> {
    fn first_word(text: &str) -> &str {
        let is_in_word = |letter: char| letter.is_alphanumeric() || "_*".contains(letter);
        text.trim_start()
            .split(|letter| !is_in_word(letter))
            .next()
            .unwrap()
    }
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        names.push(first_word(path));
        let mut depth = 0;
        for (index, letter) in path.char_indices() {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            match (depth, letter) {
                (0, _) => break,
                (1, '{' | ',') => names.push(first_word(&path[index + 1..])),
                _ => {}
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

/// `depth` is how many times `super` leads from the module to the root of the crate.
fn violations(layer: &str, depth: usize, text: &str) -> Vec<String> {
    let own = LAYERS.iter().position(|name| *name == layer);
    let allowed = &LAYERS[..=own.unwrap_or_else(|| panic!("{layer} has no place in LAYERS"))];
    let code = code_of(text);
    let mut found = names_from_root(&code);
    found.retain(|name| !allowed.contains(name));
    let to_root = format!("\nuse {}", "super::".repeat(depth));
    if code.contains(&to_root) {
        found.push("super");
    }
    found.into_iter().map(String::from).collect()
}

fn check(path: &Path, layer: &str, depth: usize, faults: &mut Vec<String>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            let path = entry.unwrap().path();
            check(
                &path,
                layer,
                depth + usize::from(!path.ends_with("mod.rs")),
                faults,
            );
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let names = violations(layer, depth, &fs::read_to_string(path).unwrap());
        faults.extend(
            names
                .iter()
                .map(|name| format!("{} uses {name}", path.display())),
        );
    }
}

#[test]
fn each_folder_imports_only_from_those_below_it() {
    let mut faults = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let layer = path.file_stem().unwrap().to_str().unwrap();
        if layer != "lib" {
            check(&path, layer, 1, &mut faults);
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn the_check_of_layers_sees_each_way_of_reaching_upwards() {
    let found = |text| violations("scene", 1, text);
    assert_eq!(
        found("use crate::{model::{A, B}, meshing::C};"),
        ["meshing"]
    );
    assert_eq!(found("fn f() { crate::ui::show(); }"), ["ui"]);
    assert_eq!(found("use crate::IfcProduct;"), ["IfcProduct"]);
    assert_eq!(found("use crate::*;"), ["*"]);
    assert_eq!(found("\nuse super::meshing::C;"), ["super"]);
    assert_eq!(found("use crate::model::A; // see crate::ui"), [""; 0]);
}
