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
    /// Notes this side's thread, and returns whether `other` was last on another.
    #[inline]
    fn is_apart_from(&self, other: &Self) -> bool {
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

/// Whether there is room in the queue to keep a distance in.
#[inline]
pub(super) fn applies_to<K: Kind>(queue: &Queue<K>) -> bool {
    !MODEL && queue.capacity() >= 2 * AHEAD
}

/// `Queue::claim_one`, for a sender whose fast path has ended in `miss`.
#[inline(never)]
pub(super) fn claim_one<K: Kind<Side = Side>>(queue: &Queue<K>, miss: Miss) -> Option<Claim> {
    let (side, other) = queue.sides();
    let capacity = queue.capacity();
    let is_paced = applies_to(queue) && side.is_apart_from(other);
    give_way(miss);
    if is_paced && miss == Miss::Blocked {
        side.keep_distance(capacity, || capacity.saturating_sub(queue.span().1 as usize));
    }

    let claim = queue.claim_one().ok()?;
    if is_paced {
        let (start, credit) = claim.credit();
        queue.prefetch_tail(start, credit.saturating_sub(MARGIN).min(NEAR));
    }
    Some(claim)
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
    if applies_to(queue) && side.is_apart_from(other) {
        let lead = side.keep_distance(capacity, || queue.span().1 as usize);
        queue.prefetch_head(position, lead.saturating_sub(MARGIN).min(2 * AHEAD));
    }
}
