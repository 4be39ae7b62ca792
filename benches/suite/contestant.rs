//! A contestant: one flavour of one crate, and the workloads compiled for it.

use std::time::Duration;

use futures::{Sink, Stream};

#[cfg(unix)]
use crate::neighbours::{bill, chat, lag, threads};
use crate::{
    cell::{Cell, Flavour, Group, Work},
    ends::{Put, SyncTake, Take, TryPut},
    maker::Maker,
    message::{Bytes32, Bytes64, Bytes128, Bytes256, Bytes1024, Request},
    place::Task,
    sample::Sample,
    service, work,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Ours,
    /// Our default under a monitor. It runs in the service table only, and is never our best.
    Watched,
    Peer,
}

/// A bounded channel that takes part in every cell that asks only for sending and receiving.
///
/// The maker is repeated for each message type, which a value could not be generic over.
#[macro_export]
macro_rules! bounded {
    ($name:expr, $role:expr, $maker:expr) => {
        $crate::contestant::Contestant::channel($name, $role, $maker)
            .with_64_bytes($maker)
            .with_other_messages($maker, $maker, $maker, $maker, $maker)
    };
}

type Runner = Box<dyn Fn(&Cell, u64) -> Sample>;

/// Each builder method compiles some workloads for the contestant, so nothing is built to lie idle.
pub struct Contestant {
    pub name: &'static str,
    pub role: Role,
    flavour: Flavour,
    max_capacity: usize,
    /// It serves only capacities that are a multiple of this.
    capacity_step: usize,
    runners: Vec<(Work, Runner)>,
}

impl Contestant {
    fn new(name: &'static str, role: Role, flavour: Flavour) -> Self {
        Self {
            name,
            role,
            flavour,
            max_capacity: usize::MAX,
            capacity_step: 1,
            runners: Vec::new(),
        }
    }

    /// A channel with the workloads on `u64`s. [`bounded!`] adds those on other messages.
    pub fn channel<S: Put<u64>, R: Take<u64>>(
        name: &'static str,
        role: Role,
        maker: Maker<S, R>,
    ) -> Self {
        Self::new(name, role, maker.flavour())
            .with(Work::Stream, maker, work::stream)
            .with(Work::PingPong, maker, work::ping_pong)
            .with(Work::ThreadToTask, maker, work::thread_to_task)
    }

    /// A peer's channel that is specialised to a capacity of one.
    pub fn one_slot(name: &'static str, maker: Maker<impl Put<u64>, impl Take<u64>>) -> Self {
        Self { max_capacity: 1, ..Self::new(name, Role::Peer, maker.flavour()) }
            .with(Work::Stream, maker, work::stream)
            .with(Work::PingPong, maker, work::ping_pong)
    }

    /// For a peer that frees its slots in blocks, and needs a whole number of them.
    pub fn in_blocks_of(self, slots: usize) -> Self {
        Self { capacity_step: slots, ..self }
    }

    pub fn with_64_bytes(self, maker: Maker<impl Put<Bytes64>, impl Take<Bytes64>>) -> Self {
        self.with(Work::Stream64, maker, work::stream)
            .with(Work::BothCompute, maker, service::computing)
            .with(Work::ReceiverComputes, maker, service::computing)
            .with(Work::Connections, maker, service::connections)
            .with(Work::Request, maker, service::request)
    }

    pub fn with_other_messages(
        self,
        requests: Maker<impl Put<Request>, impl Take<Request>>,
        of_32: Maker<impl Put<Bytes32>, impl Take<Bytes32>>,
        of_128: Maker<impl Put<Bytes128>, impl Take<Bytes128>>,
        of_256: Maker<impl Put<Bytes256>, impl Take<Bytes256>>,
        of_1024: Maker<impl Put<Bytes1024>, impl Take<Bytes1024>>,
    ) -> Self {
        self.with_server(Work::Actor, requests, service::actor)
            .with(Work::Select, of_32, service::select)
            .with_roomy(of_128)
            .with(Work::Stream256, of_256, work::stream)
            .with(Work::Stream1024, of_1024, work::stream)
    }

    pub fn with_roomy(self, maker: Maker<impl Put<Bytes128>, impl Take<Bytes128>>) -> Self {
        self.with(Work::Roomy, maker, service::roomy)
    }

