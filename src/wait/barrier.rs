//! The barrier between a lone producer's or consumer's store and its look for parked tasks.
//!
//! Normally both sides use a full fence. With asymmetric fences on, a thread that keeps running
//! takes a *licence* to skip its fence, and a side that parks has to revoke it with a process-wide
//! barrier, unless it is that very thread. One word holds the licence:
//!
//! | value | meaning |
//! |---|---|
//! | `FENCED` | nobody skips |
//! | a thread's identity | that thread skips |
//! | `time \| REVOKED` | nobody skips any more, but an earlier store may not be visible yet |
//! | `time \| OVERDUE` | the same, and the process-wide barrier was not to be had at `time` |
//!
//! A revocation is settled, and the word `FENCED` again, by the process-wide barrier, by the running
//! side's next fence, or by the grace period. Until then the waiter stays awake. The times make
//! each revocation distinct, so a slow thread cannot settle a later one.

use super::membarrier::{self, Mirror};
use crate::sync::atomic::{
    AtomicU32, AtomicU64,
    Ordering::{Acquire, Relaxed, Release, SeqCst},
    fence,
};

const FENCED: u64 = 0;
const REVOKED: u64 = 1;
const OVERDUE: u64 = 3;
/// The low bits that are zero in a thread's identity and in a time.
const TAG: u64 = 3;

#[derive(Default)]
pub(crate) struct Barrier {
    licence: AtomicU64,
    /// Calls of `seek_licence` until the running side asks for a licence. Only that side uses it,
    /// so its `Relaxed` accesses pair with nothing.
    countdown: AtomicU32,
    mirror: Mirror,
}

impl Barrier {
    /// The running side's barrier. One thread at a time calls it.
    #[inline]
    pub(crate) fn light(&self) {
        self.mirror.compiler_barrier();
        // Relaxed pairs with the process-wide barrier: either that comes after the caller's store,
        // and makes it visible, or it comes before this load, which then sees the revocation.
        let licence = self.licence.load(Relaxed);
        if licence == FENCED {
            // Pairs with the fence in `licence_after_fence`.
            fence(SeqCst);
        } else if licence != membarrier::thread_identity() {
            self.clear_licence();
        }
    }

    /// Fences, and clears a licence that was revoked or that this side took on another thread.
    #[cold]
    fn clear_licence(&self) {
        // Pairs with the fence in `licence_after_fence`.
        fence(SeqCst);
        // Relaxed: that fence releases this side's stores to the load in `licence_after_fence`.
        self.licence.store(FENCED, Relaxed);
    }

    /// Moves the running side towards a licence. It calls this between operations, every so many.
    ///
    /// A sender's permits may call it from several threads, and overwrite one another's licence or
    /// its revocation. That is harmless, as `light` cannot run, and skip, while they live.
    #[inline]
    pub(crate) fn seek_licence(&self) {
        // Relaxed pairs with nothing: only this side changes the word from `FENCED`.
        if !membarrier::is_enabled() || self.licence.load(Relaxed) != FENCED {
            return;
        }
        let left = self.countdown.load(Relaxed).checked_sub(1);
        self.countdown.store(left.unwrap_or(membarrier::COOL_DOWN), Relaxed);
        if left.is_none() && membarrier::is_affordable() {
            // Relaxed: the fence orders it. That pairs with the fence in `licence_after_fence`, so
            // either a waiter sees the licence, or every later look from this thread sees the waiter.
            self.licence.store(membarrier::thread_identity(), Relaxed);
            fence(SeqCst);
        }
    }

    /// The parking side's barrier. If it returns `false`, the caller's next look at the ring may
    /// miss a store whose maker missed the caller, so the caller must not go to sleep.
    #[inline]
    #[must_use]
    pub(crate) fn heavy(&self) -> bool {
        let licence = self.licence_after_fence();
        licence == FENCED || licence == membarrier::thread_identity() || self.revoke(licence)
    }

    /// Whether the running side has no licence, and will see the caller's earlier stores if it takes
    /// one.
    #[inline]
    pub(crate) fn is_fenced(&self) -> bool {
        self.licence_after_fence() == FENCED
    }

    #[inline]
    fn licence_after_fence(&self) -> u64 {
        // Pairs with the fences of the running side, and with a `SeqCst` claim.
        fence(SeqCst);
        // Acquire pairs with the stores of `FENCED` in `clear_licence` and `revoke`.
        // Unmodelled: loom's fences synchronize more than real ones, which hides its absence.
        self.licence.load(Acquire)
    }

    #[cold]
    fn revoke(&self, mut licence: u64) -> bool {
        // Release pairs with the load in `licence_after_fence`, to pass on the barrier's effect.
        // Unmodelled: it matters to a second waiter, which loom's fences order anyway.
        let replace = |old, new| self.licence.compare_exchange(old, new, Release, Relaxed).is_ok();
        if licence & TAG == 0 {
            let revoked = membarrier::now() | REVOKED;
            if !replace(licence, revoked) {
                return false;
            }
            licence = revoked;
        }
        let is_overdue = licence & TAG == OVERDUE;
        if self.mirror.process_barrier() || is_overdue && self.mirror.has_drained(licence & !TAG) {
            replace(licence, FENCED);
            return true;
        }
        if !is_overdue {
            // Read after the revocation, so the grace period cannot start before it.
            replace(licence, membarrier::now() | OVERDUE);
        }
        false
    }
}
