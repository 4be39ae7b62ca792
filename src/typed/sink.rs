//! A sender as a `Sink`.
//!
//! A `Sink` cannot tell that its operation was cancelled. So while it waits, it is only offered a
//! slot. Once it is ready it keeps the slot, until it sends, is flushed or is aborted. If it is then
//! given a message after all, and the channel is full, it holds the message until it is flushed.

use alloc::boxed::Box;
use core::{
    mem,
    pin::{Pin, pin},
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
    queue::{Miss, Refusal},
    wait::{Need, Ticket},
};

type Outcome = Result<(), SendError<()>>;

impl<T, F: Flavor> Tx<T, F> {
    #[inline]
    fn holds_message(&self) -> bool {
        self.wait.as_ref().is_some_and(|wait| wait.held.is_some())
    }

    fn with_wait(&mut self) -> (&Sender<F>, Pin<&mut SinkWait<T, F>>) {
        let ticket = || Ticket::new(Senders(self.raw.chan.clone()));
        let new_wait = || Box::pin(SinkWait { ticket: ticket(), losses: 0, held: None });
        (&self.raw, self.wait.get_or_insert_with(new_wait).as_mut())
    }

    /// Reserves a slot for `start_send`. `need` says whether a line offers it, or gives it.
    #[inline]
    pub(crate) fn poll_ready(&mut self, need: Need, cx: &mut Context<'_>) -> Poll<Outcome> {
        if !self.raw.sink_slot.is_some() {
            let is_clear = |wait: &SinkWait<T, F>| {
                wait.ticket.is_idle() && wait.ticket.is_clear() && wait.held.is_none()
            };
            let (budget, is_clear) =
                (self.chan().senders_budget(), self.wait.as_deref().is_none_or(is_clear));
            self.raw.sink_slot =
                match budget.try_once(is_clear, || self.raw.reserve_quickly(1)).map(Kept::from) {
                    Ok(slot) => slot,
                    Err(_) => ready!(self.wait_for_slot(need, cx))?,
                };
        }
        self.raw.is_ready = true;
        Poll::Ready(Ok(()))
    }

    #[inline(never)]
    fn wait_for_slot(
        &mut self,
        need: Need,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Kept, SendError<()>>> {
        ready!(self.poll_deliver(cx))?;
        // A handle that never has to wait never allocates.
        let attempt = || self.raw.reserve_now(need).map(Kept::from).or(Err(()));
        if let Ok(slot) = self.chan().senders_budget().try_once(self.wait.is_none(), attempt) {
            return Poll::Ready(Ok(slot));
        }
        let (tx, wait) = self.with_wait();
        let mut wait = wait.project();
        let mut need = Need { losses: *wait.losses, ..need };
        let poll = tx.poll_reserve(wait.ticket.as_mut(), &mut need, cx.waker());
        *wait.losses = need.losses;
        let slot = ready!(poll);
        wait.ticket.cancel();
        Poll::Ready(slot.map(Kept::from))
    }

    /// Gets ready for `start_send` without a slot.
    #[inline]
    pub(crate) fn poll_ready_to_hold(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        ready!(self.poll_deliver(cx))?;
        ready!(pin!(self.raw.ticket()).poll_pay(cx.waker()));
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
        Reserved::new(self.raw.sink_slot.take(&self.raw.chan)).send(message);
        Ok(())
    }

    #[inline(never)]
    #[track_caller]
    fn send_or_hold(&mut self, message: T, was_ready: bool) -> Outcome {
        let claim = if was_ready {
            self.raw.claim_quickly().or_else(|miss| self.raw.claim_now(miss, 1))
        } else {
            match (!self.holds_message()).then(|| self.raw.try_claim(Miss::Blocked, 1)) {
                Some(Ok(claim)) => Ok(claim),
                Some(Err(TrySendError::Closed(()))) => Err(Refusal::Closed),
                _ => panic!("`start_send` without a ready `poll_ready`"),
            }
        };
        match claim {
            // SAFETY: the claim is this handle's.
            Ok(claim) => unsafe { Slot::send(self.chan(), claim, message) },
            Err(Refusal::Closed) => return Err(SendError(())),
            Err(_) => *self.with_wait().1.project().held = Some(message),
        }
        Ok(())
    }

    /// Sends the message that the handle holds, if any. If the channel is closed, drops it.
    #[inline]
    fn poll_deliver(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        if !self.holds_message() {
            return Poll::Ready(Ok(()));
        }
        let (tx, wait) = self.with_wait();
        let mut wait = wait.project();
        let mut need = Need { losses: *wait.losses, ..Need::OFFER };
        let poll = tx.poll_claim(Miss::Blocked, wait.ticket.as_mut(), &mut need, cx.waker());
        *wait.losses = need.losses;
        // SAFETY: the claim is this handle's, and it holds a message.
        let outcome =
            ready!(poll).map(|claim| unsafe { Slot::send_from(&tx.chan, claim, wait.held) });
        wait.ticket.cancel();
        *wait.held = None;
        Poll::Ready(outcome)
    }

    /// A wait in `poll_ready` goes on, since it may be another part of the task that flushes.
    #[inline]
    pub(crate) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        drop(self.raw.sink_slot.take(&self.raw.chan));
        self.poll_deliver(cx)
    }

    pub(crate) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        let outcome = ready!(self.poll_flush(cx));
        self.retire();
        Poll::Ready(outcome)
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
