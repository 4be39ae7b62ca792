//! One producer and one consumer, for bulk throughput and zero copy.
//!
//! The head and the tail live on separate cache lines, and each end remembers where it last saw
//! the other. Besides single values, an end can take a run of slots, work on it in place, and
//! commit all or part of it with one store.
//!
//! With the `std` feature, the ends of a ring of bytes are an `io::Write` and an `io::Read`, which
//! fail with `WouldBlock` where they would have to wait.
//!
//! # Progress
//!
//! Every method is wait-free: it takes a bounded number of steps whatever the other end does, and
//! uses no read-modify-write instruction. Only making the ring and dropping an end do more.
//!
//! # Examples
//!
//! ```
//! let (mut producer, mut consumer) = ringlane::ring::spsc::new(4);
//! assert_eq!(producer.push_slice(&[1, 2, 3, 4, 5]), 4);
//! assert_eq!(producer.try_push(5), Err(5));
//!
//! let chunk = consumer.read(3);
//! assert_eq!(chunk.as_slices().0, [1, 2, 3]);
//! chunk.commit(2);
//! assert_eq!(consumer.try_pop(), Some(3));
//! ```

mod chunk;
#[cfg(feature = "std")]
mod io;
mod shared;

use core::fmt;

pub use self::chunk::{ReadChunk, ReadChunkIntoIter, WriteChunk};
use self::shared::Shared;
use crate::{
    error::CapacityError,
    ring::{Run, pair::Share, prefetch::Intent, word::Word},
};

/// Makes a ring that holds exactly `capacity` values.
///
/// # Panics
///
/// Where [`try_new`] returns an error.
///
/// # Examples
///
/// ```
/// let (producer, consumer) = ringlane::ring::spsc::new::<u8>(3);
/// assert_eq!((producer.capacity(), consumer.capacity()), (3, 3));
/// ```
#[must_use]
#[track_caller]
pub fn new<T>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    CapacityError::or_panic(try_new(capacity))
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
/// assert!(ringlane::ring::spsc::try_new::<u8>(0).is_err());
/// ```
pub fn try_new<T>(capacity: usize) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    starting_at(capacity, 0)
}

fn starting_at<T>(
    capacity: usize,
    start: Word,
) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    let (ring, other) = Share::pair(Shared::new(capacity, start)?);
    let producer = Producer { ring: other, tail: start, limit: start };
    Ok((producer, Consumer { ring, head: start, limit: start }))
}

/// The end that pushes. [`new`] makes one.
pub struct Producer<T> {
    ring: Share<Shared<T>>,
    /// A copy of the ring's tail.
    tail: Word,
    /// Slots before this position are known to be free.
    limit: Word,
}

impl<T> Producer<T> {
    /// Adds `value` at the back.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the ring is full.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::spsc::new(1);
    /// assert_eq!(producer.try_push('a'), Ok(()));
    /// assert_eq!(producer.try_push('b'), Err('b'));
    /// ```
    #[inline]
    pub fn try_push(&mut self, value: T) -> Result<(), T> {
        let run = self.free_run(1);
        if run.len == 0 {
            return Err(value);
        }
        self.tail = run.end();
        self.ring.look_ahead(self.tail, self.limit, Intent::Write);
        // SAFETY: `&mut self` is the only producer, and the slot at the tail is free.
        unsafe { self.ring.write(run.start, value) };
        Ok(())
    }

    /// Copies in as many values from the front of `values` as fit, and returns how many.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::spsc::new(2);
    /// assert_eq!(producer.push_slice(b"abc"), 2);
    /// ```
    #[inline]
    pub fn push_slice(&mut self, values: &[T]) -> usize
    where
        T: Copy,
    {
        let run = self.free_run(values.len());
        if run.len > 0 {
            self.tail = run.end();
            // SAFETY: `&mut self` is the only producer, and the run is free and no longer than
            // `values`, which stay valid because they are `Copy`.
            unsafe { self.ring.write_run(run, values.as_ptr()) };
        }
        run.len
    }

