//! Reserved slots: holding them, and giving them back.

use core::{
    mem,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use super::{flavor::Flavor, state::Chan};
use crate::queue::Claim;

/// Slots that are promised to the holder. Dropping them gives them back.
///
/// The queue counts its reservations itself, so memory safety does not rest on this count.
pub(crate) struct Slots<'a, F: Flavor> {
    chan: &'a Chan<F>,
    count: usize,
}

impl<'a, F: Flavor> Slots<'a, F> {
    /// Answers for `count` slots that have been reserved in `chan`.
    #[inline]
    pub(super) fn new(chan: &'a Chan<F>, count: usize) -> Self {
        Self { chan, count }
    }

    #[inline]
    pub(crate) fn chan(&self) -> &'a Chan<F> {
        self.chan
    }

    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Leaves the slots reserved, for the caller to answer for.
    #[inline]
    pub(super) fn into_count(mut self) -> usize {
        mem::take(&mut self.count)
    }

    /// Splits off one slot.
    #[inline]
    pub(crate) fn take_one(&mut self) -> Option<Self> {
        self.count = self.count.checked_sub(1)?;
        Some(Self::new(self.chan, 1))
    }

    /// Gives one or more of the slots their positions, and says how many.
    #[inline(never)]
    pub(crate) fn commit(&mut self) -> (Claim, usize) {
        assert!(self.count > 0);
        let (claim, len) = self.chan.queue.commit(self.count);
        self.count -= len;
        (claim, len)
    }

    /// Gives the only slot its position.
    #[inline]
    pub(crate) fn commit_one(self) -> Claim {
        let size = self.chan.queue.slot_size();
        // SAFETY: that is the size of the slots.
        unsafe { self.commit_one_of(size) }
    }

    /// The same, for a caller that has the size as a constant.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn commit_one_of(self, size: usize) -> Claim {
        debug_assert_eq!(self.count, 1);
        let chan = self.chan;
        self.into_count();
        // SAFETY: the caller vouches for the size.
        match unsafe { chan.queue.commit_quickly(size) } {
            Ok(claim) => claim,
            Err(_) => Self::new(chan, 1).commit().0,
        }
    }
}

impl<F: Flavor> Drop for Slots<'_, F> {
    #[inline]
    fn drop(&mut self) {
        if self.count > 0 {
            self.chan.release(self.count);
        }
    }
}

/// At most one reserved slot, kept beside a sender that it cannot borrow. Its owner gives it back.
///
/// Whatever shares the sender orders the slot's keeping before its taking, and the swap gives it to
/// one taker. So the `Relaxed` accesses pair with nothing.
#[derive(Default)]
pub(crate) struct Kept(AtomicBool);

impl<F: Flavor> From<Slots<'_, F>> for Kept {
    #[inline]
    fn from(mut slot: Slots<'_, F>) -> Self {
        let kept = slot.take_one().map_or(0, Slots::into_count);
        Self(AtomicBool::new(kept > 0))
    }
}

impl Kept {
    #[inline]
    pub(crate) fn is_some(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub(crate) fn take<'a, F: Flavor>(&mut self, chan: &'a Chan<F>) -> Slots<'a, F> {
        Slots::new(chan, mem::take(self.0.get_mut()).into())
    }

    pub(super) fn take_shared<'a, F: Flavor>(&self, chan: &'a Chan<F>) -> Slots<'a, F> {
        Slots::new(chan, self.0.swap(false, Relaxed).into())
    }
}
