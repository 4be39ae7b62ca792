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

use pin_project_lite::pin_project;

use super::{Flavor, Tx, permit::Kept, serve::Senders, shared::Shared};
use crate::{
    error::{SendError, TrySendError},
    queue::{Claim, Refusal},
    runtime,
    wait::{Need, Ticket},
};

type Outcome = Result<(), SendError<()>>;

/// What the `Sink` methods leave in a handle.
pub(super) struct SinkState<F: Flavor> {
    pub(super) slot: Kept,
    /// Whether `poll_ready` has been ready since the last `start_send`.
    is_ready: bool,
    /// Allocated when first needed, and kept.
    wait: Option<Pin<Box<Wait<F>>>>,
}

pin_project! {
    struct Wait<F: Flavor> {
        #[pin]
        ticket: Ticket<Senders<F, Shared<F>>>,
        losses: u8,
        held: Option<F::Item>,
    }
}

impl<F: Flavor> Default for SinkState<F> {
    #[inline]
    fn default() -> Self {
        Self { slot: Kept::default(), is_ready: false, wait: None }
    }
}

impl<F: Flavor> SinkState<F> {
    #[inline]
    fn is_waiting(&self) -> bool {
        self.wait.as_ref().is_some_and(|wait| !wait.ticket.is_idle())
    }

    #[inline]
    fn holds_message(&self) -> bool {
        self.wait.as_ref().is_some_and(|wait| wait.held.is_some())
    }
}

impl<F: Flavor> Tx<F> {
    /// Lends `f` the handle's wait, beside the handle itself.
    #[inline(never)]
    fn with_wait<R>(&mut self, f: impl FnOnce(&Self, Pin<&mut Wait<F>>) -> R) -> R {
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
        f(tx, wait.get_or_insert_with(|| new_wait(tx.chan.clone())).as_mut())
    }

    /// Reserves a slot for `start_send`. `need` says whether a line offers it, or gives it.
    #[inline]
    pub(crate) fn poll_ready(&mut self, need: Need, cx: &mut Context<'_>) -> Poll<Outcome> {
        if !self.sink.slot.is_some() {
            ready!(self.poll_deliver(cx))?;
            self.sink.slot = ready!(self.poll_slot(need, cx))?;
        }
        self.sink.is_ready = true;
        Poll::Ready(Ok(()))
    }

    #[inline]
    fn poll_slot(&mut self, need: Need, cx: &mut Context<'_>) -> Poll<Result<Kept, SendError<()>>> {
        // A handle that never has to wait never allocates.
        if !self.sink.is_waiting() {
            let attempt = |_: &_| self.reserve_now(need).map_or(Poll::Pending, Poll::Ready);
            if let Poll::Ready(slot) = runtime::budgeted(cx, runtime::id_of(self), attempt) {
                return Poll::Ready(Ok(slot.into()));
            }
        }
        self.with_wait(|tx, wait| {
            let mut wait = wait.project();
            let mut wanted = Need { losses: *wait.losses, ..need };
            let attempt = || tx.reserve_now(need);
            let poll = tx.poll_slots(wait.ticket.as_mut(), &mut wanted, cx, attempt, |slot| slot);
            *wait.losses = wanted.losses;
            let slot = ready!(poll);
            wait.ticket.cancel();
            Poll::Ready(slot.map(Kept::from))
        })
    }

    /// Gets ready for `start_send` without a slot.
    #[inline]
    pub(crate) fn poll_ready_to_hold(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        ready!(self.poll_deliver(cx))?;
        let outcome =
            |_: &_| Poll::Ready(if self.is_closed() { Err(SendError(())) } else { Ok(()) });
        ready!(runtime::budgeted(cx, runtime::id_of(self), outcome))?;
        self.sink.is_ready = true;
        Poll::Ready(Ok(()))
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) fn start_send(&mut self, message: F::Item) -> Outcome {
        let was_ready = mem::take(&mut self.sink.is_ready);
        let slot = self.sink.slot.take(&self.chan);
        let claim = if slot.count() > 0 {
            Ok(slot.into_claim())
        } else {
            drop(slot);
            if was_ready { self.claim_now() } else { self.claim_unprepared() }
        };
        match claim {
            Ok(claim) => self.chan.announce_sent(claim.write(message)),
            Err(Refusal::Closed) => return Err(SendError(())),
            Err(_) => self.with_wait(|_, wait| *wait.project().held = Some(message)),
        }
        Ok(())
    }

    #[cold]
    #[track_caller]
    fn claim_unprepared(&self) -> Result<Claim<'_, F::Item, F::Kind>, Refusal> {
        match (!self.sink.holds_message()).then(|| self.try_claim()) {
            Some(Ok(claim)) => Ok(claim),
            Some(Err(TrySendError::Closed(()))) => Err(Refusal::Closed),
            _ => panic!("`start_send` without a ready `poll_ready`"),
        }
    }

    /// Sends the message that the handle holds, if any. If the channel is closed, drops it.
    #[inline]
    fn poll_deliver(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        if !self.sink.holds_message() {
            return Poll::Ready(Ok(()));
        }
        self.with_wait(|tx, wait| {
            let mut wait = wait.project();
            let mut wanted = Need { losses: *wait.losses, ..Need::OFFER };
            let poll = tx.poll_send(wait.ticket.as_mut(), &mut wanted, wait.held, cx);
            *wait.losses = wanted.losses;
            if poll.is_ready() {
                wait.ticket.cancel();
                *wait.held = None;
            }
            poll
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
