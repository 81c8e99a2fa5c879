//! Writes the live scene as glTF.

mod document;
mod materials;
mod meshes;
mod nodes;
pub(super) mod png;

use std::{
    io::{self, Write},
    path::Path,
};

use bevy::prelude::*;
use glam::DVec3;
use serde_json::json;

use super::{paths::require_export_path, ready::require_ready_above, write_atomically};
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
    let mut export = Export::new(world, roots, path)?;
    export.read(world, || false)?;
    write_atomically(path, |out| export.write(out))
}

/// An export that can be read from the world in steps, and written without it.
pub(crate) struct Export {
    writer: nodes::Writer,
    origin: DVec3,
}

impl Export {
    pub fn new(world: &World, roots: &[Entity], path: &Path) -> io::Result<Self> {
        require_ready_above(world, roots)?;
        require_export_path(world, path, "glb")?;
        let origin = world.get_resource::<IfcOrigin>().map(IfcOrigin::point);
        Ok(Self {
            writer: nodes::Writer::new(world, roots),
            origin: origin.unwrap_or_default(),
        })
    }

    /// Returns whether all has been read.
    pub fn read(&mut self, world: &World, must_pause: impl Fn() -> bool) -> io::Result<bool> {
        self.writer.advance(world, must_pause)
    }

    #[cfg(feature = "inspector")]
    pub fn entities_read(&self) -> usize {
        self.writer.seen.len()
    }

    pub fn write(self, out: &mut dyn Write) -> io::Result<()> {
        let (mut document, nodes) = self.writer.finish();
        let mut scene = json!({ "extras": { "origin": self.origin.to_array() } });
        if !nodes.is_empty() {
            scene["nodes"] = nodes.into();
        }
        document.add("scenes", &scene);
        document.write(out)
    }
}
