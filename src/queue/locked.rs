//! The sending side under its lock: turning the page, and reservations that outgrow it.
//!
//! The lock is a bit in the senders' word, so taking it is the same barrier as any claim. Nothing
//! foreign runs under it: a sender that needs a new page lets go first.

use core::mem;

use super::{
    claim::{Claim, Claimed, Refusal},
    kind::Kind,
    page::{Page, Seal},
    space::{Fill, RENEWAL},
    stamp::MAX_SHARED_LEN,
    state::Queue,
    word::{MAX_COUNT, MAX_LEN, Word},
};
use crate::sync::Relaxed;

const UNRESERVED: &str = "only a reservation's holder gives it up";

/// Where the slots of a claim come from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Free,
    /// The caller's own reservations.
    Reserved,
}

/// The senders' word, unpacked for the lock's holder. Dropping it packs the word and unlocks.
pub(super) struct Locked<'a, K: Kind> {
    queue: &'a Queue<K>,
    fill: Fill,
    /// Slots from the tail that may be written in its page, for reservations or not.
    writable: usize,
    is_closed: bool,
}

impl<'a, K: Kind> Locked<'a, K> {
    /// The length at which the queue takes no more pages.
    const LONGEST: u64 = if K::MANY_RECEIVERS { MAX_SHARED_LEN } else { MAX_LEN };

    /// Takes the lock, for a sender that wants `wanted` slots.
    pub(super) fn new(queue: &'a Queue<K>, wanted: usize) -> Self {
        let mut seen = queue.unlocked_word();
        while !queue.swap_word(seen, seen.locked()) {
            seen = queue.unlocked_word();
        }
        let fill = queue.fill(seen);
        let writable = queue.passed_slots(fill);
        let mut locked = Self { queue, fill, writable, is_closed: seen.is_closed() };
        if K::MANY_RECEIVERS {
            locked.writable = locked.writable_beside_many_receivers(seen, wanted);
        }
        locked
    }

    /// Of the slots that the head has passed, those whose receivers are known to have finished. `seen`
    /// is the word that the lock replaced.
    fn writable_beside_many_receivers(&self, seen: Word, wanted: usize) -> usize {
        let pool = &self.queue.tail.pool;
        let ring = self.queue.tail_ring(self.queue.slot_size());
        // Many receivers need their own lock in a page that may be freed, so that is left early.
        if pool.may_free(ring.page) && pool.has_lasting_page() {
            return 0;
        }

        let known = self.writable.min(seen.reserved() + seen.credit());
        let credit = wanted.clamp(RENEWAL, MAX_COUNT).min(self.fill.free);
        // An eviction needs the tail's slot although none is free, and turns the page if it is in use.
        let needed = self.fill.reserved.saturating_add(credit).max(1);
        let useful = self.writable.min(needed);
        let first_unknown = self.fill.tail + known as u64;
        // SAFETY: the lock keeps the tail at its page, which has stamps.
        known + unsafe { ring.count_vacant(first_unknown, useful.saturating_sub(known)) }
    }

    pub(super) fn fill(&self) -> Fill {
        self.fill
    }

    pub(super) fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// Whether the tail can stay in its page for one more message, even if no slot is free.
    pub(super) fn has_writable_slot(&self) -> bool {
        self.writable > 0
    }

    /// Claims from one to `most` slots.
    #[inline(never)]
    pub(super) fn claim(queue: &'a Queue<K>, most: usize, source: Source) -> Claimed {
        let mut has_tried_to_grow = false;
        loop {
            let mut locked = Self::new(queue, most);
            let allowed = match source {
                Source::Free => locked.admit(1, most)?,
                Source::Reserved => {
                    assert!((1..=locked.fill.reserved).contains(&most), "{UNRESERVED}");
                    most
                }
            };

            let mut lacks_page = false;
            if locked.wants_page() {
                match queue.tail.pool.take(locked.fill.tail) {
                    // SAFETY: the page is for the tail's position. It has writable slots, and at least
                    // one is allowed, so that position is claimed below.
                    Some(next) => unsafe { locked.link(next) },
                    None => lacks_page = true,
                }
            }

            let len = allowed.min(locked.writable);
            // A sender that has tried for a better page makes do with the slots that there are.
            if len > 0 && (!lacks_page || has_tried_to_grow) {
                return Ok(locked.into_claim(len, source));
            }

            let queued = locked.fill.len as u64;
            // Both the panic hook and the allocator are foreign code.
            drop(locked);
            assert!(queued < Self::LONGEST, "capacity overflow");
            let has_grown = queue.tail.pool.grow();
            if !has_grown && len == 0 {
                return Err(Refusal::Busy);
            }
            has_tried_to_grow = true;
        }
    }

