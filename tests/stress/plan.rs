//! The shape of one round, and of each of its workers.

use std::{pin::pin, task::Poll};

use fastrand::Rng;
use ringlane::{Builder, Fairness, MAX_CAPACITY};
use tokio::task::JoinHandle;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// The senders run out of messages.
    Natural,
    SenderCloses,
    ReceiverCloses,
    /// The receivers leave, without draining the channel.
    Abandoned,
}

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub seed: u64,
    /// Above `MAX_CAPACITY` the channel allocates as it grows, and `usize::MAX` means no bound.
    pub capacity: usize,
    /// It applies only where the memory is reserved.
    pub fairness: Fairness,
    /// The most handles on each side, if the flavour allows them.
    pub senders: usize,
    pub receivers: usize,
    pub messages: u32,
    pub ending: Ending,
}

impl Plan {
    pub fn new(seed: u64, most_messages: u32) -> Self {
        use Ending::*;
        let mut rng = Rng::with_seed(seed);
        let one_ring = [1, 1, 2, 3, 5, 7, 16, 61];
        let paged = [255, 400, 1000, 5000, MAX_CAPACITY + 1, usize::MAX];
        let capacity = *rng.choice(Vec::from_iter(one_ring.iter().chain(&paged))).unwrap();
        // A small channel is slow, so its rounds are short. Very short ones are mostly a close.
        let long = if capacity > 16 { 8000 } else { 300 };
        let laps = rng.choice([3, long, long, long]).unwrap();
        Self {
            seed,
            capacity,
            fairness: rng.choice([Fairness::Strict, Fairness::Eventual]).unwrap(),
            senders: rng.usize(1..=8),
            receivers: rng.usize(1..=5),
            messages: most_messages.min(capacity.min(1000) as u32 * laps + 16),
            ending: rng
                .choice([Natural, Natural, SenderCloses, ReceiverCloses, Abandoned])
                .unwrap(),
        }
    }

    pub fn builder(&self) -> Builder {
        Builder::new(self.capacity).fairness(self.fairness)
    }

    /// The capacity, for a flavour that must have a bound.
    pub fn largest_bound(&self) -> usize {
        self.capacity.min(usize::MAX >> 3)
    }
}

/// A task, or a thread of its own.
pub struct Worker {
    pub rng: Rng,
    pub is_thread: bool,
    /// The way to send or receive that it sticks to, if any. A mix can hide a lost wake-up.
    habit: Option<u8>,
}

impl Worker {
    pub fn spawn<F>(rng: &mut Rng, work: impl FnOnce(Self) -> F) -> JoinHandle<F::Output>
    where
        F: Future<Output: Send> + Send + 'static,
    {
        let is_thread = rng.bool();
        let work = work(Self { is_thread, habit: rng.bool().then(|| rng.u8(..)), rng: rng.fork() });
        if is_thread {
            tokio::task::spawn_blocking(|| futures::executor::block_on(work))
        } else {
            tokio::spawn(work)
        }
    }

    /// One of `count` ways to go on.
    pub fn way(&mut self, count: u8) -> u8 {
        self.habit.unwrap_or_else(|| self.rng.u8(..)) % count
    }

    pub async fn pause(&self) {
        if self.is_thread { std::thread::yield_now() } else { tokio::task::yield_now().await }
    }

    /// Now and then falls behind for a while, so that a queue grows by pages and shrinks again.
    pub async fn dawdle(&mut self) {
        if self.rng.u16(..512) == 0 {
            for _ in 0..self.rng.u8(..32) {
                self.pause().await;
            }
        }
    }

    /// Runs `operation`. Now and then, if it has to wait, drops it a moment later instead.
    pub async fn run_or_cancel<F: Future>(&mut self, operation: F) -> Option<F::Output> {
        if self.rng.u8(..8) > 0 {
            return Some(operation.await);
        }
        let mut operation = pin!(operation);
        if let Poll::Ready(output) = futures::poll!(operation.as_mut()) {
            return Some(output);
        }
        self.pause().await;
        None
    }
}
