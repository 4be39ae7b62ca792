//! A sender's wait for the delivery of what was sent.
//!
//! It waits in the channel's [`Events`](crate::wait::Events), for a position of the head. Meanwhile it
//! *follows* the senders: it raises a flag that every receive reads anyway.

use core::future::poll_fn;

use super::{flavor::Flavor, senders::Senders, state::Chan};
use crate::{
    error::SendError,
    sync::{Relaxed, SeqCst, claim_barrier, fence},
    wait::Listener,
};

/// In `last_head`, while there is a receiver.
pub(super) const NOT_YET: u64 = u64::MAX;

impl<F: Flavor> Chan<F> {
    /// Waits until the head has reached `tail`, or the last receiver has gone.
    pub(crate) async fn drained_to(&self, tail: u64) -> Result<(), SendError<()>> {
        loop {
            if let Some(outcome) = self.drain_outcome(tail) {
                poll_fn(|cx| self.senders_budget().poll_pay(cx)).await;
                return outcome;
            }
            let woken = self.listen_for_head(tail);
            if self.drain_outcome(tail).is_none() {
                woken.await;
            }
        }
    }

    /// A future that is woken when the head reaches `position`, or the last receiver goes. The caller
    /// then asks `drain_outcome` again.
    pub(super) fn listen_for_head(&self, position: u64) -> Listener {
        let listener = self.drains.listen(position, &|is_any| self.senders.set_followed(is_any));
        // Pairs with the receivers' `SeqCst` claim. The unbounded `mpsc`, where only a monitor listens,
        // makes none. So a receive there at this very moment may leave the wake to the next.
        fence(SeqCst);
        listener
    }

    /// It is `None` while a message before `tail` may yet be received.
    pub(super) fn drain_outcome(&self, tail: u64) -> Option<Result<(), SendError<()>>> {
        let (delivered, is_final) = self.delivered();
        if delivered >= tail {
            return Some(Ok(()));
        }
        is_final.then_some(Err(SendError(())))
    }

    /// The number of messages that were received or evicted, and whether that is final.
    pub(super) fn delivered(&self) -> (u64, bool) {
        let head = self.queue.head();
        // Relaxed: a head that has moved past discarded messages brings the last receiver's store with
        // it. So do the fence in `listen_for_head`, and a wake.
        let last_head = self.last_head.load(Relaxed);
        if last_head == NOT_YET { (head, false) } else { (last_head, true) }
    }

    /// Wakes those who wait for the head to reach `head`, or less.
    pub(super) fn wake_drains(&self, head: u64) {
        self.drains.wake_up_to(head, &|is_any| self.senders.set_followed(is_any));
    }

    /// For the last receiver, before it discards what is left. Only its first call counts.
    pub(crate) fn end_delivery(&self) {
        // Relaxed: only that receiver writes it.
        if self.last_head.load(Relaxed) != NOT_YET {
            return;
        }
        // SeqCst pairs with the fence in `listen_for_head`: this sees the follower, or that sees the end.
        self.last_head.store(self.queue.head(), SeqCst);
        claim_barrier();
        if self.senders.is_followed() {
            self.wake_drains(u64::MAX);
        }
    }
}
