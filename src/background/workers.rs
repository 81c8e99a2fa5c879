//! The threads that read files and make meshes.

use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// One thread for each core, or as many as `RAYON_NUM_THREADS` says.
///
/// Bevy's background pool gets a quarter of the cores and at most four, which would leave most of a machine idle.
pub(crate) fn workers() -> &'static ThreadPool {
    static POOL: LazyLock<ThreadPool> = LazyLock::new(|| {
        ThreadPoolBuilder::new()
            .thread_name(|index| format!("bevy_ifc worker {index}"))
            .stack_size(16 << 20)
            .start_handler(|_| give_way_to_the_frame())
            .build()
            .expect("the system should be able to start threads")
    });
    &POOL
}

/// On Linux, being nice is a property of the thread.
fn give_way_to_the_frame() {
    #[cfg(target_os = "linux")]
    rustix::process::nice(10).ok();
}
