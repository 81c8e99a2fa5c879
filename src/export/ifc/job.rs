//! The part of a save that runs in the background.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use bevy::prelude::*;

use super::{
    SaveError,
    document::Document,
    records::write_draft,
    request::Authorship,
    scene::{Capture, Draft},
    skeleton::skeleton,
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind},
    export::write_atomically,
    model::Model,
    scene::{FileVersion, checksum_of},
    step::Splice,
};

#[derive(Clone, Debug)]
pub(super) enum Target {
    Path(PathBuf),
    Bytes,
    ZippedBytes,
}

impl Target {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            Self::Bytes | Self::ZippedBytes => None,
        }
    }

    fn is_archive(&self) -> bool {
        let extension = self.path().and_then(Path::extension);
        matches!(self, Self::ZippedBytes)
            || extension.is_some_and(|extension| extension.eq_ignore_ascii_case("ifczip"))
    }
}

pub(super) struct Job {
    pub capture: Capture,
    pub target: Target,
    pub anew: bool,
    pub overwrites: bool,
    pub switches_file: bool,
    /// The version of its file that the scene stands for.
    pub own_file: Option<FileVersion>,
    pub authorship: Authorship,
}

pub(super) struct Outcome {
    pub bytes: Vec<u8>,
    pub diagnostics: Vec<Diagnostic>,
    /// What was added to the scene and had no GlobalId of its own, with the one that it got.
    pub new_global_ids: Vec<(Entity, String)>,
    /// The version that was written, if that is the scene's file from now on.
    pub own_file: Option<FileVersion>,
}

impl Job {
    pub fn run(self) -> Result<Outcome, SaveError> {
        let Authorship {
            global_ids,
            first_saved,
        } = &self.authorship;
        let mut draft = Draft::new(&self.capture)?;
        let empty;
        let model = match &self.capture.model {
            Some(model) if !self.anew => &*model.0,
            _ => {
                draft.start_anew();
                empty = skeleton(&self.capture.name, *first_saved, global_ids)?;
                &empty
            }
        };
        let new_global_ids = draft.complete_global_ids(global_ids);

        let mut document = Document::new(model, &self.authorship, self.capture.tolerance);
        write_draft(&mut document, draft)?;
        let (splices, mut diagnostics) = document.finish();
        diagnostics.extend(self.stranded_images(model));
        diagnostics.sort();
        diagnostics.dedup();

        let mut bytes = Vec::new();
        let mut own_file = None;
        match self.target.path() {
            Some(path) => own_file = self.write_file(path, model, &splices)?,
            None => self.write(model, &splices, &mut bytes)?,
        }
        Ok(Outcome {
            bytes,
            diagnostics,
            new_global_ids,
            own_file,
        })
    }

    fn write(&self, model: &Model, splices: &[Splice], out: &mut dyn Write) -> io::Result<()> {
        let text = model.file.text();
        if !self.target.is_archive() {
            return model.original.write(text, splices, out);
        }
        let stem = self.target.path().and_then(Path::file_stem);
        let name = format!("{}.ifc", stem.unwrap_or("model".as_ref()).display());
        model.original.write_archive(text, splices, &name, out)
    }

    fn write_file(
        &self,
        path: &Path,
        model: &Model,
        splices: &[Splice],
    ) -> Result<Option<FileVersion>, SaveError> {
        let own = self.own_file.as_ref();
        let own = own.filter(|own| own.is_at(path));
        if !self.overwrites && own.map_or(Ok(false), |own| own.is_replaced_at(path))? {
            return Err(SaveError::ChangedOnDisk);
        }
        // Putting a new file in its place would get round the protection.
        if fs::metadata(path).is_ok_and(|old| old.permissions().readonly()) {
            let denied = io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only");
            return Err(denied.into());
        }
        let mut checksum = default();
        write_atomically(path, |out| {
            checksum = checksum_of(out, |out| self.write(model, splices, out))?;
            Ok(())
        })?;
        let path = path.into();
        Ok((own.is_some() || self.switches_file).then_some(FileVersion { path, checksum }))
    }

    /// Warns of images that the model finds beside it, and would not find from its new place.
    fn stranded_images(&self, model: &Model) -> Vec<Diagnostic> {
        let paths = self.own_file.as_ref().zip(self.target.path());
        let changes_folder = paths.is_some_and(|(own, path)| {
            let folder = |file| std::path::absolute(file).map(|file| file.with_file_name(""));
            folder(own.path.as_path()).ok() != folder(path).ok()
        });
        let stay_together = match model.original.is_archive() {
            true => self.target.is_archive(),
            false => !self.target.is_archive() && !changes_folder,
        };
        if stay_together {
            return Vec::new();
        }
        let message = "its image is a file of its own, which is not copied to the new place";
        let textures = model.records().all("IfcImageTexture").into_iter();
        textures
            .map(|texture| Diagnostic::new(texture.id, DiagnosticKind::Warning, message))
            .collect()
    }
}
