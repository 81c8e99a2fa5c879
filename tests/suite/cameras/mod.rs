//! Cameras, keys and gamepads.
