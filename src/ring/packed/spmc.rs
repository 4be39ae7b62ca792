//! One producer and any number of consumers of `usize` values, inline and fit for a `static`.
//!
//! The slots are atomic. A consumer reads the front one optimistically, then commits by a
//! compare-and-swap of the head; if another consumer was quicker, it discards what it read. The
//! tail has a word of its own, so a push never makes that compare-and-swap fail.
//!
//! Whatever the producer did before a push is visible to the consumer that pops it, so a value
//! can stand for something larger, such as the index of a buffer.
//!
//! # Progress
//!
//! A push is wait-free, with no read-modify-write and no loop. A pop is lock-free: it tries again
//! only when another pop has succeeded. A thread that stalls anywhere holds up no other.
//!
//! # The ABA bound
//!
//! The head counts laps, in 64 bits where the target has 64-bit atomics and in 32 elsewhere. It
//! comes back to a value only after more than 2<sup>63</sup> pops, or 2<sup>31</sup>: 292 years at
//! a billion a second, or 35 minutes at a million. A consumer that is suspended inside one
//! `try_pop` for that long, and resumes when the head has exactly that value again, returns an old
//! value and discards the front one. Memory safety does not depend on the bound.
//!
//! # Examples
//!
//! ```
//! use ringlane::ring::packed::spmc::Ring;
//!
//! static JOBS: Ring<8> = Ring::new();
//!
//! let mut producer = JOBS.producer().unwrap();
//! (1..=8).for_each(|job| producer.try_push(job).unwrap());
//!
//! let work = || std::iter::from_fn(|| JOBS.try_pop()).sum::<usize>();
//! let helper = std::thread::spawn(work);
//! assert_eq!(work() + helper.join().unwrap(), 36);
//! ```

use core::fmt;

use super::position::{after, distance, index, lap};
use crate::{
    ring::word::{AtomicWord, Word},
    sync::{Acquire, AtomicBool, AtomicUsize, Relaxed, Release},
};

/// A ring of exactly `N` words, which anyone may pop. See the [module's guide](self).
pub struct Ring<const N: usize> {
    /// The position to empty next. Only the consumers move it.
    head: AtomicWord,
    /// The position to fill next. Only the producer moves it.
    tail: AtomicWord,
    /// Whether a [`Producer`] exists.
    claimed: AtomicBool,
    slots: [AtomicUsize; N],
}

impl<const N: usize> Ring<N> {
    /// Makes an empty ring.
    ///
    /// ```
    /// use ringlane::ring::packed::spmc::Ring;
    ///
    /// static RING: Ring<3> = Ring::new();
    /// assert_eq!(RING.try_pop(), None);
    /// ```
    ///
    /// `N` must be from 1 to [`packed::MAX_CAPACITY`](super::MAX_CAPACITY), or the program does not
    /// build:
    ///
    /// ```compile_fail,E0080
    /// let ring = ringlane::ring::packed::spmc::Ring::<0>::new();
    /// ```
    #[cfg(not(ringlane_loom))]
    pub const fn new() -> Self {
        const { super::check_capacity(N) };
        Self {
            head: AtomicWord::new(0),
            tail: AtomicWord::new(0),
            claimed: AtomicBool::new(false),
            slots: [const { AtomicUsize::new(0) }; N],
        }
    }

    /// Makes an empty ring. loom's primitives cannot be made in a `const fn`.
    #[cfg(ringlane_loom)]
    pub fn new() -> Self {
        const { super::check_capacity(N) };
        let (head, tail, claimed) = Default::default();
        Self { head, tail, claimed, slots: core::array::from_fn(|_| AtomicUsize::new(0)) }
    }

    /// Claims the end that pushes, or returns `None` while someone else holds it.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::spmc::Ring::<4>::new();
    /// let producer = ring.producer().unwrap();
    /// assert!(ring.producer().is_none());
    /// drop(producer);
    /// assert!(ring.producer().is_some());
    /// ```
    #[inline]
    pub fn producer(&self) -> Option<Producer<'_, N>> {
        // Acquire: pairs with the previous producer's drop, so that this one reads its last tail.
        (!self.claimed.swap(true, Acquire)).then(|| Producer { ring: self })
    }

    /// Takes the value at the front, or returns `None` if the ring is empty.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::spmc::Ring::<1>::new();
    /// ring.producer().unwrap().try_push(7).unwrap();
    /// assert_eq!(ring.try_pop(), Some(7));
    /// assert_eq!(ring.try_pop(), None);
    /// ```
    #[inline]
    pub fn try_pop(&self) -> Option<usize> {
        loop {
            let head = self.occupied()?;
            // Relaxed: `occupied` saw this position's push. The slot holds a later lap's value only
            // if the head has moved on, and then the exchange fails.
            let value = self.slots[index::<N>(head)].load(Relaxed);
            // Release: pairs with `head`. Relaxed on failure: the next attempt starts afresh.
            if self.head.compare_exchange(head, after::<N>(head), Release, Relaxed).is_ok() {
                return Some(value);
            }
        }
    }

    /// Whether the ring held no value at some instant. Either end may have moved since.
    ///
    /// ```
    /// assert!(ringlane::ring::packed::spmc::Ring::<4>::new().is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.occupied().is_none()
    }

    /// Whether the ring held `N` values at some instant. Either end may have moved since.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::spmc::Ring::<1>::new();
    /// ring.producer().unwrap().try_push(7).unwrap();
    /// assert!(ring.is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.vacant().is_none()
    }

    /// The most values that the ring can hold: `N`.
    ///
    /// ```
    /// assert_eq!(ringlane::ring::packed::spmc::Ring::<3>::new().capacity(), 3);
    /// ```
    #[inline]
    pub const fn capacity(&self) -> usize {
        N
    }

    #[inline]
    fn head(&self) -> Word {
        // Acquire: pairs with the exchange in `try_pop`. The producer then overwrites only slots
        // that have been read, and a consumer cannot go on to read a tail behind this head.
        self.head.load(Acquire)
    }

    #[inline]
    fn tail(&self) -> Word {
        // Acquire: pairs with the store in `try_push`, so that the slots before it are written.
        self.tail.load(Acquire)
    }

    /// The position to fill next, unless the ring is full.
    #[inline]
    fn vacant(&self) -> Option<Word> {
        let tail = self.tail();
        (tail != self.head().wrapping_add(lap::<N>())).then_some(tail)
    }

    /// The position to empty next, unless the ring is empty.
    #[inline]
    fn occupied(&self) -> Option<Word> {
        let head = self.head();
        (head != self.tail()).then_some(head)
    }
}

