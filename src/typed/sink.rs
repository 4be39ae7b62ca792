//! A sender as a `Sink`.
//!
//! A `Sink` cannot tell that its operation was cancelled. So while it waits, it is only offered a
//! slot. Once it is ready it keeps the slot, until it sends, is flushed or is aborted. If it is then
//! given a message after all, and the channel is full, it holds the message until it is flushed.

use core::{
    mem,
    task::{Context, Poll, ready},
};

use super::{copy::Slot, handle::Tx, permit::Reserved};
use crate::{
    channel::{Flavor, Kept, SlotWait},
    error::{SendError, TrySendError},
    queue::Claim,
    runtime,
};

type Outcome = Result<(), SendError<()>>;

/// How a handle waits for a slot when no future holds the wait.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Turn {
    /// As a `send` does. It keeps its place, and then its slot, even if it is never polled again.
    Kept,
    /// For an offer, which other senders can withdraw.
    Offered,
}

impl<T, F: Flavor> Tx<T, F> {
    fn holds_message(&self) -> bool {
        self.sink_wait().is_some_and(|sink| sink.held.is_some())
    }

    fn is_waiting(&self) -> bool {
        self.sink_wait().is_some_and(|sink| !sink.wait.is_idle())
    }

    #[inline]
    fn poll_slot(&mut self, turn: Turn, cx: &mut Context<'_>) -> Poll<Result<Kept, SendError<()>>> {
        let budget = self.chan().senders_budget();
        let attempt = || self.raw().reserve_quickly(1).map(Kept::from);
        match budget.try_once(!self.is_waiting(), cx, attempt) {
            Ok(slot) => Poll::Ready(Ok(slot)),
            Err(_) => self.wait_for_slot(turn, cx),
        }
    }

    /// Waits with the handle's own wait.
    #[inline(never)]
    fn wait_for_slot(
        &mut self,
        turn: Turn,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Kept, SendError<()>>> {
        let (sender, sink) = self.with_sink_wait();
        let mut sink = sink.project();
        let poll = match turn {
            Turn::Kept => sender.poll_one(sink.wait.as_mut(), cx),
            Turn::Offered => sender.poll_offer(sink.wait.as_mut(), sink.losses, cx),
        };
        let slot = ready!(poll);
        sink.wait.cancel();
        Poll::Ready(slot.map(Kept::from))
    }

    /// Reserves a slot for `start_send`.
    #[inline]
    pub(crate) fn poll_ready(&mut self, turn: Turn, cx: &mut Context<'_>) -> Poll<Outcome> {
        if !self.raw().sink().slot.is_some() {
            ready!(runtime::poll_dump(cx));
            ready!(self.poll_deliver(cx))?;
            let slot = ready!(self.poll_slot(turn, cx))?;
            self.sink_state().0.slot = slot;
        }
        self.sink_state().0.is_ready = true;
        Poll::Ready(Ok(()))
    }

    /// The slot that a ready `poll_ready` has reserved, if it is still there.
    #[inline]
    pub(crate) fn take_sink_slot(&mut self) -> Reserved<'_, T, F> {
        let (state, chan) = self.sink_state();
        // SAFETY: the channel is this handle's.
        unsafe { Reserved::new(state.slot.take(chan)) }
    }

    /// Gets ready for `start_send` without a slot.
    pub(crate) fn poll_ready_to_hold(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        ready!(self.poll_deliver(cx))?;
        // It has paid already if it has been ready since its last message.
        if !self.raw().sink().is_ready {
            ready!(self.chan().senders_budget().poll_pay(cx));
        }
        if self.is_closed() {
            return Poll::Ready(Err(SendError(())));
        }
        self.sink_state().0.is_ready = true;
        Poll::Ready(Ok(()))
    }

    /// Uses up a ready `poll_ready`, and returns whether there was one.
    #[inline]
    pub(crate) fn take_readiness(&mut self) -> bool {
        mem::take(&mut self.sink_state().0.is_ready)
    }

    #[inline]
    #[track_caller]
    pub(crate) fn start_send(&mut self, message: T) -> Outcome {
        let was_ready = self.take_readiness();
        if !self.raw().sink().slot.is_some() {
            return self.send_or_hold(message, was_ready);
        }
        self.take_sink_slot().send(message);
        Ok(())
    }

    #[inline(never)]
    #[track_caller]
    fn send_or_hold(&mut self, message: T, was_ready: bool) -> Outcome {
        let claim = if was_ready { self.claim_quickly() } else { self.claim_unready() };
        if let Some(claim) = claim {
            // SAFETY: the claim is this handle's.
            unsafe { Slot::send(self.chan(), claim, message) };
            return Ok(());
        }
        if self.is_closed() {
            return Err(SendError(()));
        }
        let (_, sink) = self.with_sink_wait();
        *sink.project().held = Some(message);
        Ok(())
    }

    /// For a `start_send` that did not wait for `poll_ready`. It is `None` if the channel is closed.
    #[track_caller]
    fn claim_unready(&self) -> Option<Claim> {
        const UNREADY: &str = "`start_send` without a ready `poll_ready`";
        assert!(!self.holds_message(), "{UNREADY}");
        match self.raw().try_claim_one() {
            Ok(claim) => Some(claim),
            Err(TrySendError::Closed(())) => None,
            Err(TrySendError::Full(())) => panic!("{UNREADY}"),
        }
    }

    /// Sends the message that the handle holds, if any. If the channel is closed, drops it.
    fn poll_deliver(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        if self.holds_message() { self.poll_deliver_held(cx) } else { Poll::Ready(Ok(())) }
    }

    #[cold]
    fn poll_deliver_held(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        ready!(runtime::poll_dump(cx));
        let turn = if self.raw().sink().is_fair { Turn::Kept } else { Turn::Offered };
        let slot = ready!(self.poll_slot(turn, cx));

        let (sender, sink) = self.with_sink_wait();
        let held = sink.project().held;
        let Ok(mut slot) = slot else {
            *held = None;
            return Poll::Ready(Err(SendError(())));
        };
        assert!(held.is_some());
        let claim = slot.take(sender.chan()).commit_one();
        // SAFETY: the claim is this handle's, and it holds a message.
        unsafe { Slot::send_from(sender.chan(), claim, held) };
        Poll::Ready(Ok(()))
    }

    /// A wait in `poll_ready` goes on, since it may be another part of the task that flushes.
    pub(crate) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        drop(self.take_sink_slot());
        self.poll_deliver(cx)
    }

    pub(crate) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        let outcome = ready!(self.poll_flush(cx));
        self.retire();
        Poll::Ready(outcome)
    }

    /// Makes a message that is held wait as a `send` does, and not for an offer.
    pub(crate) fn make_fair(&mut self) {
        let was_fair = mem::replace(&mut self.sink_state().0.is_fair, true);
        if !was_fair {
            self.abort_send();
        }
    }

    /// Gives back the slot or the place in line, and returns whether there was one.
    pub(crate) fn abort_send(&mut self) -> bool {
        let was_waiting = self.is_waiting();
        if self.sink_wait().is_some() {
            let sink = self.with_sink_wait().1.project();
            *sink.losses = 0;
            sink.wait.cancel();
        }
        self.take_sink_slot().count() > 0 || was_waiting
    }
}
