//! A value that is compressed, and has a checksum.

use std::{
    io::{Read as _, Write as _},
    sync::Arc,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{Damaged, Read};
use crate::{limits::Limits, step::LoadError};

/// How many times its own size a chunk may unpack to, and how much text its records may make. So a small file cannot
/// ask for much memory. A chunk that compresses better is padded.
const MOST_GROWTH: usize = 128;
const MOST_TEXT: usize = 1024;

/// Brotli's best takes a second for a megabyte, so a larger chunk gets less.
const LARGEST_FOR_BEST: usize = 8 << 20;

/// What is known of a chunk before it is read.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Label {
    stored_length: u32,
    length: u32,
    checksum: u32,
}

impl Label {
    fn of(stored: &[u8], length: u32) -> Self {
        let mut crc = crc32fast::Hasher::new_with_initial(length);
        crc.update(stored);
        Self::from_words([stored.len() as u32, length, crc.finalize()])
    }

    pub(super) fn from_words([stored_length, length, checksum]: [u32; 3]) -> Self {
        Self {
            stored_length,
            length,
            checksum,
        }
    }

    pub(super) fn words(self) -> [u32; 3] {
        [self.stored_length, self.length, self.checksum]
    }

    pub fn stored_length(self) -> usize {
        self.stored_length as usize
    }

    pub(super) fn most_text(self, limits: &Limits) -> u64 {
        limits
            .file_bytes
            .min(u64::from(self.stored_length) * MOST_TEXT as u64)
    }

    /// It goes by the content, so a host may cache it for good, and a newer pack leaves the chunks of the old one alone.
    pub fn file_name(self) -> String {
        format!("{:08x}{:x}.ifcchunk", self.checksum, self.stored_length)
    }
}

#[derive(Clone)]
pub(crate) struct Chunk {
    pub label: Label,
    pub bytes: Arc<[u8]>,
}

impl Chunk {
    /// `text` is the length of the records that it makes.
    pub fn new(value: &impl Serialize, text: usize) -> Self {
        let plain = postcard::to_extend(value, Vec::new()).expect("stored structs are plain data");
        let quality = if plain.len() <= LARGEST_FOR_BEST {
            11
        } else {
            7
        };
        let mut writer = brotli::CompressorWriter::new(Vec::new(), 1 << 16, quality, 24);
        writer
            .write_all(&plain)
            .expect("a `Vec` takes all that is written");
        let mut bytes = writer.into_inner();
        let least = plain
            .len()
            .div_ceil(MOST_GROWTH)
            .max(text.div_ceil(MOST_TEXT));
        bytes.resize(bytes.len().max(least), 0);
        Self {
            label: Label::of(&bytes, plain.len() as u32),
            bytes: bytes.into(),
        }
    }

    pub fn checked(label: Label, bytes: Arc<[u8]>) -> Read<Self> {
        let is_sound = Label::of(&bytes, label.length) == label;
        is_sound.then_some(Self { label, bytes }).ok_or(Damaged)
    }

    pub fn open<T: DeserializeOwned>(&self, limits: &Limits) -> Result<T, LoadError> {
        let length = self.label.length as usize;
        if length as u64 > limits.unpacked_bytes {
            return Err(LoadError::PastLimit("unpacked_bytes"));
        }
        if length.div_ceil(MOST_GROWTH) > self.bytes.len() {
            return Err(Damaged.into());
        }
        let mut plain = vec![0; length];
        let mut reader = brotli::Decompressor::new(&*self.bytes, 1 << 16);
        reader.read_exact(&mut plain).map_err(|_| Damaged)?;
        Ok(postcard::from_bytes(&plain).map_err(|_| Damaged)?)
    }
}
