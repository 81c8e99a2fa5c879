//! The way back from the text that was read to the file as it was stored.
//!
//! Reading unpacks archives, narrows UTF-16, joins wrapped tokens and converts code pages. Saving
//! undoes each of those, so that what no edit concerns keeps its bytes.

use std::io::{self, Cursor, Write};

use memchr::memchr2_iter;
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::Splice;

/// What reading has changed. For most files, that is nothing.
#[derive(Default)]
pub(crate) struct Original {
    /// The whole archive, and the index of the model in it.
    pub(super) archive: Option<(Vec<u8>, usize)>,
    pub(super) utf16: Option<Utf16>,
    /// The text before it was mended.
    pub(super) unmended: Option<Vec<u8>>,
}

#[derive(Clone, Copy)]
pub(super) struct Utf16 {
    pub is_big_endian: bool,
    pub has_mark: bool,
}

impl Original {
    /// Writes a plain file: what `text` was read from, with the splices in it.
    pub fn write(&self, text: &[u8], splices: &[Splice], out: &mut dyn Write) -> io::Result<()> {
        let Some(utf16) = self.utf16 else {
            return self.splice(text, splices, out);
        };
        let mut narrow = Vec::new();
        if utf16.has_mark {
            write!(narrow, "\u{feff}")?;
        }
        self.splice(text, splices, &mut narrow)?;
        let to_bytes = match utf16.is_big_endian {
            true => u16::to_be_bytes,
            false => u16::to_le_bytes,
        };
        let narrow = String::from_utf8_lossy(&narrow);
        let wide: Vec<u8> = narrow.encode_utf16().flat_map(to_bytes).collect();
        out.write_all(&wide)
    }

    /// The archive that was read, as it was stored.
    pub fn archive(&self) -> Option<&[u8]> {
        self.archive.as_ref().map(|(bytes, _)| &bytes[..])
    }

    /// Writes an archive around a model. One that was read keeps its other members, and all names and
    /// dates. A new one has the model as `name`, and the `files` that go with it.
    pub fn write_archive<'f>(
        &self,
        name: &str,
        files: impl Iterator<Item = (&'f str, &'f [u8])>,
        write_model: impl Fn(&mut dyn Write) -> io::Result<()>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut packed = ZipWriter::new(Cursor::new(Vec::new())).set_auto_large_file();
        if let Some((bytes, model)) = &self.archive {
            let mut archive = ZipArchive::new(Cursor::new(bytes))?;
            packed.set_raw_comment(archive.comment().into())?;
            for index in 0..archive.len() {
                let member = archive.by_index_raw(index)?;
                if index == *model {
                    packed.start_file_with_options(member.options().name(member.name_raw()))?;
                    write_model(&mut packed)?;
                } else {
                    packed.raw_copy_file(member)?;
                }
            }
        } else {
            packed.start_file(name, SimpleFileOptions::default())?;
            write_model(&mut packed)?;
            for (name, content) in files {
                packed.start_file(name, SimpleFileOptions::default())?;
                packed.write_all(content)?;
            }
        }
        out.write_all(packed.finish()?.get_ref())
    }

    fn splice(&self, text: &[u8], splices: &[Splice], out: &mut dyn Write) -> io::Result<()> {
        let stored = self.unmended.as_deref().unwrap_or(text);
        let mut offsets = Offsets {
            text,
            stored,
            reached: [0, 0],
        };
        let mut copied = 0;
        for splice in splices {
            let mut range = splice.range.clone();
            if self.unmended.is_some() {
                range = offsets.in_stored(range.start)..offsets.in_stored(range.end);
            }
            out.write_all(stored.get(copied..range.start).unwrap_or_default())?;
            out.write_all(splice.text.as_bytes())?;
            copied = range.end;
        }
        out.write_all(stored.get(copied..).unwrap_or_default())
    }
}

/// Finds rising offsets of the mended text in the stored one.
///
/// Records start with `#` and end with `;`. No code page uses those within a character, so both
/// texts have the same row of them.
struct Offsets<'a> {
    text: &'a [u8],
    stored: &'a [u8],
    /// The offset after the last such mark that was passed, in both.
    reached: [usize; 2],
}

impl Offsets<'_> {
    fn in_stored(&mut self, offset: usize) -> usize {
        let marks = |text, from: usize| memchr2_iter(b'#', b';', text).map(move |at| from + at);
        let [own, stored] = self.reached;
        let pairs = marks(&self.text[own..], own).zip(marks(&self.stored[stored..], stored));
        for (own, stored) in pairs {
            if own >= offset {
                // What lies between a record and the one before may be a comment of another length.
                let is_just_before = self.text[offset..own].trim_ascii().is_empty();
                if is_just_before && offset > self.reached[0] {
                    return stored.saturating_sub(own - offset);
                }
                break;
            }
            self.reached = [own + 1, stored + 1];
        }
        self.reached[1] + offset.saturating_sub(self.reached[0])
    }
}
