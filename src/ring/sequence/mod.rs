//! The sequence-number ring: many producers, and one consumer or many.
//!
//! A thread *claims* a position with one compare-and-swap, copies the message, and then updates
//! the slot's *stamp*. For a position in the lap that starts at `lap`, the stamp is:
//!
//! | stamp | meaning |
//! |---|---|
//! | `lap << SHIFT` | vacant: the last lap's message has been read (zero at first) |
//! | `lap << SHIFT \| 1` | holds this position's message |
//!
//! The buffer has a power of two of slots, which may be more than the capacity. The bound is exact
//! all the same, because position `p` may be claimed only once `p - capacity` has been read.
//!
//! Many consumers finish out of order, so each marks its slot vacant. A single consumer only moves
//! the head: it never writes to a slot's cache line, and needs no compare-and-swap.
//!
//! Claims are `SeqCst`. The ring needs only `AcqRel`, but the channels use the claim as the barrier
//! before they look for parked tasks.

mod claims;
#[cfg(feature = "std")]
mod permits;

use core::{
    mem::MaybeUninit,
    panic::{RefUnwindSafe, UnwindSafe},
};

use crossbeam_utils::CachePadded;

pub(crate) use self::claims::{Claims, distance};
use crate::{
    error::CapacityError,
    ring::{
        Run,
        buffer::{self, Buffer},
    },
    sync::{
        AtomicWord, UnsafeCell, Word,
        atomic::Ordering::{Acquire, Relaxed, Release, SeqCst},
        pause,
    },
};

/// Spin-loop hints after a lost compare-and-swap, which let the winner keep the line for a while.
const CONTENDED: u32 = 8;

struct Slot<T> {
    stamp: AtomicWord,
    value: UnsafeCell<MaybeUninit<T>>,
}

// SAFETY: a zero stamp is what `vacant` makes, and any bytes are a valid `MaybeUninit`.
unsafe impl<T> buffer::Slot for Slot<T> {
    fn vacant() -> Self {
        Self { stamp: AtomicWord::new(0), value: UnsafeCell::new(MaybeUninit::uninit()) }
    }
}

struct Producers {
    /// A [`Claims`].
    claims: AtomicWord,
    /// With one consumer: a position before which all may be claimed. It can only be behind.
    limit: AtomicWord,
}

/// A sequence-number ring. `MANY` says whether there may be several consumers at once, and `C` is
/// the owner's own state, kept on the consumers' cache line.
pub(crate) struct Sequence<T, const MANY: bool, C = ()> {
    producers: CachePadded<Producers>,
    /// The oldest message that no consumer has claimed.
    head: CachePadded<(AtomicWord, C)>,
    slots: Buffer<Slot<T>>,
    capacity: usize,
}

// SAFETY: the ring owns its messages, so moving it moves them.
unsafe impl<T: Send, const MANY: bool, C: Send> Send for Sequence<T, MANY, C> {}
// SAFETY: a message passes from one thread to another, and is never reached by two at once.
unsafe impl<T: Send, const MANY: bool, C: Sync> Sync for Sequence<T, MANY, C> {}
// No foreign code runs between a claim and its stamp.
impl<T, const MANY: bool, C> UnwindSafe for Sequence<T, MANY, C> {}
impl<T, const MANY: bool, C> RefUnwindSafe for Sequence<T, MANY, C> {}

impl<T, const MANY: bool, C> Sequence<T, MANY, C> {
    /// An empty ring whose first message will have position `start`.
    pub(crate) fn new(capacity: usize, start: Word, consumer: C) -> Result<Self, CapacityError> {
        let ring = Self {
            producers: CachePadded::new(Producers {
                claims: AtomicWord::new(start << claims::SHIFT),
                limit: AtomicWord::new(start),
            }),
            head: CachePadded::new((AtomicWord::new(start), consumer)),
            slots: Buffer::new(capacity)?,
            capacity,
        };
        if start != 0 {
            for position in (Run { start, len: ring.slots.len() }).positions() {
                // Relaxed pairs with nothing: the ring is not shared yet.
                ring.slot(position).stamp.store(ring.vacant(position), Relaxed);
            }
        }
        Ok(ring)
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline]
    pub(crate) fn claims(&self) -> Claims {
        // Acquire pairs with every update of the word: each brings the proof, seen by whoever moved
        // `end`, that the slots before it have been read.
        Claims(self.producers.claims.load(Acquire))
    }

