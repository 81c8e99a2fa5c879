//! Bakes a model into a pack, which is small, leaves out who made it, and streams.
//!
//! A pack loads wherever an IFC file does, and gives an [`IfcFrozen`](crate::IfcFrozen) scene.
//!
//! ```no_run
//! use bevy_ifc::{IfcModel, pack::IfcPack};
//!
//! let model = IfcModel::from_file("house.ifc", Default::default())?;
//! IfcPack::bake(&model, &Default::default())?.save("assets/house.ifcpack")?;
//! # Ok::<(), bevy::prelude::BevyError>(())
//! ```

mod cells;
mod distant;
mod gathering;
mod processor;
mod workshop;

use std::{
    io::{self, Write},
    path::Path,
};

use serde::{Deserialize, Serialize};

pub use crate::meshing::{IfcAnchor, IfcStreamStatus, IfcStreaming};
use crate::{
    background::run_now,
    export::{require_extension, write_atomically},
    geometry::Tolerance,
    limits::Limits,
    model::{
        IfcModel,
        pack::{Chunk, Chunks, VERSION},
    },
};
pub(crate) use processor::plugin;
pub use processor::{IfcPackProcessor, IfcPackSaver};
use workshop::Workshop;

/// What goes into a pack.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct IfcPackSettings {
    /// The names of the sets of properties and quantities to keep. With `None`, all are kept.
    pub property_sets: Option<Vec<String>>,
    /// Whether a first estimate of the light is kept. That needs the feature `render`.
    pub light: bool,
    /// How finely curves are meshed.
    pub tolerance: Tolerance,
    /// About how much memory one cell takes when it is loaded. A larger model is divided, and can stream.
    pub cell_bytes: u64,
    /// Bevy processes an asset again when its settings change, which this makes them do with the format.
    #[serde(skip_deserializing)]
    version: u32,
}

impl Default for IfcPackSettings {
    fn default() -> Self {
        Self {
            property_sets: None,
            light: true,
            tolerance: Tolerance::default(),
            cell_bytes: 16 << 20,
            version: VERSION,
        }
    }
}

/// Why a model could not be baked. It displays as the reason, in plain words.
#[derive(thiserror::Error, Clone, Debug, PartialEq, Eq)]
#[error("{0}")]
pub struct BakeError(String);

/// A model that has been baked.
pub struct IfcPack {
    chunks: Chunks,
    is_divided: bool,
}

impl IfcPack {
    /// Meshes and lights a model in an app of its own, on all cores, and waits for that.
    ///
    /// # Errors
    ///
    /// If the model is frozen, truncated or past a limit.
    pub fn bake(model: &IfcModel, settings: &IfcPackSettings) -> Result<Self, BakeError> {
        if model.0.is_abridged {
            return Err(BakeError(
                "a frozen model or a pack has no shapes to bake".into(),
            ));
        }
        if let Some(truncation) = model.truncation() {
            return Err(BakeError(truncation.message.clone()));
        }
        let mut workshop = Workshop::new(model, settings.tolerance, |app| {
            if settings.light {
                workshop::lighting(app);
            }
        })?;
        let light = if settings.light {
            workshop.light()
        } else {
            Vec::new()
        };
        let gathered = gathering::gather(workshop.world(), workshop.root, &model.0);
        drop(workshop);

        let chosen = settings.property_sets.as_ref();
        let keeps_set = |name: &str| chosen.is_none_or(|all| all.iter().any(|own| own == name));
        let (mut pack, bytes) = run_now(async || {
            let mut abridged = model.0.abridged(keeps_set).await;
            gathered.mark_nodes(&mut abridged.nodes);
            let (mut baked, styles) = cells::divide(gathered, settings.cell_bytes).await;
            baked.light = light;
            let bytes: u64 = baked.cells.iter().map(|cell| cell.bytes).sum();
            let is_divided = baked.cells.len() > 1;
            let chunks = Chunks::of(&abridged, baked, styles);
            (Self { chunks, is_divided }, bytes)
        });
        // The routes of a model that streams would hold up its start, and most would never be needed.
        if bytes <= IfcStreaming::default().bytes {
            pack.add_routes()?;
        }
        Ok(pack)
    }

    /// They are found in the pack's own scene, since its meshes are rounded.
    fn add_routes(&mut self) -> Result<(), BakeError> {
        let model = IfcModel::from_bytes(self.to_bytes(), Limits::default());
        let model = model.map_err(|error| BakeError(error.to_string()))?;
        let workshop = Workshop::new(&model, Tolerance::default(), workshop::walking)?;
        self.chunks.routes = Chunk::new(&workshop.routes(), 0);
        Ok(())
    }

    /// The whole pack as one file.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.chunks.file(self.chunks.banks.len())
    }

    /// Writes an `.ifcpack` file. The meshes of a large model become `.ifcchunk` files beside it, to be fetched when needed.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, or the name has another extension.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        require_extension(path, &["ifcpack"])?;
        // The first bank has the coarse meshes.
        let within = if self.is_divided {
            1
        } else {
            self.chunks.banks.len()
        };
        // An app that watches the pack finds its chunks there already.
        for chunk in &self.chunks.banks[within..] {
            write_atomically(&path.with_file_name(chunk.label.file_name()), |out| {
                out.write_all(&chunk.bytes)
            })?;
        }
        write_atomically(path, |out| out.write_all(&self.chunks.file(within)))
    }
}
