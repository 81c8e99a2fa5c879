//! Bakes a file into a pack, in an app with no window.
//!
//! `bake FILE OUT.ifcpack [--no-light] [--keep SET]... [--chord METRES] [--cell-bytes N]`
//!
//! With `--keep`, only those property sets go into the pack. The exit status is 2 if there is no pack.

use std::{error::Error, path::PathBuf, process::exit};

use bevy_ifc::{
    IfcModel,
    pack::{IfcPack, IfcPackSettings},
};
use lexopt::prelude::*;

const USAGE: &str =
    "usage: bake FILE OUT.ifcpack [--no-light] [--keep SET]... [--chord METRES] [--cell-bytes N]";

fn main() {
    if let Err(error) = run() {
        eprintln!("error: {error}");
        exit(2);
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut paths = Vec::<PathBuf>::new();
    let mut settings = IfcPackSettings::default();
    let mut arguments = lexopt::Parser::from_env();
    while let Some(argument) = arguments.next()? {
        match argument {
            Long("no-light") => settings.light = false,
            Long("keep") => settings
                .property_sets
                .get_or_insert_default()
                .push(arguments.value()?.string()?),
            Long("cell-bytes") => settings.cell_bytes = arguments.value()?.parse()?,
            Long("chord") => settings.tolerance.chord = arguments.value()?.parse()?,
            Value(path) => paths.push(path.into()),
            _ => return Err(USAGE.into()),
        }
    }
    let [input, output] = &paths[..] else {
        return Err(USAGE.into());
    };
    let model = IfcModel::from_file(input, Default::default());
    let model = model.map_err(|error| format!("{}: {error}", input.display()))?;
    for diagnostic in model.diagnostics() {
        eprintln!("{diagnostic}");
    }
    let saved = IfcPack::bake(&model, &settings)?.save(output);
    Ok(saved.map_err(|error| format!("{}: {error}", output.display()))?)
}