    #[inline]
    pub(crate) fn head(&self) -> Word {
        // Acquire pairs with the store in `finish_reading`, so a single consumer's reads are done,
        // and with the swap in `claim_messages`, so no later look at the tail finds it behind.
        self.head.0.load(Acquire)
    }

    /// The head and the claims, from as nearly one moment as a few tries allow. If they are not
    /// from one moment, the head is the older.
    pub(crate) fn snapshot(&self) -> (Word, Claims) {
        let mut seen = (self.head(), self.claims());
        for _ in 0..3 {
            let head = self.head();
            if head == seen.0 {
                break;
            }
            seen = (head, self.claims());
        }
        seen
    }

    /// Claims from one to `most` positions, which the caller must go on to [`write`](Self::write).
    /// Fails if the ring is closed or full, or if the next slot is still being read.
    #[inline]
    pub(crate) fn claim_slots(&self, most: usize) -> Option<Run> {
        let (before, len) = self.advance_end(1, most, false)?;
        Some(Run { start: before.tail(), len })
    }

    /// Moves `end` over `least` to `most` free slots, and adds them to `reserved` if `hold`.
    /// Returns the claims as they were, and the number of slots.
    #[inline]
    fn advance_end(&self, least: usize, most: usize, hold: bool) -> Option<(Claims, usize)> {
        let mut seen = self.claims();
        while !seen.is_closed() {
            let count = self.free(seen.end(), most);
            if count >= least {
                let change = Claims::advance(count) + if hold { Claims::hold(count) } else { 0 };
                let next = seen.0.wrapping_add(change);
                // Releases what `free` saw to the load in `claims`. A failure only leads to a retry.
                if self.producers.claims.compare_exchange(seen.0, next, SeqCst, Relaxed).is_ok() {
                    return Some((seen, count));
                }
                pause(CONTENDED);
            } else if !MANY || self.claims() == seen {
                // With many consumers, a stamp can also be wrong because `seen` is out of date.
                break;
            }
            seen = self.claims();
        }
        None
    }

    /// How many of the `most` positions from `end` may be claimed.
    #[inline]
    pub(crate) fn free(&self, end: Word, most: usize) -> usize {
        if MANY {
            let start = end.wrapping_add((self.slots.len() - self.capacity) as Word);
            return self.stamped(Run { start, len: most.min(self.capacity) }, 0);
        }
        // Acquire pairs with the store below, and through it with `finish_reading`. A late store
        // can put the limit behind `end`, which shows as a distance above the capacity.
        let known = distance(self.producers.limit.load(Acquire), end);
        if known >= most as Word && known <= self.capacity as Word {
            return most;
        }
        let limit = self.head().wrapping_add(self.capacity as Word);
        let free = distance(limit, end).min(self.capacity as Word) as usize;
        if free > 0 {
            // Release pairs with the load above. Storing even a limit that is used up at once keeps
            // it from falling so far behind that it wraps round to look ahead.
            self.producers.limit.store(limit, Release);
        }
        free.min(most)
    }

    /// Writes a message and publishes it.
    ///
    /// # Safety
    ///
    /// The caller has claimed `position`, and has not written it yet.
    #[inline]
    pub(crate) unsafe fn write(&self, position: Word, value: T) {
        let (slot, stamp) = (self.slot(position), self.vacant(position) | 1);
        // SAFETY: the claim makes the slot this thread's alone, and its last message is gone.
        slot.value.with_mut(|cell| unsafe { cell.cast::<T>().write(value) });
        // Release pairs with the load in `stamped`, in a consumer.
        slot.stamp.store(stamp, Release);
    }

    /// How many of the `most` positions from `head` hold published messages, without a gap.
    #[inline]
    pub(crate) fn published(&self, head: Word, most: usize) -> usize {
        self.stamped(Run { start: head, len: most.min(self.capacity) }, 1)
    }

