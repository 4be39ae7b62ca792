//! The cells: what work is done, in what shape, and where.

use std::thread;

use crate::place::Place;

/// Which ends of a channel can be cloned. A flavour can serve a cell that asks for a lesser one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flavour {
    Spsc,
    Mpsc,
    Mpmc,
}

impl Flavour {
    pub const ALL: [Self; 3] = [Self::Spsc, Self::Mpsc, Self::Mpmc];

    pub fn name(self) -> &'static str {
        ["spsc", "mpsc", "mpmc"][self as usize]
    }
}

/// Names a workload. The functions in `work` and `probes` say what each one does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Work {
    Stream,
    WideStream,
    Batch,
    PingPong,
    TryOneThread,
    TryTwoThreads,
    ThreadToTask,
    TaskToThread,
    Paced,
    Parked,
    Cancel,
    Make,
}

/// The part of the report that a cell belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    /// Time per message, counted in the geometric means.
    Main,
    /// Time per message under other conditions.
    Extra,
    /// Costs other than throughput.
    Probe,
}

#[derive(Clone)]
pub struct Cell {
    pub name: String,
    pub group: Group,
    pub work: Work,
    pub place: Place,
    /// The least flavour that may take part.
    pub flavour: Flavour,
    pub channels: usize,
    /// Senders on each channel.
    pub senders: usize,
    /// Receivers on each channel.
    pub receivers: usize,
    pub capacity: usize,
}

const TWO_WORKERS: Place = Place::Workers(2);

impl Cell {
    fn new(name: impl Into<String>, work: Work, shape: (usize, usize), capacity: usize) -> Self {
        let flavour = match shape {
            (1, 1) => Flavour::Spsc,
            (_, 1) => Flavour::Mpsc,
            _ => Flavour::Mpmc,
        };
        let (name, (senders, receivers)) = (name.into(), shape);
        let (group, place) = (Group::Main, TWO_WORKERS);
        Self { name, group, work, place, flavour, channels: 1, senders, receivers, capacity }
    }

    fn shaped(label: &str, work: Work, shape: (usize, usize), capacity: usize) -> Self {
        Self::new(format!("{label} {}to{} cap {capacity}", shape.0, shape.1), work, shape, capacity)
    }

    fn on(self, place: Place) -> Self {
        Self { place, ..self }
    }
}

/// Every cell, in the order of the report.
pub fn all() -> Vec<Cell> {
    [(Group::Main, main()), (Group::Extra, extras()), (Group::Probe, probes())]
        .into_iter()
        .flat_map(|(group, cells)| cells.into_iter().map(move |cell| Cell { group, ..cell }))
        .collect()
}

const SHAPES: [(usize, usize); 3] = [(1, 1), (4, 1), (4, 4)];

/// The lengths of line between which the cost of waiting and of cancelling should stay flat.
pub const LINES: [usize; 2] = [256, 2_560];

fn main() -> Vec<Cell> {
    let mut cells = Vec::new();
    for shape in SHAPES {
        cells.extend([1, 16, 1_024].map(|cap| Cell::shaped("flow", Work::Stream, shape, cap)));
    }
    for shape in SHAPES {
        let name = format!("local {}to{}", shape.0, shape.1);
        cells.push(Cell::new(name, Work::Stream, shape, 128).on(Place::Local));
    }
    cells.extend([
        Cell::new("crowd", Work::Stream, (256, 1), 128),
        Cell::new("fanout", Work::Stream, (1, 16), 128),
        Cell { channels: 32, ..Cell::new("rigs", Work::Stream, (8, 1), 128) },
        Cell::new("ping-pong 2 workers", Work::PingPong, (1, 1), 1),
        Cell::new("ping-pong local", Work::PingPong, (1, 1), 1).on(Place::Local),
        Cell::new("split spsc", Work::Stream, (1, 1), 1_024).on(Place::Split),
        Cell::new("split mpsc", Work::Stream, (4, 1), 1_024).on(Place::Split),
    ]);
    for (label, work) in [("try1", Work::TryOneThread), ("try2", Work::TryTwoThreads)] {
        for flavour in Flavour::ALL {
            let name = format!("{label} {}", flavour.name());
            cells.push(Cell { flavour, ..Cell::new(name, work, (1, 1), 1_024) });
        }
    }
    cells.push(Cell::new("batch", Work::Batch, (1, 1), 1_024));
    cells
}

fn extras() -> Vec<Cell> {
    let sizes =
        [((1, 1), 3), ((2, 1), 100), ((16, 1), 3), ((8, 1), 10_000), ((2, 2), 3), ((8, 8), 100)];
    let mut cells =
        sizes.map(|(shape, cap)| Cell::shaped("size", Work::Stream, shape, cap)).to_vec();

    let workers = 4 * thread::available_parallelism().map_or(1, usize::from);
    let conditions = [
        ("256 bytes", Work::WideStream, TWO_WORKERS),
        ("oversubscribed", Work::Stream, Place::Workers(workers)),
        ("one core", Work::Stream, Place::OneCore),
    ];
    for (label, work, place) in conditions {
        cells.extend(SHAPES.map(|shape| Cell::shaped(label, work, shape, 128).on(place)));
    }
    cells.push(Cell::new("thread to task", Work::ThreadToTask, (1, 1), 128));
    cells.push(Cell::new("task to thread", Work::TaskToThread, (1, 1), 128));
    cells.extend(LINES.map(|n| Cell::new(format!("line of {n}"), Work::Stream, (n, 1), 128)));
    cells
}

fn probes() -> Vec<Cell> {
    let mut cells = vec![
        Cell::new("paced", Work::Paced, (1, 1), 128),
        Cell::new("parked", Work::Parked, (1, 1), 1),
    ];
    cells.extend(LINES.map(|n| Cell::new(format!("cancel among {n}"), Work::Cancel, (n, 1), 1)));
    // One past a power of two is the worst case for a ring that rounds its size up.
    cells.extend(
        [1, 1_025].map(|cap| Cell::new(format!("make cap {cap}"), Work::Make, (1, 1), cap)),
    );
    cells
}
