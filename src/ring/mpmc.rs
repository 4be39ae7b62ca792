//! Any number of producers and consumers, sharing one ring by `&self`.
//!
//! Each slot has a sequence number that says whose turn it is. A thread claims a position with one
//! compare-and-swap, copies its value, and then passes the turn on.
//!
//! # Progress
//!
//! No method waits for another thread: each repeats its claim only when another's has succeeded,
//! and pauses for about a microsecond the first time, since that is faster for both.
//! The price is that a thread stalled between its claim and its copy blocks that slot. Until it
//! resumes, [`try_pop`](Ring::try_pop) returns `None` at a half-written slot although later pushes
//! have completed, and [`try_push`](Ring::try_push) fails at a half-read one although later pops
//! have. So the calls are lock-free, but the queue as a whole is not.
//!
//! # Examples
//!
//! ```
//! let ring = ringlane::ring::mpmc::Ring::new(4);
//! std::thread::scope(|scope| {
//!     scope.spawn(|| ring.try_push(1).unwrap());
//!     scope.spawn(|| ring.try_push(2).unwrap());
//! });
//! assert_eq!(std::iter::from_fn(|| ring.try_pop()).sum::<i32>(), 3);
//! ```

use core::fmt;

use super::sequence::Sequence;
use crate::error::CapacityError;

/// A bounded queue for any number of threads. The [module](self) has an example.
pub struct Ring<T>(Sequence<T>);

impl<T> Ring<T> {
    /// Makes a ring that holds exactly `capacity` values.
    ///
    /// # Panics
    ///
    /// Where [`try_new`](Self::try_new) returns an error.
    ///
    /// # Examples
    ///
    /// ```
    /// assert!(ringlane::ring::mpmc::Ring::<u8>::new(3).is_empty());
    /// ```
    #[must_use]
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        CapacityError::or_panic(Self::try_new(capacity))
    }

    /// Makes a ring that holds exactly `capacity` values, or says why it cannot.
    ///
    /// # Errors
    ///
    /// If `capacity` is zero or above [`MAX_CAPACITY`](crate::MAX_CAPACITY), or memory runs out.
    ///
    /// # Examples
    ///
    /// ```
    /// assert!(ringlane::ring::mpmc::Ring::<u8>::try_new(0).is_err());
    /// ```
    pub fn try_new(capacity: usize) -> Result<Self, CapacityError> {
        Sequence::new(capacity).map(Self)
    }

    /// Adds `value` at the back.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the ring is full, or the next slot is still being read.
    ///
    /// # Examples
    ///
    /// ```
    /// let ring = ringlane::ring::mpmc::Ring::new(1);
    /// assert_eq!(ring.try_push('a'), Ok(()));
    /// assert_eq!(ring.try_push('b'), Err('b'));
    /// ```
    #[inline]
    pub fn try_push(&self, value: T) -> Result<(), T> {
        self.0.push(value)
    }

    /// Removes the value at the front. Returns `None` if the ring is empty, or that value is still
    /// being written.
    ///
    /// # Examples
    ///
    /// ```
    /// let ring = ringlane::ring::mpmc::Ring::new(1);
    /// ring.try_push('a').unwrap();
    /// assert_eq!((ring.try_pop(), ring.try_pop()), (Some('a'), None));
    /// ```
    #[inline]
    pub fn try_pop(&self) -> Option<T> {
        self.0.pop()
    }

    /// How many values the ring holds, counting those that are still being written.
    ///
    /// While other threads push and pop this is an estimate, never above the capacity.
    ///
    /// # Examples
    ///
    /// ```
    /// let ring = ringlane::ring::mpmc::Ring::new(3);
    /// ring.try_push('a').unwrap();
    /// assert_eq!(ring.len(), 1);
    /// ```
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the ring holds nothing, counting values that are still being written.
    ///
    /// # Examples
    ///
    /// ```
    /// let ring = ringlane::ring::mpmc::Ring::new(2);
    /// ring.try_push(0).unwrap();
    /// assert!(!ring.is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether every slot holds a value, counting values that are still being written.
    ///
    /// # Examples
    ///
    /// ```
    /// let ring = ringlane::ring::mpmc::Ring::new(1);
    /// ring.try_push(0).unwrap();
    /// assert!(ring.is_full());
    /// ```
    pub fn is_full(&self) -> bool {
        self.len() == self.capacity()
    }

    /// The most values that the ring holds at once.
    ///
    /// # Examples
    ///
    /// ```
    /// assert_eq!(ringlane::ring::mpmc::Ring::<u8>::new(5).capacity(), 5);
    /// ```
    #[inline]
    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }
}

impl<T> fmt::Debug for Ring<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ring").field("capacity", &self.capacity()).finish_non_exhaustive()
    }
}
