//! Background work on a pool of threads.

use std::{
    sync::{Arc, LazyLock},
    time::Duration,
};

use async_lock::Mutex;
use bevy::log::error;
use crossbeam_channel::{Receiver, RecvTimeoutError, TryRecvError};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::slices::block_on;

/// Shapes and references may nest deeply.
const STACK_BYTES: usize = 16 << 20;

/// Starts work that nobody waits for.
pub(crate) fn spawn(work: impl AsyncFnOnce() + Send + 'static) {
    pool().spawn(|| block_on(work()));
}

/// Runs work on all cores, for a caller that can await its result.
pub(crate) async fn run<T: Send + 'static>(work: impl AsyncFnOnce() -> T + Send + 'static) -> T {
    let slot = Arc::new(Mutex::new(None));
    let mut result = slot.lock_arc().await;
    spawn(async move || *result = Some(work().await));
    let result = slot.lock().await.take();
    result.expect("work whose result is awaited should catch its own panics")
}

/// Runs work on all cores, and holds up the calling thread until it is done.
pub(crate) fn run_now<T: Send>(work: impl AsyncFnOnce() -> T + Send) -> T {
    pool().install(|| block_on(work()))
}

/// Waits up to `patience` for what background work sends.
pub(crate) fn receive<T>(results: &Receiver<T>, patience: Duration) -> Result<T, RecvTimeoutError> {
    // Even with no patience, a timed wait first offers the core to other threads.
    match results.try_recv() {
        Ok(result) => Ok(result),
        Err(TryRecvError::Empty) if patience.is_zero() => Err(RecvTimeoutError::Timeout),
        Err(_) => results.recv_timeout(patience),
    }
}

/// Leaves the calling thread's core to background work.
pub(crate) fn give_way(time: Duration) {
    std::thread::sleep(time);
}

/// One thread for each core, or as many as `RAYON_NUM_THREADS` says.
///
/// Bevy's background pool gets a quarter of the cores and at most four, which would leave most of a
/// machine idle.
fn pool() -> &'static ThreadPool {
    static POOL: LazyLock<ThreadPool> = LazyLock::new(|| {
        ThreadPoolBuilder::new()
            .thread_name(|index| format!("bevy_ifc worker {index}"))
            .stack_size(STACK_BYTES)
            .start_handler(|_| lower_priority())
            // Without a handler, rayon aborts the whole app.
            .panic_handler(|_| {
                error!("a background task of bevy_ifc panicked, and its result is lost")
            })
            .build()
            .expect("the system should be able to start threads")
    });
    &POOL
}

/// Lets the threads that run the frame go first. A system that refuses only costs smoothness.
fn lower_priority() {
    // On Linux, `nice` affects only the calling thread.
    #[cfg(target_os = "linux")]
    rustix::process::nice(10).ok();

    #[cfg(windows)]
    {
        use thread_priority::{WinAPIThreadPriority, set_winapi_thread_priority, thread_native_id};
        set_winapi_thread_priority(thread_native_id(), WinAPIThreadPriority::BelowNormal).ok();
    }

    #[cfg(target_os = "macos")]
    thread_priority::set_current_thread_priority(thread_priority::ThreadPriority::Min).ok();
}
