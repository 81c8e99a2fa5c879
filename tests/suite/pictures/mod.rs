//! Materials and light, and what the renderer draws, off screen.

mod lighting;
mod materials;
