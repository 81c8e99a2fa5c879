//! Writes the live scene as glTF.

mod document;
mod materials;
mod meshes;
mod nodes;
pub(super) mod png;

use std::{io, path::Path};

use bevy::prelude::*;
use serde_json::json;

use super::{paths::require_export_path, ready::require_ready, write_atomically};
use crate::scene::IfcOrigin;

/// Writes what is shown at and below `roots` as one binary glTF file, edits included.
///
/// Each product is a node with its name, and with its GlobalId, class and STEP id as extras. Meshes that are shared
/// in the world are shared in the file. Coordinates are Bevy's, and the scene's extras hold the [`IfcOrigin`].
///
/// # Errors
///
/// If a scene is not ready, if an edit is still waiting for its mesh, or if the file cannot be written or would pass the
/// format's limit of 4 GiB. What was at `path` then stays as it was.
pub fn write_glb(world: &World, roots: &[Entity], path: &Path) -> io::Result<()> {
    require_ready(world, roots)?;
    require_export_path(world, path, "glb")?;
    let mut document = document::Document::default();
    let nodes = nodes::add_all(world, roots, &mut document)?;
    let origin = world
        .get_resource::<IfcOrigin>()
        .map(IfcOrigin::point)
        .unwrap_or_default();
    let mut scene = json!({ "extras": { "origin": origin.to_array() } });
    if !nodes.is_empty() {
        scene["nodes"] = nodes.into();
    }
    document.add("scenes", &scene);
    write_atomically(path, |out| document.write(out))
}
