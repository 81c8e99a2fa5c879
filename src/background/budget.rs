//! How much of a frame the crate may take, and the one clock that all its main-thread work shares.
//!
//! That work is spread over the frame, with the app's own systems in between, so the clock is an account and not a
//! point in time. Each system takes a [`Turn`], which ends when the rest of the budget does, and is charged for what
//! it used. Systems that come late in a busy frame find nothing left, do one small portion, and catch up afterwards.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use bevy::{platform::time::Instant, prelude::*};
use serde::Deserialize;

/// How much of each frame the crate may take on the main thread.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq, Reflect, Deserialize)]
// Through serde, a saved world may have fields that this type does not.
#[reflect(Resource, Default, Deserialize)]
#[non_exhaustive]
pub struct IfcBudget {
    /// The time that spawning, meshing, the index, doors, colliders, routes, batches and light share. Each does a
    /// little work in every frame, even if this is zero.
    ///
    /// In a browser it is also the length of the slices in which background work runs between frames.
    pub time: Duration,
    /// The size of the meshes that are added, which the renderer must then upload.
    pub mesh_bytes: usize,
    /// Whether to spend the time waiting for background work, as a tool with no window wants.
    pub wait: bool,
}

impl IfcBudget {
    /// Each update runs until all the work that it has started is done.
    pub const BLOCKING: Self = Self {
        time: Duration::from_secs(1 << 24),
        mesh_bytes: usize::MAX,
        wait: true,
    };

    /// The time, cut to what can be added to an instant.
    pub(crate) fn frame_time(&self) -> Duration {
        self.time.min(Self::BLOCKING.time)
    }
}

impl Default for IfcBudget {
    fn default() -> Self {
        Self {
            // In a browser the background work has to fit into this time too.
            time: Duration::from_millis(if cfg!(target_arch = "wasm32") { 16 } else { 6 }),
            mesh_bytes: 16 << 20,
            wait: false,
        }
    }
}

/// How much of this frame's budget has been spent.
#[derive(Resource, Default)]
pub(crate) struct FrameClock {
    budget: Duration,
    spent_nanoseconds: Arc<AtomicU64>,
}

impl FrameClock {
    /// Starts work that may take what is left of the frame's budget.
    pub fn start(&self) -> Turn {
        let spent = Duration::from_nanos(self.spent_nanoseconds.load(Ordering::Relaxed));
        let start = Instant::now();
        Turn {
            deadline: Deadline(start + self.budget.saturating_sub(spent)),
            start,
            spent_nanoseconds: self.spent_nanoseconds.clone(),
        }
    }
}

pub(crate) fn reset_clock(budget: Res<IfcBudget>, mut clock: ResMut<FrameClock>) {
    clock.budget = budget.frame_time();
    clock.spent_nanoseconds.store(0, Ordering::Relaxed);
}

/// Work on the main thread. Dropping it charges its time to the [`FrameClock`].
#[derive(Deref)]
pub(crate) struct Turn {
    #[deref]
    deadline: Deadline,
    start: Instant,
    spent_nanoseconds: Arc<AtomicU64>,
}

impl Drop for Turn {
    fn drop(&mut self) {
        let spent = self.start.elapsed().as_nanos() as u64;
        self.spent_nanoseconds.fetch_add(spent, Ordering::Relaxed);
    }
}

/// The moment at which the frame's budget runs out.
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
