//! How much of a frame the plugin may take, and whether it has work left.

use std::time::Duration;

use bevy::prelude::*;

/// How much of each frame the plugin may take.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcBudget {
    /// The time on the main thread. A little work is done in each frame even if this is zero.
    pub time: Duration,
    /// The size of the meshes that are added, which the renderer must then upload.
    pub mesh_bytes: usize,
    /// Whether to spend the time waiting for background work, as tools and tests want.
    pub wait: bool,
}

impl IfcBudget {
    /// Each update runs until all spawning and meshing is done.
    pub const BLOCKING: Self = Self {
        time: Duration::from_secs(1 << 24),
        mesh_bytes: usize::MAX,
        wait: true,
    };
}

impl Default for IfcBudget {
    fn default() -> Self {
        Self {
            time: Duration::from_millis(4),
            mesh_bytes: 16 << 20,
            wait: false,
        }
    }
}

/// What the plugin was doing at the end of its last run.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IfcActivity {
    pub(crate) pending: usize,
    pub(crate) loading: bool,
}

impl IfcActivity {
    /// Whether any item is waiting for a mesh.
    pub fn is_meshing(&self) -> bool {
        self.pending > 0
    }

    /// Whether every scene is ready or has failed, and every edit has its mesh.
    pub fn is_idle(&self) -> bool {
        !self.loading && !self.is_meshing()
    }
}
