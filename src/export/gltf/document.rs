//! The lists and the buffer of a glTF file, and their container.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use serde_json::{Value, json};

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

    pub fn write(mut self, out: &mut impl Write) -> io::Result<()> {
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
        text.extend(std::iter::repeat_n(
            ' ',
            text.len().next_multiple_of(4) - text.len(),
        ));

        let chunks = [(b"JSON", text.as_bytes()), (b"BIN\0", &self.buffer)];
        let mut chunks = chunks.into_iter().filter(|(_, bytes)| !bytes.is_empty());
        let length = 12
            + chunks
                .clone()
                .map(|(_, bytes)| 8 + bytes.len())
                .sum::<usize>();
        let too_large = |_| {
            io::Error::new(
                io::ErrorKind::FileTooLarge,
                "a binary glTF file holds at most 4 GiB",
            )
        };
        let length = u32::try_from(length).map_err(too_large)?;
        out.write_all([*b"glTF", 2u32.to_le_bytes(), length.to_le_bytes()].as_flattened())?;
        chunks.try_for_each(|(kind, bytes)| {
            out.write_all([(bytes.len() as u32).to_le_bytes(), *kind].as_flattened())?;
            out.write_all(bytes)
        })
    }
}
