//! What a task tries before it sleeps: it spins if the other side is running on another thread, and
//! stays awake if that may get it there.

use core::task::Waker;

use super::{Chan, Flavor};
use crate::{
    queue::Refusal,
    runtime,
    sync::MODEL,
    wait::{Handovers, Parking, Spinner, stay_awake},
};

impl<F: Flavor> Chan<F> {
    /// For a sender that is about to park. Returns whether `count` slots have come free instead.
    #[inline]
    pub(super) fn spin_for_room(&self, count: usize, waker: &Waker) -> bool {
        let queue = &self.queue;
        let has_room = || queue.room(count) != Err(Refusal::Full);
        let is_apart = || queue.is_sender_apart();
        self.spin(queue.senders_spinner(), || queue.tail_bits(), is_apart, has_room, waker)
    }

    /// For a receiver that is about to park. Returns whether `has_message` has come true instead.
    #[inline]
    pub(super) fn spin_for_message(&self, has_message: impl Fn() -> bool, waker: &Waker) -> bool {
        let queue = &self.queue;
        let is_apart = || queue.is_receiver_apart();
        // With senders in line, the next message is from one that was only just woken.
        !self.line().is_some_and(|line| line.has_waiters())
            && self.spin(queue.receivers_spinner(), || queue.head(), is_apart, has_message, waker)
    }

    #[inline(always)]
    fn spin(
        &self,
        spinner: &Spinner,
        position: impl Fn() -> u64,
        is_apart: impl Fn() -> bool,
        is_ready: impl Fn() -> bool,
        waker: &Waker,
    ) -> bool {
        // A checker's threads and runs share one set of thread-locals.
        let is_handover = !MODEL && Handovers::with(|record| record.note_wait(spinner));
        let may_spin = spinner.is_on_a_run() || is_apart() && spinner.is_paying();
        if may_spin && spinner.spin_until(position(), is_ready) {
            return true;
        }
        let is_a_pair = is_handover && !self.has_parked_tasks();
        if is_a_pair && Handovers::with(|record| record.stays_awake(runtime::has_idle_worker)) {
            if !is_apart() {
                spinner.measure_stride(position(), self.queue.capacity());
            }
            spinner.restart(position(), Handovers::with(Handovers::pace));
            stay_awake(waker);
        }
        false
    }

    #[inline]
    fn has_parked_tasks(&self) -> bool {
        self.senders.needs_attention() || self.receivers.needs_attention()
    }
}
