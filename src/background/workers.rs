//! The threads that read files and make meshes.

use std::sync::LazyLock;

use bevy::log::error;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Shapes and references may nest deeply.
const STACK_BYTES: usize = 16 << 20;

/// One thread for each core, or as many as `RAYON_NUM_THREADS` says.
///
/// Bevy's background pool gets a quarter of the cores and at most four, which would leave most of a
/// machine idle.
pub(crate) fn workers() -> &'static ThreadPool {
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

/// Lets the threads that run the frame go first. On Linux, `nice` affects only the calling thread.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    rustix::process::nice(10).ok();
}