    /// Reserves from `least` to `most` slots, and says how many.
    #[cold]
    pub(super) fn reserve(
        queue: &'a Queue<K>,
        least: usize,
        most: usize,
    ) -> Result<usize, Refusal> {
        let mut locked = Self::new(queue, most);
        let count = locked.admit(least, most)?;
        locked.fill.free -= count;
        locked.add_reservations(count);
        Ok(count)
    }

    #[cold]
    pub(super) fn release(queue: &'a Queue<K>, count: usize) {
        let mut locked = Self::new(queue, 0);
        // The last sender releases all that are left, perhaps while a close is releasing an offer.
        assert!(locked.fill.reserved >= count || locked.is_closed, "{UNRESERVED}");
        locked.remove_reservations(count.min(locked.fill.reserved));
    }

    /// How many slots a newcomer may have, from `least` to `most`.
    fn admit(&self, least: usize, most: usize) -> Result<usize, Refusal> {
        if self.is_closed {
            return Err(Refusal::Closed);
        }
        let count = most.min(self.fill.free);
        if count < least {
            return Err(Refusal::Full);
        }
        let pool = &self.queue.tail.pool;
        if !K::MANY_RECEIVERS || pool.allocates() || self.fill.reserved + count <= self.writable {
            return Ok(count);
        }

        // A slot that is still being read is promised to nobody, so that a permit need not wait.
        let usable = self.writable + pool.available();
        let count = count.min(usable.saturating_sub(self.fill.reserved));
        if count < least {
            return Err(Refusal::Busy);
        }
        Ok(count)
    }

    /// Whether the tail's page is full, or is the small first one and the reservations outgrow it.
    fn wants_page(&self) -> bool {
        if self.writable == 0 {
            return true;
        }
        let tail = &self.queue.tail;
        tail.page.get() == tail.pool.first && self.fill.reserved > self.writable
    }

    /// Moves the tail to `next`.
    ///
    /// # Safety
    ///
    /// The pool has given `next` for the tail's position. The caller claims that position before it
    /// unlocks, so that a swap fails for any sender that has read the old page.
    pub(super) unsafe fn link(&mut self, next: Page) {
        let tail = &self.queue.tail;
        let page = tail.page.get();
        if page == tail.pool.first {
            // SAFETY: the tail leaves the first page only once, and `next` is out of the pool.
            unsafe { tail.pool.make_lasting(next) };
        }
        // SAFETY: the tail's page is live until it is sealed.
        unsafe { page.set_seal(Seal { end: self.fill.tail, next }) };

        let mask = tail.pool.mask_of(next);
        tail.page.set(next);
        tail.mask.store(mask, Relaxed);
        tail.start.store(self.fill.tail, Relaxed);
        self.writable = mask as usize + 1;
    }

    /// Counts the slot at the tail as writable.
    ///
    /// # Safety
    ///
    /// It has been vacated.
    pub(super) unsafe fn assume_writable_slot(&mut self) {
        self.writable = self.writable.max(1);
    }

    /// Claims up to `most` slots, which `source` has. At least one slot is writable.
    pub(super) fn into_claim(mut self, most: usize, source: Source) -> (Claim, usize) {
        let queue = self.queue;
        let ring = queue.tail_ring(queue.slot_size());
        let len = ring.before_wrap(self.fill.tail, most.min(self.writable));
        // SAFETY: the lock keeps the tail at its page.
        let place = unsafe { ring.place(self.fill.tail) };

        match source {
            Source::Free => self.fill.free -= len,
            Source::Reserved => self.remove_reservations(len),
        }
        self.fill.tail += len as u64;
        self.writable -= len;

        let word = self.pack();
        mem::forget(self);
        // Without stamps, it is the unlocking that publishes the messages.
        if K::STAMPED {
            // SAFETY: this thread holds the lock, and the word is packed from what it has seen.
            unsafe { queue.unlock_tail(word) };
        }
        (Claim { place, word }, len)
    }

