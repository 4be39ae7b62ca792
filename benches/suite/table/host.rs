//! What the machine does while it is measured.
//!
//! A virtual machine's host may take a core away, or run both on one of its own. A sample from then
//! measures the host, so it is taken again, whoever's it is and whatever its figure.

use std::{
    fmt, thread,
    time::{Duration, Instant},
};

use crate::{floor, grid::number, meters::stolen};

/// How long to leave a busy host alone before the next try.
const REST: Duration = Duration::from_millis(50);
/// The most time that each run may spend on taking samples again.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Default)]
pub struct Host {
    /// The time that may still go into taking samples again.
    patience: Duration,
    samples: usize,
    retaken: usize,
    kept_anyway: usize,
    /// In nanoseconds, in order.
    trips: Vec<f64>,
}

impl Host {
    pub fn new(runs: usize) -> Self {
        Self { patience: PATIENCE * runs as u32, ..Self::default() }
    }

    /// Repeats `sample` until it fails, or the host takes less than a tenth of its time, or patience
    /// runs out.
    pub fn undisturbed<T, E>(&mut self, mut sample: impl FnMut() -> Result<T, E>) -> Result<T, E> {
        self.samples += 1;
        loop {
            let (start, before) = (Instant::now(), stolen());
            let figures = sample()?;
            if stolen().saturating_sub(before) * 10 < start.elapsed() {
                return Ok(figures);
            } else if self.patience.is_zero() {
                self.kept_anyway += 1;
                return Ok(figures);
            }
            thread::sleep(REST);
            self.retaken += 1;
            self.patience = self.patience.saturating_sub(start.elapsed());
        }
    }

    /// Notes how far apart the two cores are now.
    pub fn survey(&mut self) {
        let trip = floor::cache_line_trip();
        self.trips.insert(self.trips.partition_point(|&other| other < trip), trip);
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { samples, retaken, kept_anyway, trips, .. } = self;
        let [low, median, high] = [10, 50, 90].map(|at| number(trips[trips.len() * at / 100]));
        writeln!(f, "- Between the cores: {median} ns one way (p10 {low}, p90 {high}).")?;
        writeln!(f, "- Samples: {samples}, after {retaken} retakes; {kept_anyway} were disturbed.")
    }
}
