//! The cells: what work is done, in what shape, and where.

use crate::{allocator::Allocator, place::Place};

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

/// Names a workload. The function that `Contestant` gives for it says what it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Work {
    Stream,
    Stream64,
    Stream256,
    Stream1024,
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
    Actor,
    BothCompute,
    ReceiverComputes,
    Select,
    Combinators,
    Connections,
    Request,
    Roomy,
    Idle,
    Jobs,
    JobsIntoStream,
    Unbounded,
    Weighted,
    SocketBesideBacklog,
    SocketBesidePair,
    TimerBesideBacklog,
    Pairs,
    FourStages,
    HalfIdle,
    Chat,
    BlockingPaced,
    BlockingRoundTrips,
    TimedBatches,
}

/// The part of the report that a cell belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    /// The service table, counted in its geometric means.
    Service,
    /// Time per message in work that few contestants can do, or without a bound.
    ServiceExtra,
    /// Time per message under a bound by weight.
    Weighted,
    /// Peak resident memory, each sample in a fresh process.
    Memory,
    /// The neighbours table: how late other tasks run.
    Lag,
    /// The neighbours table: wall and CPU time of tasks.
    Bill,
    /// The neighbours table: wall and CPU time of plain threads.
    Threads,
    /// The `u64` table, counted in its geometric means.
    U64,
    /// Time per `u64` under other conditions.
    U64Extra,
    /// Costs other than throughput.
    Probe,
}

#[derive(Clone)]
pub struct Cell {
    pub name: String,
    pub group: Group,
    pub work: Work,
    pub place: Place,
    pub allocator: Allocator,
    /// The least flavour that may take part.
    pub flavour: Flavour,
    pub channels: usize,
    /// Senders on each channel.
    pub senders: usize,
    /// Receivers on each channel.
    pub receivers: usize,
    /// In an unbounded cell, the most that one sender has queued.
    pub capacity: usize,
    /// The size of a sample that is not calibrated: messages, or milliseconds if a clock paces it.
    pub fixed_count: Option<u64>,
}

impl Cell {
    fn new(name: impl Into<String>, work: Work, shape: (usize, usize), capacity: usize) -> Self {
        let flavour = match shape {
            (1, 1) => Flavour::Spsc,
            (_, 1) => Flavour::Mpsc,
            _ => Flavour::Mpmc,
        };
        let (name, (senders, receivers)) = (name.into(), shape);
        let (group, place) = (Group::U64, Place::TwoWorkers);
        let (channels, fixed_count) = (1, None);
        Self {
            name,
            group,
            work,
            place,
            allocator: Allocator::System,
            flavour,
            channels,
            senders,
            receivers,
            capacity,
            fixed_count,
        }
    }

    fn shaped(label: &str, work: Work, shape: (usize, usize), capacity: usize) -> Self {
        Self::new(format!("{label} {}to{} cap {capacity}", shape.0, shape.1), work, shape, capacity)
    }

    fn on(self, place: Place) -> Self {
        Self { place, ..self }
    }

    fn fixed(self, count: u64) -> Self {
        Self { fixed_count: Some(count), ..self }
    }
}

/// Every cell, in the order of the report.
pub fn all() -> Vec<Cell> {
    [
        (Group::Service, service()),
        (Group::ServiceExtra, service_extras()),
        (Group::Weighted, weighted()),
        (Group::Memory, memory()),
        (Group::Lag, lags()),
        (Group::Bill, bills()),
        (Group::Threads, threads()),
        (Group::U64, u64s()),
        (Group::U64Extra, u64_extras()),
        (Group::Probe, probes()),
    ]
    .into_iter()
    .flat_map(|(group, cells)| cells.into_iter().map(move |cell| Cell { group, ..cell }))
    .collect()
}

fn service() -> Vec<Cell> {
    let local = |name, work, capacity| Cell::new(name, work, (1, 1), capacity).on(Place::Local);
    vec![
        local("actor 1 client local", Work::Actor, 32),
        Cell::new("actor 16 clients", Work::Actor, (16, 1), 32),
        Cell::new("actor 400 clients", Work::Actor, (400, 1), 32),
        local("64 bytes local", Work::Stream64, 100),
        Cell::new("64 bytes 4to1", Work::Stream64, (4, 1), 100),
        local("256 bytes local", Work::Stream256, 100),
        Cell::new("256 bytes 1to1", Work::Stream256, (1, 1), 100),
        local("1 KiB local", Work::Stream1024, 100),
        Cell::new("work 1to1", Work::BothCompute, (1, 1), 32),
        Cell::new("overload 64to1", Work::ReceiverComputes, (64, 1), 32),
        local("select local", Work::Select, 64),
        Cell::new("select 2 workers", Work::Select, (1, 1), 64),
        local("combinators local", Work::Combinators, 128),
        Cell::new("combinators 2 workers", Work::Combinators, (1, 1), 128),
        connections("connections", 800, 256),
        local("request cap 16", Work::Request, 16),
        local("request cap 1024", Work::Request, 1_024),
        roomy("roomy", 100_000, 4),
    ]
}

fn connections(name: &str, channels: usize, messages_each: u64) -> Cell {
    let cell = Cell::new(name, Work::Connections, (1, 1), 1_024).on(Place::Local);
    Cell { channels, ..cell.fixed(channels as u64 * messages_each) }
}

