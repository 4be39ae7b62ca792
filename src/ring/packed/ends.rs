//! The two claims on a packed ring.

use core::fmt;

use super::{Half, ReadSlot, Ring, WriteSlot};

/// The end of a packed [`Ring`] that pushes. Claimed with [`Ring::producer`].
///
/// Dropping it lets the end be claimed again. Forgetting it keeps the end claimed for good.
pub struct Producer<'a, T, const N: usize> {
    ring: &'a Ring<T, N>,
}

impl<'a, T, const N: usize> Producer<'a, T, N> {
    #[inline]
    pub(super) fn claim(ring: &'a Ring<T, N>) -> Option<Self> {
        ring.claim(Half::Producer).then(|| Self { ring })
    }

    /// Adds `value` at the back.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the ring is full.
    ///
    /// # Examples
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<char, 1>::new();
    /// let mut producer = ring.producer().unwrap();
    /// assert_eq!(producer.try_push('a'), Ok(()));
    /// assert_eq!(producer.try_push('b'), Err('b'));
    /// ```
    #[inline]
    pub fn try_push(&mut self, value: T) -> Result<(), T> {
        let Some(tail) = self.ring.vacant() else { return Err(value) };
        // SAFETY: this is the producer, borrowed exclusively, and `tail` is vacant.
        unsafe { WriteSlot::new(self.ring, tail, || value) }.commit();
        Ok(())
    }

    /// Starts a value in the next slot with `init`, to be finished in place and then committed.
    ///
    /// Returns `None`, without calling `init`, if the ring is full.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<[u8; 512], 2>::new();
    /// let mut producer = ring.producer().unwrap();
    ///
    /// let mut frame = producer.reserve_with(|| [0; 512]).unwrap();
    /// frame[..4].copy_from_slice(b"RIFF");
    /// assert!(ring.is_empty());
    /// frame.commit();
    /// assert!(!ring.is_empty());
    /// ```
    #[inline]
    #[must_use = "the value is not pushed until the slot is committed"]
    pub fn reserve_with(&mut self, init: impl FnOnce() -> T) -> Option<WriteSlot<'_, T, N>> {
        let tail = self.ring.vacant()?;
        // SAFETY: this is the producer, borrowed for as long as the guard, and `tail` is vacant.
        Some(unsafe { WriteSlot::new(self.ring, tail, init) })
    }

    /// How many slots are free. Pops may have freed more since, but there are never fewer.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 3>::new();
    /// let mut producer = ring.producer().unwrap();
    /// producer.try_push(7).unwrap();
    /// assert_eq!(producer.slots(), 2);
    /// ```
    #[inline]
    pub fn slots(&self) -> usize {
        N - self.ring.len()
    }

    /// Whether every value has been popped. `true` holds until the next push; `false` may be stale.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 2>::new();
    /// assert!(ring.producer().unwrap().is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.ring.is_empty()
    }

    /// Whether a push would fail. `false` holds until the next push; `true` may be stale.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 1>::new();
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
    /// let ring = ringlane::ring::packed::Ring::<u8, 3>::new();
    /// assert_eq!(ring.producer().unwrap().capacity(), 3);
    /// ```
    #[inline]
    pub const fn capacity(&self) -> usize {
        N
    }
}

impl<T, const N: usize> Drop for Producer<'_, T, N> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `claim` took this half, and its holder ends here.
        unsafe { self.ring.release(Half::Producer) };
    }
}

impl<T, const N: usize> fmt::Debug for Producer<'_, T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Producer").field("capacity", &N).finish_non_exhaustive()
    }
}

/// The end of a packed [`Ring`] that pops. Claimed with [`Ring::consumer`].
///
/// Dropping it lets the end be claimed again. Forgetting it keeps the end claimed for good.
pub struct Consumer<'a, T, const N: usize> {
    ring: &'a Ring<T, N>,
}

