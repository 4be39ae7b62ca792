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
    ends::{Outcome, Put, Take, TryPut, TryTake},
    maker::{Maker, mpmc, mpsc, spsc},
    message::{Message, Request},
    peers,
    place::{Task, task},
    put_with,
    service::worker,
    take_with, try_ends,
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
        contestant!($name, Role::Default, $flavour, ringlane::$flavour::channel)
            .with_idle(maker!($flavour))
    };
    ($name:literal, Tuned, $flavour:ident) => {{
        use ringlane::$flavour::{Receiver, Sender};
        fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
            tuned(capacity).$flavour().expect(RESERVED)
        }
        contestant!($name, Role::Tuned, $flavour, channel)
    }};
    ($name:literal, $role:expr, $flavour:ident, $channel:expr) => {
        bounded!($name, $role, maker!($flavour, $channel))
            .with_probes(maker!($flavour, $channel))
            .with_combinators($flavour($channel))
    };
}

const RESERVED: &str = "the capacity can be reserved";

/// Every contestant, ringlane's first.
pub fn with_peers() -> Vec<Contestant> {
    let ours = [
        contestant!("ringlane spsc", Default, spsc),
        contestant!("ringlane mpsc", Default, mpsc)
            .with_neighbours(maker!(mpsc), maker!(mpsc))
            .with_timed_batches(maker!(mpsc), recv_batches)
            .with_weighted(mpsc(|capacity| {
                wrap(weighted::channel(capacity, &Quota::new(QUOTA), weigh))
            }))
            .with_unbounded(mpsc(|_| wrap(ringlane::mpsc::unbounded_channel()))),
        contestant!("ringlane mpsc watched", Role::Watched, mpsc, watched),
        with_jobs(contestant!("ringlane mpmc", Default, mpmc), maker!(mpmc))
            .with_unbounded(mpmc(|_| wrap(ringlane::mpmc::unbounded()))),
        contestant!("ringlane spsc tuned", Tuned, spsc),
        contestant!("ringlane mpsc tuned", Tuned, mpsc),
        with_jobs(
            contestant!("ringlane mpmc tuned", Tuned, mpmc),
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

macro_rules! adapt {
    ($($flavour:ident)*) => {
        $(
            try_ends!(
                End<ringlane::$flavour::Sender<T>> => try_send,
                End<ringlane::$flavour::Receiver<T>> => try_recv
            );

            impl<T: Message> Put<T> for End<ringlane::$flavour::Sender<T>> {
                put_with!(send, send_many);

                fn blocking_put(mut self) -> impl FnMut(T) -> bool {
                    move |message| self.deref_mut().blocking_send(message).is_ok()
                }
            }

            impl<T: Message> Take<T> for End<ringlane::$flavour::Receiver<T>> {
                take_with!(recv, recv_many);

                fn blocking_take(mut self) -> impl FnMut() -> Option<T> {
                    move || self.deref_mut().blocking_recv()
                }
            }
        )*
    };
}

adapt!(spsc mpsc mpmc);

try_ends!(
    End<ringlane::mpsc::UnboundedSender<T>> => send,
    End<ringlane::mpsc::UnboundedReceiver<T>> => try_recv
);

impl<T: Message> Take<T> for End<ringlane::mpsc::UnboundedReceiver<T>> {
    take_with!(recv);
}

try_ends!(End<weighted::Sender<T>> => try_send, End<weighted::Receiver<T>> => try_recv);

impl<T: Message> Put<T> for End<weighted::Sender<T>> {
    put_with!(send);
}

impl<T: Message> Take<T> for End<weighted::Receiver<T>> {
    take_with!(recv);
}
