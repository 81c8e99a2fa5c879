//! Background work in a browser, which gives a page one thread.
//!
//! Tasks take turns in [slices](crate::slices) as long as the [`IfcBudget`]'s time. The browser gets the thread back
//! after each slice, so frames and input go on, and the time between frames is not lost.

use std::{
    cell::{Cell, RefCell},
    collections::VecDeque,
    pin::{Pin, pin},
    task::Poll,
    time::Duration,
};

use bevy::{platform::time::Instant, prelude::*};
use crossbeam_channel::{Receiver, RecvTimeoutError, TryRecvError};
use wasm_bindgen_futures::spawn_local;

use super::IfcBudget;
use crate::{
    slices::{block_on, run_slice},
    web::next_turn,
};

/// Whatever the budget, a slice is worth its overhead, and too short to make the page feel stuck.
const SHORTEST_SLICE: Duration = Duration::from_millis(2);
const LONGEST_SLICE: Duration = Duration::from_millis(30);

thread_local! {
    static TASKS: RefCell<VecDeque<Pin<Box<dyn Future<Output = ()>>>>> = default();
    static IS_RUNNING: Cell<bool> = const { Cell::new(false) };
    static SLICE: Cell<Duration> = const { Cell::new(SHORTEST_SLICE) };
}

pub(super) fn follow_budget(budget: Res<IfcBudget>) {
    SLICE.set(budget.time.clamp(SHORTEST_SLICE, LONGEST_SLICE));
}

/// Starts work that nobody waits for.
pub(crate) fn spawn(work: impl AsyncFnOnce() + Send + 'static) {
    let task = Box::pin(async move { work().await });
    TASKS.with_borrow_mut(|tasks| tasks.push_back(task));
    if !IS_RUNNING.replace(true) {
        spawn_local(run_tasks());
    }
}

async fn run_tasks() {
    while TASKS.with_borrow(|tasks| !tasks.is_empty()) {
        next_turn().await;
        give_way(SLICE.get());
    }
    IS_RUNNING.set(false);
}

/// Runs work in slices, for a caller that can await its result.
pub(crate) async fn run<T>(work: impl AsyncFnOnce() -> T) -> T {
    let mut work = pin!(work());
    loop {
        next_turn().await;
        if let Poll::Ready(result) = run_slice(work.as_mut(), Instant::now() + SLICE.get()) {
            return result;
        }
    }
}

/// Runs work at once, and holds up the page until it is done.
pub(crate) fn run_now<T: Send>(work: impl AsyncFnOnce() -> T + Send) -> T {
    block_on(work())
}

/// Runs tasks for up to `patience`, until one of them sends a result.
pub(crate) fn receive<T>(results: &Receiver<T>, patience: Duration) -> Result<T, RecvTimeoutError> {
    let end = Instant::now() + patience;
    loop {
        match results.try_recv() {
            Ok(result) => return Ok(result),
            Err(TryRecvError::Disconnected) => return Err(RecvTimeoutError::Disconnected),
            Err(TryRecvError::Empty) if Instant::now() < end && advance_next_task(end) => {}
            Err(TryRecvError::Empty) => return Err(RecvTimeoutError::Timeout),
        }
    }
}

/// Runs tasks for about this long.
pub(crate) fn give_way(time: Duration) {
    let end = Instant::now() + time;
    while advance_next_task(end) && Instant::now() < end {}
}

/// Returns false if there is none.
fn advance_next_task(end: Instant) -> bool {
    let Some(mut task) = TASKS.with_borrow_mut(VecDeque::pop_front) else {
        return false;
    };
    if run_slice(task.as_mut(), end).is_pending() {
        TASKS.with_borrow_mut(|tasks| tasks.push_back(task));
    }
    true
}
