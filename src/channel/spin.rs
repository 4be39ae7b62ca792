//! What a task tries before it sleeps: it spins if the other side is running on another thread, and
//! stays awake if that may get it there. A receiver may also spin before it wakes a sender.

use core::task::Waker;

use super::{Chan, Flavor, receive::Receiving};
use crate::{
    queue::Refusal,
    runtime,
    sync::{MODEL, POLL_LIMIT, SPIN_LIMIT},
    wait::{Handovers, Line, Parking, Spinner, stay_awake},
};

/// The hints that a poll has left after a full spin.
const REFILL_LIMIT: u32 = POLL_LIMIT - SPIN_LIMIT;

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
        // Past a barred line, the next message is from a sender that was only just woken.
        !self.is_barred()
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
        if spinner.may_spin(&is_apart) && spinner.spin_until(position(), SPIN_LIMIT, is_ready) {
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

    /// Nobody counts where senders may barge. Receivers always may, so there a pair that runs keeps
    /// the others parked.
    #[inline]
    fn has_parked_tasks(&self) -> bool {
        !self.may_barge() && (self.senders.needs_attention() || self.receivers.needs_attention())
    }
}

impl<F: Flavor> Receiving<'_, F> {
    /// Whether a receiver that has made room should let a running sender have it, before it serves
    /// the line. A sender that is served holds its slot until it runs, and if that is the only slot,
    /// nobody else can send.
    #[inline]
    pub(super) fn may_spin_for_refill(&self) -> bool {
        let queue = &self.chan.queue;
        self.chan.line().is_some_and(Line::competes_for_only_slot)
            && (MODEL || queue.receivers_spinner().may_spin(|| queue.is_receiver_apart()))
    }

    /// Returns whether the only slot has been filled again, at position `end`. The line is then left
    /// to the receive of that message.
    #[inline]
    pub(super) fn spin_for_refill(&self, end: u64) -> bool {
        let queue = &self.chan.queue;
        // SAFETY: `self` is the access, and has read what it took.
        let is_refilled = || unsafe { queue.has_written(end) };
        if MODEL {
            return is_refilled();
        }
        queue.receivers_spinner().spin_until(end, REFILL_LIMIT, is_refilled)
    }
}
