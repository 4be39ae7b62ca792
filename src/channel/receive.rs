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
    queue::{Miss, Peek, Queue, Stock},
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
        loop {
            // SAFETY: the only receiver stays borrowed for as long as the reference lives.
            if let Some(message) = unsafe { self.chan.queue.peek() } {
                return Ok(message);
            }
            Receiving::true_answer(&self.chan)?;
        }
    }
}

/// A way to take messages: one, or a batch.
pub(super) trait Take<F: Flavor> {
    type Output;

    /// One attempt, which fails for any obstacle.
    fn take(&mut self, receiving: &mut Receiving<'_, F>) -> Result<Self::Output, Miss>;

    /// An operation's first attempt. Only that may keep the pace, so no operation pauses twice.
    #[inline(always)]
    fn take_first(&mut self, receiving: &mut Receiving<'_, F>) -> Result<Self::Output, Miss> {
        self.take(receiving)
    }
}

/// Takes one message.
pub(super) struct One;

impl<F: Flavor> Take<F> for One {
    type Output = F::Item;

    #[inline(always)]
    fn take(&mut self, receiving: &mut Receiving<'_, F>) -> Result<F::Item, Miss> {
        let chan = receiving.chan;
        // SAFETY: `receiving` is the access.
        let value = unsafe { chan.queue.pop() }?;
        chan.announce_room();
        Ok(value)
    }

    #[inline(always)]
    fn take_first(&mut self, receiving: &mut Receiving<'_, F>) -> Result<F::Item, Miss> {
        let chan = receiving.chan;
        let value = self.take(receiving)?;
        // SAFETY: `receiving` is the access.
        unsafe { chan.queue.pace_receiver() };
        Ok(value)
    }
}

impl<'a, F: Flavor> Receiving<'a, F> {
    #[inline]
    pub(super) fn ticket(&self) -> Ticket<Receivers<F, &'a Chan<F>>> {
        Receivers::ticket(self.chan)
    }

    #[inline]
    pub(crate) fn try_recv(self) -> Result<F::Item, TryRecvError> {
        self.try_take(One)
    }

    #[inline]
    pub(crate) fn recv(self) -> RecvFuture<'a, F> {
        RecvFuture { ticket: self.ticket(), receiving: self }
    }

    /// Repeats `how` until it succeeds or the queue is truly empty.
    #[inline]
    pub(super) fn try_take<T: Take<F>>(mut self, mut how: T) -> Result<T::Output, TryRecvError> {
        how.take_first(&mut self).or_else(|miss| self.try_again(miss, how))
    }

    #[cold]
    #[inline(never)]
    fn try_again<T: Take<F>>(mut self, miss: Miss, mut how: T) -> Result<T::Output, TryRecvError> {
        if miss == Miss::Lost {
            self.chan.queue.give_way_to_receiver();
        }
        loop {
            Self::true_answer(self.chan)?;
            if let Ok(taken) = how.take(&mut self) {
                return Ok(taken);
            }
        }
    }

    /// Why an attempt failed, or `Ok` if the obstacle has passed.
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

    /// Waits until `how` succeeds, or the channel ends.
    #[inline(always)]
    pub(super) fn poll_take<H: Host, T: Take<F>>(
        &mut self,
        ticket: Pin<&mut Ticket<H>>,
        need: Need,
        cx: &mut Context<'_>,
        how: &mut T,
    ) -> Poll<Option<T::Output>> {
        if !runtime::has_budget(cx) {
            return Poll::Pending;
        }
        let first = if ticket.is_in_line() { Err(Miss::Blocked) } else { how.take_first(self) };
        let taken = match first {
            Ok(taken) => Some(taken),
            Err(miss) => ready!(self.wait_and_take(ticket, need, miss, cx.waker(), how)),
        };
        runtime::spend_budget();
        Poll::Ready(taken)
    }

    #[cold]
    #[inline(never)]
    fn wait_and_take<H: Host, T: Take<F>>(
        &mut self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        miss: Miss,
        waker: &Waker,
        how: &mut T,
    ) -> Poll<Option<T::Output>> {
        let chan = self.chan;
        let mut is_worth_trying = ticket.is_in_line() || miss == Miss::Lost;
        if miss == Miss::Lost {
            chan.queue.give_way_to_receiver();
        } else if ticket.is_idle() && !chan.has_sender_line() {
            // With senders in line, the next message is from one that was only just woken.
            let has_message = || chan.queue.has_message();
            is_worth_trying = chan.receivers.patience.spin_until(chan.spin_gap(), has_message);
        }
        loop {
            // A turn is used up only by a look that comes after it. A later one is passed on.
            let has_turn = ticket.is_served();
            if mem::replace(&mut is_worth_trying, true) {
                if let Some(taken) = Miss::persist(|| how.take(self), || ()) {
                    if has_turn {
                        ticket.collect();
                    } else {
                        ticket.cancel();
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
        this.receiving.poll_take(this.ticket, Need::ONE, cx, &mut One)
    }
}
