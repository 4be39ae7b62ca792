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

use pin_project_lite::pin_project;

use super::{Flavor, Tx, permit::Kept, serve::Senders, shared::Shared};
use crate::{
    error::{SendError, TrySendError},
    queue::{Miss, Refusal},
    wait::{Need, Ticket},
};

type SinkTicket<F> = Ticket<Senders<F, Shared<F>>>;
type Outcome = Result<(), SendError<()>>;

/// What the `Sink` methods leave in a handle.
pub(super) struct SinkState<F: Flavor> {
    pub(super) slot: Kept,
    /// Whether `poll_ready` has been ready since the last `start_send`.
    is_ready: bool,
    /// Whether `poll_close` or a drop has ended this handle, which then no longer counts as a sender.
    pub(super) is_retired: bool,
    /// Allocated when first needed, and kept.
    wait: Option<Pin<Box<Wait<F>>>>,
}

pin_project! {
    struct Wait<F: Flavor> {
        #[pin]
        ticket: SinkTicket<F>,
        losses: u8,
        held: Option<F::Item>,
    }
}

impl<F: Flavor> Default for SinkState<F> {
    #[inline]
    fn default() -> Self {
        Self { slot: Kept::default(), is_ready: false, is_retired: false, wait: None }
    }
}

impl<F: Flavor> SinkState<F> {
    #[inline]
    fn is_waiting(&self) -> bool {
        self.wait.as_ref().is_some_and(|wait| !wait.ticket.is_idle())
    }

    #[inline]
    fn is_clear(&self) -> bool {
        let is_clear = |wait: &Wait<F>| wait.ticket.is_idle() && wait.ticket.is_clear();
        self.wait.as_ref().is_none_or(|wait| is_clear(wait) && wait.held.is_none())
    }

    #[inline]
    fn holds_message(&self) -> bool {
        self.wait.as_ref().is_some_and(|wait| wait.held.is_some())
    }
}

impl<F: Flavor> Tx<F> {
    /// Lends `poll` the handle, its ticket, its need and its place for a message. The ticket is idle
    /// again once that is ready.
    #[inline]
    fn with_wait<R>(
        &mut self,
        need: Need,
        poll: impl FnOnce(&Self, Pin<&mut SinkTicket<F>>, &mut Need, &mut Option<F::Item>) -> Poll<R>,
    ) -> Poll<R> {
        #[cold]
        fn new_wait<F: Flavor>(chan: Shared<F>) -> Pin<Box<Wait<F>>> {
            Box::pin(Wait { ticket: Senders::ticket(chan), losses: 0, held: None })
        }

        /// Puts the wait back, also if a waker panics.
        struct Loan<'a, F: Flavor>(&'a mut Tx<F>, Option<Pin<Box<Wait<F>>>>);

        impl<F: Flavor> Drop for Loan<'_, F> {
            fn drop(&mut self) {
                self.0.sink.wait = self.1.take();
            }
        }

        let wait = self.sink.wait.take();
        let Loan(tx, wait) = &mut Loan(self, wait);
        let mut wait = wait.get_or_insert_with(|| new_wait(tx.chan.clone())).as_mut().project();
        let mut need = Need { losses: *wait.losses, ..need };
        let poll = poll(tx, wait.ticket.as_mut(), &mut need, wait.held);
        *wait.losses = need.losses;
        if poll.is_ready() {
            wait.ticket.cancel();
        }
        poll
    }

    /// Reserves a slot for `start_send`. `need` says whether a line offers it, or gives it.
    #[inline(always)]
    pub(crate) fn poll_ready(&mut self, need: Need, cx: &mut Context<'_>) -> Poll<Outcome> {
        if !self.sink.slot.is_some() {
            match self
                .chan
                .queue
                .senders_budget()
                .try_once(self.sink.is_clear(), || self.reserve_quickly(1))
                .map(Kept::from)
            {
                Ok(slot) => self.sink.slot = slot,
                Err(_) => ready!(self.wait_until_ready(need, cx))?,
            }
        }
        self.sink.is_ready = true;
        Poll::Ready(Ok(()))
    }

    #[inline(never)]
    fn wait_until_ready(&mut self, need: Need, cx: &mut Context<'_>) -> Poll<Outcome> {
        ready!(self.poll_deliver(cx))?;
        // A handle that never has to wait never allocates.
        let attempt = || self.reserve_now(need).map(Kept::from).or(Err(()));
        self.sink.slot =
            match self.chan.queue.senders_budget().try_once(self.sink.wait.is_none(), attempt) {
                Ok(slot) => slot,
                Err(()) => ready!(self.with_wait(need, |tx, ticket, need, _| {
                    tx.poll_reserve(ticket, need, cx).map_ok(Kept::from)
                }))?,
            };
        Poll::Ready(Ok(()))
    }

    /// Gets ready for `start_send` without a slot.
    #[inline]
    pub(crate) fn poll_ready_to_hold(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        ready!(self.poll_deliver(cx))?;
        ready!(pin!(self.ticket()).poll_pay(cx.waker()));
        if self.is_closed() {
            return Poll::Ready(Err(SendError(())));
        }
        self.sink.is_ready = true;
        Poll::Ready(Ok(()))
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) fn start_send(&mut self, message: F::Item) -> Outcome {
        let was_ready = mem::take(&mut self.sink.is_ready);
        if !self.sink.slot.is_some() {
            return self.send_or_hold(message, was_ready);
        }
        self.sink.slot.take(&self.chan).send(message);
        Ok(())
    }

    #[inline(never)]
    #[track_caller]
    fn send_or_hold(&mut self, message: F::Item, was_ready: bool) -> Outcome {
        let claim = if was_ready {
            self.claim_quickly().or_else(|miss| self.claim_now(miss))
        } else {
            match (!self.sink.holds_message()).then(|| self.try_claim(Miss::Blocked)) {
                Some(Ok(claim)) => Ok(claim),
                Some(Err(TrySendError::Closed(()))) => Err(Refusal::Closed),
                _ => panic!("`start_send` without a ready `poll_ready`"),
            }
        };
        match claim {
            Ok(claim) => self.chan.announce_on_time(claim.write(message)),
            Err(Refusal::Closed) => return Err(SendError(())),
            Err(_) => {
                _ = self.with_wait(Need::OFFER, |_, _, _, held| Poll::Ready(held.replace(message)));
            }
        }
        Ok(())
    }

    /// Sends the message that the handle holds, if any. If the channel is closed, drops it.
    #[inline]
    fn poll_deliver(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        if !self.sink.holds_message() {
            return Poll::Ready(Ok(()));
        }
        self.with_wait(Need::OFFER, |tx, ticket, need, held| {
            let outcome = ready!(tx.poll_send(Miss::Blocked, ticket, need, held, cx));
            *held = None;
            Poll::Ready(outcome)
        })
    }

    /// A wait in `poll_ready` goes on, since it may be another part of the task that flushes.
    #[inline]
    pub(crate) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        drop(self.sink.slot.take(&self.chan));
        self.poll_deliver(cx)
    }

    pub(crate) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        let outcome = ready!(self.poll_flush(cx));
        self.retire();
        Poll::Ready(outcome)
    }

    /// Gives back the slot or the place in line, and returns whether there was one.
    #[inline]
    pub(crate) fn abort_send(&mut self) -> bool {
        let is_waiting = self.sink.is_waiting();
        if let Some(wait) = &mut self.sink.wait {
            let wait = wait.as_mut().project();
            *wait.losses = 0;
            wait.ticket.cancel();
        }
        self.sink.slot.take(&self.chan).count() > 0 || is_waiting
    }
}
