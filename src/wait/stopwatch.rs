//! Adding up the time for which anyone waits, for a channel that is being watched.

use core::time::Duration;
use std::sync::Arc;

use crate::{lock::Lock, runtime::Moment};

/// It runs while any of its [`Timer`]s does.
#[derive(Default)]
pub(crate) struct Stopwatch(Lock<Reading>);

#[derive(Default)]
struct Reading {
    running_timers: usize,
    /// The time that it has run for, up to `since`.
    total: Duration,
    since: Moment,
}

impl Reading {
    /// Adds the time up to now, for a stopwatch that is running.
    fn catch_up(&mut self) {
        let now = Moment::now();
        self.total = self.total.saturating_add(now.since(self.since));
        self.since = now;
    }
}

impl Stopwatch {
    /// The time that it has run for. This never falls.
    pub(crate) fn total(&self) -> Duration {
        self.0.with(|reading| {
            if reading.running_timers > 0 {
                reading.catch_up();
            }
            reading.total
        })
    }

    fn start(&self) {
        self.0.with(|reading| {
            if reading.running_timers == 0 {
                reading.since = Moment::now();
            }
            reading.running_timers += 1;
        });
    }

    fn stop(&self) {
        self.0.with(|reading| {
            reading.running_timers -= 1;
            if reading.running_timers == 0 {
                reading.catch_up();
            }
        });
    }
}

/// One reason for a stopwatch to run. Dropping it stops it.
pub(crate) struct Timer {
    stopwatch: Arc<Stopwatch>,
    is_running: bool,
}

impl Timer {
    pub(crate) fn new(stopwatch: &Arc<Stopwatch>) -> Self {
        Self { stopwatch: stopwatch.clone(), is_running: false }
    }

    /// It reads the clock only if the stopwatch starts or stops.
    #[inline]
    pub(crate) fn set(&mut self, is_running: bool) {
        if self.is_running != is_running {
            self.toggle();
        }
    }

    #[cold]
    fn toggle(&mut self) {
        if self.is_running {
            self.stopwatch.stop();
        } else {
            self.stopwatch.start();
        }
        self.is_running = !self.is_running;
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        self.set(false);
    }
}
