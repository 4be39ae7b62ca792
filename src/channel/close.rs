//! Closing, and what follows the last handle of a side.

use core::{future::poll_fn, pin::pin, task::Poll};

use super::{
    Chan, Reserved, Tx,
    flavor::Flavor,
    queue::{Queue, Stock},
};
use crate::{
    runtime,
    sync::atomic::{Ordering::SeqCst, fence},
    wait::{Backoff, Host, Line, Need, Panics, Parking, Ticket},
};

impl<F: Flavor> Chan<F> {
    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.queue.is_closed()
    }

    /// Refuses new messages and permits, and wakes everyone.
    pub(crate) fn close(&self) {
        // Not in the middle of an eviction, which has taken a message and must put one back.
        self.senders.parking.exclusive(|| self.queue.close());
        // Pairs with the fence that follows every park.
        fence(SeqCst);
        let mut panics = Panics::default();
        panics.catch(|| self.senders.parking.wake_all());
        panics.catch(|| self.watchers.wake_all());
        panics.catch(|| self.receivers.parking.wake_all());
        panics.resume();
    }

    pub(super) fn lose_last_sender(&self) {
        let mut panics = Panics::default();
        panics.catch(|| self.close());
        // SAFETY: every permit borrows or owns a sender, so any that are left were forgotten.
        panics.catch(|| drop(unsafe { Reserved::assume(self, self.queue.counts().reserved) }));
        panics.resume();
    }

    pub(super) fn lose_last_receiver(&self) {
        let mut panics = Panics::default();
        panics.catch(|| self.close());
        let mut backoff = Backoff::default();
        // A sender that got in before the close will not look back, so its message is waited for.
        loop {
            self.discards.with(|discards| discards.threads += 1);
            self.discard(&mut panics);
            match self.queue.stock() {
                Stock::Ready | Stock::Busy => backoff.snooze(),
                Stock::Empty | Stock::Ended => break panics.resume(),
            }
        }
    }

    /// Follows a permit that was spent or released after the close. It may have been the last thing
    /// between every receiver and the end, or its message may have nobody left to receive it.
    #[cold]
    pub(super) fn announce_after_close(&self) {
        // Pairs with the fence that follows every park, and with the one in `close` that follows
        // the last receiver's going.
        // Unmodelled: under loom the permit's `claim_barrier` is already a full fence.
        fence(SeqCst);
        if self.receiver_handles.strong() > 0 {
            return self.receivers.parking.wake_all();
        }
        // The caller may be the destructor of a discarded message that held a permit. Leaving the
        // rest to the loop that is already running keeps a queue of those from nesting.
        let is_first = self.discards.with(|discards| {
            let is_first = discards.threads == 0;
            discards.threads += usize::from(is_first);
            is_first
        });
        if is_first {
            let mut panics = Panics::default();
            self.discard(&mut panics);
            panics.resume();
        }
    }

    /// Drops the published messages. Only for when the last receiver has gone, and for a caller that
    /// has added itself to `Discards::threads`.
    fn discard(&self, panics: &mut Panics) {
        let take = |discards: &mut Discards| {
            // SAFETY: no receiver is left or can be made, and the lock admits one thread at a time.
            let message = unsafe { self.queue.pop() }.ok();
            match message {
                Some(_) => discards.total += 1,
                None => discards.threads -= 1,
            }
            message
        };
        while let Some(message) = self.discards.with(take) {
            panics.catch(|| drop(message));
        }
    }
}

/// The dropping of messages that have no receiver.
#[derive(Default)]
pub(super) struct Discards {
    pub(super) total: u64,
    /// Threads that will look for another message before they stop.
    threads: usize,
}

struct Watchers<'a>(&'a Line);

// SAFETY: there is one line, and it queues.
unsafe impl Host for Watchers<'_> {
    type Parking = Line;

    fn parking(&self) -> &Line {
        self.0
    }

    fn pass_on(&self, _: usize) {
        unreachable!("watchers are woken all at once, and given nothing");
    }
}

impl<F: Flavor> Tx<F> {
    pub(crate) async fn closed(&self) {
        let mut ticket = pin!(Ticket::new(Watchers(&self.chan.watchers)));
        poll_fn(|cx| {
            if !self.is_closed() {
                // The line's lock orders this park against the `wake_all` that follows the close.
                ticket.as_mut().park(Need::WAKE, cx.waker());
            }
            if !self.is_closed() || !runtime::has_budget(cx) {
                return Poll::Pending;
            }
            runtime::spend_budget();
            Poll::Ready(())
        })
        .await;
    }
}
