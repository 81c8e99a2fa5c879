//! What the RON files that users keep have in common: a format version, and errors with a line.

use bevy::{
    asset::{AssetLoader, LoadContext, io::Reader},
    prelude::*,
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use thiserror::Error;

/// Why a RON file could not be read or written.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The file could not be read or written.
    #[error("{0}")]
    Io(#[from] std::io::Error),
    /// The text is not what the format allows.
    #[error("line {line}: {message}")]
    Syntax {
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        message: String,
    },
    /// A later release wrote the file.
    #[error(
        "line {line}: the file has format version {found}, and this release reads up to version {supported}"
    )]
    Newer {
        /// The line of the version, counted from 1.
        line: usize,
        /// The file's version.
        found: u32,
        /// The newest version that this release reads.
        supported: u32,
    },
}

impl From<ron::error::SpannedError> for FormatError {
    fn from(error: ron::error::SpannedError) -> Self {
        Self::Syntax {
            line: error.span.end.line,
            message: error.code.to_string(),
        }
    }
}

/// Reads RON whose `version` field is at most `supported`. The version is checked first, so that a newer file
/// is not called broken.
pub(crate) fn from_ron<T: DeserializeOwned>(text: &str, supported: u32) -> Result<T, FormatError> {
    #[derive(Deserialize)]
    struct Head {
        version: u32,
    }
    let text = text.trim_start_matches('\u{feff}');
    let Head { version: found } = ron::from_str(text)?;
    if found > supported {
        let line = text
            .lines()
            .position(|line| line.contains("version:"))
            .map_or(1, |index| index + 1);
        return Err(FormatError::Newer {
            line,
            found,
            supported,
        });
    }
    Ok(ron::from_str(text)?)
}

pub(crate) fn to_ron(value: &impl Serialize) -> String {
    let text = ron::ser::to_string_pretty(value, ron::ser::PrettyConfig::new());
    text.expect("stored types are plain data, which RON can always write") + "\n"
}

/// The asset loader of one RON format.
#[derive(TypePath)]
pub(crate) struct RonLoader<A> {
    extensions: &'static [&'static str],
    parse: fn(&str) -> Result<A, FormatError>,
}

impl<A> RonLoader<A> {
    pub fn new(
        extensions: &'static [&'static str],
        parse: fn(&str) -> Result<A, FormatError>,
    ) -> Self {
        Self { extensions, parse }
    }
}

impl<A: Asset> AssetLoader for RonLoader<A> {
    type Asset = A;
    type Settings = ();
    type Error = FormatError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        _: &mut LoadContext<'_>,
    ) -> Result<A, FormatError> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        (self.parse)(&encoding_rs::UTF_8.decode(&bytes).0)
    }

    fn extensions(&self) -> &[&str] {
        self.extensions
    }
}
