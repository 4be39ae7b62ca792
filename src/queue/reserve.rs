//! Reservations without the lock: slots that are promised, and get their positions later.
//!
//! Each is *committed*, which makes it a claim, or *released*. Making one never allocates, so it may
//! be done under another lock.

use super::{
    claim::{Claim, Miss, Refusal},
    kind::Kind,
    locked::{Locked, Source},
    state::Queue,
};
use crate::lock::Backoff;

impl<K: Kind> Queue<K> {
    /// Tries once to reserve `count` slots from the credit.
    #[inline]
    pub(crate) fn reserve_quickly(&self, count: usize) -> bool {
        let seen = self.word();
        seen.credit() >= count && self.swap_word(seen, seen.reserve(count))
    }

    /// Reserves a slot, and renews the credit if it has run out. Returns whether more may be free.
    #[inline]
    pub(crate) fn reserve_one(&self) -> Result<bool, Refusal> {
        let seen = self.word();
        if !seen.lacks_only_credit() {
            if seen.credit() > 0 && self.swap_word(seen, seen.reserve(1)) {
                return Ok(true);
            }
            return self.reserve_one_slowly();
        }
        let fill = self.fill(seen);
        if fill.free == 0 {
            return Err(Refusal::Full);
        }
        let credit = self.renewed_credit(seen, fill, 1);
        if credit > 0 && self.swap_word(seen, seen.with_credit(credit).reserve(1)) {
            return Ok(fill.free > 1);
        }
        self.reserve_one_slowly()
    }

    /// For a flag, a full page, or a race with another sender.
    #[cold]
    #[inline(never)]
    fn reserve_one_slowly(&self) -> Result<bool, Refusal> {
        let (_, has_more) = self.reserve(1, 1)?;
        Ok(has_more)
    }

    /// Reserves as many slots as are free, from `least` to `most`. Returns how many, and whether more
    /// may be free.
    pub(crate) fn reserve(&self, least: usize, most: usize) -> Result<(usize, bool), Refusal> {
        loop {
            let seen = self.word();
            if seen.is_closed() {
                return Err(Refusal::Closed);
            }
            if !seen.is_plain() {
                break;
            }
            let fill = self.fill(seen);
            if fill.free < least {
                return Err(Refusal::Full);
            }
            let count = most.min(fill.free);
            let credit = self.renewed_credit(seen, fill, most);
            if credit < count {
                break;
            }
            if self.swap_word(seen, seen.with_credit(credit).reserve(count)) {
                return Ok((count, fill.free > count));
            }
        }
        let count = Locked::reserve(self, least, most)?;
        Ok((count, true))
    }

    /// Tries once to turn one of the caller's reservations into a claim.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn commit_quickly(&self, size: usize) -> Result<Claim, Miss> {
        let seen = self.word();
        if !seen.has_reservations(1) {
            return Err(Miss::Blocked);
        }
        let ring = self.tail_ring(size);
        // SAFETY: the ring was read after the word, whose reservations are writable.
        unsafe { self.swap_for_claim(seen, seen.commit(1), ring) }.ok_or(Miss::Lost)
    }

    /// Turns from one to `most` of the caller's reservations into a claim, and says how many.
    pub(crate) fn commit(&self, most: usize) -> (Claim, usize) {
        let mut backoff = Backoff::default();
        loop {
            let seen = self.word();
            if seen.has_reservations(most) {
                let ring = self.tail_ring(self.slot_size());
                let len = ring.before_wrap(seen.tail(), most);
                // SAFETY: the ring was read after the word, whose reservations are writable.
                if let Some(claim) = unsafe { self.swap_for_claim(seen, seen.commit(len), ring) } {
                    return (claim, len);
                }
            } else if let Ok(claimed) = Locked::claim(self, most, Source::Reserved) {
                return claimed;
            } else {
                // Another sender is making the last page, or a receiver is still in an eviction's slot.
                backoff.snooze();
            }
        }
    }

    /// Frees `count` of the caller's reservations.
    pub(crate) fn release(&self, count: usize) {
        loop {
            let seen = self.word();
            if !seen.has_reservations(count) {
                return Locked::release(self, count);
            }
            if self.swap_word(seen, seen.release(count)) {
                return;
            }
        }
    }
}
