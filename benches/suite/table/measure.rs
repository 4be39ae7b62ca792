//! Measures one cell: calibration, interleaved rounds and medians.

use std::time::Duration;

use super::{
    Result,
    options::Options,
    worker::{Fault, Mode, Worker},
};
use crate::{
    cell::{Cell, Flavour, LINES, Work},
    contestant::{Contestant, Role},
    sample::median,
};

/// The count that calibration starts from.
const FIRST_COUNT: u64 = 4_096;
/// A contestant sits out the rest of a cell after this many faults. Its other samples still count.
const MAX_FAULTS: usize = 2;

/// One contestant's results in one cell and mode.
pub struct Entry {
    pub name: &'static str,
    pub role: Role,
    pub flavour: Flavour,
    /// Always the default for a peer, since the mode means nothing to it.
    pub mode: Mode,
    pub faults: Vec<Fault>,
    samples: Vec<Vec<f64>>,
}

impl Entry {
    /// The median of each sample's `index`th figure.
    pub fn figure(&self, index: usize) -> Option<f64> {
        median(self.samples.iter().map(|sample| sample[index]))
    }

    pub fn time(&self) -> Option<f64> {
        self.figure(0)
    }

    pub fn label(&self) -> String {
        match self.mode {
            Mode::Default => self.name.into(),
            Mode::Asymmetric => format!("{} (asymmetric)", self.name),
        }
    }
}

/// One cell's results.
pub struct Row {
    pub cell: Cell,
    pub entries: Vec<Entry>,
}

impl Row {
    pub fn measure(
        cell: Cell,
        contestants: &[Contestant],
        modes: &[Mode],
        options: &Options,
    ) -> Result<Self> {
        let mut entries = Vec::new();
        for contestant in contestants {
            let &Contestant { name, role, flavour, .. } = contestant;
            if options.wants_contestant(name) && contestant.runner(&cell).is_some() {
                for &mode in if role == Role::Ours { modes } else { &[Mode::Default] } {
                    let (faults, samples) = (Vec::new(), Vec::new());
                    entries.push(Entry { name, role, flavour, mode, faults, samples });
                }
            }
        }

        let mut sampler = Sampler::new(&cell, options.sample);
        let mut counts = Vec::new();
        for entry in &mut entries {
            counts.push(sampler.calibrate(entry)?);
        }
        for round in 0..options.rounds {
            for turn in 0..entries.len() {
                let index = (round + turn) % entries.len();
                let entry = &mut entries[index];
                if let Some(sample) = sampler.take(entry, counts[index])? {
                    entry.samples.push(sample);
                    counts[index] = sampler.count(entry.time().expect("it has a sample"));
                }
            }
            eprint!(".");
        }
        Ok(Self { cell, entries })
    }

    pub fn ours(&self, flavour: Flavour, mode: Mode) -> Option<&Entry> {
        self.all_ours(mode).find(|entry| entry.flavour == flavour)
    }

    pub fn all_ours(&self, mode: Mode) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.role == Role::Ours && entry.mode == mode)
    }

    pub fn peer(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }

    pub fn fastest_peer(&self) -> Option<&Entry> {
        fastest(self.entries.iter().filter(|entry| entry.role == Role::Peer))
    }

    pub fn our_best(&self, mode: Mode) -> Option<&Entry> {
        fastest(self.all_ours(mode))
    }
}

fn fastest<'a>(entries: impl Iterator<Item = &'a Entry>) -> Option<&'a Entry> {
    let timed = entries.filter_map(|entry| Some((entry, entry.time()?)));
    timed.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(entry, _)| entry)
}

/// Takes one cell's samples, and replaces a worker after a fault.
struct Sampler<'a> {
    cell: &'a Cell,
    length: Duration,
    workers: [Option<Worker>; 2],
}

impl<'a> Sampler<'a> {
    fn new(cell: &'a Cell, length: Duration) -> Self {
        // Starting thousands of tasks would be too large a part of an ordinary sample.
        let long = cell.work == Work::Stream && cell.senders > LINES[0];
        Self { cell, length: length * if long { 5 } else { 1 }, workers: [None, None] }
    }

    /// The count for work that goes by the clock, whoever does it.
    fn fixed_count(&self) -> Option<u64> {
        let millis = self.length.as_millis() as u64;
        match self.cell.work {
            // Ten times the usual length, so that p99.9 is not simply the worst.
            Work::Paced => Some(100 * millis),
            Work::Parked => Some(millis),
            _ => None,
        }
    }

    /// How many operations of this many nanoseconds fill a sample.
    fn count(&self, nanos: f64) -> u64 {
        self.fixed_count().unwrap_or((self.length.as_nanos() as f64 / nanos).ceil() as u64)
    }

    /// Warms up with growing counts, until a run is long enough to extrapolate from.
    fn calibrate(&mut self, entry: &mut Entry) -> Result<u64> {
        if let Some(count) = self.fixed_count() {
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
        let slot = &mut self.workers[entry.mode as usize];
        let worker = match slot {
            Some(worker) => worker,
            None => slot.insert(Worker::start(&self.cell.name, entry.mode)?),
        };
        let patience = Duration::from_secs(2) + 25 * self.length;
        let sample = worker.sample(entry.name, count, patience);
        if let Err(fault) = sample {
            eprint!("[{}: {fault}]", entry.label());
            entry.faults.push(fault);
            *slot = None;
        }
        Ok(sample.ok())
    }
}
