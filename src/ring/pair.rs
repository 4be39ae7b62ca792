//! Shared ownership of a heap ring by its two ends, each of which can tell that the other has gone.

use core::ops::Deref;

use crate::sync::{Acquire, Arc, AtomicBool, Release};

/// One end's share of the ring `R`, which is dropped with the second share.
pub(super) struct Share<R>(Arc<Pair<R>>);

struct Pair<R> {
    ring: R,
    /// Whether a share has been dropped. The `Arc`'s count says so too, but promises no ordering.
    abandoned: AtomicBool,
}

impl<R> Share<R> {
    /// Moves `ring` to the heap, and returns the only two shares that it will have.
    pub(super) fn pair(ring: R) -> (Self, Self) {
        let pair = Arc::new(Pair { ring, abandoned: AtomicBool::new(false) });
        (Self(pair.clone()), Self(pair))
    }

    #[inline]
    pub(super) fn is_abandoned(&self) -> bool {
        // Acquire pairs with the store in `drop`: all that the other end did is visible.
        self.0.abandoned.load(Acquire)
    }
}

impl<R> Deref for Share<R> {
    type Target = R;

    #[inline]
    fn deref(&self) -> &R {
        &self.0.ring
    }
}

impl<R> Drop for Share<R> {
    fn drop(&mut self) {
        // Release pairs with the load in `is_abandoned`.
        self.0.abandoned.store(true, Release);
    }
}
