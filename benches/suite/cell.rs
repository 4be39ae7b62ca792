//! The cells: what work is done, in what shape, and where.

use crate::place::Place;

/// Which ends of a channel can be cloned. A flavour can serve a cell that asks for a lesser one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flavour {
    Spsc,
    Mpsc,
    Mpmc,
}

/// Names a workload. The function that `Contestant` gives for it says what it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Work {
    Stream,
    Stream64,
    Stream256,
    Stream1024,
    PingPong,
    ThreadToTask,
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

/// The table that a cell belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Service,
    U64,
    /// Worker pools, and unbounded and weighted channels.
    Kinds,
    /// Peak resident memory, each sample in a fresh process.
    Memory,
    /// Neighbours: how late other tasks run.
    Lag,
    /// Neighbours: wall and CPU time of tasks.
    Bill,
    /// Neighbours: wall and CPU time with plain threads.
    Threads,
}

impl Group {
    /// What picks the table on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Service => "service",
            Self::U64 => "u64",
            Self::Kinds => "kinds",
            Self::Memory => "memory",
            Self::Lag | Self::Bill | Self::Threads => "neighbours",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub name: &'static str,
    pub group: Group,
    pub work: Work,
    pub place: Place,
    pub uses_mimalloc: bool,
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

/// One channel with one sender and one receiver, on two workers.
fn cell(name: &'static str, work: Work, capacity: usize) -> Cell {
    Cell {
        name,
        group: Group::Service,
        work,
        place: Place::TwoWorkers,
        uses_mimalloc: false,
        channels: 1,
        senders: 1,
        receivers: 1,
        capacity,
        fixed_count: None,
    }
}

/// The same on one thread.
fn local(name: &'static str, work: Work, capacity: usize) -> Cell {
    cell(name, work, capacity).on(Place::Local)
}

impl Cell {
    /// The least flavour that may take part.
    pub fn flavour(&self) -> Flavour {
        match (self.senders, self.receivers) {
            (1, 1) => Flavour::Spsc,
            (_, 1) => Flavour::Mpsc,
            _ => Flavour::Mpmc,
        }
    }

    fn ends(self, senders: usize, receivers: usize) -> Self {
        Self { senders, receivers, ..self }
    }