    /// Takes the free slots, up to `most` and possibly none, to be written in place.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(8);
    /// let mut chunk = producer.reserve(2);
    /// chunk.fill_from(10..);
    /// chunk.commit();
    /// assert_eq!(consumer.try_pop(), Some(10));
    /// ```
    #[inline]
    pub fn reserve(&mut self, most: usize) -> WriteChunk<'_, T> {
        WriteChunk::new(self, most)
    }

    /// How many slots are free. Pops may have freed more since, but there are never fewer.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::spsc::new(3);
    /// producer.try_push(7).unwrap();
    /// assert_eq!(producer.slots(), 2);
    /// ```
    #[inline]
    pub fn slots(&self) -> usize {
        self.capacity() - self.len()
    }

    /// Whether the consumer has been dropped. Pushes still succeed while there is room.
    ///
    /// # Examples
    ///
    /// ```
    /// let (producer, consumer) = ringlane::ring::spsc::new::<u8>(1);
    /// assert!(!producer.is_abandoned());
    /// drop(consumer);
    /// assert!(producer.is_abandoned());
    /// ```
    #[inline]
    pub fn is_abandoned(&self) -> bool {
        self.ring.is_abandoned()
    }

    /// Whether the ring holds nothing. A `false` may be out of date; a `true` is not.
    ///
    /// # Examples
    ///
    /// ```
    /// let (producer, _consumer) = ringlane::ring::spsc::new::<u8>(1);
    /// assert!(producer.is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether a push would fail. A `true` may be out of date; a `false` is not.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::spsc::new(1);
    /// producer.try_push(0).unwrap();
    /// assert!(producer.is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.len() == self.capacity()
    }

    /// The most values that the ring holds at once.
    ///
    /// # Examples
    ///
    /// ```
    /// assert_eq!(ringlane::ring::spsc::new::<u8>(5).0.capacity(), 5);
    /// ```
    #[inline]
    pub fn capacity(&self) -> usize {
        self.ring.capacity()
    }

    #[inline]
    fn len(&self) -> usize {
        self.tail.wrapping_sub(self.ring.head()) as usize
    }

    #[inline]
    fn free_run(&mut self, most: usize) -> Run {
        Run { start: self.tail, len: self.ring.free(self.tail, &mut self.limit, most) }
    }
}

impl<T> fmt::Debug for Producer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Producer").field("capacity", &self.capacity()).finish_non_exhaustive()
    }
}

/// The end that pops. [`new`] makes one. Values left in the ring drop with its last end.
pub struct Consumer<T> {
    ring: Share<Shared<T>>,
    /// A copy of the ring's head.
    head: Word,
    /// Slots before this position are known to hold values.
    limit: Word,
}

impl<T> Consumer<T> {
    /// Removes the value at the front, or returns `None` if the ring is empty.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(1);
    /// producer.try_push('a').unwrap();
    /// assert_eq!(consumer.try_pop(), Some('a'));
    /// assert_eq!(consumer.try_pop(), None);
    /// ```
    #[inline]
    pub fn try_pop(&mut self) -> Option<T> {
        let run = self.filled_run(1);
        if run.len == 0 {
            return None;
        }
        self.head = run.end();
        self.ring.look_ahead(self.head, self.limit, Intent::Read);
        // SAFETY: `&mut self` is the only consumer, and the slot at the head holds a value.
        Some(unsafe { self.ring.read(run.start) })
    }

    /// Moves as many values as there are, and as fit, to the front of `target`. Returns how many.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(4);
    /// producer.push_slice(b"ab");
    /// let mut target = *b"...";
    /// assert_eq!(consumer.pop_slice(&mut target), 2);
    /// assert_eq!(&target, b"ab.");
    /// ```
    #[inline]
    pub fn pop_slice(&mut self, target: &mut [T]) -> usize
    where
        T: Copy,
    {
        let run = self.filled_run(target.len());
        if run.len > 0 {
            self.head = run.end();
            // SAFETY: `&mut self` is the only consumer, and the run holds values and is no longer
            // than `target`, whose old values need no drop because they are `Copy`.
            unsafe { self.ring.read_run(run, target.as_mut_ptr()) };
        }
        run.len
    }

