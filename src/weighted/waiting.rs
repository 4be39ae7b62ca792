//! What a channel knows of its senders that wait for weight.

use alloc::sync::Arc as StdArc;
use core::ptr;
use std::sync::OnceLock;

use super::{account::Account, request::QuotaLine};
use crate::{
    channel::{Chan, Mpsc, Probe},
    sync::Arc,
    wait::{HAS_WAITERS, Line, Panics, Parks, Stopwatch, Timer},
};

/// A sender's entry in its channel's line.
pub(super) struct Watch {
    /// Its number in the quota's line, if it waits with a slot.
    pub(super) number: Option<u64>,
}

/// What that entry is *given* when a close takes the sender's slot.
pub(super) const REVOKED: usize = 1;

#[derive(Default)]
pub(super) struct Waiting {
    /// They stand here as well as in the quota's line, to be told of a close.
    pub(super) line: Arc<Line<Watch>>,
    /// Set when the channel is first watched.
    stopwatch: OnceLock<StdArc<Stopwatch>>,
}

impl Waiting {
    pub(super) fn parks(&self, account: &Account) -> Parks {
        count_parks(&self.line, &account.line)
    }

    /// Tells this channel's requests from the others in the quota's line.
    pub(super) fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    /// Whether a monitor times the waits of these senders.
    #[inline]
    pub(super) fn is_timed(&self) -> bool {
        self.stopwatch.get().is_some()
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
        // Their timers are in the quota's line, where they stay until they are polled.
        if let Some(stopwatch) = self.stopwatch.get() {
            stopwatch.end();
        }
        // A sender may be granted its weight after this look. Then whichever first takes the lock of
        // this line has the slot: the sender by leaving, or the close by marking it.
        let last_granted = account.line.lock().notes().last_granted;
        let mut revoked = 0;
        self.line.lock().for_each(|waiter| {
            // The number is taken, so that a second close cannot revoke the slot again.
            let Some(number) = waiter.wish.number.take() else { return };
            if number > last_granted {
                waiter.given = REVOKED;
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
        let quota_line = account.line.clone();
        probe.count_other_parks(move || count_parks(&line, &quota_line));

        // The quota's line may be long, so it is searched only if this channel has a sender there.
        // One that joins this line later finds the stopwatch.
        let has_waiters = !self.line.lock().is_empty();
        if has_waiters {
            self.start_timers(account);
        }
    }

    /// Times those of this channel's senders that joined the quota's line before it was watched.
    #[cold]
    pub(super) fn start_timers(&self, account: &Account) {
        account.line.lock().for_each(|waiter| {
            let request = &mut waiter.wish;
            if request.channel == self.address() && request.timer.is_none() {
                request.timer = self.start_timer();
            }
        });
    }
}

/// A sender stays in its channel's `line` until it runs again, but is not parked once it has its grant.
fn count_parks(line: &Line<Watch>, quota_line: &QuotaLine) -> Parks {
    let mut parks = line.parks();
    if parks.now == 0 {
        return parks;
    }
    let last_granted = quota_line.lock().notes().last_granted;
    parks.now = 0;
    line.lock().for_each(|waiter| {
        let is_granted = waiter.wish.number.is_some_and(|number| number <= last_granted);
        parks.now += usize::from(!is_granted);
    });
    parks
}
