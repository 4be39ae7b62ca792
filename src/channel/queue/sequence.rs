//! The queue for many senders. Their barrier is the claim itself, and so is that of many receivers.

use alloc::vec::Vec;

use super::{Counts, Miss, Peek, Queue, Room, Stock, pace::Pace};
use crate::{
    error::CapacityError,
    ring::{
        Intent, Run,
        sequence::{Sequence, distance},
    },
    sync::{
        atomic::{Ordering::SeqCst, fence},
        claim_barrier,
    },
    wait::Need,
};

/// `MANY` says whether there are several receivers.
pub(crate) struct SequenceQueue<T, const MANY: bool>(Sequence<T, MANY, Pace, Pace>);

impl<T, const MANY: bool> SequenceQueue<T, MANY> {
    /// Claims up to `most` messages, and passes each to `put` with its index.
    ///
    /// # Safety
    ///
    /// Needs access. `put` must not panic.
    #[inline]
    unsafe fn take(&self, most: usize, mut put: impl FnMut(usize, T)) -> Result<usize, Miss> {
        let run = self.0.claim_messages(most)?;
        if MANY {
            claim_barrier();
        }
        for (index, position) in run.positions().enumerate() {
            // SAFETY: the run was just claimed, and a single consumer has access.
            put(index, unsafe { self.0.read(position) });
        }
        // SAFETY: the loop read the whole run.
        unsafe { self.0.finish_reading(run) };
        if !MANY {
            // Pairs with the fence in `sync_with_receivers`.
            fence(SeqCst);
        }
        Ok(run.len)
    }
}

impl<T> SequenceQueue<T, true> {
    /// Swaps `value` for the oldest message if the queue is full, or else hands `value` back.
    /// The caller must keep `close` from running meanwhile.
    pub(crate) fn replace_oldest(&self, value: T) -> Result<T, T> {
        let Some((oldest, claims)) = self.0.evict() else { return Err(value) };
        claim_barrier();
        // SAFETY: the eviction claimed this position.
        unsafe { self.0.write(claims.tail(), value) };
        Ok(oldest)
    }
}

impl<T, const MANY: bool> Queue for SequenceQueue<T, MANY> {
    type Item = T;

    fn new(capacity: usize, start: u64) -> Result<Self, CapacityError> {
        Sequence::new(capacity, start, Pace::default(), Pace::default()).map(Self)
    }

    #[inline]
    fn capacity(&self) -> usize {
        self.0.capacity()
    }

    fn counts(&self) -> Counts {
        let (head, claims) = self.0.snapshot();
        let most = self.capacity() - claims.reserved();
        let len = distance(claims.tail(), head).min(most as u64) as usize;
        Counts { taken: head, len, reserved: claims.reserved() }
    }

    fn close(&self) {
        self.0.close();
    }

    #[inline]
    fn is_closed(&self) -> bool {
        self.0.claims().is_closed()
    }

    #[inline]
    fn room(&self, count: usize) -> Room {
        let claims = self.0.claims();
        let limit = self.0.head().wrapping_add(self.capacity() as u64);
        if claims.is_closed() {
            Room::Closed
        } else if distance(limit, claims.end()) < count as u64 {
            Room::Full
        } else if MANY && self.0.free(claims.end(), count) < count && self.0.claims() == claims {
            Room::Busy
        } else {
            Room::Free
        }
    }

    #[inline]
    fn stock(&self) -> Stock {
        // The head comes first: if the tail then equals it, the queue was empty at that moment.
        let head = self.0.head();
        let claims = self.0.claims();
        if distance(claims.tail(), head) == 0 {
            let has_ended = claims.is_closed() && claims.reserved() == 0;
            if has_ended { Stock::Ended } else { Stock::Empty }
        } else if self.0.published(head, 1) == 1 || MANY && self.0.head() != head {
            Stock::Ready
        } else {
            Stock::Busy
        }
    }

    #[inline]
    fn has_message(&self) -> bool {
        self.0.published(self.0.head(), 1) == 1
    }

