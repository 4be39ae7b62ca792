//! ringlane's channels as contestants.

use std::{
    ops::{Deref, DerefMut},
    sync::LazyLock,
    thread,
    time::Duration,
};

use bench_suite::{
    bounded,
    cell::Work,
    contestant::{Contestant, Role},
    ends::{Outcome, Put, SyncTake, Take, TryPut},
    impl_put, impl_take, impl_try_put,
    maker::{Maker, mpmc, mpsc, spsc},
    message::{Message, Request},
    peers,
    place::{Task, task},
    service::worker,
    weighted::{QUOTA, weigh},
};
use ringlane::{
    monitor::Monitor,
    weighted::{self, Quota},
};

/// A maker of wrapped handles. `$channel` is generic over the message, and takes a capacity.
macro_rules! maker {
    ($flavour:ident) => {
        maker!($flavour, ringlane::$flavour::channel)
    };
    ($flavour:ident, $channel:expr) => {
        $flavour(|capacity| wrap($channel(capacity)))
    };
}

/// A flavour as `channel` makes it, or with both of `Builder`'s options.
macro_rules! contestant {
    ($name:literal, Default, $flavour:ident) => {
        contestant!($name, Role::Ours, $flavour, ringlane::$flavour::channel)
            .with_idle(maker!($flavour))
    };
    ($name:literal, Tuned, $flavour:ident) => {{
        use ringlane::$flavour::{Receiver, Sender};
        fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
            tuned(capacity).$flavour().expect(RESERVED)
        }
        contestant!($name, Role::Ours, $flavour, channel)
    }};
    ($name:literal, $role:expr, $flavour:ident, $channel:expr) => {
        bounded!($name, $role, maker!($flavour, $channel)).with_combinators($flavour($channel))
    };
}

const RESERVED: &str = "the capacity can be reserved";

/// Every contestant, ringlane's first.
pub fn with_peers() -> Vec<Contestant> {
    let ours = [
        contestant!("spsc", Default, spsc),
        contestant!("mpsc", Default, mpsc)
            .with_neighbours(maker!(mpsc), maker!(mpsc))
            .with_timed_batches(maker!(mpsc), recv_batches)
            .with_weighted(mpsc(|capacity| {
                wrap(weighted::channel(capacity, &Quota::new(QUOTA), weigh))
            }))
            .with_unbounded(mpsc(|_| wrap(ringlane::mpsc::unbounded_channel()))),
        contestant!("mpsc watched", Role::Watched, mpsc, watched),
        with_jobs(contestant!("mpmc", Default, mpmc), maker!(mpmc))
            .with_unbounded(mpmc(|_| wrap(ringlane::mpmc::unbounded()))),
        contestant!("spsc tuned", Tuned, spsc),
        contestant!("mpsc tuned", Tuned, mpsc),
        with_jobs(
            contestant!("mpmc tuned", Tuned, mpmc),
            mpmc(|capacity| wrap(tuned(capacity).mpmc().expect(RESERVED))),
        ),
    ];
    ours.into_iter().chain(peers::all()).collect()
}

fn tuned(capacity: usize) -> ringlane::Builder {
    ringlane::Builder::new(capacity).fairness(ringlane::Fairness::Eventual).yield_every(1_024)
}

/// From its first use on, a thread samples it every 100 ms.
static MONITOR: LazyLock<Monitor> = LazyLock::new(|| {
    thread::spawn(|| {
        loop {
            thread::sleep(Duration::from_millis(100));
            MONITOR.sample();
        }
    });
    Monitor::new()
});

/// A cell that times the making of its channels also times this `watch`.
fn watched<T>(capacity: usize) -> (ringlane::mpsc::Sender<T>, ringlane::mpsc::Receiver<T>) {
    let (sender, receiver) = ringlane::mpsc::channel(capacity);
    MONITOR.watch("bench", &sender);
    (sender, receiver)
}

fn recv_batches(
    mut receiver: End<ringlane::mpsc::Receiver<u64>>,
    limit: usize,
    linger: Duration,
) -> Task {
    task(async move {
        let mut batch = Vec::new();
        let mut sum = 0;
        while receiver.recv_batch(&mut batch, limit, linger).await > 0 {
            sum += batch.drain(..).sum::<u64>();
        }
        sum
    })
}

type Jobs = Maker<End<ringlane::mpmc::Sender<Request>>, End<ringlane::mpmc::Receiver<Request>>>;

fn with_jobs(contestant: Contestant, maker: Jobs) -> Contestant {
    let contestant = contestant.with_server(Work::Jobs, maker, |End(jobs)| task(worker(jobs)));
    contestant
        .with_server(Work::JobsIntoStream, maker, |End(jobs)| task(worker(jobs.into_stream())))
}

/// A handle. Neither it nor the suite's traits belong to this crate, so they meet on a wrapper.
#[derive(Clone)]
struct End<H>(H);

impl<H> Deref for End<H> {
    type Target = H;

    #[inline(always)]
    fn deref(&self) -> &H {
        &self.0
    }
}

impl<H> DerefMut for End<H> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut H {
        &mut self.0
    }
}

fn wrap<S, R>((sender, receiver): (S, R)) -> (End<S>, End<R>) {
    (End(sender), End(receiver))
}

impl_put!(End<ringlane::spsc::Sender<T>> => send, blocking blocking_send);
impl_put!(End<ringlane::mpsc::Sender<T>> => send, blocking blocking_send);
impl_put!(End<ringlane::mpmc::Sender<T>> => send, blocking blocking_send);
impl_put!(End<weighted::Sender<T>> => send);

impl_try_put!(End<ringlane::mpsc::Sender<T>> => try_send);
impl_try_put!(End<ringlane::mpsc::UnboundedSender<T>> => send);
impl_try_put!(End<ringlane::mpmc::Sender<T>> => try_send);

impl_take!(End<ringlane::spsc::Receiver<T>> => recv);
impl_take!(End<ringlane::mpsc::Receiver<T>> => recv);
impl_take!(End<ringlane::mpsc::UnboundedReceiver<T>> => recv);
impl_take!(End<ringlane::mpmc::Receiver<T>> => recv);
impl_take!(End<weighted::Receiver<T>> => recv);

impl<T: Message> SyncTake<T> for End<ringlane::mpsc::Receiver<T>> {
    #[inline(always)]
    fn try_take(&mut self) -> Option<T> {
        self.try_recv().ok()
    }

    fn blocking_take(mut self) -> impl FnMut() -> Option<T> {
        move || self.blocking_recv()
    }
}
