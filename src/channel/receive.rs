//! Getting messages. One is claimed first, and copied out only by the call that returns it.

use core::{
    marker::PhantomData,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use super::{
    flavor::Flavor,
    pace,
    receivers::{MessageWait, Wake},
    state::Chan,
};
use crate::{
    error::TryRecvError,
    lock::Backoff,
    queue::{Miss, Stock, Taken},
    sync::retry_hint,
    wait::{Budget, stay_awake},
};

/// Access to the receiving side: shared if the flavour has many receivers, and exclusive if not. Its
/// copies stay on one thread.
#[derive(Clone, Copy)]
pub(crate) struct Access<'a, F: Flavor>(&'a Chan<F>, PhantomData<*const ()>);

/// One attempt at one message, for [`Access::poll`] or [`Access::insist`].
#[inline]
pub(crate) fn attempt<F: Flavor>(access: Access<'_, F>) -> Option<Taken> {
    // SAFETY: this is the access.
    unsafe { access.0.queue.take_one() }
}

impl<'a, F: Flavor> Access<'a, F> {
    /// # Safety
    ///
    /// The caller has access for `'a`. Unless there are many receivers, a claim is good only until the
    /// next is taken.
    #[inline]
    pub(crate) unsafe fn new(chan: &'a Chan<F>) -> Self {
        Self(chan, PhantomData)
    }

    #[inline]
    pub(crate) fn chan(self) -> &'a Chan<F> {
        self.0
    }

    #[inline]
    pub(crate) fn wait(self) -> F::MessageWait<&'a Chan<F>> {
        F::MessageWait::new(self.0)
    }

    #[inline]
    pub(crate) fn budget(self) -> &'a Budget {
        self.0.receivers_budget()
    }

    /// The fast path of a receive: one attempt at a message that is in plain sight.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn take_quickly(self, size: usize) -> Option<Taken> {
        // SAFETY: `self` is the access, and the caller vouches for the size.
        match unsafe { self.0.queue.take_quickly(size) } {
            Ok(taken) => Some(taken),
            Err(Miss::Lost) => self.take_after_loss(),
            Err(Miss::Blocked) => None,
        }
    }

    #[cold]
    #[inline(never)]
    fn take_after_loss(self) -> Option<Taken> {
        pace::give_way(Miss::Lost);
        attempt(self)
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
    /// `read` leaves no message in the slots, and does not unwind.
    pub(crate) unsafe fn take_many(
        self,
        most: usize,
        read: &mut dyn FnMut(&Taken, usize),
    ) -> Option<usize> {
        let queue = &self.0.queue;
        let mut count = 0;
        // A rival may take messages between two claims, so the positions can span more than `count`.
        let mut start = u64::MAX;
        let mut end = 0;
        while count < most {
            // SAFETY: `self` is the access, and the last claim has been vacated.
            let Some((taken, len)) = (unsafe { queue.take(most - count) }) else { break };
            count += len;
            end = taken.end();
            start = start.min(end - len as u64);
            read(&taken, len);
            // SAFETY: the messages have just been taken, and read.
            unsafe { queue.vacate(taken, len, queue.slot_size()) };
        }
        if count == 0 {
            return None;
        }
        self.0.announce_taken(end, end - start);
        Some(count)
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

    /// Says what is in the queue. If that is nothing, it parks the task and is `Pending`.
    #[inline(never)]
    pub(crate) fn poll_stock<P>(
        self,
        wait: Pin<&mut impl MessageWait<F, P>>,
        wake: Wake,
        waker: &Waker,
    ) -> Poll<Stock> {
        let poll = wait.poll_stock(wake, waker);
        if poll.is_pending() && self.0.serve_overlooked_sender() {
            // The sender that was woken may never run, and another may be waiting.
            return stay_awake(waker);
        }
        poll
    }

    /// Where every async receive goes when its fast path fails. It is `None` at the end. If that path
    /// `has_tried` the queue, the task has budget. `wait` is of this channel.
    ///
    /// The caller finishes with what `attempt` took, and then cancels a wait that is still in line.
    #[inline(never)]
    pub(crate) fn poll<P, R>(
        self,
        mut wait: Pin<&mut impl MessageWait<F, P>>,
        wake: Wake,
        has_tried: bool,
        cx: &mut Context<'_>,
        mut attempt: impl FnMut(Self) -> Option<R>,
    ) -> Poll<Option<R>> {
        if !has_tried {
            ready!(self.budget().poll_admit(cx.waker()));
        }
        // An attempt fails if a rival was quicker, or a sender is in mid-copy. Both deserve one more.
        for _ in 0..2 {
            let stock = ready!(self.poll_stock(wait.as_mut(), wake, cx.waker()));
            if stock == Stock::Ended {
                wait.cancel();
                self.budget().pay(cx);
                return Poll::Ready(None);
            }

            // A turn is used up only by a look that comes after it. A later one is passed on.
            let has_turn = wait.has_turn();
            if let Some(taken) = attempt(self) {
                if has_turn {
                    wait.spend_turn();
                }
                self.budget().pay(cx);
                return Poll::Ready(Some(taken));
            }
            retry_hint();
        }
        // That sender may have looked for a waiter too early. A turn is kept, for its own message may
        // be behind that one.
        stay_awake(cx.waker())
    }
}
