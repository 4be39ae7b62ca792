//! Making room in a full queue that has many receivers, by taking out its oldest message.

use super::{
    claim::{Claim, Refusal, Taken},
    head::shared,
    kind::Kind,
    locked::{Locked, Source},
    space::Fill,
    state::Queue,
    status::Stock,
};
use crate::{lock::Backoff, sync::Relaxed};

/// The new message's slot, and the position after the message that made way for it.
type Evicted = Result<(Claim, u64), Refusal>;

/// Moves the message out of a claim of one.
type Read<'a> = &'a mut dyn FnMut(&Taken);

impl<K: Kind> Queue<K> {
    /// Claims the oldest message for `read`, and then a slot in its place. Also returns the position
    /// after that message. `Full` means that permits hold every slot, and `Busy` that the caller should
    /// start again.
    ///
    /// # Safety
    ///
    /// `read` moves the message out. It is called under the tail's lock, so it runs no foreign code.
    pub(crate) unsafe fn evict(&self, read: &mut dyn FnMut(&Taken)) -> Evicted {
        assert!(K::MANY_RECEIVERS, "a lone receiver owns the head");
        let locked = Locked::new(self, 1);
        if locked.is_closed() || locked.fill().free > 0 {
            return Err(Refusal::Busy);
        }
        if locked.fill().len == 0 {
            return Err(self.wait_for_evictions(locked));
        }
        if self.tail.pool.allocates() {
            // SAFETY: there are many receivers, and the caller's promises are passed on.
            unsafe { self.evict_and_claim(locked, read) }
        } else {
            // SAFETY: as above.
            unsafe { self.evict_and_commit(locked, read) }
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
    ///
    /// # Safety
    ///
    /// As for [`remove_oldest`](Self::remove_oldest).
    unsafe fn evict_and_claim(&self, mut locked: Locked<'_, K>, read: Read<'_>) -> Evicted {
        let pool = &self.tail.pool;
        let mut next = None;
        if !locked.has_writable_slot() && !self.is_oldest_in_tails_slot(locked.fill()) {
            next = pool.take(locked.fill().tail);
            if next.is_none() {
                drop(locked);
                pool.grow();
                return Err(Refusal::Busy);
            }
        }

        // SAFETY: the caller's promises are passed on.
        let Some(end) = (unsafe { self.remove_oldest(&mut locked, read) }) else {
            if let Some(unused) = next {
                // SAFETY: the page is from the pool, and has not joined the chain.
                unsafe { pool.put_back(unused) };
            }
            return Err(Refusal::Busy);
        };
        match next {
            // SAFETY: the pool gave the page for the tail's position, which is claimed below.
            Some(next) => unsafe { locked.link(next) },
            // SAFETY: the tail's slot was writable, or else it is the one that has just been vacated.
            None => unsafe { locked.assume_writable_slot() },
        }
        let (claim, _) = locked.into_claim(1, Source::Reserved);
        Ok((claim, end))
    }

    /// For a reserving queue, which may have no page until a receiver has left one. That is waited for
    /// without the lock, and other evictions may wait in turn, because nothing foreign runs meanwhile.
    ///
    /// # Safety
    ///
    /// As for [`remove_oldest`](Self::remove_oldest).
    unsafe fn evict_and_commit(&self, mut locked: Locked<'_, K>, read: Read<'_>) -> Evicted {
        // SAFETY: the caller's promises are passed on.
        let end = unsafe { self.remove_oldest(&mut locked, read) }.ok_or(Refusal::Busy)?;
        self.tail.evictions.fetch_add(1, Relaxed);
        drop(locked);
        let (claim, _) = self.commit(1);
        self.tail.evictions.fetch_sub(1, Relaxed);
        Ok((claim, end))
    }

    /// Whether the messages are all in the tail's page, and fill it. The caller holds the lock.
    fn is_oldest_in_tails_slot(&self, fill: Fill) -> bool {
        let head = fill.tail - fill.len as u64;
        fill.len == self.page_slots() && head >= self.tail.start.load(Relaxed)
    }

    /// Swaps the oldest message for a reservation, and returns the position after it. It fails if the
    /// head has moved or has to turn its page, or if the message is still being written.
    ///
    /// # Safety
    ///
    /// The kind has many receivers, `locked` is this queue's, and `read` moves the message out.
    unsafe fn remove_oldest(&self, locked: &mut Locked<'_, K>, read: Read<'_>) -> Option<u64> {
        let fill = locked.fill();
        let head = fill.tail - fill.len as u64;
        // SAFETY: the kind has many receivers.
        let oldest = unsafe { shared::take_at(self, head) }?;
        let end = oldest.end();
        locked.add_reservations(1);
        read(&oldest);
        // SAFETY: the message has just been claimed, and read.
        unsafe { self.vacate(oldest, 1, self.slot_size()) };
        Some(end)
    }
}
