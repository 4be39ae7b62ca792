//! All the tuning: keeping two cores out of each other's cache lines. The channel works without it.
//!
//! Every operation has a barrier, so a cache miss is paid in full, not overlapped with later work.
//! When two cores work a few slots apart, nearly every operation misses, which keeps them slow and
//! so keeps them close. Now and then, while the other side is on another thread, a side therefore
//!
//! - lets the other get ahead, if it is near and has been seen to move fast during such a pause, and
//! - prefetches the next slots that the other is done with.
//!
//! The `Relaxed` accesses pair with nothing, and updates may be lost.

use core::sync::atomic::{AtomicU16, Ordering::Relaxed};

use crate::{
    queue::{Claim, Kind, Miss, Queue},
    ring::prefetch::{AHEAD, MARGIN},
    runtime,
    sync::{MODEL, SPIN_LIMIT, pause},
    wait::Budget,
};

/// The other side is near if it is within this many slots, and within a quarter of the capacity.
const NEAR: usize = 256;

/// A pause is one spin-loop hint for each this many slots, so the other side does not run out.
const SLOTS_PER_HINT: usize = 8;

/// The pauses that a new channel skips, and the most that one skips after a pause that did not pay.
const FIRST_SKIPS: u16 = 32;
const MOST_SKIPS: u16 = 1023;

/// What one side keeps on its own cache line.
pub(crate) struct Side {
    pub(super) budget: Budget,
    /// A hash of the thread that this side was last seen on, or zero.
    thread: AtomicU16,
    /// Pauses still to be skipped, and what the last one that did not pay set that to.
    skips: AtomicU16,
    penalty: AtomicU16,
}

impl Default for Side {
    #[inline]
    fn default() -> Self {
        Self {
            budget: Budget::default(),
            thread: AtomicU16::new(0),
            skips: AtomicU16::new(FIRST_SKIPS),
            penalty: AtomicU16::new(FIRST_SKIPS),
        }
    }
}

impl Side {
    /// Whether there is room to keep a distance in, and `other` was last on another thread.
    #[inline]
    fn is_paced(&self, other: &Self, capacity: usize) -> bool {
        if MODEL || capacity < 2 * AHEAD {
            return false;
        }
        let here = runtime::thread_tag();
        self.thread.store(here, Relaxed);
        ![0, here].contains(&other.thread.load(Relaxed))
    }

    /// Pauses if `lead`, the slots that this side can go on for, is short. Returns the lead after that.
    fn keep_distance(&self, capacity: usize, lead: impl Fn() -> usize) -> usize {
        let before = lead();
        if before >= (capacity / 4).min(NEAR) {
            return before;
        }
        if let Some(skips) = self.skips.load(Relaxed).checked_sub(1) {
            self.skips.store(skips, Relaxed);
            return before;
        }

        let hints = (capacity / SLOTS_PER_HINT).min(SPIN_LIMIT as usize);
        pause(hints as u32);
        let after = lead();
        let penalty = self.penalty.load(Relaxed);
        // Only a stream of some 8 million messages a second is worth a delay.
        if after >= before + hints / 4 {
            self.penalty.store(penalty / 2, Relaxed);
        } else {
            let penalty = (penalty + penalty / 8 + 1).min(MOST_SKIPS);
            self.penalty.store(penalty, Relaxed);
            self.skips.store(penalty, Relaxed);
        }
        after
    }
}

/// After a lost swap. The winner gets through many operations while it has the cache lines to itself,
/// where two threads in step get through few.
#[inline]
pub(super) fn give_way(miss: Miss) {
    if miss == Miss::Lost {
        pause(SPIN_LIMIT);
    }
}

/// For a sender whose fast path has failed. Returns whether to call [`prefetch_credit`] afterwards.
#[inline]
pub(super) fn before_claim<K: Kind<Side = Side>>(queue: &Queue<K>, miss: Miss) -> bool {
    let (side, other) = queue.sides();
    let capacity = queue.capacity();
    let is_paced = side.is_paced(other, capacity);
    give_way(miss);
    if is_paced && miss == Miss::Blocked {
        side.keep_distance(capacity, || capacity.saturating_sub(queue.span().1 as usize));
    }
    is_paced
}

pub(super) fn prefetch_credit<K: Kind>(queue: &Queue<K>, claim: &Claim) {
    let (start, credit) = claim.credit();
    queue.prefetch_tail(start, credit.saturating_sub(MARGIN).min(NEAR));
}

/// For a receiver that has just moved the head to `position`.
#[inline]
pub(super) fn after_take<K: Kind<Side = Side>>(queue: &Queue<K>, position: u64) {
    if position % AHEAD as u64 == 0 {
        pace_receiver(queue, position);
    }
}

#[cold]
#[inline(never)]
fn pace_receiver<K: Kind<Side = Side>>(queue: &Queue<K>, position: u64) {
    let (other, side) = queue.sides();
    let capacity = queue.capacity();
    if side.is_paced(other, capacity) {
        let lead = side.keep_distance(capacity, || queue.span().1 as usize);
        queue.prefetch_head(position, lead.saturating_sub(MARGIN).min(2 * AHEAD));
    }
}
