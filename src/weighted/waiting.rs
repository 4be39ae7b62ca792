//! What a channel knows of its senders that wait for weight.

use alloc::sync::Arc as StdArc;
use core::ptr;
use std::sync::OnceLock;

use super::account::Account;
use crate::{
    channel::{Probe, Watchers},
    sync::Arc,
    wait::{Stopwatch, Timer},
};

#[derive(Default)]
pub(super) struct Waiting {
    /// They stand here as well as in the quota's line, to be told of a close.
    pub(super) line: Arc<Watchers>,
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

    /// Shows these senders to a monitor, from now on.
    pub(super) fn report_to(&self, probe: &Probe, account: &Account) {
        if self.stopwatch.set(probe.stopwatch().clone()).is_err() {
            return;
        }
        let line = self.line.clone();
        probe.count_other_parks(move || line.parks());

        // A sender joins this line first. So one that is not here yet will find the stopwatch.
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
