//! The sending side, without the lock: one compare-and-swap on the senders' [`Word`].
//!
//! A sender reads the word and then the tail's page, and touches that page only once its swap has
//! succeeded. Whoever turns the page also moves the tail, so a swap on an older page fails.

use super::{
    locked::Locked,
    page::{before_wrap, written},
    space::{Claim, Claimed, Refusal, Space},
    state::{Kind, Miss, Queue},
    word::Word,
};
use crate::{lock::Backoff, sync::Relaxed};

impl<K: Kind> Queue<K> {
    /// Makes every later claim and reservation fail. Reservations already made still commit.
    /// Returns whether it was this call that closed the queue.
    pub(crate) fn close(&self) -> bool {
        loop {
            let seen = self.unlocked_word();
            if seen.is_closed() || self.swap_word(seen, seen.closed()) {
                return !seen.is_closed();
            }
        }
    }

    /// The word and the space now, if `least` slots are free. `None` means that it takes the lock.
    #[inline]
    fn renew(&self, least: usize, most: usize) -> Result<Option<(Word, Space)>, Refusal> {
        let seen = self.word();
        if seen.is_closed() {
            return Err(Refusal::Closed);
        } else if !seen.is_plain() {
            return Ok(None);
        }
        // SAFETY: this claims no lock.
        let space = unsafe { self.usable_space(seen, most, false) };
        if space.free < least { Err(Refusal::Full) } else { Ok(Some((seen, space))) }
    }

    /// Claims from one to `most` positions, by replacing `seen` with what `next` makes of how many.
    #[inline]
    fn swap_for_claim(
        &self,
        seen: Word,
        (most, size): (usize, usize),
        next: impl FnOnce(usize) -> Word,
    ) -> Claimed<Miss> {
        let (page, mask) = (self.tail.page.get(), self.tail.mask.load(Relaxed));
        let len = before_wrap(seen.tail(), mask, most);
        let claim = Claim { place: page.place(seen.tail() as u32 & mask, size), word: next(len) };
        let held = if K::STAMPED { claim.word } else { seen.locked() };
        if self.swap_word(seen, held) { Ok((claim, len)) } else { Err(Miss::Lost) }
    }

    /// Tries once to claim a slot of `size` from the credit.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn claim_quickly(&self, size: usize) -> Result<Claim, Miss> {
        match self.word() {
            seen if seen.credit() == 0 => Err(Miss::Blocked),
            seen => Ok(self.swap_for_claim(seen, (1, size), |len| seen.claim(len))?.0),
        }
    }

    /// Claims from one to `most` slots, and says how many. That may be fewer than are free, at the end of a page.
    #[inline]
    pub(crate) fn claim(&self, most: usize) -> Claimed {
        while let Some((seen, space)) = self.renew(1, most)?.filter(|(_, s)| s.credit() > 0) {
            let next = |len| seen.with_credit(space.credit()).claim(len);
            let most = most.min(space.credit());
            if let Ok(claim) = self.swap_for_claim(seen, (most, self.slot_size()), next) {
                return Ok(claim);
            }
        }
        Locked::claim(self, most, false)
    }

    /// Claims a slot, after `claim_quickly` has missed.
    #[inline]
    pub(crate) fn claim_one(&self) -> Result<Claim, Refusal> {
        self.claim(1).map(|(claim, _)| claim)
    }

    /// Ends a claim, and lets receivers have its messages.
    ///
    /// # Safety
    ///
    /// The claim is this queue's, a message is in each of its `len` slots, and `size` is theirs.
    #[inline]
    pub(crate) unsafe fn publish(&self, Claim { place, word }: Claim, len: usize, size: usize) {
        if !K::STAMPED {
            return self.unlock_tail(word);
        }
        let stamp = |offset| written(word.tail().wrapping_sub((len - offset) as u64));
        // SAFETY: the claim keeps the page live until the last store.
        unsafe { place.set_stamps(len, size, stamp) };
    }

    /// Tries once to reserve `count` slots from the credit.
    #[inline]
    pub(crate) fn reserve_quickly(&self, count: usize) -> bool {
        let seen = self.word();
        seen.credit() >= count && self.swap_word(seen, seen.reserve(count))
    }

    /// Reserves as many slots as are free, from `least` to `most`. Returns how many, and whether any
    /// may be left. It never allocates, so it may run under another lock.
    #[inline]
    pub(crate) fn reserve(&self, least: usize, most: usize) -> Result<(usize, bool), Refusal> {
        while let Some((seen, space)) = self.renew(least, most)? {
            let count = most.min(space.free);
            if space.credit() < count {
                break;
            } else if self.swap_word(seen, seen.with_credit(space.credit()).reserve(count)) {
                return Ok((count, space.free > count));
            }
        }
        Locked::reserve(self, least, most).map(|count| (count, true))
    }

    /// Reserves a slot, and returns whether more may be free. It may run under another lock.
    #[inline]
    pub(crate) fn reserve_one(&self) -> Result<bool, Refusal> {
        self.reserve(1, 1).map(|(_, has_more)| has_more)
    }

    /// Tries once to turn one of the caller's reservations into a claim.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn commit_quickly(&self, size: usize) -> Result<Claim, Miss> {
        self.try_commit(1, size).map(|(claim, _)| claim)
    }

    /// Tries once to turn from one to `most` of the caller's reservations into a claim.
    #[inline]
    fn try_commit(&self, most: usize, size: usize) -> Claimed<Miss> {
        match self.word() {
            seen if !seen.is_plain() || seen.reserved() < most => Err(Miss::Blocked),
            seen => self.swap_for_claim(seen, (most, size), |len| seen.commit(len)),
        }
    }

    /// Turns from one to `most` of the caller's reservations into a claim.
    #[inline]
    pub(crate) fn commit(&self, most: usize) -> (Claim, usize) {
        let mut backoff = Backoff::default();
        loop {
            match self.try_commit(most, self.slot_size()) {
                Ok(claim) => return claim,
                Err(Miss::Lost) => {}
                Err(Miss::Blocked) => match Locked::claim(self, most, true) {
                    Ok(claim) => return claim,
                    // Another sender is making the last page, or a receiver is still in an eviction's slot.
                    Err(_) => backoff.snooze(),
                },
            }
        }
    }

    /// Frees `count` of the caller's reservations.
    pub(crate) fn release(&self, count: usize) {
        loop {
            let seen = self.word();
            if !seen.is_plain() || seen.reserved() < count {
                return Locked::release(self, count);
            } else if self.swap_word(seen, seen.release(count)) {
                return;
            }
        }
    }
}
