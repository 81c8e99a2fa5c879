//! What the renderer draws, off screen.
