//! Waiting without parking.

use core::{task::Waker, time::Duration};

use crate::sync::{MODEL, SPIN_LIMIT, pause, thread};

/// Waits out a step that another thread is in the middle of. It may sleep, so a poll uses it
/// only to wait for a lock.
#[derive(Default)]
pub(crate) struct Backoff {
    rounds: u32,
}

impl Backoff {
    /// Spins at first, and sleeps if the other thread seems to be descheduled. It never yields the
    /// thread, which would give a whole time slice to any other that is busy.
    pub(crate) fn snooze(&mut self) {
        match self.rounds {
            _ if MODEL => thread::yield_now(),
            0..9 => pause(1 << self.rounds.min(6)),
            // A WebAssembly thread may be unable to sleep.
            _ if cfg!(target_family = "wasm") => pause(SPIN_LIMIT),
            _ => std::thread::sleep(Duration::from_micros(10)),
        }
        self.rounds = self.rounds.saturating_add(1);
    }
}

/// Asks for another poll, when no wake-up can be counted on.
#[cold]
pub(crate) fn stay_awake(waker: &Waker) {
    waker.wake_by_ref();
    if MODEL {
        // A checker must be told that this thread is waiting for another.
        thread::yield_now();
    }
}
