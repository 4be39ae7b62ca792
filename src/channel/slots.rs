//! Reserved slots: holding them, and giving them back.

use core::{
    mem,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use super::{flavor::Flavor, state::Chan};
use crate::queue::Claim;

/// Slots that are promised to the holder. Dropping them gives them back.
pub(crate) struct Slots<'a, F: Flavor> {
    pub(crate) chan: &'a Chan<F>,
    pub(super) count: usize,
}

impl<F: Flavor> Slots<'_, F> {
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Splits off one slot.
    pub(crate) fn take_one(&mut self) -> Option<Self> {
        self.count = self.count.checked_sub(1)?;
        Some(Self { chan: self.chan, count: 1 })
    }

    /// Gives one or more of the slots their positions, and says how many.
    #[inline(never)]
    pub(crate) fn commit(&mut self) -> (Claim, usize) {
        assert!(self.count > 0);
        let (claim, len) = self.chan.queue.commit(self.count);
        self.count -= len;
        (claim, len)
    }

    /// Gives the only slot, which is of `size`, its position.
    #[inline]
    pub(crate) fn into_claim(self, size: usize) -> Claim {
        debug_assert_eq!(self.count, 1);
        let chan = mem::ManuallyDrop::new(self).chan;
        // SAFETY: `size` is that of the slots.
        let quick = unsafe { chan.queue.commit_quickly(size) };
        quick.unwrap_or_else(|_| Self { chan, count: 1 }.commit().0)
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
    fn from(mut slot: Slots<'_, F>) -> Self {
        Self(slot.take_one().map(mem::forget).is_some().into())
    }
}

impl Kept {
    #[inline]
    pub(crate) fn is_some(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub(crate) fn take<'a, F: Flavor>(&mut self, chan: &'a Chan<F>) -> Slots<'a, F> {
        Slots { chan, count: mem::take(self.0.get_mut()).into() }
    }

    pub(super) fn take_shared<'a, F: Flavor>(&self, chan: &'a Chan<F>) -> Slots<'a, F> {
        Slots { chan, count: self.0.swap(false, Relaxed).into() }
    }
}
