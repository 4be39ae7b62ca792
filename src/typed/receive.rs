//! Receiving one message.

use core::{
    pin::Pin,
    task::{Context, Poll},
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
    queue::Miss,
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
    pub(crate) fn try_recv(self) -> Result<T, TryRecvError> {
        // SAFETY: the size and the run are this channel's.
        unsafe {
            match self.0.try_take_one(Slot::<T, F>::SIZE) {
                Ok(run) => Slot::receive(self.0, run, Ok),
                Err(error) => Err(error),
            }
        }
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
        // SAFETY: the size is this channel's.
        match unsafe { self.0.try_take_one(Slot::<T, F>::SIZE) } {
            // SAFETY: so is the run.
            Ok(run) => unsafe { Slot::receive(self.0, run, wrap) },
            Err(TryRecvError::Disconnected) => fail(RecvTimeoutError::Disconnected),
            Err(TryRecvError::Empty) => self.block(timeout).map_or_else(fail, wrap),
        }
    }

    #[inline(never)]
    #[track_caller]
    fn block(self, timeout: Option<Duration>) -> Result<T, RecvTimeoutError> {
        block_on(self.recv(), timeout)
            .ok_or(RecvTimeoutError::Timeout)?
            .ok_or(RecvTimeoutError::Disconnected)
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
        let mut ticket = self.project().ticket;
        // SAFETY: the future was made from a `Receiving`, and has its lifetime and its `T`.
        unsafe {
            let access = Access::new(ticket.host().0);
            let output = match access.poll_take_one(Slot::<T, F>::SIZE, ticket.as_mut(), cx.waker())
            {
                Poll::Ready(Some(run)) => Slot::receive(access, run, received),
                Poll::Ready(None) => return Poll::Ready(None),
                Poll::Pending => return Poll::Pending,
            };
            if ticket.is_in_line() {
                ticket.cancel();
            }
            output
        }
    }
}

impl<T, F: Flavor> Rx<T, F> {
    #[inline]
    pub(crate) fn exclusive(&mut self) -> Receiving<'_, T, F> {
        // SAFETY: `&mut self` is the access, and a `Receiving` reads each run that it takes.
        Receiving::new(unsafe { Access::new(self.chan()) })
    }

    pub(crate) fn try_peek(&mut self) -> Result<&T, TryRecvError> {
        assert!(!F::MANY_RECEIVERS, "only a lone receiver's claim changes nothing");
        let run = self.exclusive().0.try_take(Miss::Blocked)?;
        // SAFETY: the message is written, and stays for as long as `self` is borrowed.
        Ok(unsafe { &*run.slots(Slot::<T, F>::SIZE).cast() })
    }

    /// `need` is a wake-up, or a turn for a handle that is sure to be polled again or dropped.
    #[inline]
    pub(crate) fn poll_recv(&mut self, need: Need, cx: &mut Context<'_>) -> Poll<Option<T>> {
        // SAFETY: the size and the run are this channel's, and the run is read at once.
        let output = unsafe {
            match self.raw.poll_take_one(Slot::<T, F>::SIZE, need, cx.waker()) {
                Poll::Ready(Some(run)) => Slot::receive(self.exclusive().0, run, received),
                Poll::Ready(None) => return Poll::Ready(None),
                Poll::Pending => return Poll::Pending,
            }
        };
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
