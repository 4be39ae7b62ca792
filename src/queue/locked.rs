//! The sending side under its lock: turning the page, reservations that outgrow it, and eviction.
//!
//! The lock is a bit in the senders' word, so taking it is the same barrier as any claim. Nothing
//! foreign runs under it: a sender that needs the allocator lets go first.

use core::mem::ManuallyDrop;

use super::{
    Claim, Kind, ManyToMany, Queue, Refusal, Stock,
    claim::Run,
    tail::Space,
    word::{MAX_LEN, Word},
};
use crate::{sync::atomic::Ordering::Relaxed, wait::Backoff};

/// The senders' word, unpacked for the lock's holder. Dropping it packs the word and unlocks.
struct Locked<'a, T, K: Kind> {
    queue: &'a Queue<T, K>,
    space: Space,
    is_closed: bool,
}

impl<'a, T, K: Kind> Locked<'a, T, K> {
    /// Takes the lock, for a sender that wants `wanted` slots.
    fn new(queue: &'a Queue<T, K>, wanted: usize) -> Self {
        loop {
            let seen = queue.unlocked_word();
            if queue.swap(seen, seen.locked()) {
                // SAFETY: the swap has just taken the lock.
                let mut space = unsafe { queue.usable_space(seen, wanted, true) };
                // Many receivers need their lock in a page that may be freed, so that is left early.
                let may_be_freed = queue.head.may_be_freed(queue.tail.page.get());
                if may_be_freed && queue.tail.pool.has_lasting_page() {
                    space.writable = 0;
                }
                return Self { queue, space, is_closed: seen.is_closed() };
            }
        }
    }

    /// How many slots a newcomer may have, from `least` to `most`.
    fn admit(&self, least: usize, most: usize) -> Result<usize, Refusal> {
        let Space { free, reserved, writable, .. } = self.space;
        let mut count = most.min(free);
        if self.is_closed {
            return Err(Refusal::Closed);
        } else if count < least {
            return Err(Refusal::Full);
        }
        // A slot that is still being read is promised to nobody, so that a permit need not wait.
        if K::MANY_RECEIVERS
            && writable < reserved.saturating_add(count)
            && !self.queue.tail.pool.allocates()
        {
            let usable = writable.saturating_add(self.queue.tail.pool.available());
            count = count.min(usable.saturating_sub(reserved));
        }
        if count < least { Err(Refusal::Busy) } else { Ok(count) }
    }

    /// Moves the tail to an empty page, if its own is full and the pool has one. The caller goes on
    /// to claim a position there. The small first page is also left if reservations outgrow it.
    /// Returns `false` if a page is wanted, and the pool has none.
    fn turn_page(&mut self) -> bool {
        let (tail, pool, space) = (&self.queue.tail, &self.queue.tail.pool, &mut self.space);
        let page = tail.page.get();
        if space.writable > 0 && (page != pool.first() || space.reserved <= space.writable) {
            return true;
        }
        let Some(next) = pool.take(space.tail) else { return false };
        if let Some(lasting) = self.queue.head.lasting.as_ref().filter(|_| page == pool.first()) {
            lasting.set(next);
        }
        // SAFETY: the new page is this thread's, and the old one is live until it is sealed.
        let mask = unsafe {
            let mask = next.mask();
            page.seal(space.tail, next);
            mask
        };
        tail.page.set(next);
        tail.mask.store(mask, Relaxed);
        tail.start.store(space.tail, Relaxed);
        space.writable = mask as usize + 1;
        true
    }

    /// Claims `len` writable slots, which the caller has taken off `free` or `reserved`.
    fn into_claim(mut self, len: usize) -> Claim<'a, T, K> {
        let (queue, start) = (self.queue, self.space.tail);
        let (page, mask) = (queue.tail.page.get(), queue.tail.mask.load(Relaxed));
        self.space.tail += len as u64;
        self.space.writable -= len;
        let word = ManuallyDrop::new(self).pack();
        // Without stamps, it is the unlocking that publishes the messages.
        if K::STAMPED {
            queue.unlock_tail(word);
        }
        Claim { queue, run: Run { page, start, mask, len: len as u32 }, word }
    }

    fn pack(&self) -> Word {
        let Space { tail, mut reserved, writable, .. } = self.space;
        // SAFETY: this thread holds the lock.
        self.queue.tail.uncounted.with_mut(|uncounted| unsafe {
            let counted = (*uncounted).min((usize::MAX - reserved) as u128);
            (*uncounted, reserved) = (*uncounted - counted, reserved + counted as usize);
        });
        self.queue.tail.spilled.store(reserved, Relaxed);
        let credit = Space { reserved, ..self.space }.credit();
        let word = Word::new(tail, (reserved <= writable).then_some(reserved), credit);
        if self.is_closed { word.closed() } else { word }
    }
}

