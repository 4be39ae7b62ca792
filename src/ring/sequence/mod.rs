//! The sequence-number ring: many producers, and one consumer or many.
//!
//! A thread *claims* a position with one compare-and-swap, copies the message, and then updates
//! the slot's *stamp*. For a position in the lap that starts at `lap`, the stamp is:
//!
//! | stamp | meaning |
//! |---|---|
//! | `lap << 1` | vacant: the last lap's message has been read (zero at first) |
//! | `lap << 1 \| 1` | holds this position's message |
//!
//! A stamp keeps 31 bits of the lap. That tells neighbouring laps apart, which is all it has to: a
//! thread whose position is older than that loses its compare-and-swap.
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
    mem::{self, MaybeUninit},
    panic::{RefUnwindSafe, UnwindSafe},
};

use crossbeam_utils::CachePadded;

pub(crate) use self::claims::{Claims, distance};
use crate::{
    error::CapacityError,
    ring::{
        Intent, Run,
        buffer::{self, Buffer},
        drain::drain,
    },
    sync::{
        AtomicWord, MODEL, SPIN_LIMIT, UnsafeCell, Word,
        atomic::{
            AtomicU32,
            Ordering::{Acquire, Relaxed, Release, SeqCst},
        },
        pause, unlikely,
    },
};

/// Slots that a thread prefetches when it takes over from another.
const TAKEOVER: usize = 96;

/// Why one attempt at a claim failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Miss {
    /// Another thread on the same side claimed first. Another attempt may well succeed.
    Lost,
    Blocked,
}

impl Miss {
    /// Repeats `claim` until it is not lost, and calls `give_way` after the first loss.
    #[inline]
    pub(crate) fn persist<R>(
        mut claim: impl FnMut() -> Result<R, Self>,
        give_way: impl FnOnce(),
    ) -> Option<R> {
        let mut give_way = Some(give_way);
        loop {
            match claim() {
                Err(Self::Lost) => give_way.take().map_or((), |give_way| give_way()),
                settled => return settled.ok(),
            }
        }
    }
}

struct Slot<T> {
    stamp: AtomicU32,
    value: UnsafeCell<MaybeUninit<T>>,
}

// SAFETY: a zero stamp is what `vacant` makes, and any bytes are a valid `MaybeUninit`.
unsafe impl<T> buffer::Slot for Slot<T> {
    fn vacant() -> Self {
        Self { stamp: AtomicU32::new(0), value: UnsafeCell::new(MaybeUninit::uninit()) }
    }
}

struct Producers<P> {
    /// A [`Claims`].
    claims: AtomicWord,
    /// With one consumer: a position before which all may be claimed. It can only be behind.
    limit: AtomicWord,
    #[cfg_attr(not(feature = "std"), expect(dead_code))]
    state: P,
}

#[repr(C)]
struct Consumers<C> {
    /// The oldest message that no consumer has claimed.
    head: AtomicWord,
    state: C,
}

/// A sequence-number ring. `MANY` says whether there may be several consumers at once, and `P` and
/// `C` are the owner's own state, kept on each side's cache line.
pub(crate) struct Sequence<T, const MANY: bool, P = (), C = ()> {
    producers: CachePadded<Producers<P>>,
    consumers: CachePadded<Consumers<C>>,
    slots: Buffer<Slot<T>>,
    /// The bits of a stamp that hold its lap.
    lap_mask: u32,
    capacity: usize,
}

// SAFETY: the ring owns its messages, so moving it moves them.
unsafe impl<T: Send, const MANY: bool, P: Send, C: Send> Send for Sequence<T, MANY, P, C> {}
// SAFETY: a message passes from one thread to another, and is never reached by two at once.
unsafe impl<T: Send, const MANY: bool, P: Sync, C: Sync> Sync for Sequence<T, MANY, P, C> {}
// No foreign code runs between a claim and its stamp.
impl<T, const MANY: bool, P, C> UnwindSafe for Sequence<T, MANY, P, C> {}
impl<T, const MANY: bool, P, C> RefUnwindSafe for Sequence<T, MANY, P, C> {}

