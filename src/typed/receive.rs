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
    channel::{Access, Chan, Flavor, MessageWait, Wake, attempt},
    error::{RecvTimeoutError, TryRecvError},
    queue::Taken,
    runtime,
    wait::{Panics, block_on},
};

type Tried<T> = Result<T, TryRecvError>;

/// Access to the receiving side of a channel of `T`.
pub(crate) struct Receiving<'a, T, F: Flavor>(Access<'a, F>, Marker<T>);

/// The claim of a message that is being read. Dropping it ends the claim, and lets no panic out.
struct Reading<'a, T, F: Flavor> {
    access: Access<'a, F>,
    taken: ManuallyDrop<Taken>,
    _marker: Marker<T>,
}

impl<'a, T, F: Flavor> Reading<'a, T, F> {
    /// # Safety
    ///
    /// The channel is one of `T`. `taken` is the last claim that `access` has made, of one message.
    #[inline]
    unsafe fn begin(access: Access<'a, F>, taken: Taken) -> (Self, *const T) {
        let slot = taken.slots(1).cast();
        (Self { access, taken: ManuallyDrop::new(taken), _marker: Marker::NEW }, slot)
    }

    /// Ends the claim, and tells the senders, whose wakers may panic.
    #[inline]
    fn end(self) {
        let mut this = ManuallyDrop::new(self);
        // SAFETY: `this` is not dropped, so the claim ends once. The slots are those of `T`.
        unsafe { this.access.vacate(ManuallyDrop::take(&mut this.taken), Slot::<T, F>::SIZE) };
    }
}

impl<T, F: Flavor> Drop for Reading<'_, T, F> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the field is not used again.
        let taken = unsafe { ManuallyDrop::take(&mut self.taken) };
        // SAFETY: the claim is that access's, and the slots are those of `T`.
        Panics::suppress(|| unsafe { self.access.vacate(taken, Slot::<T, F>::SIZE) });
    }
}

impl<'a, T, F: Flavor> Receiving<'a, T, F> {
    /// # Safety
    ///
    /// The channel is one of `T`.
    #[inline]
    pub(super) unsafe fn new(access: Access<'a, F>) -> Self {
        Self(access, Marker::NEW)
    }

    #[inline]
    pub(super) fn access(&self) -> Access<'a, F> {
        self.0
    }

    #[inline]
    fn take_quickly(&self) -> Option<Taken> {
        // SAFETY: the channel is one of `T`.
        unsafe { self.0.take_quickly(Slot::<T, F>::SIZE) }
    }

    /// Moves a message into what `wrap` makes of it, tells the senders, and then runs `afterwards`. If a
    /// waker panics in either step, the message is dropped.
    ///
    /// # Safety
    ///
    /// `taken` is the last claim that this access has made, of one message.
    #[inline]
    unsafe fn finish<R>(
        &self,
        taken: Taken,
        wrap: impl FnOnce(T) -> R,
        afterwards: impl FnOnce(),
    ) -> R {
        // SAFETY: the caller's promise is passed on, and the channel is one of `T`.
        let (reading, slot) = unsafe { Reading::<T, F>::begin(self.0, taken) };
        // SAFETY: the claim saw the message written, and makes it this thread's alone.
        let mut output = ManuallyDrop::new(wrap(unsafe { slot.read() }));
        let end = || {
            reading.end();
            afterwards();
        };
        // SAFETY: if that unwinds, `output` is not used again.
        unsafe { Panics::or_drop(&mut output, end) };
        ManuallyDrop::into_inner(output)
    }

    /// The same, but a large message is copied once, to where it is returned. The claim then has to end
    /// after that, where a panic would leak the message. So this is not for when a sender waits.
    ///
    /// # Safety
    ///
    /// As for `finish`.
    #[inline]
    unsafe fn finish_in_place<R>(&self, taken: Taken, wrap: impl FnOnce(T) -> R) -> R {
        if const { size_of::<T>() <= 32 } || self.0.chan().may_have_waiting_senders() {
            // SAFETY: the caller's promise is passed on.
            return unsafe { self.finish(taken, wrap, || {}) };
        }
        // SAFETY: as in `finish`.
        let (_reading, slot) = unsafe { Reading::<T, F>::begin(self.0, taken) };
        // SAFETY: as in `finish`.
        wrap(unsafe { slot.read() })
    }

    /// Returns what `wrap` makes of the message, so that it is built where it is returned.
    #[inline]
    pub(crate) fn try_recv<R>(self, wrap: impl FnOnce(T) -> Tried<R>) -> Tried<R> {
        match self.take_quickly() {
            // SAFETY: the claim has just been made.
            Some(taken) => unsafe { self.finish_in_place(taken, wrap) },
            None => self.try_recv_slowly(wrap),
        }
    }

    #[cold]
    fn try_recv_slowly<R>(self, wrap: impl FnOnce(T) -> Tried<R>) -> Tried<R> {
        let taken = self.0.insist(attempt)?;
        // SAFETY: the claim has just been made.
        unsafe { self.finish(taken, wrap, || {}) }
    }

    #[inline]
    pub(crate) fn recv(self) -> RecvFuture<'a, T, F> {
        RecvFuture { wait: self.0.wait(), marker: self.1 }
    }

    /// `wrap` is as for `try_recv`.
    #[track_caller]
    pub(crate) fn blocking_recv<R>(
        self,
        timeout: Option<Duration>,
        wrap: impl FnOnce(T) -> R,
        fail: impl FnOnce(RecvTimeoutError) -> R,
    ) -> R {
        debug_assert_may_block();
        let tried = match self.take_quickly() {
            Some(taken) => Ok(taken),
            None => self.0.insist(attempt),
        };
        match tried {
            // SAFETY: the claim has just been made.
            Ok(taken) => unsafe { self.finish(taken, wrap, || {}) },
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

    /// Finishes a receive that was not in plain sight, and then leaves the line.
    ///
    /// # Safety
    ///
    /// As for `finish`.
    #[cold]
    unsafe fn finish_wait(
        self,
        taken: Taken,
        wait: Pin<&mut F::MessageWait<&'a Chan<F>>>,
    ) -> Poll<Option<T>> {
        let leave_line = || {
            if wait.is_in_line() {
                wait.cancel();
            }
        };
        // SAFETY: the caller's promise is passed on.
        unsafe { self.finish(taken, received, leave_line) }
    }
}

#[inline]
pub(crate) fn received<T>(message: T) -> Poll<Option<T>> {
    Poll::Ready(Some(message))
}

pin_project! {
    /// Takes a message only in the poll that returns it, so dropping the future takes nothing.
    ///
    /// It is made from a `Receiving`, and is that access for as long as it lives.
    pub(crate) struct RecvFuture<'a, T, F: Flavor> {
        #[pin]
        wait: F::MessageWait<&'a Chan<F>>,
        marker: Marker<T>,
    }
}

