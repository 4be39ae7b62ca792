//! Receiving one message, and the wait that every way of receiving shares.
//!
//! The message is claimed first, and copied out only by the call that returns it.

use core::{
    mem,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use pin_project_lite::pin_project;

use super::{Chan, Flavor, Rx, flavor::ManyReceivers, serve::Receivers};
use crate::{
    error::TryRecvError,
    queue::{Miss, Stock, Taken},
    runtime,
    sync::{
        atomic::{Ordering::SeqCst, fence},
        retry_hint,
    },
    wait::{Backoff, Host, Need, Parked, Serve, Ticket, stay_awake},
};

/// Access to the receiving side: shared if the flavour has many receivers, and exclusive if not.
pub(crate) struct Receiving<'a, F: Flavor> {
    pub(super) chan: &'a Chan<F>,
}

pub(super) type Message<'a, F> = Taken<'a, <F as Flavor>::Item, <F as Flavor>::Kind>;

impl<F: Flavor> Rx<F> {
    #[inline(always)]
    pub(crate) fn exclusive(&mut self) -> Receiving<'_, F> {
        Receiving { chan: &self.chan }
    }

    /// Only for a lone receiver.
    #[inline]
    pub(crate) fn try_peek(&mut self) -> Result<&F::Item, TryRecvError> {
        let receiving = self.exclusive();
        receiving.insist(|| receiving.take(1)).map(Taken::peek)
    }
}

impl<F: ManyReceivers> Rx<F> {
    #[inline(always)]
    pub(crate) fn shared(&self) -> Receiving<'_, F> {
        Receiving { chan: &self.chan }
    }
}

