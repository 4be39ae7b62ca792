//! Reserved slots: holding them, spending them, and giving them back.

use core::{
    mem,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use super::{Chan, Flavor, Tx};
use crate::{
    error::TrySendError,
    queue::{Claim, Feed},
};

/// Slots that are promised to the holder. Dropping them gives them back.
pub(crate) struct Reserved<'a, F: Flavor> {
    chan: &'a Chan<F>,
    count: usize,
}

impl<'a, F: Flavor> Reserved<'a, F> {
    /// Takes over `count` reservations from the queue, a line or a [`Kept`].
    #[inline(always)]
    pub(super) fn new(chan: &'a Chan<F>, count: usize) -> Self {
        Self { chan, count }
    }

    #[inline(always)]
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Splits off one slot.
    #[inline]
    pub(crate) fn take_one(&mut self) -> Option<Self> {
        self.count = self.count.checked_sub(1)?;
        Some(Self::new(self.chan, 1))
    }

    /// Gives the one slot its position.
    #[inline(always)]
    pub(super) fn into_claim(self) -> Claim<'a, F::Item, F::Kind> {
        debug_assert_eq!(self.count, 1);
        mem::ManuallyDrop::new(self).chan.queue.commit(1)
    }

    /// Sends a message into the one slot.
    #[inline(always)]
    pub(crate) fn send(self, message: F::Item) {
        let chan = self.chan;
        match chan.queue.commit_quickly(1) {
            Ok(claim) => {
                mem::forget(self);
                chan.announce_sent(claim.write(message));
            }
            Err(_) => self.send_slowly(message),
        }
    }

    #[cold]
    #[inline(never)]
    fn send_slowly(self, message: F::Item) {
        let chan = self.chan;
        chan.announce_sent(self.into_claim().write(message));
    }

    /// Fills all the slots from a feed that is at least as long.
    #[inline]
    pub(super) fn send_run(mut self, feed: &mut Feed<'_, F::Item>) {
        while self.count > 0 {
            let claim = self.chan.queue.commit(self.count);
            self.count -= claim.len();
            self.chan.announce_sent(claim.write_run(feed));
        }
    }

    #[inline(never)]
    fn release(&mut self) {
        self.chan.queue.release(self.count);
        self.chan.announce_released();
    }
}

impl<F: Flavor> Drop for Reserved<'_, F> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.count > 0 {
            self.release();
        }
    }
}

/// A sender together with one slot.
pub(crate) struct Owned<F: Flavor>(Option<(Tx<F>, Kept)>);

const HAS_SENDER: &str = "the sender stays until the slot is used";

impl<F: Flavor> Owned<F> {
    /// The slot is from `tx`.
    pub(crate) fn new(tx: Tx<F>, slot: Kept) -> Self {
        Self(Some((tx, slot)))
    }

    pub(crate) fn try_reserve(tx: Tx<F>) -> Result<Self, (TrySendError<()>, Tx<F>)> {
        match tx.try_reserve(1).map(Kept::from) {
            Ok(slot) => Ok(Self::new(tx, slot)),
            Err(error) => Err((error, tx)),
        }
    }

    pub(crate) fn chan(&self) -> &Chan<F> {
        self.0.as_ref().expect(HAS_SENDER).0.chan()
    }

    /// Passes the slot to `use_slot`, and returns the sender.
    #[inline]
    pub(crate) fn finish(mut self, use_slot: impl FnOnce(Reserved<'_, F>)) -> Tx<F> {
        let (tx, mut slot) = self.0.take().expect(HAS_SENDER);
        use_slot(slot.take(tx.chan()));
        tx
    }
}

impl<F: Flavor> Drop for Owned<F> {
    fn drop(&mut self) {
        if let Some((tx, slot)) = &mut self.0 {
            drop(slot.take(tx.chan()));
        }
    }
}

/// At most one reserved slot, kept beside a sender that it cannot borrow. Its owner gives it back.
///
/// Whatever shares the sender orders the slot's keeping before its taking, and the swap gives it to
/// one taker. So the `Relaxed` accesses pair with nothing.
#[derive(Default)]
pub(crate) struct Kept(AtomicBool);

impl<F: Flavor> From<Reserved<'_, F>> for Kept {
    #[inline(always)]
    fn from(mut slot: Reserved<'_, F>) -> Self {
        Self(slot.take_one().map(mem::forget).is_some().into())
    }
}

impl Kept {
    #[inline(always)]
    pub(super) fn is_some(&self) -> bool {
        self.0.load(Relaxed)
    }

    #[inline(always)]
    pub(super) fn take<'a, F: Flavor>(&mut self, chan: &'a Chan<F>) -> Reserved<'a, F> {
        Reserved::new(chan, mem::take(self.0.get_mut()).into())
    }

    #[inline]
    pub(super) fn take_shared<'a, F: Flavor>(&self, chan: &'a Chan<F>) -> Reserved<'a, F> {
        let is_taken = self.is_some() && self.0.swap(false, Relaxed);
        Reserved::new(chan, is_taken.into())
    }
}
