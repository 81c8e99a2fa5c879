//! Bounds on the work that one file or one shape can ask for.

use bevy::reflect::Reflect;
use serde::{Deserialize, Serialize};

/// Bounds on the work that a file or an edit can cause, set well above real files.
///
/// A file past `file_bytes` or `unpacked_bytes` is refused. The others cost only the items concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// The size of a file as stored.
    pub file_bytes: u64,
    /// The size of all that is unpacked from an `.ifczip`.
    pub unpacked_bytes: u64,
    /// How deep the lists in one record nest.
    pub list_nesting: u32,
    /// How deep curves, profiles, maps and the spatial tree nest. Booleans and placements may nest without limit.
    pub reference_depth: u32,
    /// How many shapes one mapped item expands to.
    pub instances: u32,
    /// The degree of a B-spline.
    pub spline_degree: u32,
    /// The triangles of one item, and the pieces of its curves.
    pub triangles_per_item: u32,
    /// The triangles that all the cuts of one item pass through together.
    pub cut_work: u32,
    /// The triangles of all items together. Those that instances share count once.
    pub triangles_in_all: u32,
    /// The shapes that all items together expand to.
    pub instances_in_all: u32,
}

impl Default for Limits {
    /// They are lower on the web, where a program has at most 4 GiB of memory.
    fn default() -> Self {
        let usual = Self {
            file_bytes: 8 << 30,
            unpacked_bytes: 4 << 30,
            list_nesting: 32,
            reference_depth: 64,
            instances: 100_000,
            spline_degree: 32,
            triangles_per_item: 5_000_000,
            cut_work: 10_000_000,
            triangles_in_all: 50_000_000,
            instances_in_all: 5_000_000,
        };
        if !cfg!(target_arch = "wasm32") {
            return usual;
        }
        Self {
            file_bytes: 400 << 20,
            unpacked_bytes: 400 << 20,
            triangles_per_item: 1_000_000,
            cut_work: 2_000_000,
            triangles_in_all: 10_000_000,
            instances_in_all: 500_000,
            ..usual
        }
    }
}

impl Limits {
    /// How many parts, such as points and faces, may be read for so many triangles.
    pub(crate) fn parts_for(triangles: u32) -> usize {
        (triangles as usize).saturating_mul(4)
    }
}
