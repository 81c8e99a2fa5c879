//! Materials and light, and what the renderer draws, off screen.

mod daylight;
mod finishes;
mod lighting;
mod materials;
mod pixels;
mod scenes;
mod studio;
