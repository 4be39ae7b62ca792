//! A sender as a `Sink`.
//!
//! A `Sink` cannot tell that its operation was cancelled. So while it waits, it is only offered a
//! slot. Once it is ready it keeps the slot, until it sends, is flushed or is aborted. If it is then
//! given a message after all, and the channel is full, it holds the message until it is flushed.

use alloc::boxed::Box;
use core::{
    mem,
    pin::Pin,
    task::{Context, Poll, ready},
};

use super::{
    copy::Slot,
    handle::{SinkWait, Tx},
    permit::Reserved,
};
use crate::{
    channel::{Flavor, Kept, Sender, Senders},
    error::{SendError, TrySendError},
    runtime,
    wait::{Need, Ticket},
};

type Outcome = Result<(), SendError<()>>;

impl<T, F: Flavor> Tx<T, F> {
    fn holds_message(&self) -> bool {
        self.wait.as_ref().is_some_and(|wait| wait.held.is_some())
    }

    fn with_wait(&mut self) -> (&Sender<F>, Pin<&mut SinkWait<T, F>>) {
        let ticket = || Ticket::new(Senders(self.raw.chan.clone()));
        let new_wait = || Box::pin(SinkWait { ticket: ticket(), losses: 0, held: None });
        (&self.raw, self.wait.get_or_insert_with(new_wait).as_mut())
    }

    /// Waits for a slot with the handle's own ticket. `need` says whether a line offers it, or gives it.
    #[inline(never)]
    fn poll_slot(
        &mut self,
        has_tried: bool,
        need: Need,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Kept, SendError<()>>> {
        let (tx, wait) = self.with_wait();
        let mut wait = wait.project();
        let mut need = Need { losses: *wait.losses, ..need };
        let poll = tx.poll_reserve(has_tried, wait.ticket.as_mut(), &mut need, cx);
        *wait.losses = need.losses;
        let slot = ready!(poll);
        wait.ticket.cancel();
        Poll::Ready(slot.map(Kept::from))
    }

    /// Reserves a slot for `start_send`.
    #[inline]
    pub(crate) fn poll_ready(&mut self, need: Need, cx: &mut Context<'_>) -> Poll<Outcome> {
        if !self.raw.sink_slot.is_some() {
            ready!(runtime::poll_dump(cx));
            ready!(self.poll_deliver(cx))?;
            let ticket = self.wait.as_ref().map(|wait| &wait.ticket);
            let is_clear = ticket.is_none_or(|ticket| ticket.is_idle());
            let budget = self.chan().senders_budget();
            let attempt = || self.raw.reserve_exactly(1).map(Kept::from);
            self.raw.sink_slot = match budget.try_once(is_clear, cx, attempt) {
                Ok(slot) => slot,
                Err(has_tried) => ready!(self.poll_slot(has_tried, need, cx))?,
            };
        }
        self.raw.is_ready = true;
        Poll::Ready(Ok(()))
    }

    /// The slot that a ready `poll_ready` has reserved. There must be one.
    pub(crate) fn take_sink_slot(&mut self) -> Reserved<'_, T, F> {
        Reserved::new(self.raw.sink_slot.take(&self.raw.chan))
    }

    /// Gets ready for `start_send` without a slot.
    pub(crate) fn poll_ready_to_hold(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        ready!(self.poll_deliver(cx))?;
        // It has paid already if it has been ready since its last message.
        if !self.raw.is_ready {
            ready!(self.chan().senders_budget().poll_pay(cx));
        }
        if self.raw.is_closed() {
            return Poll::Ready(Err(SendError(())));
        }
        self.raw.is_ready = true;
        Poll::Ready(Ok(()))
    }

    #[inline]
    #[track_caller]
    pub(crate) fn start_send(&mut self, message: T) -> Outcome {
        let was_ready = mem::take(&mut self.raw.is_ready);
        if !self.raw.sink_slot.is_some() {
            return self.send_or_hold(message, was_ready);
        }
        self.take_sink_slot().send(message);
        Ok(())
    }

    #[inline(never)]
    #[track_caller]
    fn send_or_hold(&mut self, message: T, was_ready: bool) -> Outcome {
        let claim = match was_ready {
            true => self.raw.claim_one(Slot::<T, F>::SIZE),
            false => match (!self.holds_message()).then(|| self.raw.try_claim_one()) {
                Some(Ok(claim)) => Some(claim),
                Some(Err(TrySendError::Closed(()))) => None,
                _ => panic!("`start_send` without a ready `poll_ready`"),
            },
        };
        match claim {
            // SAFETY: the claim is this handle's.
            Some(claim) => unsafe { Slot::send(self.chan(), claim, message) },
            None if self.raw.is_closed() => return Err(SendError(())),
            None => *self.with_wait().1.project().held = Some(message),
        }
        Ok(())
    }

    /// Sends the message that the handle holds, if any. If the channel is closed, drops it.
    fn poll_deliver(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        if self.holds_message() { self.poll_deliver_held(cx) } else { Poll::Ready(Ok(())) }
    }

    #[cold]
    fn poll_deliver_held(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        ready!(runtime::poll_dump(cx));
        let slot = ready!(self.poll_slot(false, self.raw.held_need(), cx));
        let (tx, wait) = self.with_wait();
        let held = wait.project().held;
        let mut slot = slot.inspect_err(|_| *held = None)?;
        let claim = slot.take(&tx.chan).into_claim(Slot::<T, F>::SIZE);
        // SAFETY: the claim is this handle's, and it holds a message.
        unsafe { Slot::send_from(&tx.chan, claim, held) };
        Poll::Ready(Ok(()))
    }

    /// A wait in `poll_ready` goes on, since it may be another part of the task that flushes.
    pub(crate) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        drop(self.raw.sink_slot.take(&self.raw.chan));
        self.poll_deliver(cx)
    }

    pub(crate) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        let outcome = ready!(self.poll_flush(cx));
        self.retire();
        Poll::Ready(outcome)
    }

    /// Makes a message that is held wait as a `send` does, and not for an offer.
    pub(crate) fn make_fair(&mut self) {
        if !mem::replace(&mut self.raw.is_fair, true) {
            self.abort_send();
        }
    }

    /// Gives back the slot or the place in line, and returns whether there was one.
    pub(crate) fn abort_send(&mut self) -> bool {
        let is_waiting = self.wait.as_ref().is_some_and(|wait| !wait.ticket.is_idle());
        if let Some(wait) = &mut self.wait {
            let wait = wait.as_mut().project();
            *wait.losses = 0;
            wait.ticket.cancel();
        }
        self.raw.sink_slot.take(&self.raw.chan).count() > 0 || is_waiting
    }
}
