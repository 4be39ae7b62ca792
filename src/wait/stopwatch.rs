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
    /// The time that it had run for when it last stopped.
    total: Duration,
    /// When it last started.
    since: Moment,
    /// Whether it has stopped for good, whatever its timers do.
    has_ended: bool,
}

impl Reading {
    fn total_now(&self) -> Duration {
        if self.running_timers == 0 || self.has_ended {
            return self.total;
        }
        self.total.saturating_add(Moment::now().since(self.since))
    }
}

impl Stopwatch {
    /// The time that it has run for. This stores nothing, since the caller's clock may not be that of
    /// the waiters.
    pub(crate) fn total(&self) -> Duration {
        self.0.with(|reading| reading.total_now())
    }

    /// Stops it for good.
    pub(crate) fn end(&self) {
        self.0.with(|reading| {
            reading.total = reading.total_now();
            reading.has_ended = true;
        });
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
            if reading.running_timers == 1 {
                reading.total = reading.total_now();
            }
            reading.running_timers -= 1;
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