impl<const N: usize> Default for Ring<N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const N: usize> fmt::Debug for Ring<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ring").field("capacity", &N).finish_non_exhaustive()
    }
}

/// The end of a many-consumer [`Ring`] that pushes. Claimed with [`Ring::producer`].
///
/// Dropping it lets the end be claimed again. Forgetting it keeps the end claimed for good.
#[derive(Debug)]
pub struct Producer<'a, const N: usize> {
    ring: &'a Ring<N>,
}

impl<const N: usize> Producer<'_, N> {
    /// Adds `value` at the back.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the ring is full.
    ///
    /// # Examples
    ///
    /// ```
    /// let ring = ringlane::ring::packed::spmc::Ring::<1>::new();
    /// let mut producer = ring.producer().unwrap();
    /// assert_eq!(producer.try_push(1), Ok(()));
    /// assert_eq!(producer.try_push(2), Err(2));
    /// ```
    #[inline]
    pub fn try_push(&mut self, value: usize) -> Result<(), usize> {
        let tail = self.ring.vacant().ok_or(value)?;
        // Relaxed: the next store publishes it.
        self.ring.slots[index::<N>(tail)].store(value, Relaxed);
        // Release: pairs with `tail`.
        self.ring.tail.store(after::<N>(tail), Release);
        Ok(())
    }

    /// How many slots are free. Pops may have freed more since, but there are never fewer.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::spmc::Ring::<3>::new();
    /// let mut producer = ring.producer().unwrap();
    /// producer.try_push(7).unwrap();
    /// assert_eq!(producer.slots(), 2);
    /// ```
    #[inline]
    pub fn slots(&self) -> usize {
        N - distance::<N>(self.ring.head(), self.ring.tail())
    }

    /// Whether every value has been popped. `true` holds until the next push; `false` may be stale.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::spmc::Ring::<2>::new();
    /// assert!(ring.producer().unwrap().is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.ring.is_empty()
    }

    /// Whether a push would fail. `false` holds until the next push; `true` may be stale.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::spmc::Ring::<1>::new();
    /// let mut producer = ring.producer().unwrap();
    /// producer.try_push(1).unwrap();
    /// assert!(producer.is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.ring.is_full()
    }

    /// The most values that the ring can hold: `N`.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::spmc::Ring::<3>::new();
    /// assert_eq!(ring.producer().unwrap().capacity(), 3);
    /// ```
    #[inline]
    pub const fn capacity(&self) -> usize {
        N
    }
}

impl<const N: usize> Drop for Producer<'_, N> {
    #[inline]
    fn drop(&mut self) {
        // Release: pairs with the swap in `producer`.
        self.ring.claimed.store(false, Release);
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    fn cross_the_wrap<const N: usize>() {
        let ring = Ring::<N>::new();
        let start = (2 * lap::<N>()).wrapping_neg();
        ring.head.store(start, Relaxed);
        ring.tail.store(start, Relaxed);
        let mut producer = ring.producer().unwrap();

        // Each round moves on by a lap and a slot, so the ring is full across the wrap.
        for _ in 0..4 {
            assert_eq!((producer.try_push(9), ring.try_pop()), (Ok(()), Some(9)));
            assert!((0..N).all(|n| !ring.is_full() && producer.try_push(n).is_ok()));
            assert_eq!(producer.try_push(N), Err(N));
            assert!(core::iter::from_fn(|| ring.try_pop()).eq(0..N));
        }
        assert!(ring.head() < start, "the head did not wrap");
    }

    #[test]
    fn positions_wrap() {
        cross_the_wrap::<1>();
        cross_the_wrap::<3>();
        cross_the_wrap::<4>();
        cross_the_wrap::<1_000>();
    }
}
