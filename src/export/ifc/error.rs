//! Why a save fails.

use std::{fmt::Display, io};

use thiserror::Error;

/// Why a scene was not saved. The file that was there stays whole.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum SaveError {
    /// The file could not be written.
    #[error("{0}")]
    Io(#[from] io::Error),
    /// Something else has written the scene's file since it was loaded or saved. See
    /// [`SaveIfc::overwriting`](super::SaveIfc::overwriting).
    #[error("the file has changed on disk since it was loaded")]
    ChangedOnDisk,
    /// A shape, a placement or a value makes no sense.
    #[error("{name} cannot be saved: {reason}")]
    Invalid {
        /// The name of the product or the type that has it, or else its class.
        name: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The entity is gone, or its model did not load.
    #[error("there is no scene to save")]
    NoScene,
    /// The scene came from memory, so it has no file of its own to be saved to.
    #[error("the scene has no file of its own")]
    NoFile,
    /// The scene is [`IfcFrozen`](crate::IfcFrozen), and so has no shapes.
    #[error("a frozen scene has no shapes to save")]
    Frozen,
    /// Saving failed in a way that is a bug in this crate.
    #[error("the writer failed: {0}")]
    Internal(String),
}

/// Why something cannot be written as it is. Whoever knows something near to it writes that instead.
#[derive(Debug)]
pub(super) struct Unfit(pub String);

pub(super) type Written<T> = Result<T, Unfit>;

impl Unfit {
    pub fn new(reason: impl Display) -> Self {
        Self(reason.to_string())
    }

    /// The error for when nothing can take its place.
    pub fn of(self, name: &str) -> SaveError {
        SaveError::Invalid {
            name: name.replace(char::is_control, " "),
            reason: self.0,
        }
    }
}

impl From<Unfit> for SaveError {
    fn from(unfit: Unfit) -> Self {
        unfit.of("The model")
    }
}
