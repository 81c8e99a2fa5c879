//! The part of a save that runs in the background.

use std::path::Path;

use bevy::prelude::*;

use super::{
    SaveError,
    anew::write_with_data,
    document::Document,
    records::write_draft,
    request::Authorship,
    scene::{Capture, Draft, Scope},
    skeleton::skeleton,
    storage::{Saved, Target},
};
use crate::{
    diagnostic::Diagnostic,
    export::write_atomically,
    scene::{FileVersion, checksum_of},
};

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
        let scope = match self.anew {
            true => Scope::default(),
            false => Scope::of(&self.capture),
        };
        let mut draft = Draft::new(&self.capture, scope)?;
        let source = self.capture.model.as_ref().map(|model| &*model.0);
        let empty;
        let model = match source {
            Some(model) if !self.anew => model,
            _ => {
                empty = skeleton(&self.capture.name, *first_saved, global_ids)?;
                &empty
            }
        };
        if source.is_none() {
            draft.add_places();
        }
        let mut document = Document::new(model, &self.authorship, self.capture.tolerance);
        let new_global_ids =
            draft.complete_global_ids(model, global_ids, &mut document.diagnostics);
        let names_images = match source.filter(|_| self.anew) {
            Some(source) => write_with_data(&mut document, &mut draft, source)?,
            None => write_draft(&mut document, &mut draft).map(|_| true)?,
        };
        let (splices, mut diagnostics) = document.finish()?;
        let saved = Saved {
            model,
            splices,
            source: source.unwrap_or(model),
            names_images,
        };

        let mut bytes = Vec::new();
        let mut own_file = None;
        match self.target.path() {
            Some(path) => own_file = self.write_file(path, &saved)?,
            None => saved.write(&self.target, &mut bytes)?,
        }
        if !saved.is_archive(&self.target) {
            diagnostics.extend(saved.copy_images(&self.target));
        }
        diagnostics.sort();
        diagnostics.dedup();
        Ok(Outcome {
            bytes,
            diagnostics,
            new_global_ids,
            own_file,
        })
    }

    fn write_file(&self, path: &Path, saved: &Saved) -> Result<Option<FileVersion>, SaveError> {
        saved.check_name(path)?;
        let own = self.own_file.as_ref();
        let own = own.filter(|own| own.is_at(path));
        if !self.overwrites && own.map_or(Ok(false), |own| own.is_replaced_at(path))? {
            return Err(SaveError::ChangedOnDisk);
        }
        let mut checksum = default();
        write_atomically(path, |out| {
            checksum = checksum_of(out, |out| saved.write(&self.target, out))?;
            Ok(())
        })?;
        let path = path.into();
        Ok((own.is_some() || self.switches_file).then_some(FileVersion { path, checksum }))
    }
}
