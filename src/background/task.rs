//! One piece of background work, whose result a system picks up.

use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::{IfcBudget, receive, spawn};

/// A result that is being worked out. Dropping this discards the result.
pub(crate) struct Task<T>(Receiver<T>);

/// What has become of a [`Task`].
pub(crate) enum TaskState<T> {
    Running,
    Finished(T),
    /// The work panicked, which the pool has logged.
    Lost,
}

impl<T: Send + 'static> Task<T> {
    /// For work that is too short to need pauses.
    pub fn spawn(work: impl FnOnce() -> T + Send + 'static) -> Self {
        Self::spawn_long(async move || work())
    }

    /// For work that can run in [slices](crate::slices).
    pub fn spawn_long(work: impl AsyncFnOnce() -> T + Send + 'static) -> Self {
        let (sender, receiver) = crossbeam_channel::bounded(1);
        spawn(async move || {
            sender.send(work().await).ok();
        });
        Self(receiver)
    }

    /// Takes the result. Under a budget that waits, it waits.
    pub fn poll(&self, budget: &IfcBudget) -> TaskState<T> {
        match budget.wait {
            true => self.wait(budget.frame_time()),
            false => self.wait(Duration::ZERO),
        }
    }

    /// Takes the result, if it comes within `patience`.
    pub fn wait(&self, patience: Duration) -> TaskState<T> {
        match receive(&self.0, patience) {
            Ok(value) => TaskState::Finished(value),
            Err(RecvTimeoutError::Timeout) => TaskState::Running,
            Err(RecvTimeoutError::Disconnected) => TaskState::Lost,
        }
    }
}

/// Frees something large without holding up the frame.
pub(crate) fn drop_in_background(value: impl Send + 'static) {
    spawn(async move || drop(value));
}
