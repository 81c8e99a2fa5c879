//! One piece of work on the worker pool, whose result a system picks up.

use crossbeam_channel::{Receiver, TryRecvError};

use super::{IfcBudget, workers};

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
    pub fn spawn(work: impl FnOnce() -> T + Send + 'static) -> Self {
        let (sender, receiver) = crossbeam_channel::bounded(1);
        workers().spawn(move || {
            sender.send(work()).ok();
        });
        Self(receiver)
    }

    /// Takes the result. Under a budget that waits, it waits.
    pub fn poll(&self, budget: &IfcBudget) -> TaskState<T> {
        let result = if budget.wait {
            self.0.recv_timeout(budget.frame_time()).map_err(|error| {
                if error.is_timeout() {
                    TryRecvError::Empty
                } else {
                    TryRecvError::Disconnected
                }
            })
        } else {
            self.0.try_recv()
        };
        match result {
            Ok(value) => TaskState::Finished(value),
            Err(TryRecvError::Empty) => TaskState::Running,
            Err(TryRecvError::Disconnected) => TaskState::Lost,
        }
    }
}

/// Frees something large without holding up the frame.
pub(crate) fn drop_in_background(value: impl Send + 'static) {
    workers().spawn(move || drop(value));
}
