//! The sequence-number ring behind [`mpmc`](super::mpmc).
//!
//! A thread *claims* a position by moving the tail or the head past it with one compare-and-swap.
//! It then copies the value, and updates the slot's *stamp*. For a position in the lap that starts
//! at `lap`, the stamp is:
//!
//! | stamp | meaning |
//! |---|---|
//! | `lap << 1` | vacant: the last lap's value has been read (zero at first) |
//! | `lap << 1 \| 1` | holds this position's value |
//!
//! A stamp keeps 31 bits of the lap. That tells neighbouring laps apart, which is all it has to: a
//! thread whose position is older than that loses its compare-and-swap.
//!
//! The buffer has a power of two of slots, which may be more than the capacity. The bound is exact
//! all the same, because position `p` may be claimed only once `p - capacity` has been read.

use core::{
    mem::{self, MaybeUninit},
    panic::{RefUnwindSafe, UnwindSafe},
};

use crossbeam_utils::CachePadded;

use super::{
    Run,
    buffer::{self, Buffer},
    drain::drain,
    prefetch::Intent,
};
use crate::{
    error::CapacityError,
    ring::word::{AtomicWord, Word},
    sync::{Acquire, AtomicU32, MODEL, Relaxed, Release, SPIN_LIMIT, UnsafeCell, pause},
};

/// Slots that a thread prefetches when it takes over from another.
const TAKEOVER: usize = 96;

/// The bit of a stamp that says that the slot holds a value.
const FULL: u32 = 1;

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

pub(super) struct Sequence<T> {
    /// The first position that no producer has claimed.
    tail: CachePadded<AtomicWord>,
    /// The first position that no consumer has claimed.
    head: CachePadded<AtomicWord>,
    slots: Buffer<Slot<T>>,
    /// The bits of a stamp that hold its lap.
    lap_mask: u32,
    capacity: usize,
}

// SAFETY: the ring owns its values, so moving it moves them.
unsafe impl<T: Send> Send for Sequence<T> {}
// SAFETY: a value passes from one thread to another, and is never reached by two at once.
unsafe impl<T: Send> Sync for Sequence<T> {}
// No foreign code runs between a claim and its stamp.
impl<T> UnwindSafe for Sequence<T> {}
impl<T> RefUnwindSafe for Sequence<T> {}

