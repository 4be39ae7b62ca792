//! What was measured: a row for each cell, and in it an entry for each contestant.

use super::worker::Fault;
use crate::{
    cell::{Cell, Group},
    contestant::{Contestant, Role},
    sample::median,
};

/// One contestant's results in one cell.
pub struct Entry {
    pub name: &'static str,
    pub role: Role,
    pub faults: Vec<Fault>,
    /// The medians of each run that gave any.
    runs: Vec<Vec<f64>>,
}

impl Entry {
    pub fn add_run(&mut self, samples: &[Vec<f64>]) {
        let Some(first) = samples.first() else { return };
        self.runs.push((0..first.len()).filter_map(|index| median_at(samples, index)).collect());
    }

    /// The median over the runs of the cell's `index`th figure.
    pub fn figure(&self, index: usize) -> Option<f64> {
        median_at(&self.runs, index).filter(|figure| !figure.is_nan())
    }

    /// The first figure: a time, or in a memory cell a size. Less is better.
    pub fn cost(&self) -> Option<f64> {
        self.figure(0)
    }
}

pub fn median_at(samples: &[Vec<f64>], index: usize) -> Option<f64> {
    median(samples.iter().map(|figures| figures[index]))
}

/// One cell's results.
pub struct Row {
    pub cell: Cell,
    pub entries: Vec<Entry>,
}

/// One of a row's entries.
#[derive(Clone, Copy)]
pub enum Pick {
    Named(&'static str),
    OurBest,
    BestPeer,
}

impl Row {
    /// An empty entry for each contestant that can serve the cell.
    pub fn new(cell: Cell, contestants: &[Contestant]) -> Self {
        let serving = contestants.iter().filter(|contestant| contestant.runner(&cell).is_some());
        let entries = serving.map(|&Contestant { name, role, .. }| Entry {
            name,
            role,
            faults: Vec::new(),
            runs: Vec::new(),
        });
        Self { cell, entries: entries.collect() }
    }

    pub fn pick(&self, pick: Pick) -> Option<&Entry> {
        match pick {
            Pick::Named(name) => self.entries.iter().find(|entry| entry.name == name),
            Pick::OurBest => self.best(Role::Ours),
            Pick::BestPeer => self.best(Role::Peer),
        }
    }

    fn best(&self, role: Role) -> Option<&Entry> {
        let entries = self.entries.iter().filter(|entry| entry.role == role);
        let costs = entries.filter_map(|entry| Some((entry, entry.cost()?)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(entry, _)| entry)
    }
}

pub fn group(rows: &[Row], group: Group) -> Vec<&Row> {
    rows.iter().filter(|row| row.cell.group == group).collect()
}
