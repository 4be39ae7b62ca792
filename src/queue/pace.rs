//! Keeping two cores out of each other's cache lines.
//!
//! Every operation has a barrier, so a cache miss is paid in full, not overlapped with later work.
//! When two cores work a few slots apart, nearly every operation misses, which keeps them slow and
//! so keeps them close. Now and then, while the other side is on another thread, a side therefore
//!
//! - lets the other get ahead, if it is near and has been seen to move fast during such a pause, and
//! - prefetches the next slots that the other is done with.
//!
//! All of this is advice. The `Relaxed` accesses pair with nothing, and updates may be lost.

use core::sync::atomic::{AtomicU8, AtomicU16, Ordering::Relaxed};

use super::{Claim, Kind, Queue};
use crate::{
    ring::prefetch::{AHEAD, Intent, MARGIN},
    sync::{MODEL, SPIN_LIMIT, pause},
    wait::{Budget, thread_identity},
};

/// The pauses that a new channel skips, and the most that one skips after a pause that did not pay.
const FIRST_SKIPS: u16 = 32;
const MOST_SKIPS: u16 = 1023;

/// The messages between a receiver's looks while both sides are on one thread.
const LONG_STRIDE: u32 = 256;

/// The other side is near if it is within this many slots, and within a quarter of the capacity.
const NEAR: usize = 256;

/// A pause is one spin-loop hint for each this many slots, so the other side does not run out.
const SLOTS_PER_HINT: usize = 8;

/// What one side knows of its own company.
pub(super) struct Pace {
    /// A hash of the thread that this side was last seen on, or zero.
    thread: AtomicU16,
    /// For the receivers: the bits of a position, beyond `AHEAD`, that are zero when they look.
    slack: AtomicU8,
    /// Pauses still to be skipped, and what the last one that did not pay set that to.
    skips: AtomicU16,
    penalty: AtomicU16,
    /// It is here because every async operation uses it, and this side has the cache line already.
    budget: Budget,
}

impl Pace {
    #[inline]
    pub(super) fn new() -> Self {
        let ((thread, slack, budget), [skips, penalty]) =
            (Default::default(), [FIRST_SKIPS; 2].map(AtomicU16::new));
        Self { thread, slack, skips, penalty, budget }
    }

    #[inline]
    fn note_thread(&self) -> u16 {
        let hash = || (thread_identity().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as u16 | 1;
        let thread = if MODEL { 0 } else { hash() };
        if self.thread.load(Relaxed) != thread {
            self.thread.store(thread, Relaxed);
        }
        thread
    }

    #[inline]
    fn is_apart_from(&self, other: &Self) -> bool {
        let (here, there) = (self.note_thread(), other.thread.load(Relaxed));
        there != here && there != 0
    }

    /// Pauses if `lead`, the slots that this side can go on for, is short. Returns whether it did.
    #[inline]
    fn keep(&self, capacity: usize, before: usize, lead: impl FnOnce() -> usize) -> bool {
        let hints = (capacity / SLOTS_PER_HINT).min(SPIN_LIMIT as usize);
        if MODEL || before >= (capacity / 4).min(NEAR) {
            return false;
        } else if let Some(skips) = self.skips.load(Relaxed).checked_sub(1) {
            self.skips.store(skips, Relaxed);
            return false;
        }
        pause(hints as u32);
        let penalty = self.penalty.load(Relaxed);
        // Only a stream of some 8 million messages a second is worth a delay.
        if lead() >= before + hints / 4 {
            self.penalty.store(penalty / 2, Relaxed);
        } else {
            let penalty = (penalty + penalty / 8 + 1).min(MOST_SKIPS);
            self.penalty.store(penalty, Relaxed);
            self.skips.store(penalty, Relaxed);
        }
        true
    }
}

impl<T, K: Kind> Queue<T, K> {
    /// Notes that a sender is on this thread, and says whether the receivers were last on another.
    #[inline]
    pub(crate) fn is_sender_apart(&self) -> bool {
        self.tail.pace.is_apart_from(&self.head.pace)
    }

    /// Notes that a receiver is on this thread, and says whether the senders were last on another.
    #[inline]
    pub(crate) fn is_receiver_apart(&self) -> bool {
        self.head.pace.is_apart_from(&self.tail.pace)
    }

    #[inline]
    pub(crate) fn senders_budget(&self) -> &Budget {
        &self.tail.pace.budget
    }

    #[inline]
    pub(crate) fn receivers_budget(&self) -> &Budget {
        &self.head.pace.budget
    }

    /// A smaller queue has no room to keep a distance in.
    #[inline]
    pub(super) fn is_paced(&self) -> bool {
        self.capacity() >= 2 * AHEAD
    }

    fn len(&self) -> usize {
        let head = self.head();
        self.word().len_from(head) as usize
    }

    /// For a sender that is out of credit, or has lost a swap. Returns whether it paused.
    #[inline]
    pub(super) fn pace_sender(&self, has_lost: bool) -> bool {
        if has_lost {
            // The winner gets through many operations while it has the cache lines to itself,
            // where two threads in step get through few.
            pause(SPIN_LIMIT);
            return true;
        }
        let free = || self.capacity().saturating_sub(self.len());
        self.is_paced()
            && self.is_sender_apart()
            && self.tail.pace.keep(self.capacity(), free(), free)
    }

    /// Fetches the slots that the credit after `claim` is for.
    #[inline]
    pub(super) fn prefetch_credit(&self, Claim { run, word, .. }: &Claim<'_, T, K>) {
        if self.is_paced() && self.is_sender_apart() {
            let len = word.credit().saturating_sub(MARGIN).min(NEAR);
            run.page.prefetch(run.mask, run.start + 1, len, Intent::Write);
        }
    }

    /// For a receiver that has lost a claim, as for a sender.
    #[cold]
    pub(crate) fn give_way_to_receiver(&self) {
        pause(SPIN_LIMIT);
    }

    /// For a receiver that has just moved the head to `position`, and has not paused yet.
    #[inline(always)]
    pub(crate) fn pace_receiver(&self, position: u64) {
        if position as u8 & (self.head.pace.slack.load(Relaxed) | (AHEAD as u8 - 1)) == 0 {
            self.keep_receivers_pace(position);
        }
    }

    #[cold]
    #[inline(never)]
    fn keep_receivers_pace(&self, position: u64) {
        let is_useful = self.is_receiver_apart() && self.is_paced();
        self.head.pace.slack.store(if is_useful { 0 } else { (LONG_STRIDE - 1) as u8 }, Relaxed);
        if is_useful {
            let mut lead = self.len();
            self.head.pace.keep(self.capacity(), lead, || {
                lead = self.len();
                lead
            });
            let (page, len) = (self.head.page(), lead.saturating_sub(MARGIN).min(2 * AHEAD));
            let intent = if K::MANY_RECEIVERS { Intent::Write } else { Intent::Read };
            page.prefetch(self.tail.pool.mask_of(page), position, len, intent);
        }
    }
}
