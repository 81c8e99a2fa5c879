//! Materials and light, and what the renderer draws, off screen.

mod batching;
mod daylight;
mod finishes;
mod lighting;
mod materials;
mod pixels;
mod scenes;
mod stage;
mod studio;
mod warm_up;
