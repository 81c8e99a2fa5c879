//! How much of a frame the plugin may take, and whether it has work left.

use std::time::Duration;

use bevy::{platform::time::Instant, prelude::*};

/// How much of each frame the plugin may take.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcBudget {
    /// The time on the main thread. A little work is done in each frame even if this is zero.
    ///
    /// In a browser it is also the length of the slices in which background work runs between frames.
    pub time: Duration,
    /// The size of the meshes that are added, which the renderer must then upload.
    pub mesh_bytes: usize,
    /// Whether to spend the time waiting for background work, as tools and tests want.
    pub wait: bool,
    /// Whether despawning the root of a scene keeps to the budget too. Its products are then hidden
    /// at once and despawned over the next frames, where Bevy would despawn them all on the spot.
    pub gradual_despawn: bool,
}

impl IfcBudget {
    /// Each update runs until all spawning and meshing is done.
    pub const BLOCKING: Self = Self {
        time: Duration::from_secs(1 << 24),
        mesh_bytes: usize::MAX,
        wait: true,
        gradual_despawn: false,
    };

    /// The time, cut to what can be added to an instant.
    pub(crate) fn frame_time(&self) -> Duration {
        self.time.min(Self::BLOCKING.time)
    }

    /// When work that starts now, and may take one part in `parts` of the time, has to stop.
    pub(crate) fn deadline(&self, parts: u32) -> Deadline {
        Deadline(Instant::now() + self.frame_time() / parts)
    }

    /// When making parts has to stop, so that what follows from them fits into the time too.
    pub(crate) fn deadline_before(&self, follow_up: FollowUp) -> Deadline {
        Deadline(Instant::now() + self.frame_time().div_f32(1.0 + follow_up.0))
    }
}

impl Default for IfcBudget {
    fn default() -> Self {
        Self {
            time: Duration::from_millis(4),
            mesh_bytes: 16 << 20,
            wait: false,
            gradual_despawn: false,
        }
    }
}

/// The time that other plugins spend on new parts in the same frame, as a share of what it takes to make them.
#[derive(Resource, Clone, Copy, Default)]
pub(crate) struct FollowUp(pub f32);

/// The end of some work's share of a frame.
#[derive(Clone, Copy)]
pub(crate) struct Deadline(Instant);

impl Deadline {
    pub fn has_passed(self) -> bool {
        Instant::now() >= self.0
    }

    pub fn time_left(self) -> Duration {
        self.0.saturating_duration_since(Instant::now())
    }
}

/// What the plugin was doing at the end of its last run.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IfcActivity {
    /// The items and changes that wait for their turn.
    pub(crate) pending: usize,
    /// Whether a scene is being loaded, spawned or despawned.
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
