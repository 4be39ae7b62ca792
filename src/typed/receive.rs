//! Receiving one message.

use core::{
    mem::ManuallyDrop,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use pin_project_lite::pin_project;

use super::{
    copy::{Marker, Slot, debug_assert_may_block},
    handle::Rx,
};
use crate::{
    channel::{Access, Chan, Flavor, Mpmc, Receivers, attempt},
    error::{RecvTimeoutError, TryRecvError},
    queue::Taken,
    runtime,
    wait::{Need, Panics, Ticket, block_on},
};

type Tried<T> = Result<T, TryRecvError>;

/// Access to the receiving side of a channel of `T`.
pub(crate) struct Receiving<'a, T, F: Flavor>(pub(super) Access<'a, F>, Marker<T>);

impl<'a, T, F: Flavor> Receiving<'a, T, F> {
    /// The access is to a channel of `T`.
    pub(super) fn new(access: Access<'a, F>) -> Self {
        Self(access, Marker::NEW)
    }

    #[inline]
    fn take_one(&self) -> Option<Taken> {
        // SAFETY: the channel is one of `T`.
        unsafe { self.0.take_one(Slot::<T, F>::SIZE) }
    }

    /// Moves the message of a claim that this access has just taken into what `wrap` makes of it, and
    /// tells the senders. `wrap` runs no foreign code.
    #[inline]
    fn finish<R>(&self, taken: Taken, wrap: impl FnOnce(T) -> R) -> R {
        // SAFETY: the claim saw the message written, and makes it this thread's alone.
        let mut output = ManuallyDrop::new(wrap(unsafe { taken.slots(1).cast::<T>().read() }));
        // SAFETY: the message has been read. If a sender's waker panics, `output` is not used again.
        unsafe { Panics::or_drop(&mut output, || self.0.vacate(taken, Slot::<T, F>::SIZE)) };
        ManuallyDrop::into_inner(output)
    }

    /// The same, but a large message is copied once, to where it is returned. The claim then has to end
    /// after that, where a panic would leak the message. So this is not for when a sender waits.
    #[inline]
    fn finish_in_place<R>(&self, taken: Taken, wrap: impl FnOnce(T) -> R) -> R {
        struct Vacate<'a, T, F: Flavor>(Access<'a, F>, ManuallyDrop<Taken>, Marker<T>);

        impl<T, F: Flavor> Drop for Vacate<'_, T, F> {
            #[inline]
            fn drop(&mut self) {
                // SAFETY: the message has been read.
                Panics::suppress(|| unsafe {
                    self.0.vacate(ManuallyDrop::take(&mut self.1), Slot::<T, F>::SIZE)
                });
            }
        }

        if const { size_of::<T>() <= 32 } || self.0.chan().concerns_senders(taken.end(), 1) {
            return self.finish(taken, wrap);
        }
        let vacate = Vacate::<T, F>(self.0, ManuallyDrop::new(taken), Marker::NEW);
        // SAFETY: as in `finish`.
        wrap(unsafe { vacate.1.slots(1).cast::<T>().read() })
    }

    #[inline]
    pub(crate) fn try_recv<R>(self, wrap: impl FnOnce(T) -> Tried<R>) -> Tried<R> {
        match self.take_one() {
            Some(taken) => self.finish_in_place(taken, wrap),
            None => self.try_recv_slowly(wrap),
        }
    }

    #[cold]
    fn try_recv_slowly<R>(self, wrap: impl FnOnce(T) -> Tried<R>) -> Tried<R> {
        self.finish(self.0.insist(attempt)?, wrap)
    }

    pub(crate) fn recv(self) -> RecvFuture<'a, T, F> {
        RecvFuture { ticket: self.0.ticket(), marker: self.1 }
    }

    /// Returns what `wrap` makes of the message, so that it is built where it is returned.
    #[track_caller]
    pub(crate) fn blocking_recv<R>(
        self,
        timeout: Option<Duration>,
        wrap: impl FnOnce(T) -> R,
        fail: impl FnOnce(RecvTimeoutError) -> R,
    ) -> R {
        debug_assert_may_block();
        match self.take_one().map_or_else(|| self.0.insist(attempt), Ok) {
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
        cx: &mut Context<'_>,
    ) -> Poll<Option<T>> {
        let poll = self.0.poll(has_tried, ticket.as_mut(), Need::ONE, cx, attempt);
        let Some(taken) = ready!(poll) else { return Poll::Ready(None) };
        let output = self.finish(taken, received);
        if ticket.is_in_line() {
            ticket.cancel();
        }
        output
    }
}

pub(crate) fn received<T>(message: T) -> Poll<Option<T>> {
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
        ready!(runtime::poll_dump(cx));
        let ticket = self.project().ticket;
        // SAFETY: the future was made from a `Receiving`, and has its lifetime.
        let this = Receiving::new(unsafe { Access::new(ticket.host().0) });
        match this.0.budget().try_once(!ticket.is_in_line(), cx, || this.take_one()) {
            Ok(taken) => this.finish_in_place(taken, received),
            Err(has_tried) => this.poll_slowly(has_tried, ticket, cx),
        }
    }
}

impl<T, F: Flavor> Rx<T, F> {
    pub(crate) fn exclusive(&mut self) -> Receiving<'_, T, F> {
        // SAFETY: `&mut self` is the access, and a `Receiving` reads each taken that it takes.
        Receiving::new(unsafe { Access::new(self.chan()) })
    }

    pub(crate) fn try_peek(&mut self) -> Result<&T, TryRecvError> {
        assert!(!F::MANY_RECEIVERS, "only a lone receiver's claim changes nothing");
        let taken = self.exclusive().0.insist(attempt)?;
        // SAFETY: the message is written, and stays for as long as `self` is borrowed.
        Ok(unsafe { &*taken.slots(1).cast() })
    }

    /// `need` is a wake-up, or a turn for a handle that is sure to be polled again or dropped.
    #[inline]
    pub(crate) fn poll_recv<R>(
        &mut self,
        need: Need,
        cx: &mut Context<'_>,
        wrap: impl FnOnce(T) -> Poll<Option<R>>,
    ) -> Poll<Option<R>> {
        ready!(runtime::poll_dump(cx));
        let (is_clear, this) = (self.raw.is_clear(), self.exclusive());
        let has_tried = match this.0.budget().try_once(is_clear, cx, || this.take_one()) {
            Ok(taken) => return this.finish_in_place(taken, wrap),
            Err(has_tried) => has_tried,
        };
        let poll = self.raw.poll(has_tried, need, cx, attempt);
        let Some(taken) = ready!(poll) else { return Poll::Ready(None) };
        let output = self.exclusive().finish(taken, wrap);
        self.raw.stop_waiting();
        output
    }
}

impl<T> Rx<T, Mpmc> {
    pub(crate) fn shared(&self) -> Receiving<'_, T, Mpmc> {
        // SAFETY: every receiver of this flavour has access.
        Receiving::new(unsafe { Access::new(self.chan()) })
    }
}
