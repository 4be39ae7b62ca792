//! Closing, and what follows the last handle of a side.

use super::{flavor::Flavor, receivers::Receivers, senders::Senders, state::Chan};
use crate::{
    sync::retry_hint,
    wait::{Grace, HAS_WAITERS, Panics, Withdrawal},
};

impl<F: Flavor> Chan<F> {
    /// Refuses new messages and permits, and wakes everyone.
    pub(crate) fn close(&self) {
        // The close is a `SeqCst` claim, and so the barrier before these looks.
        if !self.queue.close() {
            return;
        }
        let mut panics = Panics::default();
        if self.may_have_waiting_senders() {
            panics.catch(|| self.senders.wake_all());
        }
        // A slot that is only offered does not hold off the end. The step above has waited out any
        // thread that was making an offer, and no more can be made.
        let mut has_offers = self.may_have_offers();
        while has_offers {
            panics.catch(|| has_offers = self.withdraw_offer(Grace::Ignore) != Withdrawal::NoOffer);
        }
        if self.watchers.may_have(HAS_WAITERS) {
            panics.catch(|| self.watchers.wake_all());
        }
        if self.receivers.may_have_waiters() {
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

    /// Lets go of the waker that a lone receiver's last poll left.
    pub(crate) fn drop_receivers_waker(&self) {
        self.receivers.drop_waker();
    }

    fn end_receiving(&self) {
        let mut panics = Panics::default();
        // Its own close is not to wake it.
        panics.catch(|| self.receivers.drop_waker());
        panics.catch(|| self.close());
        panics.catch(|| self.end_delivery());
        panics.resume();
    }
}