impl<T, K: Kind> Drop for Locked<'_, T, K> {
    fn drop(&mut self) {
        self.queue.unlock_tail(self.pack());
    }
}

const UNRESERVED: &str = "only a reservation's holder gives it up";

impl<T, K: Kind> Queue<T, K> {
    /// Claims from one to `most` slots: free ones, or else those that the caller has reserved.
    #[inline(never)]
    pub(super) fn claim_locked(
        &self,
        most: usize,
        is_reserved: bool,
    ) -> Result<Claim<'_, T, K>, Refusal> {
        let mut has_grown = false;
        loop {
            let mut locked = Locked::new(self, most);
            assert!(!is_reserved || locked.space.reserved >= most, "{UNRESERVED}");
            let most = if is_reserved { most } else { locked.admit(1, most)? };
            let has_page = locked.turn_page();
            let Space { free, reserved, writable, .. } = &mut locked.space;
            let len = most.min(*writable);
            if len > 0 && (has_page || has_grown) {
                *(if is_reserved { reserved } else { free }) -= len;
                return Ok(locked.into_claim(len));
            }
            assert!((locked.space.len as u64) < MAX_LEN, "capacity overflow");
            drop(locked);
            if !self.tail.pool.grow() && len == 0 {
                return Err(Refusal::Busy);
            }
            has_grown = true;
        }
    }

    #[cold]
    pub(super) fn commit_locked(&self, most: usize) -> Claim<'_, T, K> {
        let mut backoff = Backoff::default();
        loop {
            // Another sender is making the last page, or a receiver is still in an eviction's slot.
            match self.claim_locked(most, true) {
                Ok(claim) => return claim,
                Err(_) => backoff.snooze(),
            }
        }
    }

    #[cold]
    pub(super) fn reserve_locked(&self, least: usize, most: usize) -> Result<usize, Refusal> {
        let mut locked = Locked::new(self, most);
        let count = locked.admit(least, most)?;
        locked.space.free -= count;
        // SAFETY: this thread holds the lock.
        self.tail.uncounted.with_mut(|uncounted| unsafe { *uncounted += count as u128 });
        Ok(count)
    }

    #[cold]
    pub(super) fn release_locked(&self, count: usize) {
        let mut locked = Locked::new(self, 0);
        // The last sender releases all that are left, perhaps while a close is releasing an offer.
        let left = locked.space.reserved.checked_sub(count).or(locked.is_closed.then_some(0));
        locked.space.reserved = left.expect(UNRESERVED);
    }
}

impl<T> Queue<T, ManyToMany> {
    /// Takes the oldest message out of a full queue, and claims a slot in its place. Also returns the
    /// position after that message. `Full` means that permits hold every slot, and `Busy` that the
    /// caller should start again.
    pub(crate) fn evict(&self) -> Result<(Claim<'_, T, ManyToMany>, T, u64), Refusal> {
        let mut locked = Locked::new(self, 1);
        let Space { tail, len, free, .. } = locked.space;
        if locked.is_closed || free > 0 {
            return Err(Refusal::Busy);
        } else if len == 0 && self.head.evictions.load(Relaxed) == 0 {
            return Err(Refusal::Full);
        } else if len == 0 {
            // Another eviction is about to leave a message to take, and may need the lock for that.
            drop(locked);
            let mut backoff = Backoff::default();
            while self.head.evictions.load(Relaxed) > 0 && self.stock() == Stock::Empty {
                backoff.snooze();
            }
            return Err(Refusal::Busy);
        }
        let oldest = self.take_locked(1, Some(tail - len as u64)).or(Err(Refusal::Busy))?;
        locked.space.reserved += 1;
        self.head.evictions.fetch_add(1, Relaxed);
        let (end, oldest) = (oldest.end(), oldest.read(core::convert::identity, || ()));
        drop(locked);
        let claim = self.commit(1);
        self.head.evictions.fetch_sub(1, Relaxed);
        Ok((claim, oldest, end))
    }
}
