//! Reserved slots: holding them, spending them, and giving them back.

use core::mem;

use super::{Chan, Tx, flavor::Flavor, queue::Queue};
use crate::{
    error::{SendError, TrySendError},
    ring::Run,
};

/// Slots that are promised to the holder. Dropping them gives them back.
pub(crate) struct Reserved<'a, F: Flavor> {
    chan: &'a Chan<F>,
    count: usize,
}

impl<'a, F: Flavor> Reserved<'a, F> {
    /// # Safety
    ///
    /// The caller holds `count` of the channel's reservations, and gives them up. A lone sender is
    /// not used to claim or reserve while the result is being spent or dropped.
    #[inline]
    pub(super) unsafe fn assume(chan: &'a Chan<F>, count: usize) -> Self {
        Self { chan, count }
    }

    #[inline]
    pub(super) fn none(chan: &'a Chan<F>) -> Self {
        Self { chan, count: 0 }
    }

    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Splits off one slot.
    #[inline]
    pub(crate) fn take_one(&mut self) -> Option<Self> {
        self.count = self.count.checked_sub(1)?;
        Some(Self { chan: self.chan, count: 1 })
    }

    /// Sends a message into the one slot, as an operation of its own.
    #[inline]
    pub(crate) fn send(self, value: F::Item) {
        let chan = self.chan;
        // SAFETY: `fill` spends a reservation.
        unsafe { chan.queue.pace_sender(self.fill(value)) };
    }

    /// Sends a message into the one slot, without a pause, for an operation that has waited.
    #[inline]
    pub(super) fn fill(self, value: F::Item) -> Run {
        assert_eq!(self.count, 1);
        // SAFETY: the closure writes the run, which is one slot long, and does nothing else.
        unsafe { self.spend(|queue, run| queue.write(run, value)) }
    }

    /// Turns all the slots into messages, and returns where they are.
    ///
    /// # Safety
    ///
    /// `write` fills the run that it is given, and runs no foreign code.
    #[inline]
    pub(super) unsafe fn spend(self, write: impl FnOnce(&F::Queue, Run)) -> Run {
        let (chan, count) = (self.chan, self.count);
        mem::forget(self);
        // SAFETY: these reservations were this value's, and the write follows at once.
        let (run, is_closed) = unsafe { chan.queue.commit(count) };
        write(&chan.queue, run);
        if is_closed {
            chan.announce_after_close();
        } else {
            chan.announce_messages(count);
        }
        run
    }

    #[inline(never)]
    fn release(&mut self) {
        // SAFETY: these reservations are this value's, and it is being dropped.
        let is_closed = unsafe { self.chan.queue.release(self.count) };
        if is_closed { self.chan.announce_after_close() } else { self.chan.announce_room() }
    }
}

impl<F: Flavor> Drop for Reserved<'_, F> {
    #[inline]
    fn drop(&mut self) {
        if self.count > 0 {
            self.release();
        }
    }
}

/// A sender together with one slot.
pub(crate) struct Owned<F: Flavor>(Option<Tx<F>>);

impl<F: Flavor> Owned<F> {
    pub(crate) async fn reserve(mut tx: Tx<F>) -> Result<Self, SendError<()>> {
        mem::forget(tx.exclusive().reserve(1).await?);
        Ok(Self(Some(tx)))
    }

    pub(crate) fn try_reserve(mut tx: Tx<F>) -> Result<Self, (TrySendError<()>, Tx<F>)> {
        match tx.exclusive().try_reserve(1).map(mem::forget) {
            Ok(()) => Ok(Self(Some(tx))),
            Err(error) => Err((error, tx)),
        }
    }

    pub(crate) fn chan(&self) -> &Chan<F> {
        self.0.as_ref().expect("the sender stays until the slot is used").chan()
    }

    /// Passes the slot to `use_slot`, and returns the sender.
    pub(crate) fn finish(mut self, use_slot: impl FnOnce(Reserved<'_, F>)) -> Tx<F> {
        let tx = self.0.take().expect("the sender stays until the slot is used");
        use_slot(Reserved { chan: tx.chan(), count: 1 });
        tx
    }
}

impl<F: Flavor> Drop for Owned<F> {
    fn drop(&mut self) {
        if let Some(tx) = &self.0 {
            drop(Reserved { chan: tx.chan(), count: 1 });
        }
    }
}
