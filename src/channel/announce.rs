//! Telling one side what the other has done.
//!
//! Each function here follows a `SeqCst` update of the queue. It tests one flag inline, and leaves the
//! rest to a call that only a waiter on the other side makes necessary.

use super::{flavor::Flavor, receivers::Receivers, senders::Senders, state::Chan};
use crate::{queue::Claim, sync::Relaxed, wait::Panics};

impl<F: Flavor> Chan<F> {
    /// Ends a sender's claim, and tells the receivers.
    ///
    /// # Safety
    ///
    /// As for `Queue::publish`.
    #[inline]
    pub(crate) unsafe fn publish(&self, claim: Claim, count: usize, size: usize) {
        let is_late = claim.is_late();
        // SAFETY: the caller's promises are passed on.
        unsafe { self.queue.publish(claim, count, size) };
        if is_late {
            self.announce_late_messages(count);
        } else if self.receivers.may_have_waiters() {
            self.wake_receivers(count);
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn wake_receivers(&self, count: usize) {
        if self.receivers.awaited_batch().is_some() {
            self.wake_if_batch_is_due();
        } else {
            self.receivers.wake(count);
        }
    }

    /// Follows permits that were spent after the close. Their messages may have nobody left to receive
    /// them, or they may have been the last thing between every receiver and the end.
    #[cold]
    #[inline(never)]
    fn announce_late_messages(&self, count: usize) {
        if let Some(discarding) = self.discarder.request(&self.queue) {
            discarding.run();
        } else if self.queue.is_final() {
            self.receivers.wake_all();
        } else if self.receivers.may_have_waiters() {
            self.wake_receivers(count);
        }
    }

    /// Whether a receive is news to anyone. Where senders never wait, a monitor's mark still may.
    #[inline]
    pub(crate) fn may_have_waiting_senders(&self) -> bool {
        self.senders.may_have_waiters()
    }

    /// Follows every read from the `span` positions before `end`.
    #[inline]
    pub(super) fn announce_taken(&self, end: u64, span: u64) {
        if self.may_have_waiting_senders() {
            self.serve_senders(end, span);
        }
    }

    /// Follows the eviction of the message before `end`, which moves the head as a receive does.
    pub(crate) fn announce_evicted(&self, end: u64) {
        self.evicted.fetch_add(1, Relaxed);
        self.announce_taken(end, 1);
    }

    #[cold]
    #[inline(never)]
    fn serve_senders(&self, end: u64, span: u64) {
        if self.senders.is_plain() {
            self.senders.serve(&self.queue);
        } else {
            self.serve_senders_and_drains(end, span);
        }
    }

    /// For a channel with `Fairness::Eventual`, or with a `drained` that is waiting.
    #[inline(never)]
    fn serve_senders_and_drains(&self, end: u64, span: u64) {
        let mut panics = Panics::default();
        panics.catch(|| match self.line() {
            Some(line) => line.serve_after_receive(&self.queue, end, span),
            None => self.senders.serve(&self.queue),
        });
        if self.senders.is_followed() {
            panics.catch(|| self.wake_drains(self.queue.head()));
        }
        panics.resume();
    }

    /// Gives back `count` reserved slots, and passes them on.
    #[inline(never)]
    pub(crate) fn release(&self, count: usize) {
        self.queue.release(count);
        if self.queue.is_final() {
            // They were the last thing between every receiver and the end.
            self.receivers.wake_all();
        } else if self.may_have_waiting_senders() {
            self.announce_demand_after(|| self.senders.serve(&self.queue));
        }
    }

    /// For a receiver that has found the queue empty. Returns whether it has woken a sender that
    /// `Fairness::Eventual` had left beside a free slot.
    #[inline]
    pub(super) fn serve_overlooked_sender(&self) -> bool {
        self.line().is_some_and(|line| line.serve_overlooked(&self.queue))
    }
}
