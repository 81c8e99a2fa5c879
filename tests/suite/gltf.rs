//! glTF export.
