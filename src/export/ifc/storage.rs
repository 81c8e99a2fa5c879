//! Stores the text of a save: as a plain file or in an archive, with the images that it names.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    export::{
        paths::{extension_of, require_extension},
        write_atomically,
    },
    model::{ImageSource, Model},
    step::Splice,
};

const EXTENSIONS: [&str; 6] = ["ifc", "ifczip", "zip", "stp", "step", "p21"];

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
}

/// What a save has to store.
pub(super) struct Saved<'a> {
    /// The file that the splices are made in.
    pub model: &'a Model,
    pub splices: Vec<Splice>,
    /// The file that the scene was loaded from, which has the archive and the images.
    pub source: &'a Model,
    pub names_images: bool,
}

impl Saved<'_> {
    /// Refuses a name that promises another format, unless the model had that extension already.
    pub fn check_name(&self, path: &Path) -> io::Result<()> {
        match self.source.path.as_deref().and_then(extension_of) {
            Some(own) if Some(&own) == extension_of(path).as_ref() => Ok(()),
            _ => require_extension(path, &EXTENSIONS),
        }
    }

    /// What was read as an archive stays one, unless a new name asks for a plain file.
    pub fn is_archive(&self, target: &Target) -> bool {
        let Some(path) = target.path() else {
            return matches!(target, Target::ZippedBytes);
        };
        let was_archive = self.source.original.archive().is_some();
        match extension_of(path).as_deref() {
            Some("ifczip" | "zip") => true,
            Some(plain) if EXTENSIONS.contains(&plain) => was_archive && holds_archive(path),
            _ => was_archive,
        }
    }

    pub fn write(&self, target: &Target, out: &mut dyn Write) -> io::Result<()> {
        let Self { model, splices, .. } = self;
        let write_model =
            |out: &mut dyn Write| model.original.write(model.file.text(), splices, out);
        if !self.is_archive(target) {
            return write_model(out);
        }
        if let Some(unchanged) = model.original.archive().filter(|_| splices.is_empty()) {
            return out.write_all(unchanged);
        }
        let stem = target.path().and_then(Path::file_stem);
        let name = format!("{}.ifc", stem.unwrap_or("model".as_ref()).display());
        let images = self.images().map(|(_, path, content)| (path, content));
        (self.source.original).write_archive(&name, images, write_model, out)
    }

    /// Puts the images beside a plain file, and reports those that cannot go there.
    pub fn copy_images(&self, target: &Target) -> Vec<Diagnostic> {
        let copy = |(texture, name, content): (StepId, &str, &[u8])| {
            let copied = match target.path() {
                Some(model) => copy_image(&model.with_file_name(name), content),
                None => Err(io::Error::other("there is no folder")),
            };
            let message = format!("the image '{name}' is not copied: {}", copied.err()?);
            Some(Diagnostic::new(texture, DiagnosticKind::Warning, message))
        };
        self.images().filter_map(copy).collect()
    }

    /// Each with its texture, and its path from the model's folder.
    fn images(&self) -> impl Iterator<Item = (StepId, &str, &[u8])> {
        let images = self.source.images.iter().filter(|_| self.names_images);
        images.filter_map(|image| match &image.source {
            ImageSource::Encoded(content) => {
                Some((image.texture, image.path.as_deref()?, &**content))
            }
            _ => None,
        })
    }
}

fn holds_archive(path: &Path) -> bool {
    let mut start = [0; 2];
    let mut read = || File::open(path)?.read_exact(&mut start);
    path.is_file() && read().is_ok() && start == *b"PK"
}

/// The model has chosen the name, so no file that is there already may be replaced.
fn copy_image(path: &Path, content: &[u8]) -> io::Result<()> {
    if path.symlink_metadata().is_err() {
        fs::create_dir_all(path.with_file_name(""))?;
        return write_atomically(path, |out| out.write_all(content));
    }
    match fs::metadata(path)?.len() == content.len() as u64 && fs::read(path)? == content {
        true => Ok(()),
        false => Err(io::Error::other("another file of that name is there")),
    }
}
