//! Sending one message, and a sender's other waits.

use core::{
    mem::ManuallyDrop,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use pin_project_lite::pin_project;

use super::{
    copy::{Marker, Slot, debug_assert_may_block},
    handle::Tx,
};
use crate::{
    channel::{Flavor, Mpmc, Sender, SlotWait, Watchers},
    error::{SendError, SendTimeoutError, TrySendError},
    queue::{Claim, Taken},
    runtime,
    wait::{Panics, Ticket},
};

impl<T, F: Flavor> Tx<T, F> {
    #[inline]
    pub(super) fn claim_quickly(&self) -> Option<Claim> {
        // SAFETY: the channel is one of `T`.
        unsafe { self.raw().claim_quickly(Slot::<T, F>::SIZE) }
    }

    /// `fail` builds an error where it is returned, so that the message is not moved on the way.
    #[inline]
    pub(crate) fn try_send<E>(
        &self,
        message: T,
        fail: impl FnOnce(TrySendError<()>, T) -> E,
    ) -> Result<(), E> {
        // SAFETY: either claim is this handle's.
        unsafe {
            match self.claim_quickly() {
                Some(claim) => Slot::send(self.chan(), claim, message),
                None => return self.send_or_fail(self.raw().try_claim_one(), message, fail),
            }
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
        // SAFETY: either claim is this handle's.
        unsafe {
            match self.claim_quickly() {
                Some(claim) => Slot::send(self.chan(), claim, message),
                None => {
                    return self.send_or_fail(self.raw().blocking_claim(timeout), message, fail);
                }
            }
        }
        Ok(())
    }

    /// # Safety
    ///
    /// The claim, if there is one, is of one slot of this handle's channel.
    #[cold]
    unsafe fn send_or_fail<C, E>(
        &self,
        claim: Result<Claim, C>,
        message: T,
        fail: impl FnOnce(C, T) -> E,
    ) -> Result<(), E> {
        match claim {
            // SAFETY: the caller vouches for the claim, and the channel is one of `T`.
            Ok(claim) => unsafe { Slot::send(self.chan(), claim, message) },
            Err(cause) => return Err(fail(cause, message)),
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn send(&self, message: T) -> SendFuture<'_, T, F> {
        SendFuture { wait: self.raw().wait(), message: Some(message), marker: Marker::NEW }
    }

    pub(crate) fn closed(&self) -> ClosedFuture<'_, T, F> {
        ClosedFuture { ticket: self.raw().closed_ticket(), tx: self }
    }

    pub(crate) fn drained(&self) -> impl Future<Output = Result<(), SendError<()>>> {
        let (head, len) = self.chan().queue.span();
        async move { self.chan().drained_to(head + len).await }
    }
}

impl<T> Tx<T, Mpmc> {
    pub(crate) fn force_send(&self, message: T) -> Result<Option<T>, TrySendError<T>> {
        let mut oldest = None;
        let mut read = |taken: &Taken| {
            // SAFETY: the claim is of one message of this handle's channel, which then vacates it.
            oldest = Some(unsafe { taken.slots(1).cast::<T>().read() });
        };
        // SAFETY: `read` moves the message out. It is called once, so it drops nothing.
        let (claim, evicted_end) = match unsafe { self.raw().force_claim(&mut read) } {
            Ok(claimed) => claimed,
            Err(error) => return Err(error.with(message)),
        };

        let mut panics = Panics::default();
        // SAFETY: the claim is this handle's.
        panics.catch(|| unsafe { Slot::send(self.chan(), claim, message) });
        if let Some(end) = evicted_end {
            panics.catch(|| self.chan().announce_evicted(end));
        }
        let mut oldest = ManuallyDrop::new(oldest);
        // SAFETY: if that unwinds, `oldest` is not used again.
        unsafe { Panics::or_drop(&mut oldest, || panics.resume()) };
        Ok(ManuallyDrop::into_inner(oldest))
    }
}

pin_project! {
    /// Holds the message until there is a slot for it, so dropping the future sends nothing.
    ///
    /// With many senders, a wait goes on in `channel/senders/line.rs`. The wait's owner is a sender whose
    /// channel carries `T`.
    pub(crate) struct SendFuture<'a, T, F: Flavor> {
        #[pin]
        wait: F::SlotWait<&'a Sender<F>>,
        message: Option<T>,
        marker: Marker<T>,
    }
}

impl<T, F: Flavor> Future for SendFuture<'_, T, F> {
    type Output = Result<(), SendError<T>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        ready!(runtime::poll_dump(cx));
        let mut this = self.project();
        assert!(this.message.is_some(), "`send` polled after it completed");
        let sender = *this.wait.owner();
        let chan = sender.chan();

        let attempt = || {
            if this.wait.is_in_line() {
                return sender.try_collect_claim(this.wait.as_mut());
            }
            // SAFETY: the channel is one of `T`.
            unsafe { sender.claim_quickly(Slot::<T, F>::SIZE) }
        };
        let claim = match chan.senders_budget().try_once(true, cx, attempt) {
            Ok(claim) => claim,
            Err(has_tried) => {
                if has_tried && sender.try_park(this.wait.as_mut(), cx.waker()) {
                    return Poll::Pending;
                }
                let Some(claim) = ready!(sender.poll_claim(this.wait, cx)) else {
                    return hand_back(this.message);
                };
                claim
            }
        };
        // SAFETY: the claim is of one slot of that channel, and there is a message.
        unsafe { Slot::send_from(chan, claim, this.message) };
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
        ticket: Ticket<&'a Watchers>,
        tx: &'a Tx<T, F>,
    }
}

impl<T, F: Flavor> Future for ClosedFuture<'_, T, F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let this = self.project();
        this.tx.raw().poll_closed(this.ticket, cx)
    }
}