    /// Claims from one to `most` messages, which the caller must go on to [`read`](Self::read).
    /// Fails if the ring is empty, or if the oldest message is still being written.
    ///
    /// A single consumer's claim changes nothing: it has the head to itself.
    #[inline]
    pub(crate) fn claim_messages(&self, most: usize) -> Option<Run> {
        let mut head = self.head();
        loop {
            let run = Run { start: head, len: self.published(head, most) };
            if run.len > 0 {
                // Releases the stamps it saw to the load in `head`. A failure only leads to a retry.
                if !MANY || self.head.0.compare_exchange(head, run.end(), SeqCst, Relaxed).is_ok() {
                    return Some(run);
                }
                pause(CONTENDED);
            } else if !MANY || self.head() == head {
                // With many consumers, a stamp can also be wrong because `head` is out of date.
                return None;
            }
            head = self.head();
        }
    }

    /// Moves a message out. [`finish_reading`](Self::finish_reading) must follow its run.
    ///
    /// # Safety
    ///
    /// The caller has claimed the message and not read it yet. Unless `MANY`, it is the only
    /// consumer.
    #[inline]
    pub(crate) unsafe fn read(&self, position: Word) -> T {
        let (slot, stamp) = (self.slot(position), self.vacated(position));
        // SAFETY: the claim saw the message published, and makes it this thread's alone.
        let value = slot.value.with(|cell| unsafe { cell.cast::<T>().read() });
        if MANY {
            // Release pairs with the load in `stamped`, in a producer.
            slot.stamp.store(stamp, Release);
        }
        value
    }

    /// Gives the slots of `run` back to the producers, if `read` has not.
    ///
    /// # Safety
    ///
    /// The caller has claimed `run` and read all of it.
    #[inline]
    pub(crate) unsafe fn finish_reading(&self, run: Run) {
        if !MANY {
            // Release pairs with the load in `head`.
            self.head.0.store(run.end(), Release);
        }
    }

    /// How many positions at the front of `run` have a stamp for their lap that ends in `full`.
    #[inline]
    fn stamped(&self, run: Run, full: Word) -> usize {
        // Acquire pairs with the store in `write` or `read`: the copy before it is complete.
        let matches = |&at: &Word| self.slot(at).stamp.load(Acquire) == self.vacant(at) | full;
        run.positions().take_while(matches).count()
    }

    /// The stamp of a slot that is waiting for the message at `position`.
    #[inline]
    fn vacant(&self, position: Word) -> Word {
        (position - self.slots.index(position) as Word) << claims::SHIFT
    }

    /// The stamp of a slot whose message at `position` has been read.
    #[inline]
    fn vacated(&self, position: Word) -> Word {
        self.vacant(position.wrapping_add(self.slots.len() as Word))
    }

    #[inline]
    fn slot(&self, position: Word) -> &Slot<T> {
        // SAFETY: the buffer's slots are initialized, and change only through their cells.
        unsafe { &*self.slots.slot(position) }
    }
}

impl<T, const MANY: bool, C> Drop for Sequence<T, MANY, C> {
    fn drop(&mut self) {
        /// Drops the remaining messages, also while a panic in one of them unwinds.
        struct Rest<'a, T, const MANY: bool, C>(&'a Sequence<T, MANY, C>);

        impl<T, const MANY: bool, C> Rest<'_, T, MANY, C> {
            fn clear(&self) {
                while let Some(run) = self.0.claim_messages(1) {
                    // SAFETY: the message was just claimed, and the ring is not shared any more.
                    let value = unsafe { self.0.read(run.start) };
                    // SAFETY: that was the whole run.
                    unsafe { self.0.finish_reading(run) };
                    drop(value);
                }
            }
        }

        impl<T, const MANY: bool, C> Drop for Rest<'_, T, MANY, C> {
            fn drop(&mut self) {
                self.clear();
            }
        }

        if core::mem::needs_drop::<T>() {
            Rest(self).clear();
        }
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    #[test]
    fn the_limit_keeps_up_with_a_ring_that_never_has_a_slot_to_spare() {
        let ring = Sequence::<u8, false>::new(1, 0, ()).unwrap();
        for _ in 0..100 {
            // SAFETY: each run was just claimed, and this is the only consumer.
            unsafe {
                ring.write(ring.claim_slots(1).unwrap().start, 0);
                let run = ring.claim_messages(1).unwrap();
                ring.read(run.start);
                ring.finish_reading(run);
            }
            assert_eq!(ring.producers.limit.load(Relaxed), ring.claims().end());
        }
    }
}
