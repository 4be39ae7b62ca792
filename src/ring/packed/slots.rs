//! Guards that lend one slot's value in place. The ring's state changes only when one commits.

use core::{
    fmt,
    marker::PhantomData,
    mem::{self, MaybeUninit},
    ops::{Deref, DerefMut},
};

use super::{Half, Ring};
use crate::ring::{drain::Finally, word::Word};

/// Exclusive access to a slot that holds a value.
struct Lent<'a, T, const N: usize> {
    ring: &'a Ring<T, N>,
    position: Word,
    /// Sharing a guard shares the value, so the guards are `Sync` only if `T` is.
    value: PhantomData<&'a mut T>,
}

impl<T, const N: usize> Lent<'_, T, N> {
    #[inline]
    fn get(&self) -> &T {
        // SAFETY: the slot holds a value, and only this guard can reach it.
        self.ring.slot(self.position).with(|cell| unsafe { (*cell).assume_init_ref() })
    }

    #[inline]
    fn get_mut(&mut self) -> &mut T {
        // SAFETY: the slot holds a value, and only this guard can reach it.
        self.ring.slot(self.position).with_mut(|cell| unsafe { (*cell).assume_init_mut() })
    }

    /// # Safety
    ///
    /// The value must not be used again.
    #[inline]
    unsafe fn drop_value(&mut self) {
        // SAFETY: the slot holds a value, and only this guard can reach it.
        self.ring.slot(self.position).with_mut(|cell| unsafe { (*cell).assume_init_drop() });
    }
}

/// A value in its slot, which the consumer cannot see yet. Dereferences to the value.
///
/// Made by [`Producer::reserve_with`](super::Producer::reserve_with). Dropping the guard drops the
/// value, and forgetting it leaks the value. Either way nothing is pushed, and the slot stays free.
#[must_use = "the value is not pushed until the slot is committed"]
pub struct WriteSlot<'a, T, const N: usize>(Lent<'a, T, N>);

impl<'a, T, const N: usize> WriteSlot<'a, T, N> {
    /// # Safety
    ///
    /// The producer must be borrowed exclusively for `'a`, and `position` must be its vacant slot.
    #[inline]
    pub(super) unsafe fn new(
        ring: &'a Ring<T, N>,
        position: Word,
        init: impl FnOnce() -> T,
    ) -> Self {
        // SAFETY: a vacant slot is the producer's alone.
        ring.slot(position).with_mut(|cell| unsafe { cell.write(MaybeUninit::new(init())) });
        Self(Lent { ring, position, value: PhantomData })
    }

    /// Pushes the value.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u32, 1>::new();
    /// let mut producer = ring.producer().unwrap();
    ///
    /// let mut slot = producer.reserve_with(|| 40).unwrap();
    /// *slot += 2;
    /// slot.commit();
    /// assert_eq!(ring.consumer().unwrap().try_pop(), Some(42));
    /// ```
    #[inline]
    pub fn commit(self) {
        let Lent { ring, position, .. } = self.0;
        mem::forget(self);
        // SAFETY: the producer is still borrowed, and its slot is filled.
        unsafe { ring.advance(Half::Producer, position) };
    }
}

impl<T, const N: usize> Drop for WriteSlot<'_, T, N> {
    fn drop(&mut self) {
        // SAFETY: the value was not committed, so the ring still counts the slot as vacant.
        unsafe { self.0.drop_value() };
    }
}

impl<T, const N: usize> Deref for WriteSlot<'_, T, N> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.get()
    }
}

impl<T, const N: usize> DerefMut for WriteSlot<'_, T, N> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }
}

impl<T: fmt::Debug, const N: usize> fmt::Debug for WriteSlot<'_, T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WriteSlot").field(&**self).finish()
    }
}

/// The value at the front of the ring, still in its slot. Dereferences to the value.
///
/// Made by [`Consumer::read`](super::Consumer::read). Dropping or forgetting the guard leaves the
/// value at the front, with any changes made to it.
#[must_use = "the value is not popped until the slot is committed"]
pub struct ReadSlot<'a, T, const N: usize>(Lent<'a, T, N>);

impl<'a, T, const N: usize> ReadSlot<'a, T, N> {
    /// # Safety
    ///
    /// The consumer must be borrowed exclusively for `'a`, and `position` must be its occupied slot.
    #[inline]
    pub(super) unsafe fn new(ring: &'a Ring<T, N>, position: Word) -> Self {
        Self(Lent { ring, position, value: PhantomData })
    }

    /// Drops the value in place and frees its slot, even if the value's destructor panics.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u32, 1>::new();
    /// ring.producer().unwrap().try_push(42).unwrap();
    /// let mut consumer = ring.consumer().unwrap();
    ///
    /// assert_eq!(*consumer.read().unwrap(), 42); // Only a look.
    /// consumer.read().unwrap().commit();
    /// assert!(ring.is_empty());
    /// ```
    #[inline]
    pub fn commit(self) {
        let mut slot = self.0;
        let Lent { ring, position, .. } = slot;
        // SAFETY: the consumer is still borrowed when this runs, and its value has been dropped.
        let _free = Finally(|| unsafe { ring.advance(Half::Consumer, position) });
        // SAFETY: the guard moves the consumer past the value, however this call ends.
        unsafe { slot.drop_value() };
    }
}

impl<T, const N: usize> Deref for ReadSlot<'_, T, N> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.get()
    }
}

impl<T, const N: usize> DerefMut for ReadSlot<'_, T, N> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }
}

impl<T: fmt::Debug, const N: usize> fmt::Debug for ReadSlot<'_, T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ReadSlot").field(&**self).finish()
    }
}