    #[inline]
    fn sync_with_receivers(&self) -> bool {
        // Pairs with the barrier in `take`.
        fence(SeqCst);
        true
    }

    #[inline]
    fn is_one_look_enough(&self) -> bool {
        // A busy slot leaves a doubt.
        !MANY
    }

    #[inline]
    fn sync_with_senders(&self) -> bool {
        // Pairs with the `SeqCst` update of the claims in every sender.
        fence(SeqCst);
        true
    }

    fn give_way_to_sender(&self) {
        self.0.give_way_to_producer();
    }

    fn give_way_to_receiver(&self) {
        self.0.give_way_to_consumer();
    }

    #[inline]
    unsafe fn pace_sender(&self, run: Run) {
        self.0.producer_state().if_due(self, run.end(), |Self(ring), position| {
            let (pace, other) = (ring.producer_state(), ring.consumer_state());
            if let Some(run) = pace.keep(other, position, ring.capacity(), || ring.renew_limit()) {
                ring.prefetch(run, Intent::Write);
            }
        });
    }

    #[inline]
    unsafe fn pace_receiver(&self) {
        self.0.consumer_state().if_due(self, self.0.head(), |Self(ring), position| {
            let (pace, other) = (ring.consumer_state(), ring.producer_state());
            if let Some(run) = pace.keep(other, position, ring.capacity(), || ring.claims().tail())
            {
                ring.prefetch(run, if MANY { Intent::Write } else { Intent::Read });
            }
        });
    }

    #[inline]
    unsafe fn claim(&self, most: usize) -> Result<Run, Miss> {
        self.0.claim_slots(most).inspect(|_| claim_barrier())
    }

    #[inline]
    unsafe fn reserve(&self, need: Need) -> Option<usize> {
        self.0.reserve(need.least, need.most)
    }

    #[inline]
    unsafe fn commit(&self, count: usize) -> (Run, bool) {
        // SAFETY: the caller gives up that many reservations.
        let before = unsafe { self.0.commit(count) };
        claim_barrier();
        (Run { start: before.tail(), len: count }, before.is_closed())
    }

    unsafe fn release(&self, count: usize) -> bool {
        // SAFETY: the caller gives up that many reservations.
        let before = unsafe { self.0.release(count) };
        claim_barrier();
        before.is_closed()
    }

    #[inline]
    unsafe fn write(&self, run: Run, value: T) {
        // SAFETY: the caller has claimed the position.
        unsafe { self.0.write(run.start, value) };
    }

    #[inline]
    unsafe fn write_run(&self, run: Run, source: *const T) {
        for (index, position) in run.positions().enumerate() {
            // SAFETY: the caller has claimed the position, and gives up the message at this index.
            unsafe { self.0.write(position, source.add(index).read()) };
        }
    }

    #[inline]
    unsafe fn pop(&self) -> Result<T, Miss> {
        let mut taken = None;
        // SAFETY: the caller has access. The closure runs once, so it drops nothing.
        unsafe { self.take(1, |_, value| taken = Some(value)) }?;
        taken.ok_or(Miss::Blocked)
    }

    #[inline]
    unsafe fn pop_run(&self, target: &mut Vec<T>, most: usize) -> Result<usize, Miss> {
        // The allocator is foreign code, so it runs before the claim.
        let spare = target.capacity() - target.len();
        let most = if spare >= most { most } else { self.0.published(self.0.head(), most) };
        target.reserve(most);
        let spare = target.spare_capacity_mut().as_mut_ptr().cast::<T>();
        // SAFETY: the caller has access, and there is room for `most` messages after the old ones.
        unsafe {
            let count = self.take(most, |index, value| spare.add(index).write(value))?;
            target.set_len(target.len() + count);
            Ok(count)
        }
    }
}

impl<T> Peek for SequenceQueue<T, false> {
    #[inline]
    unsafe fn peek(&self) -> Option<&T> {
        // SAFETY: the caller has access for as long as the reference lives.
        unsafe { self.0.peek() }
    }
}