impl<T> Sequence<T> {
    pub(super) fn new(capacity: usize) -> Result<Self, CapacityError> {
        let slots = Buffer::new(capacity)?;
        let lap_mask = ((slots.len() as u32) << 1).wrapping_neg();
        let (tail, head) = Default::default();
        Ok(Self { tail, head, slots, lap_mask, capacity })
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    /// The tail less the head, from as nearly one moment as a few tries allow. If they are not from
    /// one moment, the head is the older.
    pub(super) fn len(&self) -> usize {
        let (mut head, mut tail) = (load(&self.head), load(&self.tail));
        for _ in 0..3 {
            let newer = load(&self.head);
            if newer == head {
                break;
            }
            (head, tail) = (newer, load(&self.tail));
        }
        tail.wrapping_sub(head).min(self.capacity as Word) as usize
    }

    #[inline]
    pub(super) fn push(&self, value: T) -> Result<(), T> {
        // The slot this far past the tail is the one that held `tail - capacity`.
        let spare = (self.slots.len() - self.capacity) as Word;
        let Some(tail) = self.claim(&self.tail, spare, 0) else { return Err(value) };
        let (slot, stamp) = (self.slot(tail), self.vacant(tail) | FULL);
        // SAFETY: the claim makes the slot this thread's alone. Its last value has been read: the
        // claim of `tail - spare` saw that, unless this is the first lap.
        slot.value.with_mut(|cell| unsafe { cell.cast::<T>().write(value) });
        // Release pairs with the load of the stamp in `claim`, in a consumer.
        slot.stamp.store(stamp, Release);
        Ok(())
    }

    #[inline]
    pub(super) fn pop(&self) -> Option<T> {
        let head = self.claim(&self.head, 0, FULL)?;
        // Vacant for the next lap: the mask is also minus one lap.
        let (slot, stamp) = (self.slot(head), self.vacant(head).wrapping_sub(self.lap_mask));
        // SAFETY: the claim saw the value written, and makes it this thread's alone.
        let value = slot.value.with(|cell| unsafe { cell.cast::<T>().read() });
        // Release pairs with the load of the stamp in `claim`, in a producer.
        slot.stamp.store(stamp, Release);
        Some(value)
    }

    /// Claims the position in `side`, the head or the tail, provided that the one `ahead` of it has
    /// a stamp for its lap that ends in `full`. Tries again only when another claim has succeeded.
    #[inline]
    fn claim(&self, side: &AtomicWord, ahead: Word, full: u32) -> Option<Word> {
        let mut has_lost = false;
        loop {
            let position = load(side);
            let (next, probe) = (position.wrapping_add(1), position.wrapping_add(ahead));
            // Acquire pairs with the store in `push` or `pop`: the copy before it is complete.
            if self.slot(probe).stamp.load(Acquire) == self.vacant(probe) | full {
                // Release passes that on to `load`, in later claims too. Failure pairs with nothing.
                if side.compare_exchange(position, next, Release, Relaxed).is_ok() {
                    return Some(position);
                }
            } else if load(side) == position {
                // The position is current, so the slot really is not ready.
                return None;
            }
            if !mem::replace(&mut has_lost, true) {
                self.give_way(side);
            }
        }
    }

    /// Follows the first lost claim of a push or a pop. The winner gets through many operations
    /// while it has the cache lines to itself, where two threads in step get through few.
    #[cold]
    fn give_way(&self, side: &AtomicWord) {
        if !MODEL {
            pause(SPIN_LIMIT);
            // The next slots are in the winner's cache. Fetch them together, not miss by miss.
            let len = TAKEOVER.min(self.capacity / 4);
            self.slots.prefetch(Run { start: load(side), len }, Intent::Write);
        }
    }

    /// The stamp of a slot that is waiting for the value at `position`.
    #[inline]
    fn vacant(&self, position: Word) -> u32 {
        ((position as u32) << 1) & self.lap_mask
    }

    #[inline]
    fn slot(&self, position: Word) -> &Slot<T> {
        // SAFETY: the buffer's slots are initialized, and change only through their cells.
        unsafe { &*self.slots.slot(position) }
    }
}

impl<T> Drop for Sequence<T> {
    fn drop(&mut self) {
        if mem::needs_drop::<T>() {
            drain(|| self.pop());
        }
    }
}

/// Reads the head or the tail.
#[inline]
fn load(side: &AtomicWord) -> Word {
    // Acquire pairs with the swap in `claim`. From the tail it brings the proof that the slots up to
    // it have been read; after the head, no look at the tail finds that behind.
    side.load(Acquire)
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    fn starting_at(capacity: usize, start: Word) -> Sequence<usize> {
        let mut ring = Sequence::new(capacity).unwrap();
        (*ring.head, *ring.tail) = (start.into(), start.into());
        for position in (Run { start, len: ring.slots.len() }).positions() {
            // Relaxed pairs with nothing: the ring is not shared.
            ring.slot(position).stamp.store(ring.vacant(position), Relaxed);
        }
        ring
    }

    #[test]
    fn stamps_and_positions_wrap_unnoticed() {
        for start in (0..8).flat_map(|before| [(1 << 31) - before, Word::MAX - before]) {
            for capacity in 1..=5 {
                let ring = starting_at(capacity, start);
                for _ in 0..10 {
                    assert!((0..capacity).all(|n| ring.len() == n && ring.push(n).is_ok()));
                    assert_eq!((ring.push(9), ring.len()), (Err(9), capacity));
                    assert!(core::iter::from_fn(|| ring.pop()).eq(0..capacity));
                }
            }
        }
    }
}
