//! Making room in a full queue that has many receivers, by taking out its oldest message.

use super::{
    head::Taken,
    locked::Locked,
    space::{Claim, Refusal, Space},
    state::{Kind, Queue, Stock},
};
use crate::{lock::Backoff, sync::Relaxed};

/// The new message's slot, and the position after the message that made way for it.
type Evicted = Result<(Claim, u64), Refusal>;

impl<K: Kind> Queue<K> {
    /// Claims the oldest message for `read`, which moves it out, and then a slot in its place. Also
    /// returns the position after that message. `Full` means that permits hold every slot, and `Busy`
    /// that the caller should start again.
    ///
    /// # Safety
    ///
    /// `read` moves the message out, and runs no foreign code.
    pub(crate) unsafe fn evict(&self, read: &mut dyn FnMut(&Taken)) -> Evicted {
        let locked = Locked::new(self, 1);
        if locked.is_closed || locked.space.free > 0 {
            return Err(Refusal::Busy);
        }
        if locked.space.len == 0 {
            return Err(self.wait_for_evictions(locked));
        }
        if self.tail.pool.allocates() {
            self.evict_and_claim(locked, read)
        } else {
            self.evict_and_commit(locked, read)
        }
    }

    /// For a queue that is full of reservations. If one is an eviction's, waits for its message.
    fn wait_for_evictions(&self, locked: Locked<'_, K>) -> Refusal {
        let evictions = &self.tail.evictions;
        if evictions.load(Relaxed) == 0 {
            return Refusal::Full;
        }
        // The other eviction may need the lock.
        drop(locked);
        let mut backoff = Backoff::default();
        while evictions.load(Relaxed) > 0 && self.stock() == Stock::Empty {
            backoff.snooze();
        }
        Refusal::Busy
    }

    /// For a growing queue. The allocator may call back, and must not find an eviction half done. So
    /// any new page is made first, and the rest happens in one hold of the lock.
    fn evict_and_claim(&self, mut locked: Locked<'_, K>, read: &mut dyn FnMut(&Taken)) -> Evicted {
        let pool = &self.tail.pool;
        let space = locked.space;
        let mut next = None;
        if space.writable == 0 && !self.is_oldest_in_tails_slot(space) {
            next = pool.take(space.tail);
            if next.is_none() {
                drop(locked);
                pool.grow();
                return Err(Refusal::Busy);
            }
        }

        let Some(end) = self.remove_oldest(&mut locked, read) else {
            if let Some(unused) = next {
                // SAFETY: the page is from the pool, and has not joined the chain.
                unsafe { pool.put_back(unused, false) };
            }
            return Err(Refusal::Busy);
        };
        match next {
            Some(next) => locked.link(next),
            // If no slot was writable, the one that has just been vacated is.
            None => locked.space.writable = space.writable.max(1),
        }
        let (claim, _) = locked.into_claim(1, true);
        Ok((claim, end))
    }

    /// For a reserving queue, which may have no page until a receiver has left one. That is waited for
    /// without the lock, and other evictions may wait in turn, because nothing foreign runs meanwhile.
    fn evict_and_commit(&self, mut locked: Locked<'_, K>, read: &mut dyn FnMut(&Taken)) -> Evicted {
        let end = self.remove_oldest(&mut locked, read).ok_or(Refusal::Busy)?;
        self.tail.evictions.fetch_add(1, Relaxed);
        drop(locked);
        let (claim, _) = self.commit(1);
        self.tail.evictions.fetch_sub(1, Relaxed);
        Ok((claim, end))
    }

    /// Whether the messages are all in the tail's page, and fill it. The caller holds the lock.
    fn is_oldest_in_tails_slot(&self, space: Space) -> bool {
        let len = space.len as u64;
        let slots = u64::from(self.tail.mask.load(Relaxed)) + 1;
        len == slots && space.tail - len >= self.tail.start.load(Relaxed)
    }

    /// Swaps the oldest message for a reservation, and returns the position after it. It fails if the
    /// head has moved or has to turn its page, or if the message is still being written.
    fn remove_oldest(
        &self,
        locked: &mut Locked<'_, K>,
        read: &mut dyn FnMut(&Taken),
    ) -> Option<u64> {
        let head = locked.space.tail - locked.space.len as u64;
        let (oldest, _) = self.take_locked(1, Some(head)).ok()?;
        locked.space.reserved += 1;
        read(&oldest);
        let end = oldest.end();
        // SAFETY: the message has just been claimed, and read.
        unsafe { self.vacate(oldest, 1, self.slot_size()) };
        Some(end)
    }
}