fn roomy(name: &str, capacity: usize, laps: u64) -> Cell {
    Cell::new(name, Work::Roomy, (1, 1), capacity).on(Place::Local).fixed(capacity as u64 * laps)
}

fn service_extras() -> Vec<Cell> {
    let jobs = [("jobs Stream", Work::Jobs), ("jobs into_stream", Work::JobsIntoStream)];
    let mut cells =
        jobs.map(|(name, work)| Cell::new(name, work, (1, 200), 32).on(Place::Local)).to_vec();
    for (label, depth) in [("trickle", 8), ("burst", 8_192)] {
        cells.extend([1, 4].map(|senders| {
            let name = format!("unbounded {label} {senders}to1");
            Cell::new(name, Work::Unbounded, (senders, 1), depth)
        }));
    }
    cells
}

fn weighted() -> Vec<Cell> {
    [1, 16].map(|n| Cell::new(format!("weighted {n}to1"), Work::Weighted, (n, 1), 1_024)).to_vec()
}

fn memory() -> Vec<Cell> {
    let idle = |channels| {
        let cell = Cell::new(format!("{channels} idle"), Work::Idle, (1, 1), 10_000);
        cell.on(Place::Local).fixed(channels)
    };
    // In the first two, each channel carries as many messages as it has slots, so a ring that walks
    // them all shows it.
    let cells = [
        connections("connections", 2_000, 1_024),
        roomy("roomy", 1_000_000, 1),
        idle(500),
        idle(10_000),
    ];
    let allocators = if cfg!(target_os = "linux") { Allocator::COMPARED } else { &[] };
    let under_each = |cell: Cell| {
        allocators.iter().map(move |&(name, allocator)| Cell {
            name: format!("memory {}, {name}", cell.name),
            allocator,
            ..cell.clone()
        })
    };
    cells.into_iter().flat_map(under_each).collect()
}

fn lags() -> Vec<Cell> {
    const BACKLOG: usize = 150_000;
    let local = |name, work, capacity| {
        Cell::new(name, work, (1, 1), capacity).on(Place::Local).fixed(BACKLOG as u64)
    };
    let on_each = local("socket beside 2 backlogs", Work::SocketBesideBacklog, BACKLOG);
    vec![
        local("socket beside a backlog", Work::SocketBesideBacklog, BACKLOG),
        Cell { channels: 2, ..on_each.on(Place::TwoWorkers) },
        local("socket beside a pair cap 32", Work::SocketBesidePair, 32),
        local("socket beside a pair cap 1024", Work::SocketBesidePair, 1_024),
        local("sleep(1 ms) beside a backlog", Work::TimerBesideBacklog, BACKLOG),
    ]
}

fn bills() -> Vec<Cell> {
    vec![
        Cell::new("busy pair", Work::Pairs, (1, 1), 32).fixed(100_000),
        Cell::new("4 busy stages", Work::FourStages, (1, 1), 32).fixed(100_000),
        Cell { channels: 8, ..Cell::new("8 busy pairs", Work::Pairs, (1, 1), 32).fixed(200_000) },
        Cell::new("half-idle pair", Work::HalfIdle, (1, 1), 16).fixed(50),
        Cell::new("chat room", Work::Chat, (4, 1), 32).fixed(128_000),
    ]
}

fn threads() -> Vec<Cell> {
    let trips = Cell::new("blocking round trips", Work::BlockingRoundTrips, (1, 1), 1);
    vec![
        Cell::new("blocking_recv at 30 kHz", Work::BlockingPaced, (1, 1), 128).fixed(40),
        trips.on(Place::OneCore).fixed(60),
        Cell::new("batches of 100 at 20 kHz", Work::TimedBatches, (1, 1), 1_024).fixed(100),
    ]
}

const SHAPES: [(usize, usize); 3] = [(1, 1), (4, 1), (4, 4)];

/// Two lengths of line, which show how the cost of waiting and of cancelling grows.
pub const LINES: [usize; 2] = [256, 2_560];

fn u64s() -> Vec<Cell> {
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

fn u64_extras() -> Vec<Cell> {
    let sizes =
        [((1, 1), 3), ((2, 1), 100), ((16, 1), 3), ((8, 1), 10_000), ((2, 2), 3), ((8, 8), 100)];
    let mut cells =
        sizes.map(|(shape, cap)| Cell::shaped("size", Work::Stream, shape, cap)).to_vec();

    let conditions = [
        ("wide", Work::Stream256, Place::TwoWorkers),
        ("oversubscribed", Work::Stream, Place::Oversubscribed),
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
        // A hundred of these messages lie beyond the p90.
        Cell::new("paced", Work::Paced, (1, 1), 128).fixed(1_000),
        Cell::new("parked", Work::Parked, (1, 1), 1).fixed(12),
    ];
    cells.extend(LINES.map(|n| Cell::new(format!("cancel among {n}"), Work::Cancel, (n, 1), 1)));
    // One past a power of two is the worst case for a ring that rounds its size up.
    cells.extend([1, 1_025].map(|cap| {
        let cell = Cell::new(format!("make cap {cap}"), Work::Make, (1, 1), cap);
        Cell { allocator: Allocator::Counting, ..cell }
    }));
    cells
}
