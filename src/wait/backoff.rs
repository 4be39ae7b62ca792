//! Waiting without parking.

use core::{sync::atomic::AtomicU16, task::Waker, time::Duration};

use crate::sync::{MODEL, SPIN_LIMIT, atomic::Ordering::Relaxed, pause, thread};

/// The most waits in a row that go without a spin, once spinning has stopped paying.
const MOST_SKIPS: u16 = 1023;

/// Each failure adds this fraction to those waits. Two tasks often need several tries before they
/// find themselves on different cores, and doubling would give up too soon.
const GROWTH: u16 = 8;

/// Waits out a step that another thread is in the middle of. It may sleep, so a poll uses it
/// only to wait for a lock.
#[derive(Default)]
pub(crate) struct Backoff {
    rounds: u32,
}

impl Backoff {
    /// Spins at first. If the other thread seems to be descheduled, yields, and then sleeps.
    pub(crate) fn snooze(&mut self) {
        match self.rounds {
            _ if MODEL => thread::yield_now(),
            0..7 => pause(1 << self.rounds),
            7..24 => thread::yield_now(),
            _ => std::thread::sleep(Duration::from_micros(50)),
        }
        self.rounds = self.rounds.saturating_add(1);
    }
}

/// Asks for another poll instead of parking, when no wake-up can be counted on.
#[cold]
pub(crate) fn stay_awake(waker: &Waker) {
    waker.wake_by_ref();
    if MODEL {
        // A checker must be told that this thread is waiting for another.
        thread::yield_now();
    }
}

/// Decides whether one side of a channel spins before it parks.
///
/// A spin pays only while the other side runs on another core. Each one that fails raises the
/// number of waits that go without, so an idle or single-threaded channel hardly spins at all.
///
/// The fields are only advice: their `Relaxed` accesses pair with nothing, and updates may be lost.
#[derive(Default)]
pub(crate) struct Patience {
    /// Waits still to go without a spin.
    skips: AtomicU16,
    /// What the last failure set `skips` to.
    penalty: AtomicU16,
}

impl Patience {
    /// Spins until `ready`, if spinning has been paying. Looks after every `gap` hints.
    #[inline]
    pub(crate) fn spin_until(&self, gap: u32, ready: impl Fn() -> bool) -> bool {
        self.try_if_paying(|| {
            (0..SPIN_LIMIT / gap).any(|_| {
                pause(gap);
                ready()
            })
        })
    }

    /// Pauses for `hints` and asks whether that `paid`, if such pauses have been paying.
    #[inline]
    pub(crate) fn pause_if_paying(&self, hints: u32, paid: impl FnOnce() -> bool) {
        self.try_if_paying(|| {
            pause(hints);
            paid()
        });
    }

    #[inline]
    fn try_if_paying(&self, attempt: impl FnOnce() -> bool) -> bool {
        let skips = self.skips.load(Relaxed);
        if skips > 0 {
            self.skips.store(skips - 1, Relaxed);
        }
        skips == 0 && !MODEL && self.try_and_record(attempt)
    }

    #[inline(never)]
    fn try_and_record(&self, attempt: impl FnOnce() -> bool) -> bool {
        let paid = attempt();
        let penalty = self.penalty.load(Relaxed);
        if !paid {
            let penalty = (penalty + penalty / GROWTH + 1).min(MOST_SKIPS);
            self.penalty.store(penalty, Relaxed);
            self.skips.store(penalty, Relaxed);
        } else if penalty > 0 {
            self.penalty.store(penalty / 2, Relaxed);
        }
        paid
    }
}
