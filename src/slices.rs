//! Long work that runs on all cores where there are threads, and in slices of time where there are none.
//!
//! Such work is an `async fn` that awaits nothing but the functions here, and locks. [`block_on`] runs it from start to end,
//! and those functions then use the thread pool. [`run_slice`] runs it on this thread alone, and they then stop it
//! once its time is up.

use std::{
    cell::Cell,
    future::poll_fn,
    pin::{Pin, pin},
    task::{Context, Poll, Waker},
};

use bevy::{platform::time::Instant, tasks::futures_lite::future};
use rayon::prelude::*;

/// A loop of tiny steps reads the clock after so many.
const STEPS_PER_CLOCK_READ: usize = 1024;

/// A worker takes at most so many portions at once, so that a slow one holds up few others.
const MOST_PORTIONS_PER_TASK: usize = 16;

thread_local! {
    /// When the slice that is running has to end.
    static SLICE_END: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Runs `work` to its end.
pub(crate) fn block_on<T>(work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    match run_until(work.as_mut(), None) {
        Poll::Ready(result) => result,
        // It waits for a lock that another thread holds.
        Poll::Pending => future::block_on(work),
    }
}

/// Runs `work` until it has finished, or until its first pause after `end`.
#[cfg(any(target_arch = "wasm32", test))]
pub(crate) fn run_slice<F: Future + ?Sized>(work: Pin<&mut F>, end: Instant) -> Poll<F::Output> {
    run_until(work, Some(end))
}

fn run_until<F: Future + ?Sized>(work: Pin<&mut F>, end: Option<Instant>) -> Poll<F::Output> {
    let outer_end = SLICE_END.replace(end);
    let progress = work.poll(&mut Context::from_waker(Waker::noop()));
    SLICE_END.set(outer_end);
    progress
}

fn is_in_slice() -> bool {
    SLICE_END.get().is_some()
}

/// A place at which a slice may end.
pub(crate) async fn yield_if_over_budget() {
    let mut must_stop = SLICE_END.get().is_some_and(|end| Instant::now() >= end);
    poll_fn(|_| match std::mem::take(&mut must_stop) {
        true => Poll::Pending,
        false => Poll::Ready(()),
    })
    .await;
}

/// As [`yield_if_over_budget`], in a loop whose steps take less time than reading the clock.
#[inline]
pub(crate) async fn yield_every_1024(step: usize) {
    yield_every(STEPS_PER_CLOCK_READ, step).await;
}

/// As [`yield_if_over_budget`], once in so many steps of a loop.
#[inline]
pub(crate) async fn yield_every(steps: usize, step: usize) {
    if step % steps == steps - 1 {
        yield_if_over_budget().await;
    }
}

/// As [`yield_if_over_budget`], if what came before had enough tiny steps to be worth a look at the clock.
#[inline]
pub(crate) async fn yield_if_large(steps: usize) {
    if steps >= STEPS_PER_CLOCK_READ {
        yield_if_over_budget().await;
    }
}

/// The result of `work` for each item, in order. A `portion` of them is worth a task, or a look at the clock.
pub(crate) async fn map<I: Sync, T: Send>(
    items: &[I],
    portion: usize,
    work: impl Fn(&I) -> T + Sync,
) -> Vec<T> {
    map_long(items, portion, async |item| work(item)).await
}

/// As [`map`], for work that has pauses of its own.
pub(crate) async fn map_long<I: Sync, T: Send>(
    items: &[I],
    portion: usize,
    work: impl AsyncFn(&I) -> T + Sync,
) -> Vec<T> {
    if !is_in_slice() {
        let items = items.par_iter().with_min_len(portion);
        let tasks = items.with_max_len(MOST_PORTIONS_PER_TASK * portion);
        return tasks.map(|item| block_on(work(item))).collect();
    }
    let mut results = Vec::with_capacity(items.len());
    for items in items.chunks(portion) {
        for item in items {
            results.push(work(item).await);
        }
        yield_if_over_budget().await;
    }
    results
}

/// Hands each item to `work`, in any order.
pub(crate) async fn for_each<I: Send>(items: Vec<I>, work: impl AsyncFn(I) + Sync) {
    const MOST_ITEMS_PER_TASK: usize = 4;

    if !is_in_slice() {
        let tasks = items.into_par_iter().with_max_len(MOST_ITEMS_PER_TASK);
        return tasks.for_each(|item| block_on(work(item)));
    }
    for item in items {
        work(item).await;
        yield_if_over_budget().await;
    }
}

/// Runs two pieces of work side by side, or else one after the other.
pub(crate) async fn join<A: Send, B: Send>(
    first: impl AsyncFnOnce() -> A + Send,
    second: impl AsyncFnOnce() -> B + Send,
) -> (A, B) {
    if !is_in_slice() {
        return rayon::join(|| block_on(first()), || block_on(second()));
    }
    let first = first().await;
    yield_if_over_budget().await;
    (first, second().await)
}
