//! A contestant: one flavour of one crate, and the workloads compiled for it.

use crate::{
    cell::{Cell, Flavour, Work},
    ends::{Put, Take, TryPut, TryTake, Wide},
    maker::Maker,
    probes,
    sample::Sample,
    work,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Ours,
    Peer,
    /// A queue that cannot wake anyone: shown for scale, and never the fastest peer.
    Bare,
}

type Runner = Box<dyn Fn(&Cell, u64) -> Sample>;

/// Each builder method compiles some workloads for the contestant, so nothing is built to lie idle.
pub struct Contestant {
    pub name: &'static str,
    pub role: Role,
    pub flavour: Flavour,
    max_capacity: usize,
    runners: Vec<(Work, Runner)>,
}

impl Contestant {
    fn new(name: &'static str, role: Role, flavour: Flavour) -> Self {
        Self { name, role, flavour, max_capacity: usize::MAX, runners: Vec::new() }
    }

    /// A channel that takes part in every throughput cell that its flavour can serve.
    pub fn channel<S: Put<u64>, R: Take<u64>>(
        name: &'static str,
        role: Role,
        maker: Maker<S, R>,
        wide: Maker<impl Put<Wide>, impl Take<Wide>>,
    ) -> Self {
        Self::new(name, role, maker.flavour())
            .with(Work::Stream, maker, work::stream)
            .with(Work::WideStream, wide, work::stream)
            .with(Work::Batch, maker, work::batch)
            .with(Work::PingPong, maker, work::ping_pong)
            .with(Work::ThreadToTask, maker, work::thread_to_task)
            .with(Work::TaskToThread, maker, work::task_to_thread)
            .with_tries(maker)
    }

    /// A peer's channel that is specialised to a capacity of one.
    pub fn one_slot(name: &'static str, maker: Maker<impl Put<u64>, impl Take<u64>>) -> Self {
        Self { max_capacity: 1, ..Self::new(name, Role::Peer, maker.flavour()) }
            .with(Work::Stream, maker, work::stream)
            .with(Work::PingPong, maker, work::ping_pong)
    }

    pub fn bare(name: &'static str, maker: Maker<impl TryPut<u64>, impl TryTake<u64>>) -> Self {
        Self::new(name, Role::Bare, maker.flavour()).with_tries(maker)
    }

    pub fn with_probes(self, maker: Maker<impl Put<u64>, impl Take<u64>>) -> Self {
        self.with(Work::Paced, maker, probes::paced)
            .with(Work::Parked, maker, probes::parked)
            .with(Work::Cancel, maker, probes::cancel)
            .with(Work::Make, maker, probes::make)
    }

    fn with_tries(self, maker: Maker<impl TryPut<u64>, impl TryTake<u64>>) -> Self {
        let contestant = self.with(Work::TryOneThread, maker, work::try_one_thread);
        contestant.with(Work::TryTwoThreads, maker, work::try_two_threads)
    }

    fn with<S: 'static, R: 'static>(
        mut self,
        work: Work,
        maker: Maker<S, R>,
        run: fn(Maker<S, R>, &Cell, u64) -> Sample,
    ) -> Self {
        self.runners.push((work, Box::new(move |cell, count| run(maker, cell, count))));
        self
    }

    /// What runs the cell for about a given number of operations, if this contestant can serve it.
    pub fn runner<'a>(&'a self, cell: &'a Cell) -> Option<impl Fn(u64) -> Sample> {
        let fits = self.flavour >= cell.flavour && cell.capacity <= self.max_capacity;
        let (_, run) = self.runners.iter().find(|(work, _)| fits && *work == cell.work)?;
        Some(move |count| run(cell, count))
    }
}
