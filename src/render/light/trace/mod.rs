//! Traces the light of the sky, the sun and the lamps into probes. It knows nothing of the ECS.
//!
//! **The problem.** Two fifths of the daylight in a room has bounced. A shader needs that light at every pixel, for any
//! normal, and must not take it from the other side of a wall that is thinner than the probes are apart.
//!
//! **The method.** Space is an octree of [bricks](brick), each a lattice of 9 × 9 × 9 probes. A probe holds the
//! illuminance on the six faces of a cube. A face that has a surface close behind it is measured on that surface, and
//! not in the air. Each [cell] between eight probes keeps the planes of the walls that cross it, so a lookup blends
//! only the probes on its own side.
//!
//! A batch of bricks is [solved](batch) at once. Every face [gathers](gather) rays one time, and remembers which face
//! lights each point that they hit. Bounces are then sums over those links, with no more rays. The [`Solver`] chooses
//! the batches, from coarse to fine and from near to far, and knows which bricks a change has made stale.
//!
//! **Where it fails.** Shadows of the sky and of lamps are no sharper than the lattice. All surfaces are matte. Where
//! more than three walls cross one cell, the lookup moves towards the eye until it finds a simpler one.

mod batch;
mod brick;
mod cell;
mod emitters;
mod field;
mod gather;
mod layout;
mod light;
mod portals;
mod seams;
mod solver;
mod tracer;

pub(super) use brick::{Brick, CELLS, FACES, Key, LEVELS, PROBES};
pub(super) use emitters::Emitter;
pub(super) use field::Field;
pub(super) use gather::{Lighting, measure, sphere};
pub(super) use light::{Light, PackedLight, luminance, pack, unpack};
pub(super) use solver::{INDEX_REACH, MOST_BRICKS, Solved, Solver};
pub(super) use tracer::{Bounds, Face, Surface, Tracer};
