//! Receiving one message, and the wait that every way of receiving shares.

use core::{
    mem,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use pin_project_lite::pin_project;

use super::{
    Chan, Rx,
    flavor::{Flavor, ManyReceivers},
    park::Receivers,
    queue::{Peek, Queue, Stock, is_due},
};
use crate::{
    error::TryRecvError,
    runtime,
    sync::retry_hint,
    wait::{Backoff, Host, Need, Ticket, stay_awake},
};

/// Access to the receiving side: shared if the flavour has many receivers, and exclusive if not.
pub(crate) struct Receiving<'a, F: Flavor> {
    pub(super) chan: &'a Chan<F>,
}

impl<F: Flavor> Rx<F> {
    #[inline]
    pub(crate) fn exclusive(&mut self) -> Receiving<'_, F> {
        Receiving { chan: &self.chan }
    }
}

impl<F: ManyReceivers> Rx<F> {
    #[inline]
    pub(crate) fn shared(&self) -> Receiving<'_, F> {
        Receiving { chan: &self.chan }
    }
}

impl<F: Flavor<Queue: Peek>> Rx<F> {
    #[inline]
    pub(crate) fn try_peek(&mut self) -> Result<&F::Item, TryRecvError> {
        // SAFETY: the only receiver stays borrowed for as long as the reference lives.
        self.exclusive().try_take(|receiving| unsafe { receiving.chan.queue.peek() })
    }
}

impl<'a, F: Flavor> Receiving<'a, F> {
    #[inline]
    pub(super) fn ticket(&self) -> Ticket<Receivers<F, &'a Chan<F>>> {
        Receivers::ticket(self.chan)
    }

    /// One attempt, which fails for any obstacle.
    #[inline(always)]
    pub(super) fn recv_now(&mut self) -> Option<F::Item> {
        // SAFETY: `self` is the access.
        let (value, position) = unsafe { self.chan.queue.pop() }?;
        self.chan.announce_room();
        if is_due(position) {
            // SAFETY: `self` is the access.
            unsafe { self.chan.queue.pace_receiver(position) };
        }
        Some(value)
    }

    #[inline]
    pub(crate) fn try_recv(&mut self) -> Result<F::Item, TryRecvError> {
        self.try_take(Self::recv_now)
    }

    #[inline]
    pub(crate) fn recv(self) -> RecvFuture<'a, F> {
        RecvFuture { ticket: self.ticket(), receiving: self }
    }

    /// Repeats `take` until it succeeds or the queue is truly empty.
    #[inline]
    pub(super) fn try_take<R>(
        &mut self,
        mut take: impl FnMut(&mut Self) -> Option<R>,
    ) -> Result<R, TryRecvError> {
        loop {
            if let Some(taken) = take(self) {
                return Ok(taken);
            }
            Self::true_answer(self.chan)?;
        }
    }

    /// Why an attempt failed, or `Ok` if the obstacle has passed.
    #[cold]
    #[inline(never)]
    fn true_answer(chan: &Chan<F>) -> Result<(), TryRecvError> {
        let mut backoff = Backoff::default();
        loop {
            retry_hint();
            match chan.queue.stock() {
                Stock::Ready => return Ok(()),
                Stock::Busy => backoff.snooze(),
                Stock::Empty => return Err(TryRecvError::Empty),
                Stock::Ended => return Err(TryRecvError::Disconnected),
            }
        }
    }

    /// Waits until `take` succeeds, or the channel ends.
    #[inline(always)]
    pub(super) fn poll_take<H: Host, R>(
        &mut self,
        ticket: Pin<&mut Ticket<H>>,
        need: Need,
        cx: &mut Context<'_>,
        mut take: impl FnMut(&mut Self) -> Option<R>,
    ) -> Poll<Option<R>> {
        if !runtime::has_budget(cx) {
            return Poll::Pending;
        }
        let taken = match if ticket.is_in_line() { None } else { take(self) } {
            None => ready!(self.wait_and_take(ticket, need, cx.waker(), take)),
            taken => taken,
        };
        runtime::spend_budget();
        Poll::Ready(taken)
    }

    #[cold]
    #[inline(never)]
    fn wait_and_take<H: Host, R>(
        &mut self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        waker: &Waker,
        mut take: impl FnMut(&mut Self) -> Option<R>,
    ) -> Poll<Option<R>> {
        let chan = self.chan;
        let has_message = || chan.queue.has_message();
        // A ticket that is not in line comes here straight from a failed attempt.
        let mut is_worth_trying = ticket.is_in_line()
            || ticket.is_idle() && chan.receivers.patience.spin_until(chan.spin_gap(), has_message);
        loop {
            // A turn is used up only by a look that comes after it. A later one is passed on.
            let has_turn = ticket.is_served();
            if mem::replace(&mut is_worth_trying, true) {
                if let Some(taken) = take(self) {
                    if has_turn {
                        drop(ticket.collect())
                    } else {
                        ticket.cancel()
                    }
                    return Poll::Ready(Some(taken));
                }
            }
            // Parking looks at the stock anyway, so only a turn or a close calls for a look before.
            let must_look = has_turn || chan.is_closed();
            match if must_look { chan.queue.stock() } else { Stock::Empty } {
                Stock::Ready => {}
                Stock::Ended => {
                    ticket.collect();
                    return Poll::Ready(None);
                }
                // Its message may be behind the busy slot, so the turn is kept.
                Stock::Busy if has_turn => {
                    stay_awake(waker);
                    return Poll::Pending;
                }
                Stock::Busy | Stock::Empty => {
                    if has_turn {
                        ticket.as_mut().collect();
                    }
                    ready!(chan.park_receiver(ticket.as_mut(), need, waker));
                }
            }
            retry_hint();
        }
    }
}

pin_project! {
    /// Takes a message only in the poll that returns it, so dropping the future takes nothing.
    pub(crate) struct RecvFuture<'a, F: Flavor> {
        #[pin]
        ticket: Ticket<Receivers<F, &'a Chan<F>>>,
        receiving: Receiving<'a, F>,
    }
}

impl<F: Flavor> Future for RecvFuture<'_, F> {
    type Output = Option<F::Item>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        this.receiving.poll_take(this.ticket, Need::ONE, cx, Receiving::recv_now)
    }
}
