//! Counts what all scenes hold together, since many items can each stay within their own limits.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

#[derive(Clone, Default)]
pub(super) struct Quota(Arc<AtomicUsize>);

/// A share of a quota, which is given back when this is dropped.
pub(super) struct Claim(Quota, usize);

impl Quota {
    pub fn left(&self, limit: u32) -> u32 {
        (limit as usize).saturating_sub(self.0.load(Ordering::Relaxed)) as u32
    }

    pub fn claim(&self, amount: usize) -> Claim {
        self.0.fetch_add(amount, Ordering::Relaxed);
        Claim(self.clone(), amount)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.0.0.fetch_sub(self.1, Ordering::Relaxed);
    }
}