impl<T, F: Flavor> Future for RecvFuture<'_, T, F> {
    type Output = Option<T>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        ready!(runtime::poll_dump(cx));
        let mut wait = self.project().wait;
        // SAFETY: the future is the access, to a channel of `T`.
        let this = unsafe { Receiving::new(Access::new(*wait.owner())) };

        // One that still has its place must leave the line too, which the slow path sees to.
        let has_turn = wait.has_turn();
        let may_try = has_turn || !wait.is_in_line();
        let has_tried = match this.0.budget().try_once(may_try, cx, || this.take_quickly()) {
            Ok(taken) => {
                if has_turn {
                    wait.spend_turn();
                }
                // SAFETY: the claim has just been made.
                return unsafe { this.finish_in_place(taken, received) };
            }
            Err(has_tried) => has_tried,
        };

        // Usually the queue is empty, and parking is all there is to do.
        if has_tried {
            ready!(this.0.poll_stock(wait.as_mut(), Wake::Turn, cx.waker()));
        }
        match ready!(this.0.poll(wait.as_mut(), Wake::Turn, has_tried, cx, attempt)) {
            // SAFETY: the claim has just been made.
            Some(taken) => unsafe { this.finish_wait(taken, wait) },
            None => Poll::Ready(None),
        }
    }
}

impl<T, F: Flavor> Rx<T, F> {
    pub(crate) fn try_peek(&mut self) -> Result<&T, TryRecvError> {
        assert!(!F::MANY_RECEIVERS, "only a lone receiver's claim changes nothing");
        let taken = self.exclusive().0.insist(attempt)?;
        // SAFETY: the message is written, and stays for as long as `self` is borrowed.
        Ok(unsafe { &*taken.slots(1).cast() })
    }

    /// `wake` is a turn only for a handle that is sure to be polled again or dropped.
    #[inline]
    pub(crate) fn poll_recv<R>(
        &mut self,
        wake: Wake,
        cx: &mut Context<'_>,
        wrap: impl FnOnce(T) -> Poll<Option<R>>,
    ) -> Poll<Option<R>> {
        ready!(runtime::poll_dump(cx));
        let (this, chan, polls) = self.parts();
        let has_tried = match this.0.budget().try_once(polls.is_clear(), cx, || this.take_quickly())
        {
            // SAFETY: the claim has just been made.
            Ok(taken) => return unsafe { this.finish_in_place(taken, wrap) },
            Err(has_tried) => has_tried,
        };

        match ready!(polls.poll(chan, this.0, wake, has_tried, cx, attempt)) {
            // SAFETY: the claim has just been made.
            Some(taken) => unsafe { this.finish(taken, wrap, || polls.stop_waiting()) },
            None => Poll::Ready(None),
        }
    }
}
