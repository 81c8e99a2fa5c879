//! Writes the live scene as glTF.
