//! Claiming slots without the lock: one compare-and-swap on the senders' [`Word`].
//!
//! A sender reads the word and then the tail's page, and finds its slot there only once its swap has
//! succeeded. Until then the page may have been freed, or the mask may be another page's. Whoever turns
//! the page also moves the tail, so the swap fails in either case.

use super::{
    claim::{Claim, Claimed, Miss, Refusal},
    kind::Kind,
    locked::{Locked, Source},
    ring::Ring,
    stamp::written,
    state::Queue,
    word::Word,
};

impl<K: Kind> Queue<K> {
    /// Tries once to claim a slot from the credit.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn claim_quickly(&self, size: usize) -> Result<Claim, Miss> {
        let seen = self.word();
        if seen.credit() == 0 {
            return Err(Miss::Blocked);
        }
        let ring = self.tail_ring(size);
        // SAFETY: the ring was read after the word, whose credit has the slot.
        unsafe { self.swap_for_claim(seen, seen.claim(1), ring) }.ok_or(Miss::Lost)
    }

    /// Renews the credit and claims a slot, for a sender whose quick attempt has missed.
    #[inline]
    pub(crate) fn claim_one(&self) -> Result<Claim, Refusal> {
        let seen = self.word();
        if !seen.lacks_only_credit() {
            return self.claim_one_slowly();
        }
        let fill = self.fill(seen);
        if fill.free == 0 {
            return Err(Refusal::Full);
        }
        let credit = self.renewed_credit(seen, fill, 1);
        if credit == 0 {
            return self.claim_one_slowly();
        }
        let ring = self.tail_ring(self.slot_size());
        let next = seen.with_credit(credit).claim(1);
        // SAFETY: the ring was read after the word, whose renewed credit has the slot.
        match unsafe { self.swap_for_claim(seen, next, ring) } {
            Some(claim) => Ok(claim),
            None => self.claim_one_slowly(),
        }
    }

    /// For a flag, a full page, or a race with another sender.
    #[cold]
    #[inline(never)]
    fn claim_one_slowly(&self) -> Result<Claim, Refusal> {
        let (claim, _) = self.claim(1)?;
        Ok(claim)
    }

    /// Claims from one to `most` slots, and says how many. At the end of a page, that may be fewer
    /// than are free.
    pub(crate) fn claim(&self, most: usize) -> Claimed {
        loop {
            let seen = self.word();
            if seen.is_closed() {
                return Err(Refusal::Closed);
            }
            if !seen.is_plain() {
                return Locked::claim(self, most, Source::Free);
            }
            let fill = self.fill(seen);
            if fill.free == 0 {
                return Err(Refusal::Full);
            }
            let credit = self.renewed_credit(seen, fill, most);
            if credit == 0 {
                return Locked::claim(self, most, Source::Free);
            }
            let ring = self.tail_ring(self.slot_size());
            let len = ring.before_wrap(seen.tail(), most.min(credit));
            let next = seen.with_credit(credit).claim(len);
            // SAFETY: the ring was read after the word, whose renewed credit has the slots.
            if let Some(claim) = unsafe { self.swap_for_claim(seen, next, ring) } {
                return Ok((claim, len));
            }
        }
    }

    /// Claims the positions between the tails of `seen` and `next`, unless the word has changed.
    ///
    /// # Safety
    ///
    /// `ring` is from a [`tail_ring`](Self::tail_ring) after `seen` was read, with the slots' own size.
    /// If the word is still `seen`, the positions are writable there, and do not go round its end.
    #[inline]
    pub(super) unsafe fn swap_for_claim(
        &self,
        seen: Word,
        next: Word,
        ring: Ring,
    ) -> Option<Claim> {
        // Without stamps the tail says what is written, so it moves only after the copy.
        let during_copy = if K::STAMPED { next } else { seen.locked() };
        if !self.swap_word(seen, during_copy) {
            return None;
        }
        // SAFETY: the swap shows that the ring was the tail's, and the claim keeps its page live.
        let place = unsafe { ring.place(seen.tail()) };
        Some(Claim { place, word: next })
    }

    /// Ends a claim, and lets receivers have its messages.
    ///
    /// # Safety
    ///
    /// The claim is this queue's, a message is in each of its `len` slots, and `size` is theirs.
    #[inline]
    pub(crate) unsafe fn publish(&self, claim: Claim, len: usize, size: usize) {
        if !K::STAMPED {
            // SAFETY: such a claim holds the lock, and its messages are written.
            unsafe { self.unlock_tail(claim.word) };
            return;
        }
        // The word has only the low bits of the tail, and a stamp has fewer still.
        let start = claim.word.tail().wrapping_sub(len as u64);
        for offset in 0..len {
            let position = start.wrapping_add(offset as u64);
            // SAFETY: the slot is the claim's.
            unsafe { claim.place.set_stamp(offset, size, written(position)) };
        }
    }

    /// Makes every later claim and reservation fail. Reservations already made still commit.
    /// Returns whether it was this call that closed the queue.
    pub(crate) fn close(&self) -> bool {
        loop {
            let seen = self.unlocked_word();
            if seen.is_closed() {
                return false;
            }
            if self.swap_word(seen, seen.closed()) {
                return true;
            }
        }
    }
}