impl<T, const MANY: bool, P, C> Sequence<T, MANY, P, C> {
    /// An empty ring whose first message will have position `start`.
    pub(crate) fn new(
        capacity: usize,
        start: Word,
        producer: P,
        consumer: C,
    ) -> Result<Self, CapacityError> {
        let slots = Buffer::new(capacity)?;
        let ring = Self {
            producers: CachePadded::new(Producers {
                claims: AtomicWord::new(start << claims::SHIFT),
                limit: AtomicWord::new(start),
                state: producer,
            }),
            consumers: CachePadded::new(Consumers {
                head: AtomicWord::new(start),
                state: consumer,
            }),
            lap_mask: ((slots.len() as u32) << 1).wrapping_neg(),
            slots,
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
        self.consumers.head.load(Acquire)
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

    /// Tries once to claim from one to `most` positions, which the caller must go on to
    /// [`write`](Self::write). Blocked if the ring is closed or full, or the next slot is being read.
    #[inline]
    pub(crate) fn claim_slots(&self, most: usize) -> Result<Run, Miss> {
        let (before, len) = self.advance_end(1, most, false)?;
        Ok(Run { start: before.tail(), len })
    }

    /// Tries once to move `end` over `least` to `most` free slots, and to add them to `reserved` if
    /// `hold`. Returns the claims as they were, and the number of slots.
    #[inline]
    fn advance_end(&self, least: usize, most: usize, hold: bool) -> Result<(Claims, usize), Miss> {
        let (seen, count) = self.scan(most, || self.claims(), Claims::end, Self::free);
        if seen.is_closed() || count < least {
            // With many consumers, a stamp can also be wrong because `seen` is out of date.
            return Err(if MANY && self.claims() != seen { Miss::Lost } else { Miss::Blocked });
        }
        // Spelled out so that the compiler sees a constant in a single send.
        let count = if least == most { least } else { count };
        let change = Claims::advance(count) + if hold { Claims::hold(count) } else { 0 };
        let next = seen.0.wrapping_add(change);
        // Success releases what `free` saw to the load in `claims`. Failure pairs with nothing.
        let swapped = self.producers.claims.compare_exchange(seen.0, next, SeqCst, Relaxed);
        swapped.map(|_| (seen, count)).or(Err(Miss::Lost))
    }

    /// How many of the `most` positions from `end` may be claimed.
    #[inline]
    pub(crate) fn free(&self, end: Word, most: usize) -> usize {
        if MANY {
            let start = end.wrapping_add((self.slots.len() - self.capacity) as Word);
            return self.stamped(start, most, 0);
        }
        // Acquire pairs with the store in `renew_limit`, and through it with `finish_reading`.
        // A late store can put the limit behind `end`, which shows as more than the capacity.
        // Unmodelled: under loom the `claim_barrier` that follows a claim acquires as well.
        let known = distance(self.producers.limit.load(Acquire), end);
        if known >= most as Word && known <= self.capacity as Word {
            return most;
        }
        unlikely();
        most.min(distance(self.renew_limit(), end).min(self.capacity as Word) as usize)
    }

    /// The position up to which consumers have claimed what was in the slots before.
    #[inline]
    pub(crate) fn renew_limit(&self) -> Word {
        let limit = self.head().wrapping_add(self.capacity as Word);
        // Even a limit that is used up at once is stored, or the old one could fall so far behind
        // that it wraps round to look ahead. Relaxed only spares a store that changes nothing.
        if !MANY && self.producers.limit.load(Relaxed) != limit {
            // Release pairs with the load in `free`.
            self.producers.limit.store(limit, Release);
        }
        limit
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
        self.stamped(head, most, 1)
    }

    /// Tries once to claim from one to `most` messages, which the caller must go on to
    /// [`read`](Self::read). Blocked if the ring is empty, or the oldest message is being written.
    ///
    /// A single consumer's claim changes nothing, and is never lost: it has the head to itself.
    #[inline]
    pub(crate) fn claim_messages(&self, most: usize) -> Result<Run, Miss> {
        let (head, len) = self.scan(most, || self.head(), |head| head, Self::published);
        if len == 0 {
            // With many consumers, a stamp can also be wrong because `head` is out of date.
            return Err(if MANY && self.head() != head { Miss::Lost } else { Miss::Blocked });
        }
        let run = Run { start: head, len: if most == 1 { 1 } else { len } };
        // Success releases the stamps to the load in `head`. Failure pairs with nothing.
        if MANY && self.consumers.head.compare_exchange(head, run.end(), SeqCst, Relaxed).is_err() {
            return Err(Miss::Lost);
        }
        Ok(run)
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
            self.consumers.head.store(run.end(), Release);
        }
    }

    /// Loads a side's word, and counts up to `most` usable slots from its position.
    ///
    /// Reading many stamps takes so long that a rival would win every compare-and-swap that came
    /// after. So this loads the word again and counts only what is new, until it has caught up.
    #[inline]
    fn scan<W: Copy>(
        &self,
        most: usize,
        load: impl Fn() -> W,
        position: impl Fn(W) -> Word,
        count: impl Fn(&Self, Word, usize) -> usize,
    ) -> (W, usize) {
        let (mut word, mut kept) = (load(), 0);
        loop {
            let start = position(word);
            let len = kept + count(self, start.wrapping_add(kept as Word), most - kept);
            if !MANY || most == 1 {
                return (word, len);
            }
            word = load();
            if position(word) == start {
                return (word, len);
            }
            // A slot that was usable stays so until it is claimed. If the rivals have passed them
            // all, the distance wraps.
            let left = distance(start.wrapping_add(len as Word), position(word));
            kept = if left <= self.capacity as Word { most.min(left as usize) } else { 0 };
        }
    }

    /// Follows a producer's first lost claim in an operation.
    #[cold]
    pub(crate) fn give_way_to_producer(&self) {
        self.give_way(|| self.claims().tail());
    }

    /// Follows a consumer's first lost claim in an operation.
    #[cold]
    pub(crate) fn give_way_to_consumer(&self) {
        self.give_way(|| self.head());
    }

    /// The winner gets through many operations while it has the cache lines to itself, where two
    /// threads in step get through few.
    fn give_way(&self, position: impl FnOnce() -> Word) {
        if !MODEL {
            pause(SPIN_LIMIT);
            // The next slots are in the winner's cache. Fetch them together, not miss by miss.
            let len = TAKEOVER.min(self.capacity / 4);
            self.slots.prefetch(Run { start: position(), len }, Intent::Write);
        }
    }

    /// How many positions from `start`, up to `most`, have a stamp for their lap that ends in `full`.
    #[inline]
    fn stamped(&self, start: Word, most: usize, full: u32) -> usize {
        // Acquire pairs with the store in `write` or `read`: the copy before it is complete.
        let matches = |&at: &Word| self.slot(at).stamp.load(Acquire) == self.vacant(at) | full;
        if most == 1 {
            return usize::from(matches(&start));
        }
        Run { start, len: most.min(self.capacity) }.positions().take_while(matches).count()
    }

    /// The stamp of a slot that is waiting for the message at `position`.
    #[inline]
    fn vacant(&self, position: Word) -> u32 {
        ((position as u32) << 1) & self.lap_mask
    }

    /// The stamp of a slot whose message at `position` has been read.
    #[inline]
    fn vacated(&self, position: Word) -> u32 {
        // The mask is also minus one lap.
        self.vacant(position).wrapping_sub(self.lap_mask)
    }

    #[inline]
    fn slot(&self, position: Word) -> &Slot<T> {
        // SAFETY: the buffer's slots are initialized, and change only through their cells.
        unsafe { &*self.slots.slot(position) }
    }
}

impl<T, const MANY: bool, P, C> Drop for Sequence<T, MANY, P, C> {
    fn drop(&mut self) {
        if mem::needs_drop::<T>() {
            drain(|| {
                let run = self.claim_messages(1).ok()?;
                // SAFETY: the message was just claimed, and the ring is not shared any more.
                let value = unsafe { self.read(run.start) };
                // SAFETY: that was the whole run.
                unsafe { self.finish_reading(run) };
                Some(value)
            });
        }
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    #[test]
    fn the_limit_keeps_up_with_a_ring_that_never_has_a_slot_to_spare() {
        let ring = Sequence::<u8, false>::new(1, 0, (), ()).unwrap();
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
