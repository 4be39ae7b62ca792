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
    channel::{Chan, Flavor, Kept, Sender, SlotWait, Slots, Wish},
    error::{SendError, TrySendError},
    runtime,
};

/// Slots for messages of `T`. Dropping them gives them back.
pub(crate) struct Reserved<'a, T, F: Flavor>(Slots<'a, F>, Marker<T>);

impl<'a, T, F: Flavor> Reserved<'a, T, F> {
    /// # Safety
    ///
    /// The slots are those of a channel of `T`.
    #[inline]
    pub(super) unsafe fn new(slots: Slots<'a, F>) -> Self {
        Self(slots, Marker::NEW)
    }

    pub(crate) fn chan(&self) -> &'a Chan<F> {
        self.0.chan()
    }

    pub(crate) fn count(&self) -> usize {
        self.0.count()
    }

    /// Splits off one slot.
    pub(crate) fn take_one(&mut self) -> Option<Self> {
        self.0.take_one().map(|slot| Self(slot, Marker::NEW))
    }

    /// Sends a message into the one slot.
    #[inline]
    pub(crate) fn send(self, message: T) {
        let chan = self.chan();
        // SAFETY: the channel is one of `T`, and the claim is of one of its slots.
        unsafe {
            let claim = self.0.commit_one_of(Slot::<T, F>::SIZE);
            Slot::send(chan, claim, message);
        }
    }
}

impl<T, F: Flavor> Tx<T, F> {
    pub(crate) fn try_reserve(&self, count: usize) -> Result<Reserved<'_, T, F>, TrySendError<()>> {
        let slots = match self.raw().reserve_quickly(count) {
            Some(slots) => slots,
            None => self.raw().try_reserve(count)?,
        };
        // SAFETY: the slots are this handle's.
        Ok(unsafe { Reserved::new(slots) })
    }

    pub(crate) fn reserve(&self, count: usize) -> ReserveFuture<'_, T, F> {
        ReserveFuture { wait: self.raw().wait(), count, marker: Marker::NEW }
    }
}

pin_project! {
    /// The wait's owner is a sender whose channel carries `T`.
    pub(crate) struct ReserveFuture<'a, T, F: Flavor> {
        #[pin]
        wait: F::SlotWait<&'a Sender<F>>,
        count: usize,
        marker: Marker<T>,
    }
}

impl<'a, T, F: Flavor> Future for ReserveFuture<'a, T, F> {
    type Output = Result<Reserved<'a, T, F>, SendError<()>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        ready!(runtime::poll_dump(cx));
        let this = self.project();
        let sender = *this.wait.owner();
        let slots = if *this.count == 1 {
            ready!(sender.poll_one(this.wait, cx))?
        } else {
            ready!(sender.poll_wish(this.wait, &mut Wish::exactly(*this.count), cx))?
        };
        // SAFETY: the sender's channel is one of `T`.
        Poll::Ready(Ok(unsafe { Reserved::new(slots) }))
    }
}

/// A sender together with one slot of its channel.
pub(crate) struct Owned<T, F: Flavor>(Option<(Tx<T, F>, Kept)>);

const HAS_SENDER: &str = "the sender stays until the slot is used";

impl<T, F: Flavor> Owned<T, F> {
    #[allow(clippy::manual_async_fn, reason = "an `async fn` would hold the sender twice")]
    pub(crate) fn reserve<P>(
        tx: Tx<T, F>,
        wrap: impl FnOnce(Self) -> P,
    ) -> impl Future<Output = Result<P, SendError<()>>> {
        async move {
            let slot = Kept::from(tx.reserve(1).await?.0);
            Ok(wrap(Self(Some((tx, slot)))))
        }
    }

    pub(crate) fn try_reserve(tx: Tx<T, F>) -> Result<Self, (TrySendError<()>, Tx<T, F>)> {
        match tx.try_reserve(1).map(|slot| Kept::from(slot.0)) {
            Ok(slot) => Ok(Self(Some((tx, slot)))),
            Err(error) => Err((error, tx)),
        }
    }

    pub(crate) fn chan(&self) -> &Chan<F> {
        self.0.as_ref().expect(HAS_SENDER).0.chan()
    }

    /// Passes the slot to `use_slot`, and returns the sender.
    pub(crate) fn finish(mut self, use_slot: impl FnOnce(Reserved<'_, T, F>)) -> Tx<T, F> {
        let (tx, mut slot) = self.0.take().expect(HAS_SENDER);
        // SAFETY: the slot is one of this handle's channel.
        use_slot(unsafe { Reserved::new(slot.take(tx.chan())) });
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