    pub(super) fn add_reservations(&mut self, count: usize) {
        match self.fill.reserved.checked_add(count) {
            Some(reserved) => self.fill.reserved = reserved,
            None => self.set_all_reservations(self.all_reservations() + count as u128),
        }
    }

    fn remove_reservations(&mut self, count: usize) {
        if self.fill.reserved < usize::MAX {
            self.fill.reserved -= count;
        } else {
            self.set_all_reservations(self.all_reservations() - count as u128);
        }
    }

    /// A queue with no bound can have more reservations than a `usize` counts.
    #[cold]
    fn all_reservations(&self) -> u128 {
        // SAFETY: this thread holds the lock.
        let uncounted = self.queue.tail.uncounted.with(|uncounted| unsafe { *uncounted });
        self.fill.reserved as u128 + uncounted
    }

    #[cold]
    fn set_all_reservations(&mut self, all: u128) {
        self.fill.reserved = usize::try_from(all).unwrap_or(usize::MAX);
        let rest = all - self.fill.reserved as u128;
        // SAFETY: this thread holds the lock.
        self.queue.tail.uncounted.with_mut(|uncounted| unsafe { *uncounted = rest });
    }

    /// Stores the count of reservations beside the word, and returns the word to unlock with.
    fn pack(&self) -> Word {
        let Fill { tail, reserved, .. } = self.fill;
        self.queue.tail.spilled.store(reserved, Relaxed);
        let word = if reserved <= self.writable {
            Word::new(tail, reserved, self.fill.credit(self.writable))
        } else {
            Word::spilled(tail)
        };
        if self.is_closed { word.closed() } else { word }
    }
}

impl<K: Kind> Drop for Locked<'_, K> {
    fn drop(&mut self) {
        // SAFETY: this thread holds the lock, and has not moved the tail.
        unsafe { self.queue.unlock_tail(self.pack()) };
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use alloc::alloc::Layout;
    use core::ptr::NonNull;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;
    use crate::queue::{Plan, Shape};

    struct Stamped<const MANY_RECEIVERS: bool>;

    impl<const MANY_RECEIVERS: bool> Kind for Stamped<MANY_RECEIVERS> {
        const MANY_RECEIVERS: bool = MANY_RECEIVERS;
        type Side = ();
    }

    /// Whether a growing queue that holds `len` messages takes another page, and does not panic.
    fn grows_at<K: Kind>(len: u64) -> bool {
        const SHAPE: Shape = Shape::new(Layout::new::<u32>(), true);
        #[repr(align(128))]
        struct Memory([u8; 1024]);

        let plan = Plan::growing(&SHAPE, usize::MAX);
        let mut memory = Memory([0; 1024]);
        assert!(plan.bytes() <= size_of::<Memory>() && plan.align() <= align_of::<Memory>());
        let start = len - plan.first_slots as u64;
        // SAFETY: the memory fits the plan, and outlives the queue. The slots have stamps.
        let queue = unsafe { Queue::<K>::new(&plan, NonNull::from(&mut memory.0).cast(), start) };
        // Nothing is received, so the messages before `start` need not exist.
        queue.head.position.store(0, Relaxed);
        for _ in 0..plan.first_slots {
            assert!(queue.claim(1).is_ok());
        }

        let outcome = catch_unwind(AssertUnwindSafe(|| assert!(queue.claim(1).is_ok())));
        assert!(!queue.word().is_locked());
        let Err(panic) = outcome else { return true };
        assert_eq!(panic.downcast_ref(), Some(&"capacity overflow"));
        false
    }

    #[test]
    fn a_queue_with_many_receivers_stops_growing_before_its_stamps_repeat() {
        assert!(grows_at::<Stamped<true>>((1 << 30) - 1));
        assert!(!grows_at::<Stamped<true>>(1 << 30));
    }

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn a_queue_with_one_receiver_grows_until_its_word_is_too_short() {
        assert!(grows_at::<Stamped<false>>((1 << 37) - 1));
        assert!(!grows_at::<Stamped<false>>(1 << 37));
    }
}
