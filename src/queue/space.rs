//! How much room there is for senders.
//!
//! A sender needs a slot that is both *free*, which is a matter of the capacity, and *writable*, which
//! is a matter of the tail's page. The *credit* is the slots that are both, and are not reserved.

use super::{
    kind::Kind,
    ring::Ring,
    state::{LOOK_AHEAD, Queue},
    word::Word,
};
use crate::sync::Relaxed;

/// The stamps that a sender checks when it renews the credit. This may be more than [`LOOK_AHEAD`],
/// because its rivals have no credit either, and so cannot get to the swap with a shorter look.
pub(super) const RENEWAL: usize = 2 * LOOK_AHEAD;

/// How the capacity is used, as of one word and a later head.
#[derive(Clone, Copy)]
pub(super) struct Fill {
    /// The whole position, of which the word has only the low bits.
    pub(super) tail: u64,
    /// The messages, written or only claimed.
    pub(super) len: usize,
    pub(super) reserved: usize,
    /// Slots within the capacity that hold no message and are not reserved.
    pub(super) free: usize,
}

impl Fill {
    /// The credit, if this many slots from the tail are writable. The reservations have the first.
    #[inline]
    pub(super) fn credit(self, writable: usize) -> usize {
        self.free.min(writable.saturating_sub(self.reserved))
    }
}

impl<K: Kind> Queue<K> {
    #[inline]
    pub(super) fn reserved(&self, word: Word) -> usize {
        if word.is_spilled() { self.tail.spilled.load(Relaxed) } else { word.reserved() }
    }

    /// What is left of the capacity when `used` slots are not.
    #[inline]
    pub(super) fn capacity_less(&self, used: usize) -> usize {
        let capacity = self.capacity();
        if capacity == usize::MAX {
            return usize::MAX;
        }
        capacity.saturating_sub(used)
    }

    /// The head is read after the word, so a queue that looks full was full at some moment.
    ///
    /// The exception is a spilled word without the lock. Its reservations are read apart from it, and
    /// may include slots that were freed by a receive which this look at the head has missed.
    #[inline]
    pub(super) fn fill(&self, word: Word) -> Fill {
        let reserved = self.reserved(word);
        let head = self.head();
        let len = word.len_from(head);
        let tail = head + len;
        let len = len as usize;
        let free = self.capacity_less(len.saturating_add(reserved));
        Fill { tail, len, reserved, free }
    }

    /// The length of the tail's page.
    #[inline]
    pub(super) fn page_slots(&self) -> usize {
        self.tail.mask.load(Relaxed) as usize + 1
    }

    /// The slots of the tail's page that the head has passed, or that were never used. A lone receiver
    /// is done with them, so they are writable. One of many may still be reading.
    #[inline]
    pub(super) fn passed_slots(&self, fill: Fill) -> usize {
        // These wrap and saturate only if the page has turned since the word, whose swap then fails.
        let sent_to_page = fill.tail.wrapping_sub(self.tail.start.load(Relaxed));
        let still_in_page = sent_to_page.min(fill.len as u64) as usize;
        self.page_slots().saturating_sub(still_in_page)
    }

    /// The credit that `word` may be given without the lock, for a sender that wants `wanted` slots.
    /// The word is plain and open, and `fill` is from it.
    #[inline(always)]
    pub(super) fn renewed_credit(&self, word: Word, fill: Fill, wanted: usize) -> usize {
        // A page that holds the whole capacity has a place for every free slot.
        let credit = if self.page_slots() >= self.capacity() {
            fill.free
        } else {
            fill.credit(self.passed_slots(fill))
        };
        if !K::MANY_RECEIVERS {
            return credit;
        }

        // Beyond the slots that the word counts, only a stamp says that its receiver has finished.
        let known = word.credit();
        let page = self.tail.page.get();
        if wanted > LOOK_AHEAD || self.tail.pool.may_free(page) {
            return known;
        }
        let first_unknown = fill.tail + (fill.reserved + known) as u64;
        let unknown = credit.min(RENEWAL).saturating_sub(known);
        // SAFETY: the page is never freed, and has stamps.
        let vacant =
            unsafe { Ring::of(page, self.slot_size()).count_vacant(first_unknown, unknown) };
        known + vacant
    }
}
