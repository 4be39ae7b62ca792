//! Reserving slots, and spending them.

use core::{
    pin::Pin,
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;

use super::{
    copy::{Marker, Slot},
    handle::Tx,
};
use crate::{
    channel::{Chan, Flavor, Kept, Senders, Slots},
    error::{SendError, TrySendError},
    runtime,
    wait::{Need, Ticket},
};

/// Slots for messages of `T`. Dropping them gives them back.
pub(crate) struct Reserved<'a, T, F: Flavor>(pub(crate) Slots<'a, F>, Marker<T>);

impl<'a, T, F: Flavor> Reserved<'a, T, F> {
    /// The slots are those of a channel of `T`.
    pub(super) fn new(slots: Slots<'a, F>) -> Self {
        Self(slots, Marker::NEW)
    }

    /// Splits off one slot.
    pub(crate) fn take_one(&mut self) -> Option<Self> {
        self.0.take_one().map(Self::new)
    }

    /// Sends a message into the one slot.
    #[inline]
    pub(crate) fn send(self, message: T) {
        // SAFETY: the claim is that channel's, which is one of `T`.
        unsafe { Slot::send(self.0.chan, self.0.into_claim(Slot::<T, F>::SIZE), message) };
    }
}

impl<T, F: Flavor> Tx<T, F> {
    pub(crate) fn try_reserve(&self, count: usize) -> Result<Reserved<'_, T, F>, TrySendError<()>> {
        let slots = self.raw.reserve_exactly(count);
        slots.map_or_else(|| self.raw.try_reserve(count), Ok).map(Reserved::new)
    }

    pub(crate) fn reserve(&self, count: usize) -> ReserveFuture<'_, T, F> {
        ReserveFuture { ticket: self.raw.ticket(), tx: self, count }
    }
}

pin_project! {
    pub(crate) struct ReserveFuture<'a, T, F: Flavor> {
        #[pin]
        ticket: Ticket<Senders<&'a Chan<F>>>,
        tx: &'a Tx<T, F>,
        count: usize,
    }
}

impl<'a, T, F: Flavor> Future for ReserveFuture<'a, T, F> {
    type Output = Result<Reserved<'a, T, F>, SendError<()>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        ready!(runtime::poll_dump(cx));
        let this = self.project();
        let (tx, count, ticket) = (&this.tx.raw, *this.count, this.ticket);
        let budget = tx.chan.senders_budget();
        let tried = match budget.try_once(!ticket.is_in_line(), cx, || tx.reserve_exactly(count)) {
            Ok(slots) => return Poll::Ready(Ok(Reserved::new(slots))),
            Err(has_tried) => has_tried,
        };
        tx.poll_reserve(tried, ticket, &mut Need::exactly(count), cx).map_ok(Reserved::new)
    }
}

/// A sender together with one slot.
pub(crate) struct Owned<T, F: Flavor>(Option<(Tx<T, F>, Kept)>);

const HAS_SENDER: &str = "the sender stays until the slot is used";

impl<T, F: Flavor> Owned<T, F> {
    /// The slot is from `tx`.
    pub(crate) fn new(tx: Tx<T, F>, slot: Kept) -> Self {
        Self(Some((tx, slot)))
    }

    pub(crate) fn try_reserve(tx: Tx<T, F>) -> Result<Self, (TrySendError<()>, Tx<T, F>)> {
        match tx.try_reserve(1).map(|slot| slot.0.into()) {
            Ok(slot) => Ok(Self::new(tx, slot)),
            Err(error) => Err((error, tx)),
        }
    }

    pub(crate) fn chan(&self) -> &Chan<F> {
        self.0.as_ref().expect(HAS_SENDER).0.chan()
    }

    /// Passes the slot to `use_slot`, and returns the sender.
    pub(crate) fn finish(mut self, use_slot: impl FnOnce(Reserved<'_, T, F>)) -> Tx<T, F> {
        let (tx, mut slot) = self.0.take().expect(HAS_SENDER);
        use_slot(Reserved::new(slot.take(tx.chan())));
        tx
    }
}

impl<T, F: Flavor> Drop for Owned<T, F> {
    fn drop(&mut self) {
        if let Some((tx, slot)) = &mut self.0 {
            drop(slot.take(tx.chan()));
        }
    }
}
