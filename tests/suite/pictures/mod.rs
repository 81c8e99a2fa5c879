//! Materials and light, and what the renderer draws, off screen.

mod batching;
mod bounces;
mod daylight;
mod devices;
mod finishes;
mod lamps;
mod lighting;
mod lit_rooms;
mod materials;
mod pixels;
mod saved_worlds;
mod scenes;
mod sections;
mod stage;
mod studio;
mod warm_up;
