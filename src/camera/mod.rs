//! Orbit, fly and walk cameras, and tours.
