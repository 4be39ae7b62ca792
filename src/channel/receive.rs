//! Getting messages. One is claimed first, and copied out only by the call that returns it.

use core::{
    mem,
    ops::Deref,
    pin::Pin,
    task::{Poll, Waker},
};

use super::{flavor::Flavor, pace, state::Chan};
use crate::{
    error::TryRecvError,
    lock::Backoff,
    queue::{Miss, Run, Stock},
    sync::retry_hint,
    wait::{Budget, Host, Need, Ticket, stay_awake},
};

/// The receivers' side of the channel that `C` points to.
pub(crate) struct Receivers<C>(pub(crate) C);

// SAFETY: `C` is a reference or a `Shared`.
unsafe impl<F: Flavor, C: Deref<Target = Chan<F>>> Host for Receivers<C> {
    type Parking = F::Receivers;

    #[inline]
    fn parking(&self) -> &F::Receivers {
        &self.0.receivers
    }

    #[inline]
    fn budget(&self) -> &Budget {
        self.0.receivers_budget()
    }

    fn pass_on(&self, turns: usize) {
        if self.0.queue.stock() != Stock::Empty {
            self.0.wake_receivers(turns);
        }
    }
}

/// Access to the receiving side: shared if the flavour has many receivers, and exclusive if not.
pub(crate) struct Access<'a, F: Flavor>(&'a Chan<F>);

impl<F: Flavor> Clone for Access<'_, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F: Flavor> Copy for Access<'_, F> {}

impl<'a, F: Flavor> Access<'a, F> {
    /// # Safety
    ///
    /// The caller has access for `'a`, and is done with each run before it takes another.
    #[inline]
    pub(crate) unsafe fn new(chan: &'a Chan<F>) -> Self {
        Self(chan)
    }

    #[inline]
    pub(crate) fn chan(self) -> &'a Chan<F> {
        self.0
    }

    #[inline]
    pub(crate) fn ticket(self) -> Ticket<Receivers<&'a Chan<F>>> {
        Ticket::new(Receivers(self.0))
    }

    #[inline]
    pub(crate) fn budget(self) -> &'a Budget {
        self.0.receivers_budget()
    }

    /// One attempt, which fails for any obstacle.
    #[inline]
    pub(crate) fn take(self, most: usize) -> Result<Run, Miss> {
        // SAFETY: `self` is the access.
        unsafe { self.0.queue.take(most) }
    }

    /// Ends the claim of one message, and tells the senders.
    ///
    /// # Safety
    ///
    /// As for `Queue::vacate`.
    #[inline]
    pub(crate) unsafe fn vacate(self, run: Run, size: usize) {
        // SAFETY: the caller's promises are passed on.
        unsafe { self.0.queue.vacate(run, size) };
        self.0.announce_taken(run.end(), 1);
        pace::after_take(&self.0.queue, run.end());
    }

    /// Takes as many messages as meet no obstacle, up to `most`, and fails if that is none. `read`
    /// moves them out of each run.
    ///
    /// # Safety
    ///
    /// `read` leaves no message in the run.
    pub(crate) unsafe fn take_many(
        self,
        most: usize,
        read: &mut dyn FnMut(Run),
    ) -> Result<usize, Miss> {
        // A rival may take messages between two runs, so the positions can span more than `count`.
        let (queue, mut count, mut start, mut end) = (&self.0.queue, 0, u64::MAX, 0);
        while count < most {
            match self.take(most - count) {
                Ok(run) => {
                    read(run);
                    // SAFETY: the run has just been taken, and read.
                    unsafe { queue.vacate(run, queue.slot_size()) };
                    (count, start, end) = (count + run.len(), start.min(run.start), run.end());
                }
                Err(Miss::Lost) => {}
                Err(Miss::Blocked) => break,
            }
        }
        if count == 0 {
            return Err(Miss::Blocked);
        }
        self.0.announce_taken(end, end - start);
        Ok(count)
    }

    /// The fast path of a receive.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn take_quickly(self, size: usize) -> Result<Run, Miss> {
        // SAFETY: `self` is the access.
        unsafe { self.0.queue.take_quickly(1, size) }
    }

    /// `try_recv`, after a `miss` on the fast path.
    #[inline(never)]
    pub(crate) fn try_take(self, miss: Miss) -> Result<Run, TryRecvError> {
        pace::give_way(miss);
        self.insist(|access| access.take(1))
    }

    /// What every `try_` method does: repeats `attempt` until it succeeds or the queue is empty.
    #[inline]
    pub(crate) fn insist<R>(
        self,
        mut attempt: impl FnMut(Self) -> Result<R, Miss>,
    ) -> Result<R, TryRecvError> {
        let mut backoff = Backoff::default();
        loop {
            let miss = match attempt(self) {
                Ok(taken) => return Ok(taken),
                Err(miss) => miss,
            };
            match self.0.queue.stock() {
                Stock::Some if miss == Miss::Blocked => backoff.snooze(),
                Stock::Some => retry_hint(),
                Stock::Ended => return Err(TryRecvError::Disconnected),
                Stock::Empty => {
                    self.0.serve_overlooked_sender();
                    return Err(TryRecvError::Empty);
                }
            }
        }
    }

    /// An async receive, after a `miss` on the fast path.
    #[inline(never)]
    pub(crate) fn poll_take<H: Host>(
        self,
        miss: Miss,
        ticket: Pin<&mut Ticket<H>>,
        waker: &Waker,
    ) -> Poll<Option<Run>> {
        pace::give_way(miss);
        self.poll(ticket, Need::ONE, waker, |access| access.take(1))
    }

    /// What every async method does: repeats `attempt` until it succeeds, parks, or finds the end.
    ///
    /// The caller finishes with what it took, and then cancels a ticket that is still in line.
    #[inline]
    pub(crate) fn poll<H: Host, R>(
        self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        waker: &Waker,
        mut attempt: impl FnMut(Self) -> Result<R, Miss>,
    ) -> Poll<Option<R>> {
        if !ticket.as_mut().has_budget(waker) {
            return Poll::Pending;
        }
        let (chan, mut may_retry) = (self.0, true);
        let taken = loop {
            // A turn is used up only by a look that comes after it. A later one is passed on.
            let has_turn = ticket.is_served();
            match attempt(self) {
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
                let is_parked = ticket.as_mut().park(need, waker);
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
        self.budget().spend();
        Poll::Ready(taken)
    }
}
