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
    queue::{Miss, Queue, Room, Stock},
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

    /// One attempt, which hands `value` back for any obstacle. Returns where it wrote.
    #[inline(always)]
    fn send_now(&mut self, value: F::Item) -> Result<Run, (Miss, F::Item)> {
        let chan = self.chan();
        // SAFETY: the write follows at once.
        let run = match unsafe { self.claim(1) } {
            Ok(run) => run,
            Err(miss) => return Err((miss, value)),
        };
        // SAFETY: the run was just claimed.
        unsafe { chan.queue.write(run, value) };
        chan.announce_messages(1);
        Ok(run)
    }

    /// Tries once to claim from one to `most` slots.
    ///
    /// # Safety
    ///
    /// The run must be written at once, with no foreign code between.
    #[inline(always)]
    pub(super) unsafe fn claim(&mut self, most: usize) -> Result<Run, Miss> {
        let chan = self.chan();
        // SAFETY: `self` is the access, and the caller writes the run.
        if self.may_claim() { unsafe { chan.queue.claim(most) } } else { Err(Miss::Blocked) }
    }

    /// An operation's first attempt. Only that keeps the pace, so no operation pauses twice.
    #[inline(always)]
    fn send_first(&mut self, value: F::Item) -> Result<(), (Miss, F::Item)> {
        let chan = self.chan();
        // SAFETY: `self` is the access.
        self.send_now(value).map(|run| unsafe { chan.queue.pace_sender(run) })
    }

    #[inline]
    pub(crate) fn try_send(&mut self, value: F::Item) -> Result<(), TrySendError<F::Item>> {
        self.send_first(value).or_else(|(miss, value)| Self { tx: self.tx }.try_again(miss, value))
    }

    #[cold]
    #[inline(never)]
    fn try_again(mut self, miss: Miss, mut value: F::Item) -> Result<(), TrySendError<F::Item>> {
        if miss == Miss::Lost {
            self.chan().queue.give_way_to_sender();
        }
        loop {
            if let Err(error) = Self::true_answer(self.tx, 1) {
                return Err(error.with(value));
            }
            match self.send_now(value) {
                Ok(_) => return Ok(()),
                Err((_, unsent)) => value = unsent,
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
    fn poll_slow(
        self: Pin<&mut Self>,
        miss: Miss,
        cx: &mut Context<'_>,
    ) -> Poll<<Self as Future>::Output> {
        let this = self.project();
        let slot = ready!(this.sending.poll_reserve(this.ticket, Need::ONE, miss.into(), cx));
        let value = this.value.take().expect(POLLED_AGAIN);
        let Ok(slot) = slot else { return Poll::Ready(Err(SendError(value))) };
        slot.fill(value);
        Poll::Ready(Ok(()))
    }
}

impl<F: Flavor> Future for SendFuture<'_, F> {
    type Output = Result<(), SendError<F::Item>>;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.as_mut().project();
        let mut miss = Miss::Blocked;
        if !this.ticket.is_in_line() && runtime::has_budget(cx) {
            match this.sending.send_first(this.value.take().expect(POLLED_AGAIN)) {
                Ok(()) => {
                    runtime::spend_budget();
                    return Poll::Ready(Ok(()));
                }
                Err((cause, unsent)) => (miss, *this.value) = (cause, Some(unsent)),
            }
        }
        self.poll_slow(miss, cx)
    }
}
