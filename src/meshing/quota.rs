//! Counts what all scenes hold together, since many items can each stay within their own limits.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

#[derive(Clone, Default)]
pub(super) struct Quota {
    used: Arc<AtomicUsize>,
}

/// A share of a quota, which is given back when this is dropped.
pub(super) struct Claim {
    quota: Quota,
    amount: usize,
}

impl Quota {
    pub fn left(&self, limit: u32) -> u32 {
        (limit as usize).saturating_sub(self.used.load(Ordering::Relaxed)) as u32
    }

    pub fn claim(&self, amount: usize) -> Claim {
        self.used.fetch_add(amount, Ordering::Relaxed);
        Claim {
            quota: self.clone(),
            amount,
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.quota.used.fetch_sub(self.amount, Ordering::Relaxed);
    }
}