impl<'a, F: Flavor> Receiving<'a, F> {
    #[inline(always)]
    pub(super) fn ticket(&self) -> Ticket<Receivers<F, &'a Chan<F>>> {
        Receivers::ticket(self.chan)
    }

    /// One attempt, which fails for any obstacle. The caller reads the result before it takes again.
    #[inline(always)]
    pub(super) fn take(&self, most: usize) -> Result<Message<'a, F>, Miss> {
        // SAFETY: `self` is the access for `'a`, and its operations hold one claim at a time.
        unsafe { self.chan.queue.take(most) }
    }

    /// Copies out a message, and tells the senders.
    #[inline(always)]
    pub(super) fn finish(&self, taken: Message<'a, F>, may_pause: bool) -> F::Item {
        let end = taken.end();
        let message = taken.read();
        self.chan.announce_taken(end, 1);
        if may_pause {
            self.chan.queue.pace_receiver(end);
        }
        message
    }

    #[inline(always)]
    pub(crate) fn try_recv(&self) -> Result<F::Item, TryRecvError> {
        match self.insist(|| self.take(1)) {
            Ok(taken) => Ok(self.finish(taken, true)),
            Err(error) => Err(error),
        }
    }

    #[inline(always)]
    pub(crate) fn recv(self) -> RecvFuture<'a, F> {
        RecvFuture { ticket: self.ticket() }
    }

    /// What every `try_` method does: repeats `attempt` until it succeeds or the queue is empty.
    #[inline(always)]
    pub(super) fn insist<R>(
        &self,
        mut attempt: impl FnMut() -> Result<R, Miss>,
    ) -> Result<R, TryRecvError> {
        match attempt() {
            Ok(taken) => Ok(taken),
            Err(miss) => Self::try_again(self.chan, miss, attempt),
        }
    }

    #[cold]
    #[inline(never)]
    fn try_again<R>(
        chan: &Chan<F>,
        mut miss: Miss,
        mut attempt: impl FnMut() -> Result<R, Miss>,
    ) -> Result<R, TryRecvError> {
        if miss == Miss::Lost {
            chan.queue.give_way_to_receiver();
        }
        let mut backoff = Backoff::default();
        loop {
            match chan.queue.stock() {
                Stock::Some if miss == Miss::Blocked => backoff.snooze(),
                Stock::Some => retry_hint(),
                Stock::Ended => return Err(TryRecvError::Disconnected),
                Stock::Empty => {
                    if chan.has_overlooked_senders() {
                        chan.serve_senders(Serve::One);
                    }
                    return Err(TryRecvError::Empty);
                }
            }
            match attempt() {
                Ok(taken) => return Ok(taken),
                Err(cause) => miss = cause,
            }
        }
    }

    /// What every async method does: makes one `attempt` if it is in budget and not in line, and
    /// otherwise waits until one succeeds or the channel ends. Also returns whether it was the first.
    ///
    /// The caller finishes with what it took, and then cancels a ticket that is still in line.
    #[inline(always)]
    pub(super) fn poll_take<H: Host, R>(
        &self,
        ticket: Pin<&mut Ticket<H>>,
        need: Need,
        cx: &mut Context<'_>,
        id: usize,
        mut attempt: impl FnMut() -> Result<R, Miss>,
    ) -> Poll<Option<(R, bool)>> {
        let chan = self.chan;
        runtime::budgeted(
            cx,
            id,
            #[inline(always)]
            |waker| {
                let miss = match (!ticket.is_in_line()).then(&mut attempt) {
                    Some(Ok(taken)) => return Poll::Ready(Some((taken, true))),
                    first => first.and_then(Result::err),
                };
                let taken = ready!(Self { chan }.wait_and_take(ticket, need, miss, waker, attempt));
                Poll::Ready(taken.map(|taken| (taken, false)))
            },
        )
    }

    /// `miss` is what came of the first attempt, if there was one.
    #[cold]
    #[inline(never)]
    fn wait_and_take<H: Host, R>(
        self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        miss: Option<Miss>,
        waker: &Waker,
        mut attempt: impl FnMut() -> Result<R, Miss>,
    ) -> Poll<Option<R>> {
        let chan = self.chan;
        if miss == Some(Miss::Lost) {
            chan.queue.give_way_to_receiver();
        } else if miss.is_some() && !(ticket.is_idle() && self.spin()) {
            ready!(self.park(ticket.as_mut(), need, waker));
        }
        let mut may_retry = true;
        loop {
            // A turn is used up only by a look that comes after it. A later one is passed on.
            let has_turn = ticket.is_served();
            match attempt() {
                Ok(taken) => {
                    if has_turn {
                        ticket.collect();
                    }
                    return Poll::Ready(Some(taken));
                }
                Err(Miss::Lost) => continue,
                Err(Miss::Blocked) => {}
            }
            match chan.queue.stock() {
                Stock::Ended => {
                    ticket.collect();
                    return Poll::Ready(None);
                }
                Stock::Some if mem::take(&mut may_retry) => {}
                // A sender is in mid-copy. A turn is kept, for its message may be behind that one.
                Stock::Some => {
                    stay_awake(waker);
                    return Poll::Pending;
                }
                Stock::Empty => {
                    if has_turn {
                        ticket.as_mut().collect();
                    }
                    ready!(self.park(ticket.as_mut(), need, waker));
                }
            }
            retry_hint();
        }
    }

    /// Waits a moment for a sender on another thread. Returns whether it is worth another attempt.
    #[inline]
    fn spin(&self) -> bool {
        let chan = self.chan;
        // SAFETY: `self` is the access.
        let has_message = || unsafe { chan.queue.has_message() };
        // With senders in line, the next message is from one that was only just woken.
        chan.queue.is_receiver_apart()
            && !chan.line().is_some_and(|line| line.has_waiters())
            && chan.receivers.spinner.spin_until(chan.spin_gap(), has_message)
    }

    /// Parks a receiver. `Ready` means that it should look again instead of waiting.
    #[inline]
    fn park<H: Host>(&self, ticket: Pin<&mut Ticket<H>>, need: Need, waker: &Waker) -> Poll<()> {
        let chan = self.chan;
        // A channel that has ended needs no waker.
        if chan.queue.is_final() {
            return Poll::Ready(());
        }
        match ticket.park(need, waker) {
            Parked::Served => return Poll::Ready(()),
            // Pairs with the senders' `SeqCst` claim.
            Parked::Behind => fence(SeqCst),
            Parked::Yes => {}
        }
        if chan.queue.stock() != Stock::Empty {
            return Poll::Ready(());
        }
        if chan.has_overlooked_senders() {
            chan.serve_senders(Serve::One);
            stay_awake(waker);
        }
        Poll::Pending
    }

    /// Waits for one message.
    #[inline(always)]
    pub(super) fn poll_recv<H: Host>(
        &self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        cx: &mut Context<'_>,
        id: usize,
    ) -> Poll<Option<F::Item>> {
        let receiving = Self { chan: self.chan };
        let poll = self.poll_take(ticket.as_mut(), need, cx, id, move || receiving.take(1));
        let Some((taken, is_first)) = ready!(poll) else { return Poll::Ready(None) };
        let message = self.finish(taken, is_first);
        if !is_first && ticket.is_in_line() {
            ticket.cancel();
        }
        Poll::Ready(Some(message))
    }
}

pin_project! {
    /// Takes a message only in the poll that returns it, so dropping the future takes nothing.
    pub(crate) struct RecvFuture<'a, F: Flavor> {
        #[pin]
        ticket: Ticket<Receivers<F, &'a Chan<F>>>,
    }
}

impl<F: Flavor> Future for RecvFuture<'_, F> {
    type Output = Option<F::Item>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        // The future was made from a `Receiving`, and has its lifetime.
        let (receiving, id) = (Receiving { chan: self.ticket.host().0 }, runtime::id_of(&*self));
        receiving.poll_recv(self.project().ticket, Need::ONE, cx, id)
    }
}
