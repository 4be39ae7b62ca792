//! Sending one message, and a sender's other waits.

use core::{
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use pin_project_lite::pin_project;

use super::{
    copy::{Slot, debug_assert_may_block},
    handle::Tx,
};
use crate::{
    channel::{Chan, Flavor, Mpmc, Senders, Watchers},
    error::{SendError, SendTimeoutError, TrySendError},
    queue::{Claim, Taken},
    runtime,
    wait::{Need, Panics, Ticket},
};

/// `fail` builds an error where it is returned, so that the message is not moved on the way.
impl<T, F: Flavor> Tx<T, F> {
    #[inline]
    pub(crate) fn try_send<E>(
        &self,
        message: T,
        fail: impl FnOnce(TrySendError<()>, T) -> E,
    ) -> Result<(), E> {
        match self.raw.claim_one(Slot::<T, F>::SIZE) {
            // SAFETY: the claim is this handle's.
            Some(claim) => unsafe { Slot::send(self.chan(), claim, message) },
            None => return self.send_or_fail(self.raw.try_claim_one(), message, fail),
        }
        Ok(())
    }

    #[track_caller]
    pub(crate) fn blocking_send<E>(
        &self,
        message: T,
        timeout: Option<Duration>,
        fail: impl FnOnce(SendTimeoutError<()>, T) -> E,
    ) -> Result<(), E> {
        debug_assert_may_block();
        match self.raw.claim_one(Slot::<T, F>::SIZE) {
            // SAFETY: the claim is this handle's.
            Some(claim) => unsafe { Slot::send(self.chan(), claim, message) },
            None => return self.send_or_fail(self.raw.blocking_claim(timeout), message, fail),
        }
        Ok(())
    }

    #[cold]
    fn send_or_fail<C, E>(
        &self,
        claim: Result<Claim, C>,
        message: T,
        fail: impl FnOnce(C, T) -> E,
    ) -> Result<(), E> {
        match claim {
            // SAFETY: the claim is this handle's.
            Ok(claim) => unsafe { Slot::send(self.chan(), claim, message) },
            Err(cause) => return Err(fail(cause, message)),
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn send(&self, message: T) -> SendFuture<'_, T, F> {
        SendFuture { ticket: self.raw.ticket(), tx: self, message: Some(message) }
    }

    pub(crate) fn closed(&self) -> ClosedFuture<'_, T, F> {
        ClosedFuture { ticket: Ticket::new(Watchers(self.chan())), tx: self }
    }

    pub(crate) fn drained(&self) -> impl Future<Output = Result<(), SendError<()>>> {
        let (head, len) = self.chan().queue.span();
        async move { self.raw.drained_to(head + len).await }
    }
}

impl<T> Tx<T, Mpmc> {
    pub(crate) fn force_send(&self, message: T) -> Result<Option<T>, TrySendError<T>> {
        let (chan, mut oldest, mut panics) = (self.chan(), None, Panics::default());
        let mut read = |taken: &Taken| {
            // SAFETY: the claim is of one message of this handle's channel, which then vacates it.
            oldest = Some(unsafe { taken.slots(1).cast::<T>().read() });
        };
        let (claim, evicted) = match self.raw.force_claim(&mut read) {
            Ok(claimed) => claimed,
            Err(error) => return Err(error.with(message)),
        };
        // SAFETY: the claim is this handle's.
        panics.catch(|| unsafe { Slot::send(chan, claim, message) });
        panics.catch(|| evicted.map_or((), |end| chan.announce_evicted(end)));
        panics.resume();
        Ok(oldest)
    }
}

pin_project! {
    /// Holds the message until there is a slot for it, so dropping the future sends nothing.
    pub(crate) struct SendFuture<'a, T, F: Flavor> {
        #[pin]
        ticket: Ticket<Senders<&'a Chan<F>>>,
        tx: &'a Tx<T, F>,
        message: Option<T>,
    }
}

impl<T, F: Flavor> Future for SendFuture<'_, T, F> {
    type Output = Result<(), SendError<T>>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        ready!(runtime::poll_dump(cx));
        let this = self.as_mut().project();
        assert!(this.message.is_some(), "`send` polled after it completed");
        let (chan, tx) = (this.ticket.host().0, &this.tx.raw);
        let attempt = || tx.claim_one(Slot::<T, F>::SIZE);
        match chan.senders_budget().try_once(!this.ticket.is_in_line(), cx, attempt) {
            // SAFETY: the claim is this handle's, and there is a message.
            Ok(claim) => unsafe { Slot::send_from(chan, claim, this.message) },
            Err(has_tried) => match self.as_mut().poll_slowly(has_tried, cx) {
                Poll::Ready(Ok(())) => {}
                Poll::Ready(Err(_)) => return hand_back(self.project().message),
                Poll::Pending => return Poll::Pending,
            },
        }
        Poll::Ready(Ok(()))
    }
}

impl<T, F: Flavor> SendFuture<'_, T, F> {
    #[cold]
    fn poll_slowly(
        self: Pin<&mut Self>,
        has_tried: bool,
        cx: &mut Context<'_>,
    ) -> Poll<Result<(), SendError<()>>> {
        let (this, mut need) = (self.project(), Need::ONE);
        let slot = ready!(this.tx.raw.poll_reserve(has_tried, this.ticket, &mut need, cx))?;
        // SAFETY: the claim is this handle's, and there is a message.
        unsafe { Slot::send_from(slot.chan, slot.into_claim(Slot::<T, F>::SIZE), this.message) };
        Poll::Ready(Ok(()))
    }
}

/// Out of line, so that a debug build has no room for these copies in the caller's frame.
#[cold]
fn hand_back<T>(message: &mut Option<T>) -> Poll<Result<(), SendError<T>>> {
    Poll::Ready(message.take().map_or(Ok(()), |message| Err(SendError(message))))
}

pin_project! {
    pub(crate) struct ClosedFuture<'a, T, F: Flavor> {
        #[pin]
        ticket: Ticket<Watchers<'a, F>>,
        tx: &'a Tx<T, F>,
    }
}

impl<T, F: Flavor> Future for ClosedFuture<'_, T, F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let this = self.project();
        this.tx.raw.poll_closed(this.ticket, cx)
    }
}
