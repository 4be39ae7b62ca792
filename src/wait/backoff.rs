//! Waiting without parking.

use core::{sync::atomic::AtomicU16, task::Waker, time::Duration};

use crate::sync::{MODEL, SPIN_LIMIT, atomic::Ordering::Relaxed, pause, thread};

/// The waits that go without a try at first.
const FIRST_SKIPS: u16 = 32;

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
            // A WebAssembly thread may be unable to sleep.
            _ if cfg!(target_family = "wasm") => pause(SPIN_LIMIT),
            7..24 => thread::yield_now(),
            _ => std::thread::sleep(Duration::from_micros(50)),
        }
        self.rounds = self.rounds.saturating_add(1);
    }
}

/// Asks for another poll: when no wake-up can be counted on, or so that the task can be stolen.
#[cold]
pub(crate) fn stay_awake(waker: &Waker) {
    waker.wake_by_ref();
    if MODEL {
        // A checker must be told that this thread is waiting for another.
        thread::yield_now();
    }
}

/// Decides whether a way of waiting without sleeping is worth another try.
///
/// It skips the first few waits, and some more after each failure: one in `GROWTH` more than the last
/// time, up to `MOST_SKIPS`. Two tasks often need several tries before they find themselves on
/// different cores, so doubling would give up too soon.
///
/// The fields are only advice: their `Relaxed` accesses pair with nothing, and updates may be lost.
pub(crate) struct Throttle<const GROWTH: u16 = 8, const MOST_SKIPS: u16 = 1023> {
    /// Waits still to be skipped.
    skips: AtomicU16,
    /// What the last failure set `skips` to.
    penalty: AtomicU16,
}

impl Default for Throttle {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<const GROWTH: u16, const MOST_SKIPS: u16> Throttle<GROWTH, MOST_SKIPS> {
    #[inline]
    pub(crate) const fn new() -> Self {
        Self { skips: AtomicU16::new(FIRST_SKIPS), penalty: AtomicU16::new(FIRST_SKIPS) }
    }

    /// Skips no more for now.
    #[inline]
    pub(crate) fn resume(&self) {
        self.skips.store(0, Relaxed);
    }

    /// Counts a wait, and says whether to try this time.
    #[inline]
    pub(crate) fn is_paying(&self) -> bool {
        let skips = self.skips.load(Relaxed);
        if skips > 0 {
            self.skips.store(skips - 1, Relaxed);
        }
        skips == 0 && !MODEL
    }

    #[inline]
    pub(crate) fn record(&self, has_paid: bool) -> bool {
        let penalty = self.penalty.load(Relaxed);
        if !has_paid {
            let penalty = (penalty + penalty / GROWTH + 1).min(MOST_SKIPS);
            self.penalty.store(penalty, Relaxed);
            self.skips.store(penalty, Relaxed);
        } else if penalty > 0 {
            self.penalty.store(penalty / 2, Relaxed);
        }
        has_paid
    }
}
