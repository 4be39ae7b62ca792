//! Closing, and what follows the last handle of a side.

use super::{flavor::Flavor, state::Chan};
use crate::{
    sync::{Relaxed, retry_hint},
    wait::{Line, Panics, Parking},
};

impl<F: Flavor> Chan<F> {
    /// Refuses new messages and permits, and wakes everyone.
    pub(crate) fn close(&self) {
        // The close is a `SeqCst` claim, and so the barrier before these looks.
        if !self.queue.close() {
            return;
        }
        let mut panics = Panics::default();
        if self.senders.needs_attention() {
            panics.catch(|| self.senders.wake_all());
        }
        // A slot that is only offered does not hold off the end.
        while self.line().is_some_and(Line::has_offers) {
            panics.catch(|| _ = self.withdraw_offer(false));
        }
        if self.watchers.needs_attention() {
            panics.catch(|| self.watchers.wake_all());
        }
        if self.receivers.needs_attention() {
            panics.catch(|| self.receivers.wake_all());
        }
        panics.resume();
    }

    pub(super) fn lose_sender(&self) {
        if self.sender_handles.remove() {
            let mut panics = Panics::default();
            panics.catch(|| self.close());
            // Every permit borrows or owns a sender, so no reservation that is left will be spent.
            while !self.queue.is_final() {
                panics.catch(|| self.release(self.queue.counts().reserved));
                retry_hint();
            }
            panics.resume();
        }
    }

    #[inline]
    pub(super) fn lose_receiver(&self) {
        if self.receiver_handles.remove() {
            let discarding = self.discarder.take_over(&self.queue);
            self.end_receiving();
            discarding.run();
        }
    }

    fn end_receiving(&self) {
        let mut panics = Panics::default();
        panics.catch(|| drop(self.receivers.take_waker()));
        panics.catch(|| self.close());
        // Relaxed: the lock of the drains, and the updates of the head that follow, release it.
        self.last_head.store(self.queue.head(), Relaxed);
        panics.catch(|| self.drains.wake_up_to(u64::MAX, &*self.senders));
        panics.resume();
    }
}
