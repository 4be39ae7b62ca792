//! Keeping a streaming sender and receiver out of each other's cache lines.
//!
//! Every operation has a barrier, so a cache miss is paid in full, not overlapped with later work.
//! When two cores work a few slots apart, nearly every operation misses, which keeps them slow and
//! so keeps them close. Once per [`STRIDE`], a side therefore
//!
//! - lets the other get ahead, if it is near and has been seen to move fast during such a pause, and
//! - prefetches the next slots that the other is done with.
//!
//! All of this is advice. The `Relaxed` accesses pair with nothing, and updates may be lost.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::{
    ring::Run,
    sync::{MODEL, SPIN_LIMIT},
    wait::{Patience, thread_identity},
};

/// Positions between two calls of [`Pace::keep`]. A model has too few messages to skip any.
const STRIDE: usize = if MODEL { 1 } else { 32 };

/// The stride while both sides are on one thread, and in a ring too small to keep a distance in.
const LONG_STRIDE: u32 = 256;

/// Slots to leave alone next to the other side, since they may share its cache line.
const MARGIN: usize = 8;

/// The other side is near if it is within this many slots, and within a quarter of the ring.
const NEAR: usize = 256;

/// A pause is one spin-loop hint for each this many slots, so the other side does not run out.
const SLOTS_PER_HINT: usize = 8;

/// What one side knows of the other's progress.
#[derive(Default)]
pub(super) struct Pace {
    /// The low bits of the position that this side could last go up to.
    horizon: AtomicU32,
    /// The low bits of the identity of the thread that this side last ran on.
    thread: AtomicU32,
    /// Zero while the other side is on another thread. Otherwise there is nothing to gain but to
    /// notice when that changes, and these further bits of a position must be zero for a call.
    slack: AtomicU32,
    patience: Patience,
}

impl Pace {
    /// Calls `keep`, out of line, if an operation that ended at `position` completed a stride.
    #[inline(always)]
    pub(super) fn if_due<Q>(&self, queue: &Q, position: u64, keep: impl FnOnce(&Q, u64)) {
        #[cold]
        #[inline(never)]
        fn call<Q>(queue: &Q, position: u64, keep: impl FnOnce(&Q, u64)) {
            keep(queue, position);
        }

        if position as u32 & (self.slack.load(Relaxed) | (STRIDE as u32 - 1)) == 0 {
            call(queue, position, keep);
        }
    }

    /// `look` reads the position that this side can go up to, and so disturbs the `other` side.
    /// Returns the slots that are worth prefetching.
    #[inline]
    pub(super) fn keep(
        &self,
        other: &Self,
        position: u64,
        capacity: usize,
        look: impl Fn() -> u64,
    ) -> Option<Run> {
        if MODEL {
            return None;
        }
        if capacity < 2 * STRIDE {
            self.slack.store(LONG_STRIDE - 1, Relaxed);
            return None;
        }
        let ahead = |horizon: u32| {
            let ahead = horizon.wrapping_sub(position as u32) as usize;
            if ahead <= capacity { ahead } else { 0 }
        };
        let renew = || {
            let horizon = look() as u32;
            self.horizon.store(horizon, Relaxed);
            ahead(horizon)
        };

        let mut lead = ahead(self.horizon.load(Relaxed));
        // The last call fetched this stride, as far as it could see.
        let fetched = lead.saturating_sub(MARGIN).min(STRIDE);
        if fetched < STRIDE || self.slack.load(Relaxed) != 0 {
            lead = renew();
            let thread = thread_identity() as u32;
            self.thread.store(thread, Relaxed);
            let is_apart = other.thread.load(Relaxed) != thread;
            self.slack.store(if is_apart { 0 } else { LONG_STRIDE - 1 }, Relaxed);

            if is_apart && lead < (capacity / 4).min(NEAR) {
                let hints = (capacity / SLOTS_PER_HINT).min(SPIN_LIMIT as usize);
                let before = lead;
                self.patience.pause_if_paying(hints as u32, || {
                    lead = renew();
                    // Only a stream of some 8 million messages a second is worth a delay.
                    lead >= before + hints / 4
                });
            }
        }
        let len = lead.saturating_sub(MARGIN).min(2 * STRIDE);
        let wanted = Run { start: position, len }.split_at(fetched.min(len)).1;
        (self.slack.load(Relaxed) == 0).then_some(wanted)
    }
}