    /// Takes the values at the front, up to `most` and possibly none, to be read in place.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(8);
    /// producer.push_slice(&[1, 2, 3]);
    /// let chunk = consumer.read(usize::MAX);
    /// assert_eq!(chunk.len(), 3);
    /// chunk.commit(3);
    /// assert!(consumer.is_empty());
    /// ```
    #[inline]
    pub fn read(&mut self, most: usize) -> ReadChunk<'_, T> {
        ReadChunk::new(self, most)
    }

    /// The value at the front, which stays there, or `None` if there is none.
    ///
    /// `T` must be `Sync`, because threads can share a `&Consumer`. [`read`](Self::read) lends
    /// values of any type.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(1);
    /// producer.try_push('a').unwrap();
    /// assert_eq!(consumer.peek(), Some(&'a'));
    /// assert_eq!(consumer.try_pop(), Some('a'));
    /// ```
    #[inline]
    pub fn peek(&self) -> Option<&T>
    where
        T: Sync,
    {
        let is_filled = self.limit != self.head || !self.is_empty();
        // SAFETY: the slot holds a value, which stays as it is while the consumer is borrowed.
        is_filled.then(|| unsafe { &*self.ring.slot(self.head) })
    }

    /// How many values are queued. Pushes may have added more since, but there are never fewer.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::ring::spsc::new(3);
    /// producer.try_push(7).unwrap();
    /// assert_eq!(consumer.slots(), 1);
    /// ```
    #[inline]
    pub fn slots(&self) -> usize {
        self.ring.tail().wrapping_sub(self.head) as usize
    }

    /// Whether the producer has been dropped. After a `true`, all that it pushed can be popped.
    ///
    /// To find the end of the values, ask this first and pop second. In the other order, a last
    /// push can come in between.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(1);
    /// producer.try_push('a').unwrap();
    /// drop(producer);
    /// assert!(consumer.is_abandoned());
    /// assert_eq!((consumer.try_pop(), consumer.try_pop()), (Some('a'), None));
    /// ```
    #[inline]
    pub fn is_abandoned(&self) -> bool {
        self.ring.is_abandoned()
    }

    /// Whether a pop would fail. A `true` may be out of date; a `false` is not.
    ///
    /// # Examples
    ///
    /// ```
    /// let (_producer, consumer) = ringlane::ring::spsc::new::<u8>(1);
    /// assert!(consumer.is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.slots() == 0
    }

    /// Whether every slot holds a value. A `false` may be out of date; a `true` is not.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::ring::spsc::new(1);
    /// producer.try_push(0).unwrap();
    /// assert!(consumer.is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.slots() == self.capacity()
    }

    /// The most values that the ring holds at once.
    ///
    /// # Examples
    ///
    /// ```
    /// assert_eq!(ringlane::ring::spsc::new::<u8>(5).1.capacity(), 5);
    /// ```
    #[inline]
    pub fn capacity(&self) -> usize {
        self.ring.capacity()
    }

    #[inline]
    fn filled_run(&mut self, most: usize) -> Run {
        Run { start: self.head, len: self.ring.filled(self.head, &mut self.limit, most) }
    }
}

impl<T> fmt::Debug for Consumer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Consumer").field("capacity", &self.capacity()).finish_non_exhaustive()
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    #[test]
    fn positions_wrap_unnoticed() {
        for before_wrap in 0..8 {
            let (mut producer, mut consumer) = starting_at(3, Word::MAX - before_wrap).unwrap();
            for _ in 0..4 {
                assert_eq!(producer.push_slice(&[1, 2]), 2);
                assert_eq!((producer.try_push(3), producer.try_push(4)), (Ok(()), Err(4)));
                assert!(producer.is_full() && consumer.is_full());
                assert_eq!(consumer.try_pop(), Some(1));
                let mut rest = [0; 3];
                assert_eq!((consumer.pop_slice(&mut rest), rest), (2, [2, 3, 0]));
                assert!(consumer.try_pop().is_none() && producer.is_empty());
            }
        }
    }
}
