//! Waiting until the messages that were sent have left the channel.
//!
//! A waiter *follows* the senders' parking, so a receive finds it with the look that it makes
//! anyway. The waiters themselves are in an `Event`, and are woken when the head reaches `due`.

use core::{future::poll_fn, task::Poll};

use super::{Chan, Flavor, Tx};
use crate::{
    error::SendError,
    runtime,
    sync::atomic::{
        AtomicU64,
        Ordering::{AcqRel, Relaxed, SeqCst},
        fence,
    },
    wait::{Event, Parking},
};

const NEVER: u64 = u64::MAX;

pub(super) struct Drain {
    event: Event,
    /// The earliest position that a waiter wants the head to reach.
    due: AtomicU64,
    /// Where the head was when the last receiver went. Later messages were dropped, not received.
    last_head: AtomicU64,
}

impl Drain {
    #[inline]
    pub(super) fn new() -> Self {
        Self {
            event: Event::default(),
            due: AtomicU64::new(NEVER),
            last_head: AtomicU64::new(NEVER),
        }
    }

    fn wake_all(&self) {
        // AcqRel pairs with the update in `drained`: a waiter whose position this erases has
        // already joined the event.
        // Unmodelled: under loom the fences on both sides acquire as well.
        if self.due.swap(NEVER, AcqRel) != NEVER {
            self.event.wake_all();
        }
    }
}

/// A follower of the senders' parking, until it is dropped.
struct Following<'a, P: Parking>(&'a P);

impl<P: Parking> Drop for Following<'_, P> {
    fn drop(&mut self) {
        self.0.follow(false);
    }
}

impl<F: Flavor> Chan<F> {
    /// The number of messages that were received or evicted, and whether that is final.
    pub(super) fn delivered(&self) -> (u64, bool) {
        let head = self.queue.head();
        // Relaxed: a head that has moved past discarded messages brings the store in `end_draining`
        // with it, and so does a later update of `due`.
        let last_head = self.drain.last_head.load(Relaxed);
        if last_head == NEVER { (head, false) } else { (last_head, true) }
    }

    /// Follows a claim of messages.
    pub(super) fn announce_drained(&self) {
        // SeqCst, after a `SeqCst` claim, pairs with the fence in `drained`.
        if self.drain.due.load(SeqCst) <= self.queue.head() {
            self.drain.wake_all();
        }
    }

    /// For the last receiver, before it discards anything.
    #[inline]
    pub(super) fn end_draining(&self) {
        // Relaxed: the updates of `due` and of the head that follow release it.
        self.drain.last_head.store(self.queue.head(), Relaxed);
        self.drain.wake_all();
    }
}

impl<F: Flavor> Tx<F> {
    pub(crate) fn drained(&self) -> impl Future<Output = Result<(), SendError<()>>> {
        let (chan, tail) = (self.chan(), self.chan.queue.tail());
        let outcome = move || match chan.delivered() {
            (delivered, _) if delivered >= tail => Some(Ok(())),
            (_, is_final) => is_final.then_some(Err(SendError(()))),
        };
        async move {
            let outcome = loop {
                if let Some(outcome) = outcome() {
                    break outcome;
                }
                chan.senders.follow(true);
                let (_following, woken) = (Following(&chan.senders), chan.drain.event.listen());
                // AcqRel pairs with the swap in `Drain::wake_all`: the later of the two sees all
                // that came before the other.
                // Unmodelled: under loom the fence below, and the event's own, order as much.
                chan.drain.due.fetch_min(tail, AcqRel);
                // Pairs with the receivers' `SeqCst` claim.
                fence(SeqCst);
                if outcome().is_none() {
                    woken.await;
                }
            };
            let id = runtime::id_of(&outcome, chan);
            poll_fn(|cx| runtime::budgeted(cx, id, |_| Poll::Ready(outcome))).await
        }
    }
}
