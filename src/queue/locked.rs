//! The sending side under its lock: turning the page, and reservations that outgrow it.
//!
//! The lock is a bit in the senders' word, so taking it is the same barrier as any claim. Nothing
//! foreign runs under it: a sender that needs a new page lets go first.

use core::mem::ManuallyDrop;

use super::{
    page::{MAX_SHARED_LEN, Page, before_wrap},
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
    /// The length at which the queue takes no more pages.
    const LONGEST: u64 = if K::MANY_RECEIVERS { MAX_SHARED_LEN } else { MAX_LEN };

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
            let queued = locked.space.len as u64;
            // Both the panic hook and the allocator are foreign code.
            drop(locked);
            assert!(queued < Self::LONGEST, "capacity overflow");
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
        let (pool, space) = (&self.queue.tail.pool, self.space);
        let page = self.queue.tail.page.get();
        if space.writable > 0 && (page != pool.first || space.reserved <= space.writable) {
            return true;
        }
        let Some(next) = pool.take(space.tail) else { return false };
        self.link(next);
        true
    }

    /// Moves the tail to `next`, which the pool has given for its position. The caller goes on to
    /// claim that position.
    pub(super) fn link(&mut self, next: Page) {
        let (tail, pool, space) = (&self.queue.tail, &self.queue.tail.pool, &mut self.space);
        let page = tail.page.get();
        if page == pool.first {
            self.queue.head.lasting.set(next);
        }
        // SAFETY: the tail's page is live until it is sealed.
        unsafe { page.seal(space.tail, next) };
        tail.page.set(next);
        tail.mask.store(pool.mask_of(next), Relaxed);
        tail.start.store(space.tail, Relaxed);
        space.writable = pool.mask_of(next) as usize + 1;
    }

    /// Claims up to `most` slots that are writable, and are free or else the caller's own.
    pub(super) fn into_claim(mut self, most: usize, is_own: bool) -> (Claim, usize) {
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
