//! What the channels need from a sequence ring beyond push and pop: reservations, closing, a look
//! at the oldest message, and eviction.
//!
//! Every update of the claims is a `SeqCst` read-modify-write, which pairs with the load in
//! `Sequence::claims` and serves as the barrier before the caller looks for parked tasks.

use super::{Claims, Miss, Sequence, claims::CLOSED, distance};
use crate::ring::{Intent, Run};
use crate::sync::atomic::Ordering::{Relaxed, Release, SeqCst};

const _: () = assert!(crate::MAX_CAPACITY < 1 << (super::claims::SHIFT - 1));

impl<T, const MANY: bool, P, C> Sequence<T, MANY, P, C> {
    #[inline]
    pub(crate) fn prefetch(&self, run: Run, intent: Intent) {
        self.slots.prefetch(run, intent);
    }

    #[inline]
    pub(crate) fn producer_state(&self) -> &P {
        &self.producers.state
    }

    #[inline]
    pub(crate) fn consumer_state(&self) -> &C {
        &self.consumers.state
    }

    /// Reserves from `least` to `most` slots, and returns how many.
    #[inline]
    pub(crate) fn reserve(&self, least: usize, most: usize) -> Option<usize> {
        // This may run under a lock, so it does not pause.
        Miss::persist(|| self.advance_end(least, most, true), || ()).map(|(_, count)| count)
    }

    /// Turns `count` reserved slots into a claim on the positions from the returned tail.
    ///
    /// # Safety
    ///
    /// The caller holds that many reservations, and gives them up.
    #[inline]
    pub(crate) unsafe fn commit(&self, count: usize) -> Claims {
        Claims(self.producers.claims.fetch_sub(Claims::hold(count), SeqCst))
    }

    /// Frees `count` reserved slots, and returns the claims as they were.
    ///
    /// # Safety
    ///
    /// The caller holds that many reservations, and gives them up.
    pub(crate) unsafe fn release(&self, count: usize) -> Claims {
        let change = Claims::advance(count) + Claims::hold(count);
        Claims(self.producers.claims.fetch_sub(change, SeqCst))
    }

    /// Makes every later claim and reservation fail. Reservations already made still commit.
    pub(crate) fn close(&self) {
        self.producers.claims.fetch_or(CLOSED, SeqCst);
    }
}

impl<T, P, C> Sequence<T, false, P, C> {
    /// The oldest message, if it is published.
    ///
    /// # Safety
    ///
    /// The caller is the only consumer, and takes no message while the reference lives.
    #[inline]
    pub(crate) unsafe fn peek(&self) -> Option<&T> {
        let run = self.claim_messages(1).ok()?;
        // SAFETY: the message is published, and its slot is not reused until the head moves.
        Some(self.slot(run.start).value.with(|cell| unsafe { &*cell.cast::<T>() }))
    }
}

impl<T, P, C> Sequence<T, true, P, C> {
    /// If the ring is full, takes the oldest message and claims the slot that this frees, so that
    /// no other producer can. Returns the message, and the claims whose tail the caller must write.
    ///
    /// This ignores the closed bit: the caller keeps `close` from running meanwhile.
    pub(crate) fn evict(&self) -> Option<(T, Claims)> {
        let head = self.head();
        let is_full = distance(self.claims().end(), head) == self.capacity as u64;
        if !is_full || self.published(head, 1) == 0 {
            return None;
        }
        // The same claim as in `claim_messages`, on the one message that was checked above.
        self.consumers.head.compare_exchange(head, head.wrapping_add(1), SeqCst, Relaxed).ok()?;
        let slot = self.slot(head);
        // SAFETY: the message was published, and the swap made it this thread's alone.
        let oldest = slot.value.with(|cell| unsafe { cell.cast::<T>().read() });

        // While the stamp is not vacant, nobody else can move `end` past `head + capacity`. The
        // slots before that were all checked when `end` first got there.
        let before = Claims(self.producers.claims.fetch_add(Claims::advance(1), SeqCst));
        // A permit may have been committed to this very slot since, and then its stamp must stand.
        let full = self.vacant(head) | 1;
        // Release pairs with the load in `stamped`: a producer that sees this sees the claim above.
        // Unmodelled: without it the two could be seen out of order, which loom does not explore.
        let _ = slot.stamp.compare_exchange(full, self.vacated(head), Release, Relaxed);
        Some((oldest, before))
    }
}
