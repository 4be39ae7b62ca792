//! Receiving one message, and the wait that every way of receiving shares.
//!
//! The message is claimed first, and copied out only by the call that returns it. Functions that
//! move it are not inlined in a debug build, where their copies would add up in one stack frame.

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
    sync::retry_hint,
    wait::{Backoff, Host, Need, Parked, Serve, Ticket, stay_awake},
};

/// A message that is kept while a waker runs, so as to be dropped if that panics, is copied twice. That
/// is avoided for one above this size.
const CHEAP_TO_MOVE: usize = 32;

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
        receiving.insist(Miss::Blocked, || receiving.take(1)).map(Taken::peek)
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

    #[inline(always)]
    pub(super) fn take_quickly(&self) -> Result<Message<'a, F>, Miss> {
        // SAFETY: as in `take`.
        unsafe { self.chan.queue.take_quickly(1) }
    }

    /// Copies a message out into what `wrap` makes of it, and tells the senders.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn finish<R>(
        &self,
        taken: Message<'a, F>,
        may_pause: bool,
        wrap: impl FnOnce(F::Item) -> R,
    ) -> R {
        let (chan, end) = (self.chan, taken.end());
        let pace = || {
            if may_pause {
                chan.queue.pace_receiver(end)
            }
        };
        if size_of::<F::Item>() > CHEAP_TO_MOVE && !chan.concerns_senders(end, 1) {
            return taken.read(
                wrap,
                #[inline(always)]
                || {
                    self.announce_taken_quietly(end);
                    pace();
                },
            );
        }
        let output = taken.read(wrap, || ());
        self.announce_taken(end, 1);
        pace();
        output
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn try_recv(self) -> Result<F::Item, TryRecvError> {
        match self.take_quickly() {
            Ok(taken) => self.finish(taken, true, Ok),
            Err(miss) => self.try_recv_slowly(miss),
        }
    }

    #[cold]
    #[inline(never)]
    fn try_recv_slowly(self, miss: Miss) -> Result<F::Item, TryRecvError> {
        self.finish(self.insist(miss, || self.take(1))?, false, Ok)
    }

    #[inline(always)]
    pub(crate) fn recv(self) -> RecvFuture<'a, F> {
        RecvFuture { ticket: self.ticket() }
    }

    /// What every `try_` method does: repeats `attempt` until it succeeds or the queue is empty.
    /// `miss` is what came of the fast path.
    #[inline(always)]
    pub(super) fn insist<R>(
        &self,
        miss: Miss,
        mut attempt: impl FnMut() -> Result<R, Miss>,
    ) -> Result<R, TryRecvError> {
        let (chan, mut backoff) = (self.chan, Backoff::default());
        if miss == Miss::Lost {
            chan.queue.give_way_to_receiver();
        }
        loop {
            let miss = match attempt() {
                Ok(taken) => return Ok(taken),
                Err(miss) => miss,
            };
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
        }
    }

    /// What every async method does out of line: repeats `attempt` until it succeeds, parks, or finds
    /// the end. `miss` is what came of the fast path.
    ///
    /// The caller finishes with what it took, and then cancels a ticket that is still in line.
    #[inline(always)]
    pub(super) fn poll_take<H: Host, R>(
        &self,
        miss: Miss,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        cx: &mut Context<'_>,
        mut attempt: impl FnMut() -> Result<R, Miss>,
    ) -> Poll<Option<R>> {
        let chan = self.chan;
        if miss == Miss::Lost {
            chan.queue.give_way_to_receiver();
        }
        let mut may_retry = true;
        let waker = cx.waker();
        if !ticket.as_mut().has_budget(waker) {
            return Poll::Pending;
        }
        let taken = loop {
            // A turn is used up only by a look that comes after it. A later one is passed on.
            let has_turn = ticket.is_served();
            match attempt() {
                Ok(taken) => {
                    if has_turn {
                        ticket.collect();
                    }
                    break Some(taken);
                }
                Err(Miss::Lost) => continue,
                Err(Miss::Blocked) => {}
            }
            // Parking looks at the queue anyway, so only a turn or a close calls for a look before.
            let mut stock =
                if has_turn || chan.is_closed() { chan.queue.stock() } else { Stock::Empty };
            if stock == Stock::Empty {
                if has_turn {
                    ticket.as_mut().collect();
                }
                stock = self.park(ticket.as_mut(), need, waker);
            }
            match stock {
                Stock::Empty => return Poll::Pending,
                Stock::Ended => {
                    ticket.collect();
                    break None;
                }
                Stock::Some if mem::take(&mut may_retry) => retry_hint(),
                // A sender is in mid-copy. A turn is kept, for its message may be behind that one.
                Stock::Some => {
                    stay_awake(waker);
                    return Poll::Pending;
                }
            }
        };
        chan.queue.receivers_budget().spend();
        Poll::Ready(taken)
    }

    /// Parks a receiver, and returns what it then finds. It may sleep if that is nothing.
    #[inline(always)]
    fn park<H: Host>(&self, ticket: Pin<&mut Ticket<H>>, need: Need, waker: &Waker) -> Stock {
        let chan = self.chan;
        if ticket.park(need, waker) == Parked::Served {
            return Stock::Some;
        }
        let stock = chan.queue.stock();
        if stock == Stock::Empty && chan.has_overlooked_senders() {
            chan.serve_senders(Serve::One);
            stay_awake(waker);
        }
        stock
    }

    /// Waits for one message, after the fast path has failed.
    #[cold]
    #[inline(never)]
    pub(super) fn poll_recv_slowly<H: Host>(
        self,
        miss: Miss,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        cx: &mut Context<'_>,
    ) -> Poll<Option<F::Item>> {
        let poll = self.poll_take(miss, ticket.as_mut(), need, cx, || self.take(1));
        let Some(taken) = ready!(poll) else { return Poll::Ready(None) };
        let output = self.finish(taken, false, received);
        if !ticket.is_clear() {
            ticket.cancel();
        }
        output
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn received<T>(message: T) -> Poll<Option<T>> {
    Poll::Ready(Some(message))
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        // The future was made from a `Receiving`, and has its lifetime.
        let receiving = Receiving { chan: self.ticket.host().0 };
        let ticket = self.project().ticket;
        match receiving
            .chan
            .queue
            .receivers_budget()
            .try_once(ticket.is_clear(), || receiving.take_quickly())
        {
            Ok(taken) => receiving.finish(taken, true, received),
            Err(miss) => receiving.poll_recv_slowly(miss, ticket, Need::ONE, cx),
        }
    }
}
