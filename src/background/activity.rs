//! What is left to do. Each part of the crate reports its backlog here once in a frame.

use bevy::prelude::*;

/// A kind of work that reports to [`IfcActivity`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Work {
    Reading,
    Spawning,
    /// The scenes that are not ready, for whatever reason.
    Scenes,
    Meshes,
    Doors,
    Index,
    Colliders,
    Routes,
    Rules,
    Despawning,
    /// New revisions that are being compared.
    Revisions,
    /// The parts that those have removed.
    Leftovers,
    Freezing,
    #[cfg(feature = "inspector")]
    Inspector,
    Saves,
}

/// The state of one queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Backlog {
    pub pending: usize,
    /// How many entries have ever been finished. With this a scene can wait for its own share of a queue that
    /// never runs empty, because something else moves in every frame.
    pub finished: usize,
}

/// Whether the crate had work left at the end of the last frame.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IfcActivity([Option<Backlog>; Work::Saves as usize + 1]);

impl IfcActivity {
    /// Whether a scene is being spawned, or any item is waiting for a mesh.
    pub fn is_meshing(&self) -> bool {
        self.has_pending(Work::Spawning) || self.has_pending(Work::Meshes)
    }

    /// Whether nothing is pending: every scene is ready or has failed, every save has ended, and meshes, the index,
    /// doors, colliders, routes, findings and the inspector have caught up with every edit.
    pub fn is_idle(&self) -> bool {
        self.0.iter().flatten().all(|backlog| backlog.pending == 0)
    }

    /// Whether parts are still to come, so that what is derived from all of them would soon be out of date.
    #[cfg(feature = "render")]
    pub(crate) fn is_building(&self) -> bool {
        self.has_pending(Work::Reading) || self.has_pending(Work::Revisions) || self.is_meshing()
    }

    pub(crate) fn has_pending(&self, work: Work) -> bool {
        self.backlog(work).is_some_and(|queue| queue.pending > 0)
    }

    /// `None` if the app has no plugin that does this work.
    pub(crate) fn backlog(&self, work: Work) -> Option<Backlog> {
        self.0[work as usize]
    }

    pub(crate) fn report(&mut self, work: Work, pending: usize, newly_finished: usize) {
        let backlog = self.0[work as usize].get_or_insert_default();
        backlog.pending = pending;
        backlog.finished += newly_finished;
    }
}
