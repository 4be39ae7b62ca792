//! Measures one cell: calibration and interleaved rounds.

use std::time::Duration;

use super::{
    results::{Entry, Row, median_at},
    worker::Worker,
};
use crate::{
    Result,
    cell::{Cell, Group},
};

/// The length of a calibrated sample.
const SAMPLE: Duration = Duration::from_millis(12);
/// The count that calibration starts from.
const FIRST_COUNT: u64 = 4_096;
/// A contestant sits out the rest of a cell after this many faults. Its other samples still count.
const MAX_FAULTS: usize = 2;

/// Adds one run to each of the row's entries.
pub fn measure(Row { cell, entries }: &mut Row, rounds: usize) -> Result<()> {
    let mut sampler = Sampler { cell, worker: None };
    let mut counts = Vec::new();
    for entry in entries.iter_mut() {
        counts.push(sampler.calibrate(entry)?);
    }
    let mut samples = vec![Vec::new(); entries.len()];
    for round in 0..rounds {
        for turn in 0..entries.len() {
            let index = (round + turn) % entries.len();
            if let Some(sample) = sampler.take(&mut entries[index], counts[index])? {
                samples[index].push(sample);
                counts[index] =
                    sampler.count(median_at(&samples[index], 0).expect("it has a sample"));
            }
        }
        eprint!(".");
    }
    entries.iter_mut().zip(samples).for_each(|(entry, samples)| entry.add_run(&samples));
    Ok(())
}

/// Takes one cell's samples, and replaces the worker after a fault or a reading of its memory.
struct Sampler<'a> {
    cell: &'a Cell,
    worker: Option<Worker>,
}

impl Sampler<'_> {
    /// How many operations of this many nanoseconds fill a sample.
    fn count(&self, nanos: f64) -> u64 {
        self.cell.fixed_count.unwrap_or((SAMPLE.as_nanos() as f64 / nanos).ceil() as u64)
    }

    /// Warms up with growing counts, until a run is long enough to extrapolate from.
    fn calibrate(&mut self, entry: &mut Entry) -> Result<u64> {
        if let Some(count) = self.cell.fixed_count {
            return Ok(count);
        }
        let mut count = FIRST_COUNT;
        while let Some(sample) = self.take(entry, count)? {
            let enough = self.count(sample[0]);
            if enough <= 4 * count {
                return Ok(enough);
            }
            count = (enough / 2).min(16 * count);
        }
        Ok(count)
    }

    fn take(&mut self, entry: &mut Entry, count: u64) -> Result<Option<Vec<f64>>> {
        if entry.faults.len() >= MAX_FAULTS {
            return Ok(None);
        }
        let slot = &mut self.worker;
        let worker = match slot {
            Some(worker) => worker,
            None => slot.insert(Worker::start(self.cell)?),
        };
        // A memory cell sends millions of messages, however short the other samples are.
        let is_memory = self.cell.group == Group::Memory;
        let patience = Duration::from_secs(if is_memory { 20 } else { 3 });
        let sample = worker.sample(entry.name, count, patience);
        if let Err(fault) = sample {
            eprint!("[{}: {fault}]", entry.name);
            entry.faults.push(fault);
        }
        if sample.is_err() || is_memory {
            *slot = None;
        }
        Ok(sample.ok())
    }
}
