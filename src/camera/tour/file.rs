//! Tours as RON.

use std::{
    fs,
    io::{ErrorKind, Write},
    path::Path,
};

use glam::DVec3;
use serde::{Deserialize, Deserializer, Serialize, de::Error};

use super::{IfcTour, Viewpoint};
use crate::{
    export::write_atomically,
    scene::{FormatError, stored},
};

const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    version: u32,
    viewpoints: Vec<Viewpoint>,
}

pub(super) fn point<'de, D: Deserializer<'de>>(source: D) -> Result<DVec3, D::Error> {
    let point = DVec3::from(<[f64; 3]>::deserialize(source)?);
    point
        .as_vec3()
        .is_finite()
        .then_some(point)
        .ok_or_else(|| Error::custom("a coordinate must be finite"))
}

pub(super) fn seconds<'de, D: Deserializer<'de>>(source: D) -> Result<f32, D::Error> {
    let seconds =
        Some(f32::deserialize(source)?).filter(|seconds| (0.0..f32::INFINITY).contains(seconds));
    seconds.ok_or_else(|| Error::custom("a time must be finite and not negative"))
}

impl IfcTour {
    /// Reads a tour.
    pub fn from_ron(text: &str) -> Result<Self, FormatError> {
        stored::from_ron(text, VERSION).map(|Stored { viewpoints, .. }| Self { viewpoints })
    }

    /// Writes the tour in the current format.
    pub fn to_ron(&self) -> String {
        stored::to_ron(&Stored {
            version: VERSION,
            viewpoints: self.viewpoints.clone(),
        })
    }

    /// Reads a file at any path.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, FormatError> {
        Self::from_ron(&fs::read_to_string(path)?)
    }

    /// Writes a file, all at once or not at all.
    ///
    /// If a file is there that does not load as a tour, it stays as it is, and the error says why it does not.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FormatError> {
        let path = fs::canonicalize(&path).unwrap_or_else(|_| path.as_ref().into());
        match Self::load(&path) {
            // A browser has no files to read.
            Err(FormatError::Io(error))
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::Unsupported) => {}
            other => drop(other?),
        }
        // A tour that was built in code may hold numbers that would not load again.
        let text = self.to_ron();
        Self::from_ron(&text)?;
        Ok(write_atomically(&path, |out| {
            out.write_all(text.as_bytes())
        })?)
    }
}
