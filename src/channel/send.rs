//! Sending one message. The slot is claimed first, so the message is copied once, straight into it.

use core::{
    pin::Pin,
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;

use super::{Flavor, Mpmc, Reserved, Tx, reserve::SenderTicket};
use crate::{
    error::{SendError, TrySendError},
    queue::{Claim, Miss, Refusal},
    sync::atomic::Ordering::Relaxed,
    wait::{Backoff, Host, Need, Panics, Ticket, Withdrawal},
};

impl<F: Flavor> Tx<F> {
    #[inline(always)]
    pub(super) fn claim_quickly(&self) -> Result<Claim<'_, F::Item, F::Kind>, Miss> {
        self.may_go().or(Err(Miss::Blocked))?;
        self.chan.queue.claim_quickly()
    }

    /// One attempt after a `miss`, which fails for any obstacle.
    #[inline(always)]
    pub(super) fn claim_now(&self, miss: Miss) -> Result<Claim<'_, F::Item, F::Kind>, Refusal> {
        self.may_go()?;
        self.chan.queue.claim(miss)
    }

    #[inline(always)]
    pub(super) fn try_claim(
        &self,
        miss: Miss,
    ) -> Result<Claim<'_, F::Item, F::Kind>, TrySendError<()>> {
        self.claim_now(miss).or_else(|refusal| self.insist(refusal, || self.claim_run_now(1)))
    }

    /// `fail` builds the error where it is returned, so that the message is not moved on the way.
    #[inline(always)]
    pub(crate) fn try_send<E>(
        &self,
        message: F::Item,
        fail: impl FnOnce(TrySendError<()>, F::Item) -> E,
    ) -> Result<(), E> {
        let chan = self.chan();
        match self.claim_quickly() {
            Ok(claim) => chan.announce_on_time(claim.write(message)),
            Err(miss) => return self.try_send_slowly(miss, message, fail),
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn try_send_slowly<E>(
        &self,
        miss: Miss,
        message: F::Item,
        fail: impl FnOnce(TrySendError<()>, F::Item) -> E,
    ) -> Result<(), E> {
        match self.try_claim(miss) {
            Ok(claim) => self.chan.announce_on_time(claim.write(message)),
            Err(error) => return Err(fail(error, message)),
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn send(&self, message: F::Item) -> SendFuture<'_, F> {
        SendFuture { ticket: self.ticket(), tx: self, message: Some(message) }
    }
}

impl<T> Tx<Mpmc<T>> {
    pub(crate) fn force_send(&self, message: T) -> Result<Option<T>, TrySendError<T>> {
        let (chan, mut backoff) = (self.chan(), Backoff::default());
        let (claim, oldest, end) = loop {
            match self.try_claim(Miss::Blocked) {
                Ok(claim) => {
                    chan.announce_on_time(claim.write(message));
                    return Ok(None);
                }
                Err(TrySendError::Full(())) => {}
                Err(closed) => return Err(closed.with(message)),
            }
            match chan.queue.evict() {
                Ok(evicted) => break evicted,
                Err(Refusal::Full) if chan.withdraw_offer(false) == Withdrawal::Done => {}
                Err(Refusal::Full) => return Err(TrySendError::Full(message)),
                Err(_) => backoff.snooze(),
            }
        };
        let (sent, mut panics) = (claim.write(message), Panics::default());
        chan.evicted.fetch_add(1, Relaxed);
        panics.catch(|| chan.announce_sent(sent));
        panics.catch(|| chan.announce_evicted(end));
        panics.catch(|| chan.announce_drained());
        panics.resume();
        Ok(Some(oldest))
    }
}

pin_project! {
    /// Holds the message until there is a slot for it, so dropping the future sends nothing.
    pub(crate) struct SendFuture<'a, F: Flavor> {
        #[pin]
        ticket: SenderTicket<'a, F>,
        tx: &'a Tx<F>,
        message: Option<F::Item>,
    }
}

impl<F: Flavor> Future for SendFuture<'_, F> {
    type Output = Result<(), SendError<F::Item>>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        assert!(this.message.is_some(), "`send` polled after it completed");
        let (tx, chan) = (*this.tx, this.ticket.host().0);
        match chan.queue.senders_budget().try_once(this.ticket.is_clear(), || tx.claim_quickly()) {
            Ok(claim) => chan.announce_on_time(claim.write_from(this.message)),
            Err(miss) => {
                let need = &mut { Need::ONE };
                if ready!(tx.poll_send(miss, this.ticket, need, this.message, cx)).is_err() {
                    return hand_back(this.message);
                }
            }
        }
        Poll::Ready(Ok(()))
    }
}

/// Out of line, so that a debug build has no room for these copies in the caller's frame.
#[cold]
fn hand_back<T>(message: &mut Option<T>) -> Poll<Result<(), SendError<T>>> {
    Poll::Ready(message.take().map_or(Ok(()), |message| Err(SendError(message))))
}

impl<F: Flavor> Tx<F> {
    /// Waits for a slot, and moves the message that is in `holder` into it.
    #[cold]
    #[inline(never)]
    pub(super) fn poll_send<H: Host>(
        &self,
        miss: Miss,
        ticket: Pin<&mut Ticket<H>>,
        need: &mut Need,
        holder: &mut Option<F::Item>,
        cx: &mut Context<'_>,
    ) -> Poll<Result<(), SendError<()>>> {
        let chan = self.chan();
        // A small channel is out of credit every few messages, and that needs none of what follows.
        let may_try = miss == Miss::Blocked && ticket.is_clear() && self.may_go().is_ok();
        if let Ok(claim) =
            chan.queue.senders_budget().try_once(may_try, || chan.queue.claim_briskly())
        {
            chan.announce_on_time(claim.write_from(holder));
            return Poll::Ready(Ok(()));
        }
        let attempt = || self.claim_now(miss);
        let poll = self.poll_slots(ticket, need, cx, attempt, Reserved::into_claim);
        chan.announce_sent(ready!(poll)?.write_from(holder));
        Poll::Ready(Ok(()))
    }
}
