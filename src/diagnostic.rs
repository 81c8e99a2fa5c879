//! What was skipped, repaired or approximated, and where.

use std::fmt;

use bevy::reflect::Reflect;
use serde::{Deserialize, Serialize};

/// The number after `#` that names a record in a file. Things made in code have the id 0.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Reflect,
    Serialize,
    Deserialize,
)]
pub struct StepId(pub u64);

impl fmt::Display for StepId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// What became of the thing that a [`Diagnostic`] is about, from the mildest to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Reflect)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// It is used as it is, but looks doubtful.
    Warning,
    /// It was wrong, and the rest of the data showed what was meant.
    Repaired,
    /// Something similar is shown in its place.
    Approximated,
    /// It is left out because it makes no sense or is past a limit.
    Skipped,
    /// It is left out because its class cannot be meshed.
    Unsupported,
}

impl fmt::Display for DiagnosticKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Warning => "warning",
            Self::Repaired => "repaired",
            Self::Approximated => "approximated",
            Self::Skipped => "skipped",
            Self::Unsupported => "unsupported",
        })
    }
}

/// A report of something that was not taken as it was written. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Reflect)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The record concerned, or 0 for the file as a whole and for shapes made in code.
    pub id: StepId,
    /// What became of it.
    pub kind: DiagnosticKind,
    /// The reason, in plain words.
    pub message: String,
}

impl Diagnostic {
    pub(crate) fn new(id: StepId, kind: DiagnosticKind, message: impl fmt::Display) -> Self {
        // Messages quote the file, which must not be able to steer a terminal.
        let message = message.to_string().replace(char::is_control, " ");
        Self { id, kind, message }
    }

    /// The message with `…` for its ids and numbers. Diagnostics of one kind and cause say the same thing.
    pub fn cause(&self) -> String {
        without_particulars(&self.message)
    }
}

/// A message with `…` for each id, index and number, and without its count of further faults.
pub(crate) fn without_particulars(message: &str) -> String {
    let first_fault = match message.rsplit_once(" (and ") {
        Some((first, rest)) if rest.ends_with(" more)") => first,
        _ => message,
    };
    let mask = |word: &str| {
        let bare = word.trim_end_matches([',', ':', ';']);
        let number = bare.trim_start_matches(['#', '[']).trim_end_matches(']');
        if number.starts_with(|first: char| first.is_ascii_digit()) && number.parse::<f64>().is_ok()
        {
            format!("…{}", &word[bare.len()..])
        } else {
            word.to_owned()
        }
    };
    first_fault
        .split(' ')
        .map(mask)
        .collect::<Vec<_>>()
        .join(" ")
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: {}", self.id, self.kind, self.message)
    }
}
