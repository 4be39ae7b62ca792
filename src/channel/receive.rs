//! Getting messages. One is claimed first, and copied out only by the call that returns it.

use core::{
    mem,
    ops::Deref,
    pin::Pin,
    task::{Context, Poll, ready},
};

use super::{flavor::Flavor, pace, state::Chan};
use crate::{
    error::TryRecvError,
    lock::Backoff,
    queue::{Miss, Stock, Taken},
    sync::retry_hint,
    wait::{Budget, Host, Need, Parked, Ticket, stay_awake},
};

/// The receivers' side of the channel that `C` points to.
pub(crate) struct Receivers<C>(pub(crate) C);

// SAFETY: `C` is a reference or a `Shared`.
unsafe impl<F: Flavor, C: Deref<Target = Chan<F>>> Host for Receivers<C> {
    type Parking = F::Receivers;

    fn parking(&self) -> &F::Receivers {
        &self.0.receivers
    }

    fn pass_on(&self, turns: usize) {
        if self.0.queue.stock() != Stock::Empty {
            self.0.wake_receivers(turns);
        }
    }
}

/// Access to the receiving side: shared if the flavour has many receivers, and exclusive if not.
#[derive(Clone, Copy)]
pub(crate) struct Access<'a, F: Flavor>(&'a Chan<F>);

/// One attempt at one message, for [`Access::poll`] or [`Access::insist`].
pub(crate) fn attempt<F: Flavor>(access: Access<'_, F>) -> Option<Taken> {
    access.look_and_take(Miss::Blocked)
}

impl<'a, F: Flavor> Access<'a, F> {
    /// # Safety
    ///
    /// The caller has access for `'a`, and is done with each claim before it takes another.
    pub(crate) unsafe fn new(chan: &'a Chan<F>) -> Self {
        Self(chan)
    }

    pub(crate) fn chan(self) -> &'a Chan<F> {
        self.0
    }

    pub(crate) fn ticket(self) -> Ticket<Receivers<&'a Chan<F>>> {
        Ticket::new(Receivers(self.0))
    }

    pub(crate) fn budget(self) -> &'a Budget {
        self.0.receivers_budget()
    }

    /// The fast path of a receive: one attempt, which fails for any obstacle.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn take_one(self, size: usize) -> Option<Taken> {
        // SAFETY: `self` is the access.
        match unsafe { self.0.queue.take_quickly(size) } {
            Ok(taken) => Some(taken),
            Err(miss) => self.look_and_take(miss),
        }
    }

    #[cold]
    #[inline(never)]
    fn look_and_take(self, miss: Miss) -> Option<Taken> {
        pace::give_way(miss);
        // SAFETY: `self` is the access.
        unsafe { self.0.queue.take_one() }
    }

    fn take(self, most: usize) -> Option<(Taken, usize)> {
        // SAFETY: `self` is the access.
        unsafe { self.0.queue.take(most) }
    }

    /// Ends the claim of one message, and tells the senders.
    ///
    /// # Safety
    ///
    /// As for `Queue::vacate`.
    #[inline]
    pub(crate) unsafe fn vacate(self, taken: Taken, size: usize) {
        let end = taken.end();
        // SAFETY: the caller's promises are passed on.
        unsafe { self.0.queue.vacate(taken, 1, size) };
        self.0.announce_taken(end, 1);
        pace::after_take(&self.0.queue, end);
    }

    /// Takes as many messages as meet no obstacle, up to `most`, and fails if that is none. `read`
    /// moves them out of each claim.
    ///
    /// # Safety
    ///
    /// `read` leaves no message in the slots.
    pub(crate) unsafe fn take_many(
        self,
        most: usize,
        read: &mut dyn FnMut(&Taken, usize),
    ) -> Option<usize> {
        // A rival may take messages between two claims, so the positions can span more than `count`.
        let (queue, mut count, mut start, mut end) = (&self.0.queue, 0, u64::MAX, 0);
        while count < most {
            let Some((taken, len)) = self.take(most - count) else { break };
            read(&taken, len);
            let last = taken.end();
            // SAFETY: the messages have just been taken, and read.
            unsafe { queue.vacate(taken, len, queue.slot_size()) };
            (count, start, end) = (count + len, start.min(last - len as u64), last);
        }
        (count > 0).then(|| self.0.announce_taken(end, end - start)).map(|()| count)
    }

    /// What every `try_` method does: repeats `attempt` until it succeeds or the queue is empty.
    #[inline(never)]
    pub(crate) fn insist<R>(
        self,
        mut attempt: impl FnMut(Self) -> Option<R>,
    ) -> Result<R, TryRecvError> {
        let mut backoff = Backoff::default();
        loop {
            if let Some(taken) = attempt(self) {
                return Ok(taken);
            }
            match self.0.queue.stock() {
                Stock::Some => backoff.snooze(),
                Stock::Ended => return Err(TryRecvError::Disconnected),
                Stock::Empty => {
                    self.0.serve_overlooked_sender();
                    return Err(TryRecvError::Empty);
                }
            }
        }
    }

    /// What every async method does: repeats `attempt` until it succeeds, parks, or finds the end. If
    /// the fast path `has_tried` the queue, the task has budget and has to wait.
    ///
    /// The caller finishes with what it took, and then cancels a ticket that is still in line.
    #[inline(never)]
    pub(crate) fn poll<H: Host, R>(
        self,
        mut has_tried: bool,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        cx: &mut Context<'_>,
        mut attempt: impl FnMut(Self) -> Option<R>,
    ) -> Poll<Option<R>> {
        let waker = cx.waker();
        if !has_tried {
            ready!(self.budget().poll_admit(waker));
        }
        let (chan, mut may_retry) = (self.0, true);
        let taken = loop {
            // A turn is used up only by a look that comes after it. A later one is passed on.
            let has_turn = ticket.is_served();
            if let Some(taken) = (!mem::take(&mut has_tried)).then(|| attempt(self)).flatten() {
                if has_turn {
                    ticket.collect();
                }
                break Some(taken);
            }
            // Parking looks at the queue anyway, so only a turn or a close calls for a look before.
            let mut stock =
                if has_turn || chan.is_closed() { chan.queue.stock() } else { Stock::Empty };
            if stock == Stock::Empty {
                if has_turn {
                    ticket.as_mut().collect();
                }
                let is_parked = ticket.as_mut().park(need, waker) != Parked::Served;
                stock = if is_parked { chan.queue.stock() } else { Stock::Some };
            }
            match stock {
                Stock::Empty if chan.serve_overlooked_sender() => return stay_awake(waker),
                Stock::Empty => return Poll::Pending,
                Stock::Ended => {
                    ticket.collect();
                    break None;
                }
                Stock::Some if mem::take(&mut may_retry) => retry_hint(),
                // A sender is in mid-copy. A turn is kept, for its message may be behind that one.
                Stock::Some => return stay_awake(waker),
            }
        };
        self.budget().pay(cx);
        Poll::Ready(taken)
    }
}
