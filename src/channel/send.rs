//! Sending one message.

use core::{
    pin::Pin,
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;

use super::{
    Chan, Mpmc, Tx,
    flavor::{Flavor, ManySenders},
    park::Senders,
    queue::{Queue, Room, Stock, is_due},
};
use crate::{
    error::{SendError, TrySendError},
    ring::Run,
    runtime,
    sync::{atomic::Ordering::Relaxed, retry_hint},
    wait::{Backoff, Need, Parking, Ticket},
};

/// Access to the sending side: shared if the flavour has many senders, and exclusive if not.
pub(crate) struct Sending<'a, F: Flavor> {
    pub(super) tx: &'a Tx<F>,
}

impl<F: Flavor> Tx<F> {
    #[inline]
    pub(crate) fn exclusive(&mut self) -> Sending<'_, F> {
        Sending { tx: self }
    }
}

impl<F: ManySenders> Tx<F> {
    #[inline]
    pub(crate) fn shared(&self) -> Sending<'_, F> {
        Sending { tx: self }
    }
}

impl<F: Flavor> Chan<F> {
    /// Follows the write of `run`.
    ///
    /// # Safety
    ///
    /// As for `Queue::pace_sender`.
    #[inline(always)]
    pub(super) unsafe fn finish_sending(&self, run: Run) {
        self.announce_messages(run.len);
        if run.len == 1 && is_due(run.end()) {
            // SAFETY: the caller's duty is the same.
            unsafe { self.queue.pace_sender(run.end()) };
        }
    }
}

impl<'a, F: Flavor> Sending<'a, F> {
    #[inline]
    pub(super) fn chan(&self) -> &'a Chan<F> {
        &self.tx.chan
    }

    #[inline]
    pub(super) fn ticket(&self) -> Ticket<Senders<F, &'a Chan<F>>> {
        Senders::ticket(self.chan())
    }

    /// Whether this sender may take a free slot, which it may not ahead of those in line.
    #[inline]
    pub(super) fn may_claim(&self) -> bool {
        // A lone sender that retires closes the channel, so it needs neither check.
        !F::Senders::QUEUES || !self.tx.is_retired && !self.chan().has_sender_line()
    }

    /// One attempt, which hands `value` back for any obstacle.
    #[inline(always)]
    fn send_now(&mut self, value: F::Item) -> Result<(), F::Item> {
        let chan = self.chan();
        if !self.may_claim() {
            return Err(value);
        }
        // SAFETY: `self` is the access, and the write follows at once.
        let Some(run) = (unsafe { chan.queue.claim(1) }) else { return Err(value) };
        // SAFETY: the run was just claimed.
        unsafe { chan.queue.write(run, value) };
        // SAFETY: `self` is the access.
        unsafe { chan.finish_sending(run) };
        Ok(())
    }

    #[inline]
    pub(crate) fn try_send(&mut self, mut value: F::Item) -> Result<(), TrySendError<F::Item>> {
        loop {
            match self.send_now(value) {
                Ok(()) => return Ok(()),
                Err(unsent) => value = unsent,
            }
            if let Err(error) = Self::true_answer(self.tx, 1) {
                return Err(error.with(value));
            }
        }
    }

    /// Why an attempt on `count` slots failed, or `Ok` if the obstacle has passed.
    #[cold]
    #[inline(never)]
    pub(super) fn true_answer(tx: &Tx<F>, count: usize) -> Result<(), TrySendError<()>> {
        if tx.is_retired {
            return Err(TrySendError::Closed(()));
        }
        let mut backoff = Backoff::default();
        loop {
            retry_hint();
            let has_line = tx.chan.has_sender_line();
            match tx.chan.queue.room(if has_line { 1 } else { count }) {
                Room::Closed => return Err(TrySendError::Closed(())),
                Room::Full => return Err(TrySendError::Full(())),
                Room::Busy => backoff.snooze(),
                // There may be more room than the line needs.
                Room::Free if has_line => tx.chan.wake_senders(),
                Room::Free => return Ok(()),
            }
        }
    }

    #[inline]
    pub(crate) fn send(self, value: F::Item) -> SendFuture<'a, F> {
        SendFuture { ticket: self.ticket(), sending: self, value: Some(value) }
    }
}

impl<T> Sending<'_, Mpmc<T>> {
    pub(crate) fn force_send(&mut self, mut value: T) -> Result<Option<T>, TrySendError<T>> {
        let chan = self.chan();
        let mut backoff = Backoff::default();
        loop {
            match self.try_send(value) {
                Err(TrySendError::Full(unsent)) => value = unsent,
                sent => return sent.map(|()| None),
            }
            // The lock keeps out a close, and keeps the freed slot from the senders in line.
            let replaced = chan.senders.parking.exclusive(|| match chan.is_closed() {
                true => Err(value),
                false => chan.queue.replace_oldest(value),
            });
            match replaced {
                Ok(oldest) => {
                    chan.evicted.fetch_add(1, Relaxed);
                    chan.announce_messages(1);
                    return Ok(Some(oldest));
                }
                Err(unsent) => value = unsent,
            }
            if chan.queue.counts().reserved == chan.queue.capacity() && !chan.is_closed() {
                return Err(TrySendError::Full(value));
            }
            if chan.queue.stock() == Stock::Busy {
                backoff.snooze();
            }
            retry_hint();
        }
    }
}

pin_project! {
    /// Holds the message until there is a slot for it, so dropping the future sends nothing.
    pub(crate) struct SendFuture<'a, F: Flavor> {
        #[pin]
        ticket: Ticket<Senders<F, &'a Chan<F>>>,
        sending: Sending<'a, F>,
        value: Option<F::Item>,
    }
}

const POLLED_AGAIN: &str = "`send` polled after it completed";

impl<F: Flavor> SendFuture<'_, F> {
    #[cold]
    #[inline(never)]
    fn poll_slow(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<<Self as Future>::Output> {
        let this = self.project();
        let slot = ready!(this.sending.poll_reserve(this.ticket, Need::ONE, cx));
        let value = this.value.take().expect(POLLED_AGAIN);
        let Ok(slot) = slot else { return Poll::Ready(Err(SendError(value))) };
        slot.send(value);
        Poll::Ready(Ok(()))
    }
}

impl<F: Flavor> Future for SendFuture<'_, F> {
    type Output = Result<(), SendError<F::Item>>;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.as_mut().project();
        if !this.ticket.is_in_line() && runtime::has_budget(cx) {
            match this.sending.send_now(this.value.take().expect(POLLED_AGAIN)) {
                Ok(()) => {
                    runtime::spend_budget();
                    return Poll::Ready(Ok(()));
                }
                Err(unsent) => *this.value = Some(unsent),
            }
        }
        self.poll_slow(cx)
    }
}