    /// Only for channels that grow as they fill. Any other would reserve 25 GB.
    pub fn with_idle(self, maker: Maker<impl Put<Bytes256>, impl Take<Bytes256>>) -> Self {
        self.with(Work::Idle, maker, service::idle)
    }

    /// Work in which each receiver becomes a task that answers requests.
    pub fn with_server<R: 'static>(
        self,
        work: Work,
        maker: Maker<impl Put<Request>, R>,
        serve: fn(R) -> Task,
    ) -> Self {
        self.with(work, maker, move |maker, cell, count| {
            service::requests_to(serve, maker, cell, count)
        })
    }

    /// A peer has one kind of Stream, which runs beside both of ringlane's.
    pub fn with_jobs<R: 'static>(
        self,
        maker: Maker<impl Put<Request>, R>,
        serve: fn(R) -> Task,
    ) -> Self {
        self.with_server(Work::Jobs, maker, serve).with_server(Work::JobsIntoStream, maker, serve)
    }

    pub fn with_combinators(
        self,
        maker: Maker<impl Sink<u64> + Send + 'static, impl Stream<Item = u64> + Send + 'static>,
    ) -> Self {
        self.with(Work::Combinators, maker, service::combinators)
    }

    pub fn with_unbounded(self, maker: Maker<impl TryPut<Bytes64>, impl Take<Bytes64>>) -> Self {
        self.with(Work::Unbounded, maker, service::unbounded)
    }

    pub fn with_weighted(self, maker: Maker<impl Put<Bytes64>, impl Take<Bytes64>>) -> Self {
        self.with(Work::Weighted, maker, work::stream)
    }

    /// The neighbours table, which needs Unix sockets and CPU clocks.
    #[cfg_attr(not(unix), expect(unused_variables))]
    pub fn with_neighbours(
        self,
        of_8: Maker<impl Put<u64> + TryPut<u64>, impl SyncTake<u64>>,
        of_64: Maker<impl Put<Bytes64>, impl SyncTake<Bytes64>>,
    ) -> Self {
        #[cfg(not(unix))]
        return self;
        #[cfg(unix)]
        self.with(Work::SocketBesideBacklog, of_8, lag::socket)
            .with(Work::SocketBesidePair, of_8, lag::socket)
            .with(Work::TimerBesideBacklog, of_8, lag::timer)
            .with(Work::Pairs, of_64, bill::chains)
            .with(Work::FourStages, of_64, bill::chains)
            .with(Work::HalfIdle, of_64, bill::half_idle)
            .with(Work::Chat, of_64, chat::room)
            .with(Work::BlockingPaced, of_8, threads::paced)
            .with(Work::BlockingRoundTrips, of_8, threads::round_trips)
    }

    /// Work in which the receiver becomes a task that takes batches by size or time.
    #[cfg_attr(not(unix), expect(unused_variables))]
    pub fn with_timed_batches<R: 'static>(
        self,
        maker: Maker<impl Put<u64>, R>,
        receive: fn(R, usize, Duration) -> Task,
    ) -> Self {
        #[cfg(not(unix))]
        return self;
        #[cfg(unix)]
        self.with(Work::TimedBatches, maker, move |maker, cell, millis| {
            threads::timed_batches(receive, maker, cell, millis)
        })
    }

    /// Adds a workload, in place of any that did the same work.
    fn with<S: 'static, R: 'static>(
        mut self,
        work: Work,
        maker: Maker<S, R>,
        run: impl Fn(Maker<S, R>, &Cell, u64) -> Sample + 'static,
    ) -> Self {
        self.runners.retain(|(earlier, _)| *earlier != work);
        self.runners.push((work, Box::new(move |cell, count| run(maker, cell, count))));
        self
    }

    /// What runs the cell for about a given number of operations, if this contestant can serve it.
    pub fn runner<'a>(&'a self, cell: &'a Cell) -> Option<impl Fn(u64) -> Sample> {
        let has_capacity =
            cell.capacity <= self.max_capacity && cell.capacity.is_multiple_of(self.capacity_step);
        let is_in_table = self.role != Role::Watched || cell.group == Group::Service;
        let fits = self.flavour >= cell.flavour() && has_capacity && is_in_table;
        let (_, run) = self.runners.iter().find(|(work, _)| fits && *work == cell.work)?;
        Some(move |count| run(cell, count))
    }
}
