//! The sending side under its lock: turning the page, and reservations that outgrow it.
//!
//! The lock is a bit in the senders' word, so taking it is the same barrier as any claim. Nothing
//! foreign runs under it: a sender that needs a new page lets go first.

use core::mem::ManuallyDrop;

use super::{
    page::before_wrap,
    space::{Claim, Claimed, Refusal, Space},
    state::{Kind, Queue},
    word::{MAX_LEN, Word},
};
use crate::sync::Relaxed;

const UNRESERVED: &str = "only a reservation's holder gives it up";

/// The senders' word, unpacked for the lock's holder. Dropping it packs the word and unlocks.
pub(super) struct Locked<'a, K: Kind> {
    queue: &'a Queue<K>,
    pub(super) space: Space,
    pub(super) is_closed: bool,
}

impl<'a, K: Kind> Locked<'a, K> {
    /// Takes the lock, for a sender that wants `wanted` slots.
    pub(super) fn new(queue: &'a Queue<K>, wanted: usize) -> Self {
        let mut seen = queue.unlocked_word();
        while !queue.swap_word(seen, seen.locked()) {
            seen = queue.unlocked_word();
        }
        // SAFETY: the swap has just taken the lock.
        let mut space = unsafe { queue.usable_space(seen, wanted, true) };
        // Many receivers need their own lock in a page that may be freed, so that is left early.
        if queue.may_be_freed(queue.tail.page.get()) && queue.tail.pool.has_lasting_page() {
            space.writable = 0;
        }
        Self { queue, space, is_closed: seen.is_closed() }
    }

    /// Claims from one to `most` slots: free ones, or else those that the caller has reserved.
    #[inline(never)]
    pub(super) fn claim(queue: &'a Queue<K>, most: usize, is_own: bool) -> Claimed {
        let mut has_grown = false;
        loop {
            let mut locked = Self::new(queue, most);
            assert!(!is_own || locked.space.reserved >= most, "{UNRESERVED}");
            let most = if is_own { most } else { locked.admit(1, most)? };
            let has_page = locked.turn_page();
            let len = most.min(locked.space.writable);
            if len > 0 && (has_page || has_grown) {
                return Ok(locked.into_claim(len, is_own));
            }
            assert!((locked.space.len as u64) < MAX_LEN, "capacity overflow");
            drop(locked);
            if !queue.tail.pool.grow() && len == 0 {
                return Err(Refusal::Busy);
            }
            has_grown = true;
        }
    }

    #[cold]
    pub(super) fn reserve(queue: &Queue<K>, least: usize, most: usize) -> Result<usize, Refusal> {
        let mut locked = Locked::new(queue, most);
        let count = locked.admit(least, most)?;
        locked.space.free -= count;
        // SAFETY: this thread holds the lock.
        queue.tail.uncounted.with_mut(|uncounted| unsafe { *uncounted += count as u128 });
        Ok(count)
    }

    #[cold]
    pub(super) fn release(queue: &'a Queue<K>, count: usize) {
        let mut locked = Self::new(queue, 0);
        // The last sender releases all that are left, perhaps while a close is releasing an offer.
        let left = locked.space.reserved.checked_sub(count).or(locked.is_closed.then_some(0));
        locked.space.reserved = left.expect(UNRESERVED);
    }

    /// How many slots a newcomer may have, from `least` to `most`.
    fn admit(&self, least: usize, most: usize) -> Result<usize, Refusal> {
        let (Space { free, reserved, writable, .. }, pool) = (self.space, &self.queue.tail.pool);
        let mut count = most.min(free);
        if self.is_closed {
            return Err(Refusal::Closed);
        } else if count < least {
            return Err(Refusal::Full);
        }
        // A slot that is still being read is promised to nobody, so that a permit need not wait.
        if K::MANY_RECEIVERS && !pool.allocates() && writable < reserved + count {
            count = count.min((writable + pool.available()).saturating_sub(reserved));
        }
        if count < least { Err(Refusal::Busy) } else { Ok(count) }
    }

    /// Moves the tail to an empty page if its own is full, or is the small first one and the
    /// reservations outgrow it. Returns `false` if the pool has none ready. Otherwise the caller goes on
    /// to claim a position.
    fn turn_page(&mut self) -> bool {
        let (tail, pool, space) = (&self.queue.tail, &self.queue.tail.pool, &mut self.space);
        let page = tail.page.get();
        if space.writable > 0 && (page != pool.first || space.reserved <= space.writable) {
            return true;
        }
        let Some(next) = pool.take(space.tail) else { return false };
        if page == pool.first {
            self.queue.head.lasting.set(next);
        }
        // SAFETY: the tail's page is live until it is sealed.
        unsafe { page.seal(space.tail, next) };
        tail.page.set(next);
        tail.mask.store(pool.mask_of(next), Relaxed);
        tail.start.store(space.tail, Relaxed);
        space.writable = pool.mask_of(next) as usize + 1;
        true
    }

    /// Claims up to `most` slots that are writable, and are free or else the caller's own.
    fn into_claim(mut self, most: usize, is_own: bool) -> (Claim, usize) {
        let (queue, Space { tail, free, reserved, writable, .. }) = (self.queue, &mut self.space);
        let (page, mask) = (queue.tail.page.get(), queue.tail.mask.load(Relaxed));
        let (place, len) =
            (page.place(*tail as u32 & mask, queue.slot_size()), before_wrap(*tail, mask, most));
        *(if is_own { reserved } else { free }) -= len;
        (*tail, *writable) = (*tail + len as u64, *writable - len);
        let word = ManuallyDrop::new(self).pack();
        // Without stamps, it is the unlocking that publishes the messages.
        if K::STAMPED {
            queue.unlock_tail(word);
        }
        (Claim { place, word }, len)
    }

    fn pack(&mut self) -> Word {
        let space = &mut self.space;
        // SAFETY: this thread holds the lock.
        self.queue.tail.uncounted.with_mut(|uncounted| unsafe {
            let counted = (*uncounted).min((usize::MAX - space.reserved) as u128);
            *uncounted -= counted;
            space.reserved += counted as usize;
        });
        self.queue.tail.spilled.store(space.reserved, Relaxed);
        let reserved = Some(space.reserved).filter(|&reserved| reserved <= space.writable);
        let word = Word::new(space.tail, reserved, space.credit());
        if self.is_closed { word.closed() } else { word }
    }
}

impl<K: Kind> Drop for Locked<'_, K> {
    fn drop(&mut self) {
        self.queue.unlock_tail(self.pack());
    }
}
