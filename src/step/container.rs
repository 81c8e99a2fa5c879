//! From a stored file to STEP text: archives, encodings, and naming what is not IFC.

use std::io::{Cursor, Read};

use thiserror::Error;
use zip::ZipArchive;

use super::{encoding::decode_utf16, original::Original};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    limits::Limits,
    slices::yield_if_over_budget,
};

/// An archive is unpacked in steps of this size.
const UNPACKED_PER_STEP: u64 = 1 << 20;

/// Why a file did not load at all.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The file could not be read.
    #[error("the file could not be read: {0}")]
    Io(#[from] std::io::Error),
    /// The file is something else, which the text names.
    #[error("this is not an IFC file in STEP form: it is {0}")]
    NotIfc(String),
    /// The archive is damaged or holds no model.
    #[error("the zip archive cannot be used: {0}")]
    Archive(String),
    /// The pack is damaged, or has a newer version.
    #[error("the pack cannot be used: {0}")]
    Pack(String),
    /// The file is larger than the [`Limits`] allow.
    #[error("the file is larger than the limit `{limit}` of {bytes} bytes")]
    TooLarge {
        /// The name of the field of [`Limits`].
        limit: &'static str,
        /// Its value.
        bytes: u64,
    },
    /// The model has more geometry than the field of [`Limits`] with this name allows.
    #[error("the model is past the limit `{0}`")]
    PastLimit(&'static str),
    /// The reader failed in a way that is a bug in this crate.
    #[error("the reader failed: {0}")]
    Internal(String),
}

impl LoadError {
    pub(crate) fn past_file_bytes(limits: &Limits) -> Self {
        Self::TooLarge {
            limit: "file_bytes",
            bytes: limits.file_bytes,
        }
    }
}

impl From<zip::result::ZipError> for LoadError {
    fn from(error: zip::result::ZipError) -> Self {
        Self::Archive(error.to_string())
    }
}

/// The images of an archive, by their path from the model's folder. `None` for a plain file.
pub(crate) type Attachments = Option<Vec<(String, std::sync::Arc<[u8]>)>>;

/// Returns ASCII-compatible STEP text, and what came with it.
pub(crate) async fn unpack(
    bytes: Vec<u8>,
    limits: &Limits,
    encoding: Option<&'static encoding_rs::Encoding>,
    original: &mut Original,
    notes: &mut Vec<Diagnostic>,
) -> Result<(Vec<u8>, Attachments), LoadError> {
    if bytes.len() as u64 > limits.file_bytes {
        return Err(LoadError::past_file_bytes(limits));
    }
    let (bytes, attachments) = if bytes.starts_with(b"PK") {
        let (text, attachments, member) = unzip(&bytes, limits, notes).await?;
        original.archive = Some((bytes, member));
        (text, attachments)
    } else {
        (bytes, None)
    };
    let text = decode_utf16(bytes, encoding, original);
    match foreign_format(&text) {
        Some(what) => Err(LoadError::NotIfc(what.into())),
        None => Ok((text, attachments)),
    }
}

/// Also returns the index of the member that holds the text.
async fn unzip(
    bytes: &[u8],
    limits: &Limits,
    notes: &mut Vec<Diagnostic>,
) -> Result<(Vec<u8>, Attachments, usize), LoadError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let mut names = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index)?;
        // Many tools write UTF-8 and do not say so.
        let name = str::from_utf8(member.name_raw()).map(Into::into);
        let name = name.or_else(|_| member.name())?.replace('\\', "/");
        // macOS packs a hidden twin beside each file.
        if !name
            .rsplit('/')
            .next()
            .is_some_and(|leaf| leaf.starts_with("._"))
        {
            names.push((index, name));
        }
    }
    let with_suffix = |suffixes: &'static [&str]| {
        names.iter().filter(move |(_, name)| {
            suffixes
                .iter()
                .any(|suffix| name.to_lowercase().ends_with(suffix))
        })
    };
    let mut models = with_suffix(&[".ifc"]).chain(with_suffix(&[".ifcxml", ".ifcx"]));
    let none = || LoadError::Archive("it holds no .ifc file".into());
    let (model, model_path) = models.next().ok_or_else(none)?;
    notes.extend(models.map(|(_, name)| {
        let message =
            format!("of the archive's models, '{model_path}' is loaded and '{name}' is not");
        Diagnostic::new(StepId(0), DiagnosticKind::Skipped, message)
    }));

    let mut room = limits.unpacked_bytes;
    let mut extract = async |index: usize| -> Result<Vec<u8>, LoadError> {
        let member = archive.by_index(index)?;
        let size = member.size();
        let too_large = LoadError::TooLarge {
            limit: "unpacked_bytes",
            bytes: limits.unpacked_bytes,
        };
        room = room.checked_sub(size).ok_or(too_large)?;
        let mut content = Vec::new();
        // The checksum is tested by the read that finds the end.
        let mut rest = member.take(size.saturating_add(1));
        let damaged = |error: std::io::Error| LoadError::Archive(error.to_string());
        loop {
            let mut step = rest.by_ref().take(UNPACKED_PER_STEP);
            if step.read_to_end(&mut content).map_err(damaged)? == 0 {
                break;
            }
            yield_if_over_budget().await;
        }
        if content.len() as u64 != size {
            let reason = "a member has another size than the archive says";
            return Err(LoadError::Archive(reason.into()));
        }
        Ok(content)
    };
    let text = extract(*model).await?;
    let folder = &model_path[..model_path.rfind('/').map_or(0, |slash| slash + 1)];
    let mut images = Vec::new();
    for (index, name) in with_suffix(&[".png", ".jpg", ".jpeg", ".bmp"]) {
        // A damaged image is reported as missing by the texture that asks for it.
        if let Ok(content) = extract(*index).await {
            images.push((
                name.strip_prefix(folder).unwrap_or(name).to_owned(),
                content.into(),
            ));
        }
    }
    Ok((text, Some(images), *model))
}

fn foreign_format(text: &[u8]) -> Option<&'static str> {
    let head = String::from_utf8_lossy(&text[..text.len().min(1 << 16)]).to_ascii_lowercase();
    let head = head.trim_start_matches('\u{feff}').trim_start();
    Some(if head.is_empty() && text.len() <= 1 << 16 {
        "empty"
    } else if head.starts_with("version https://git-lfs") {
        "a Git LFS pointer; fetch the real file with `git lfs pull`"
    } else if head.starts_with('<') && (head.contains("<html") || head.contains("<!doctype html")) {
        "a saved web page (HTML); download the raw file instead"
    } else if head.starts_with('{') && head.contains("ifcx") {
        "IFCX (JSON); export it as .ifc"
    } else if head.contains("iso-10303-21") || head.contains("file_schema") {
        return None;
    } else if head.starts_with('<') {
        "XML, such as ifcXML; export it as .ifc"
    } else if head.starts_with(['{', '[']) {
        "JSON"
    } else if head.starts_with("%pdf") {
        "a PDF document"
    } else if head.contains('\0') {
        "binary data of an unknown kind"
    } else {
        "text with no ISO-10303-21 header"
    })
}