    fn times(self, channels: usize) -> Self {
        Self { channels, ..self }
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
    let tables = [
        (Group::Service, service()),
        (Group::U64, u64s()),
        (Group::Kinds, kinds()),
        (Group::Memory, memory()),
        (Group::Lag, lags()),
        (Group::Bill, bills()),
        (Group::Threads, threads()),
    ];
    let mut all = Vec::new();
    for (group, cells) in tables {
        all.extend(cells.into_iter().map(|cell| Cell { group, ..cell }));
    }
    all
}

fn service() -> Vec<Cell> {
    vec![
        local("actor, 1 client, one thread", Work::Actor, 32),
        cell("actor, 16 clients", Work::Actor, 32).ends(16, 1),
        cell("actor, 400 clients", Work::Actor, 32).ends(400, 1),
        local("64-byte stream, one thread", Work::Stream64, 100),
        cell("64-byte stream, 4 senders", Work::Stream64, 100).ends(4, 1),
        local("256-byte stream, one thread", Work::Stream256, 100),
        cell("256-byte stream", Work::Stream256, 100),
        local("1 KiB stream, one thread", Work::Stream1024, 100),
        cell("both ends compute", Work::BothCompute, 32),
        cell("64 senders, slow receiver", Work::ReceiverComputes, 32).ends(64, 1),
        local("select! over 3 channels, one thread", Work::Select, 64),
        cell("select! over 3 channels", Work::Select, 64),
        local("Sink to Stream, one thread", Work::Combinators, 128),
        cell("Sink to Stream", Work::Combinators, 128),
        local("writing to 800 channels", Work::Connections, 1_024).times(800).fixed(800 * 256),
        local("short-lived channel, 16 slots", Work::Request, 16),
        local("short-lived channel, 1,024 slots", Work::Request, 1_024),
        local("nearly empty, 100,000 slots", Work::Roomy, 100_000).fixed(400_000),
    ]
}

fn u64s() -> Vec<Cell> {
    vec![
        cell("1 sender, capacity 1", Work::Stream, 1),
        cell("4 senders, capacity 1", Work::Stream, 1).ends(4, 1),
        cell("4 senders, 4 receivers, capacity 1", Work::Stream, 1).ends(4, 4),
        cell("16 senders, capacity 3", Work::Stream, 3).ends(16, 1),
        cell("256 senders", Work::Stream, 128).ends(256, 1),
        cell("4 senders, capacity 1,024", Work::Stream, 1_024).ends(4, 1),
        local("1 sender, one thread", Work::Stream, 128),
        cell("a core for each end", Work::Stream, 1_024).on(Place::Split),
        local("ping-pong, one thread", Work::PingPong, 1),
        cell("thread to task", Work::ThreadToTask, 128),
    ]
}

fn kinds() -> Vec<Cell> {
    vec![
        local("jobs by Stream", Work::Jobs, 32).ends(1, 200),
        local("jobs by into_stream()", Work::JobsIntoStream, 32).ends(1, 200),
        cell("unbounded, 4 senders, bursts of 8", Work::Unbounded, 8).ends(4, 1),
        cell("unbounded, bursts of 8,192", Work::Unbounded, 8_192),
        cell("weighted, 1 sender", Work::Weighted, 1_024),
        cell("weighted, 16 senders", Work::Weighted, 1_024).ends(16, 1),
    ]
}

fn memory() -> Vec<Cell> {
    let idle = |name| local(name, Work::Idle, 10_000).fixed(500);
    // Each channel carries as many messages as it has slots, so a ring that walks them all shows it.
    let busy = |name| local(name, Work::Connections, 1_024).times(2_000).fixed(2_000 * 1_024);
    let mut cells = vec![
        idle("500 idle channels"),
        Cell { uses_mimalloc: true, ..idle("500 idle channels, mimalloc") },
        busy("2,000 busy channels"),
        Cell { uses_mimalloc: true, ..busy("2,000 busy channels, mimalloc") },
    ];
    cells.retain(|cell| cfg!(feature = "allocators") || !cell.uses_mimalloc);
    if cfg!(target_os = "linux") { cells } else { Vec::new() }
}

fn lags() -> Vec<Cell> {
    const BACKLOG: usize = 150_000;
    let cells = [
        local("socket beside a backlog", Work::SocketBesideBacklog, BACKLOG),
        cell("socket beside 2 backlogs", Work::SocketBesideBacklog, BACKLOG).times(2),
        local("socket beside a pair, capacity 32", Work::SocketBesidePair, 32),
        local("socket beside a pair, capacity 1,024", Work::SocketBesidePair, 1_024),
        local("sleep(1 ms) beside a backlog", Work::TimerBesideBacklog, BACKLOG),
    ];
    cells.map(|cell| cell.fixed(BACKLOG as u64)).to_vec()
}

fn bills() -> Vec<Cell> {
    vec![
        cell("busy pair", Work::Pairs, 32).fixed(100_000),
        cell("4 busy stages", Work::FourStages, 32).fixed(100_000),
        cell("8 busy pairs", Work::Pairs, 32).times(8).fixed(200_000),
        cell("half-idle pair", Work::HalfIdle, 16).fixed(50),
        cell("chat room", Work::Chat, 32).ends(4, 1).fixed(128_000),
    ]
}

fn threads() -> Vec<Cell> {
    vec![
        cell("blocking_recv at 30 kHz", Work::BlockingPaced, 128).fixed(40),
        cell("blocking round trips", Work::BlockingRoundTrips, 1).on(Place::OneCore).fixed(60),
        cell("recv_batch of 100 at 20 kHz", Work::TimedBatches, 1_024).fixed(100),
    ]
}
