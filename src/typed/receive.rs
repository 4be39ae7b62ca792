//! Receiving one message.

use core::{
    pin::Pin,
    task::{Context, Poll, Waker, ready},
    time::Duration,
};

use pin_project_lite::pin_project;

use super::{
    copy::{Marker, Slot, block_on, debug_assert_may_block},
    handle::Rx,
};
use crate::{
    channel::{Access, Chan, Flavor, Mpmc, Receivers},
    error::{RecvTimeoutError, TryRecvError},
    queue::Taken,
    wait::{Need, Ticket},
};

/// Access to the receiving side of a channel of `T`.
pub(crate) struct Receiving<'a, T, F: Flavor>(pub(super) Access<'a, F>, Marker<T>);

impl<'a, T, F: Flavor> Receiving<'a, T, F> {
    /// The access is to a channel of `T`.
    #[inline]
    pub(super) fn new(access: Access<'a, F>) -> Self {
        Self(access, Marker::NEW)
    }

    #[inline]
    fn take_one(&self) -> Option<Taken> {
        // SAFETY: the channel is one of `T`.
        unsafe { self.0.take_one(Slot::<T, F>::SIZE) }
    }

    /// Moves the message of a claim that this access has just taken into what `wrap` makes of it, and
    /// tells the senders.
    #[inline]
    fn finish<R>(&self, taken: Taken, wrap: impl FnOnce(T) -> R) -> R {
        // SAFETY: the claim saw the message written, and makes it this thread's alone.
        unsafe {
            let output = wrap(taken.place.access(1).cast::<T>().read());
            self.0.vacate(taken, Slot::<T, F>::SIZE);
            output
        }
    }

    #[inline]
    pub(crate) fn try_recv(self) -> Result<T, TryRecvError> {
        match self.take_one() {
            Some(taken) => self.finish(taken, Ok),
            None => self.try_recv_slowly(),
        }
    }

    #[cold]
    fn try_recv_slowly(self) -> Result<T, TryRecvError> {
        self.finish(self.0.try_take()?, Ok)
    }

    #[inline]
    pub(crate) fn recv(self) -> RecvFuture<'a, T, F> {
        RecvFuture { ticket: self.0.ticket(), marker: self.1 }
    }

    /// Returns what `wrap` makes of the message, so that it is built where it is returned.
    #[inline]
    #[track_caller]
    pub(crate) fn blocking_recv<R>(
        self,
        timeout: Option<Duration>,
        wrap: impl FnOnce(T) -> R,
        fail: impl FnOnce(RecvTimeoutError) -> R,
    ) -> R {
        debug_assert_may_block();
        match self.take_one().map_or_else(|| self.0.try_take(), Ok) {
            Ok(taken) => self.finish(taken, wrap),
            Err(TryRecvError::Disconnected) => fail(RecvTimeoutError::Disconnected),
            Err(TryRecvError::Empty) => self.block(timeout).map_or_else(fail, wrap),
        }
    }

    #[inline(never)]
    #[track_caller]
    fn block(self, timeout: Option<Duration>) -> Result<T, RecvTimeoutError> {
        let received = block_on(self.recv(), timeout).ok_or(RecvTimeoutError::Timeout)?;
        received.ok_or(RecvTimeoutError::Disconnected)
    }

    #[cold]
    fn poll_slowly(
        self,
        has_tried: bool,
        mut ticket: Pin<&mut Ticket<Receivers<&Chan<F>>>>,
        waker: &Waker,
    ) -> Poll<Option<T>> {
        let Some(taken) = ready!(self.0.poll_take(has_tried, ticket.as_mut(), waker)) else {
            return Poll::Ready(None);
        };
        let output = self.finish(taken, received);
        if ticket.is_in_line() {
            ticket.cancel();
        }
        output
    }
}

#[inline]
fn received<T>(message: T) -> Poll<Option<T>> {
    Poll::Ready(Some(message))
}

pin_project! {
    /// Takes a message only in the poll that returns it, so dropping the future takes nothing.
    pub(crate) struct RecvFuture<'a, T, F: Flavor> {
        #[pin]
        ticket: Ticket<Receivers<&'a Chan<F>>>,
        marker: Marker<T>,
    }
}

impl<T, F: Flavor> Future for RecvFuture<'_, T, F> {
    type Output = Option<T>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let ticket = self.project().ticket;
        // SAFETY: the future was made from a `Receiving`, and has its lifetime.
        let this = Receiving::new(unsafe { Access::new(ticket.host().0) });
        match this.0.budget().try_once(ticket.is_clear(), || this.take_one()) {
            Ok(taken) => this.finish(taken, received),
            Err(has_tried) => this.poll_slowly(has_tried, ticket, cx.waker()),
        }
    }
}

impl<T, F: Flavor> Rx<T, F> {
    #[inline]
    pub(crate) fn exclusive(&mut self) -> Receiving<'_, T, F> {
        // SAFETY: `&mut self` is the access, and a `Receiving` reads each taken that it takes.
        Receiving::new(unsafe { Access::new(self.chan()) })
    }

    pub(crate) fn try_peek(&mut self) -> Result<&T, TryRecvError> {
        assert!(!F::MANY_RECEIVERS, "only a lone receiver's claim changes nothing");
        let taken = self.exclusive().0.try_take()?;
        // SAFETY: the message is written, and stays for as long as `self` is borrowed.
        Ok(unsafe { &*taken.place.access(1).cast() })
    }

    /// `need` is a wake-up, or a turn for a handle that is sure to be polled again or dropped.
    #[inline]
    pub(crate) fn poll_recv(&mut self, need: Need, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let (is_clear, this) = (self.raw.is_clear(), self.exclusive());
        match this.0.budget().try_once(is_clear, || this.take_one()) {
            Ok(taken) => this.finish(taken, received),
            Err(has_tried) => self.poll_slowly(has_tried, need, cx.waker()),
        }
    }

    #[cold]
    fn poll_slowly(&mut self, has_tried: bool, need: Need, waker: &Waker) -> Poll<Option<T>> {
        let Some(taken) = ready!(self.raw.poll_take(has_tried, need, waker)) else {
            return Poll::Ready(None);
        };
        let output = self.exclusive().finish(taken, received);
        self.raw.stop_waiting();
        output
    }
}

impl<T> Rx<T, Mpmc> {
    #[inline]
    pub(crate) fn shared(&self) -> Receiving<'_, T, Mpmc> {
        // SAFETY: every receiver of this flavour has access.
        Receiving::new(unsafe { Access::new(self.chan()) })
    }
}
