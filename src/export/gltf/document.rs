//! The lists and the buffer of a glTF file, and their container.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use gltf::binary::{Glb, Header};
use serde_json::{Value, json};

/// The bytes of the three headers and of padding.
const MOST_OVERHEAD: usize = 32;

#[derive(Default)]
pub(super) struct Document {
    /// Each list's length and text. A large building would take many times the memory as a tree of values.
    lists: BTreeMap<&'static str, (usize, String)>,
    buffer: Vec<u8>,
}

impl Document {
    /// Adds a member to a top-level list, and returns its index.
    pub fn add(&mut self, list: &'static str, member: &Value) -> usize {
        let (length, text) = self.lists.entry(list).or_default();
        text.push_str(if *length == 0 { "" } else { "," });
        text.push_str(&member.to_string());
        *length += 1;
        *length - 1
    }

    /// Adds bytes to the buffer, and returns the index of their view.
    pub fn add_view(&mut self, bytes: impl IntoIterator<Item = u8>, target: Option<u32>) -> usize {
        let start = self.buffer.len();
        self.buffer.extend(bytes);
        let mut view =
            json!({ "buffer": 0, "byteOffset": start, "byteLength": self.buffer.len() - start });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.add("bufferViews", &view)
    }

    pub fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        if !self.buffer.is_empty() {
            self.add("buffers", &json!({ "byteLength": self.buffer.len() }));
        }
        let asset = json!({ "version": "2.0", "generator": concat!("bevy_ifc ", env!("CARGO_PKG_VERSION")) });
        let mut text = format!(r#"{{"asset":{asset},"scene":0"#);
        text.extend(
            self.lists
                .into_iter()
                .map(|(name, (_, members))| format!(r#","{name}":[{members}]"#)),
        );
        text.push('}');

        // The container would write a length that has wrapped round.
        let length = u32::try_from(text.len() + self.buffer.len() + MOST_OVERHEAD)
            .map_err(|_| io::Error::other("a binary glTF file holds at most 4 GiB"))?;
        let glb = Glb {
            header: Header {
                magic: *b"glTF",
                version: 2,
                length,
            },
            json: text.as_bytes().into(),
            bin: (!self.buffer.is_empty()).then_some(self.buffer.into()),
        };
        glb.to_writer(out).map_err(io::Error::other)
    }
}