impl<'a, T, const N: usize> Consumer<'a, T, N> {
    #[inline]
    pub(super) fn claim(ring: &'a Ring<T, N>) -> Option<Self> {
        ring.claim(Half::Consumer).then(|| Self { ring })
    }

    /// Takes the value at the front, or returns `None` if the ring is empty.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<char, 1>::new();
    /// ring.producer().unwrap().try_push('a').unwrap();
    ///
    /// let mut consumer = ring.consumer().unwrap();
    /// assert_eq!(consumer.try_pop(), Some('a'));
    /// assert_eq!(consumer.try_pop(), None);
    /// ```
    #[inline]
    pub fn try_pop(&mut self) -> Option<T> {
        // SAFETY: this is the consumer, borrowed exclusively.
        unsafe { self.ring.pop() }
    }

    /// Lends the value at the front in place, or returns `None` if the ring is empty.
    ///
    /// The value stays at the front until the slot is committed.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<[u8; 512], 2>::new();
    /// ring.producer().unwrap().try_push([7; 512]).unwrap();
    ///
    /// let mut consumer = ring.consumer().unwrap();
    /// let frame = consumer.read().unwrap();
    /// assert_eq!(frame[511], 7);
    /// frame.commit();
    /// assert!(consumer.is_empty());
    /// ```
    #[inline]
    #[must_use = "the value is not popped until the slot is committed"]
    pub fn read(&mut self) -> Option<ReadSlot<'_, T, N>> {
        let head = self.ring.occupied()?;
        // SAFETY: this is the consumer, borrowed for as long as the guard, and `head` is occupied.
        Some(unsafe { ReadSlot::new(self.ring, head) })
    }

    /// The value at the front, which stays there, or `None` if there is none.
    ///
    /// `T` must be `Sync`, because threads can share a `&Consumer`. [`read`](Self::read) lends a
    /// value of any type.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<char, 1>::new();
    /// let (mut producer, mut consumer) = (ring.producer().unwrap(), ring.consumer().unwrap());
    /// producer.try_push('a').unwrap();
    /// assert_eq!(consumer.peek(), Some(&'a'));
    /// assert_eq!(consumer.try_pop(), Some('a'));
    /// ```
    #[inline]
    pub fn peek(&self) -> Option<&T>
    where
        T: Sync,
    {
        let slot = self.ring.slot(self.ring.occupied()?);
        // SAFETY: the slot holds a value, which stays as it is while the consumer is borrowed.
        Some(slot.with(|cell| unsafe { (*cell).assume_init_ref() }))
    }

    /// How many values are queued. Pushes may have added more since, but there are never fewer.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 3>::new();
    /// let (mut producer, consumer) = (ring.producer().unwrap(), ring.consumer().unwrap());
    /// producer.try_push(7).unwrap();
    /// assert_eq!(consumer.slots(), 1);
    /// ```
    #[inline]
    pub fn slots(&self) -> usize {
        self.ring.len()
    }

    /// Whether a pop would fail. `false` holds until the next pop; `true` may be stale.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 2>::new();
    /// assert!(ring.consumer().unwrap().is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.ring.is_empty()
    }

    /// Whether every slot holds a value. `true` holds until the next pop; `false` may be stale.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 1>::new();
    /// ring.producer().unwrap().try_push(1).unwrap();
    /// assert!(ring.consumer().unwrap().is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.ring.is_full()
    }

    /// The most values that the ring can hold: `N`.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 3>::new();
    /// assert_eq!(ring.consumer().unwrap().capacity(), 3);
    /// ```
    #[inline]
    pub const fn capacity(&self) -> usize {
        N
    }
}

impl<T, const N: usize> Drop for Consumer<'_, T, N> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `claim` took this half, and its holder ends here.
        unsafe { self.ring.release(Half::Consumer) };
    }
}

impl<T, const N: usize> fmt::Debug for Consumer<'_, T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Consumer").field("capacity", &N).finish_non_exhaustive()
    }
}
