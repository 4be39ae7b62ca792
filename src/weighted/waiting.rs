//! What a channel knows of its senders that wait for weight.

use alloc::sync::Arc as StdArc;
use core::ptr;
use std::sync::OnceLock;

use super::account::Account;
use crate::{
    channel::{Chan, Mpsc, Probe},
    sync::Arc,
    wait::{HAS_WAITERS, Line, Panics, Stopwatch, Timer},
};

/// A sender's entry in its channel's line. It is *given* one if the close takes its slot.
pub(super) struct Watch {
    /// For a sender that has a slot: its number in the quota's line.
    pub(super) slot_until: Option<u64>,
}

#[derive(Default)]
pub(super) struct Waiting {
    /// They stand here as well as in the quota's line, to be told of a close.
    pub(super) line: Arc<Line<Watch>>,
    /// Set when the channel is first watched.
    stopwatch: OnceLock<StdArc<Stopwatch>>,
}

impl Waiting {
    /// Tells this channel's requests from the others in the quota's line.
    pub(super) fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    /// A timer that is running, if the channel is being watched.
    #[inline]
    pub(super) fn start_timer(&self) -> Option<Timer> {
        let mut timer = Timer::new(self.stopwatch.get()?);
        timer.set(true);
        Some(timer)
    }

    /// Follows the close of `chan`, which is a `SeqCst` claim. It wakes the senders, and takes the slots
    /// of those that have no grant yet. So one that is never polled again does not hold off the end.
    pub(super) fn close(&self, chan: &Chan<Mpsc>, account: &Account) {
        if !self.line.may_have(HAS_WAITERS) {
            return;
        }
        let last_granted = account.line.lock().notes().last_granted;
        let mut revoked = 0;
        self.line.lock().for_each(|waiter| {
            if waiter.wish.slot_until.take().is_some_and(|number| number > last_granted) {
                waiter.given = 1;
                revoked += 1;
            }
        });

        let mut panics = Panics::default();
        panics.catch(|| self.line.wake_all());
        if revoked > 0 {
            panics.catch(|| chan.release(revoked));
        }
        panics.resume();
    }

    /// Shows these senders to a monitor, from now on.
    pub(super) fn report_to(&self, probe: &Probe, account: &Account) {
        if self.stopwatch.set(probe.stopwatch().clone()).is_err() {
            return;
        }
        let line = self.line.clone();
        probe.count_other_parks(move || line.parks());

        // The quota's line may be long, so it is searched only if this channel has a sender there.
        if self.line.lock().is_empty() {
            return;
        }
        account.line.lock().for_each(|waiter| {
            let request = &mut waiter.wish;
            if request.channel == self.address() && request.timer.is_none() {
                request.timer = self.start_timer();
            }
        });
    }
}
