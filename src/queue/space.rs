//! How much room there is for senders, and what an attempt to get some comes to.

use super::{
    page::Place,
    state::{Kind, LOOK_AHEAD, Queue},
    word::{MAX_COUNT, Word},
};
use crate::sync::{Relaxed, Release};

/// The stamps that a sender checks when it renews the credit. No rival is quicker, as it has none either.
const RENEWAL: usize = 2 * LOOK_AHEAD;

/// Why a sender got no slot. It is a whole word, so that a `Result` with a claim moves by words.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
pub(crate) enum Refusal {
    Full,
    /// There may be room, once another thread has finished what it is doing.
    Busy,
    Closed,
}

/// A claim, and how many slots it has: at least one.
pub(crate) type Claimed<E = Refusal> = Result<(Claim, usize), E>;

/// Slots that a sender has claimed. It is two words, so that it is returned in registers.
///
/// A claim holds up the positions behind it, so its holder runs no foreign code before the copy.
#[must_use = "a claim holds up the queue until it is published"]
pub(crate) struct Claim {
    pub(super) place: Place,
    /// The senders' word with this claim in it.
    pub(super) word: Word,
}

impl Claim {
    /// The first slot, for a caller that is about to write `len` of them.
    #[inline]
    pub(crate) fn slots(&self, len: usize) -> *mut u8 {
        self.place.access(len)
    }

    /// Whether the slots were reserved, and have been claimed after the close.
    pub(crate) fn is_late(&self) -> bool {
        self.word.is_closed()
    }

    /// The low bits of the position after these slots, and how many from there are known to be free.
    #[inline]
    pub(crate) fn credit(&self) -> (u64, usize) {
        (self.word.tail(), self.word.credit())
    }
}

/// What there is for senders, as of one word and a later head.
#[derive(Clone, Copy)]
pub(super) struct Space {
    pub(super) tail: u64,
    pub(super) len: usize,
    pub(super) reserved: usize,
    /// Slots within the capacity that hold no message and are not reserved.
    pub(super) free: usize,
    /// Slots from the tail that may be written in its page, for reservations or not.
    pub(super) writable: usize,
}

impl Space {
    #[inline]
    pub(super) fn credit(&self) -> usize {
        self.free.min(self.writable.saturating_sub(self.reserved))
    }
}

impl<K: Kind> Queue<K> {
    pub(super) fn unlock_tail(&self, word: Word) {
        // Release pairs with the load in `word`.
        self.tail.word.store(word.0, Release);
    }

    /// Whether `count` slots are free within the capacity. It never says `Busy`.
    pub(crate) fn room(&self, count: usize) -> Result<(), Refusal> {
        match self.unlocked_word() {
            word if word.is_closed() => Err(Refusal::Closed),
            word if word.credit() >= count || self.space(word).free >= count => Ok(()),
            _ => Err(Refusal::Full),
        }
    }

    /// True only if the queue is open and unlocked, and was full at some moment during the call.
    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        let word = self.word();
        !word.is_closed() && !word.is_locked() && self.space(word).free == 0
    }

    /// The head is read after the word, so a queue that looks full was full at some moment. With
    /// many receivers, `writable` includes slots that they have claimed and may still be reading.
    #[inline]
    fn space(&self, word: Word) -> Space {
        let (reserved, head) = (self.reserved(word), self.head());
        let len = word.len_from(head);
        let (tail, len) = (head + len, len as usize);
        let slots = u64::from(self.tail.mask.load(Relaxed)) + 1;
        let writable = (self.tail.start.load(Relaxed).max(head) + slots).saturating_sub(tail);
        let free = self.capacity_less(len.saturating_add(reserved));
        Space { tail, len, reserved, free, writable: writable.min(slots) as usize }
    }

    /// The space that is safe to use, for a sender that wants `wanted` slots.
    ///
    /// # Safety
    ///
    /// If `holds_lock`, the caller holds the lock, and `word` is what it replaced.
    #[inline]
    pub(super) unsafe fn usable_space(&self, word: Word, wanted: usize, holds_lock: bool) -> Space {
        let mut space = self.space(word);
        if K::MANY_RECEIVERS {
            let page = self.tail.page.get();
            let mut known = space.writable.min(word.reserved() + word.credit());
            if holds_lock || wanted <= LOOK_AHEAD && !self.may_be_freed(page) {
                let ahead = wanted.max(RENEWAL).min(space.free).min(MAX_COUNT);
                let most = space.writable.min(space.reserved.saturating_add(ahead));
                let (start, unknown) = (space.tail + known as u64, most.saturating_sub(known));
                // SAFETY: the page is never freed, or else the lock keeps the tail at it.
                known +=
                    unsafe { page.count((page.mask(), self.slot_size()), start, unknown, |_| 0) };
            }
            space.writable = known;
        }
        space
    }
}
