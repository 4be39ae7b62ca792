//! How a monitor looks at a channel, without a handle and without keeping it alive.
//!
//! A channel gets its [`Probe`] when it is first watched. The probe points back at it, until the
//! channel's last pointer goes and leaves the final counters there.

use alloc::{boxed::Box, sync::Arc};
use core::time::Duration;
use std::sync::OnceLock;

use super::{
    flavor::Flavor,
    senders::Senders,
    shared::{Shared, Unowned},
    state::Chan,
    stats::Stats,
};
use crate::{
    lock::{Backoff, Lock},
    wait::{Listener, Parks, Stopwatch, Timer},
};

/// What a monitor can ask of a channel of any flavour.
pub(crate) trait Observed {
    fn stats(&self) -> Stats;

    /// Whether a sender or a receiver is left. Weak ones do not count.
    fn has_handle(&self) -> bool;

    /// The position after the newest message, if any is queued.
    fn newest(&self) -> Option<u64>;

    /// Whether every message before `position` has left.
    fn has_passed(&self, position: u64) -> bool;

    /// A future that is woken when that comes true. The caller has to ask `has_passed` as well.
    fn listen(&self, position: u64) -> Listener;
}

impl<F: Flavor> Observed for Chan<F> {
    fn stats(&self) -> Stats {
        Chan::stats(self)
    }

    fn has_handle(&self) -> bool {
        self.sender_handles.strong() > 0 || self.receiver_handles.strong() > 0
    }

    fn newest(&self) -> Option<u64> {
        let (head, len) = self.queue.span();
        (len > 0).then_some(head + len)
    }

    fn has_passed(&self, position: u64) -> bool {
        self.drain_outcome(position).is_some()
    }

    fn listen(&self, position: u64) -> Listener {
        self.listen_for_head(position)
    }
}

/// A channel's side of being watched. Every monitor of the channel shares it.
pub(crate) struct Probe {
    target: Box<dyn Target>,
    /// It runs while any sender waits.
    blocked: Arc<Stopwatch>,
    /// Counts the senders that wait for something other than a slot.
    other_parks: OnceLock<Box<dyn Fn() -> Parks + Send + Sync>>,
}

/// What a probe finds.
pub(crate) enum Found<R> {
    Channel(R),
    /// The final counters of a channel that has gone.
    Gone(Stats),
}

impl Probe {
    /// Runs `look` on the channel, if that still exists. It holds no lock meanwhile.
    pub(crate) fn visit<R>(&self, mut look: impl FnMut(&dyn Observed) -> R) -> Found<R> {
        let mut result = None;
        self.target.visit(&mut |chan| result = Some(look(chan)));
        match result {
            Some(result) => Found::Channel(result),
            None => Found::Gone(self.wait_for_last_stats()),
        }
    }

    /// For a channel whose last pointer has gone. That thread runs no foreign code before it detaches.
    fn wait_for_last_stats(&self) -> Stats {
        let mut backoff = Backoff::default();
        loop {
            if let Some(last) = self.last_stats() {
                return last;
            }
            backoff.snooze();
        }
    }

    /// The final counters, once the channel has gone.
    pub(crate) fn last_stats(&self) -> Option<Stats> {
        self.target.last_stats()
    }

    pub(crate) fn blocked(&self) -> Duration {
        self.blocked.total()
    }

    pub(crate) fn stopwatch(&self) -> &Arc<Stopwatch> {
        &self.blocked
    }

    pub(crate) fn count_other_parks(&self, count: impl Fn() -> Parks + Send + Sync + 'static) {
        let _ = self.other_parks.set(Box::new(count));
    }

    /// Adds the senders that `count_other_parks` knows of.
    pub(crate) fn complete(&self, stats: Stats) -> Stats {
        match self.other_parks.get() {
            Some(count) => stats.with_sender_parks(count()),
            None => stats,
        }
    }
}

/// The part of a probe that knows the flavour.
trait Target: Send + Sync {
    /// Runs `look`, unless the channel's last pointer has gone.
    fn visit(&self, look: &mut dyn FnMut(&dyn Observed));

    fn last_stats(&self) -> Option<Stats>;

    /// Forgets the channel.
    fn detach(&self, last: Stats);
}

enum Link<F: Flavor> {
    Attached(Unowned<F>),
    Detached(Stats),
}

impl<F: Flavor> Target for Lock<Link<F>> {
    fn visit(&self, look: &mut dyn FnMut(&dyn Observed)) {
        let chan = self.with(|link| match link {
            // SAFETY: a channel is freed only after it has detached, for which it needs this lock.
            Link::Attached(chan) => unsafe { chan.upgrade() },
            Link::Detached(_) => None,
        });
        // This may become the last pointer, whose drop takes the lock.
        if let Some(chan) = chan {
            look(&*chan);
        }
    }

    fn last_stats(&self) -> Option<Stats> {
        self.with(|link| match link {
            Link::Attached(_) => None,
            Link::Detached(last) => Some(*last),
        })
    }

    fn detach(&self, last: Stats) {
        self.with(|link| *link = Link::Detached(last));
    }
}

impl<F: Flavor> Shared<F> {
    /// The channel's probe. From the first call on, the channel times its senders' waits.
    pub(crate) fn probe(&self) -> Arc<Probe> {
        if let Some(probe) = self.probe.get() {
            return probe.clone();
        }
        let new = Arc::new(Probe {
            target: Box::new(Lock::new(Link::Attached(self.unowned()))),
            blocked: Arc::default(),
            other_parks: OnceLock::new(),
        });
        // A probe that loses this race would never be detached, so it is dropped unused.
        let probe = self.probe.get_or_init(|| new.clone());
        if Arc::ptr_eq(probe, &new) {
            self.senders.time_waits(Timer::new(&probe.blocked));
        }
        probe.clone()
    }
}

impl<F: Flavor> Chan<F> {
    /// Comes before the channel is freed.
    #[inline]
    pub(super) fn detach_probe(&self) {
        if let Some(probe) = self.probe.get() {
            probe.target.detach(self.stats());
        }
    }
}
