//! The cells, and the code that each contestant runs in them.

use std::{hint::black_box, sync::OnceLock};

use ringlane::monitor::Monitor;
use tokio::{runtime, spawn};

const SENDERS: u64 = 64;
const MESSAGES_PER_REQUEST: u64 = 4;

#[derive(Clone, Copy)]
pub enum Work {
    Stream { capacity: usize },
    ManySenders,
    PingPong,
    Request,
}

pub const CELLS: [(&str, Work); 6] = [
    ("stream at capacity 128", Work::Stream { capacity: 128 }),
    ("stream at capacity 16", Work::Stream { capacity: 16 }),
    ("stream at capacity 1", Work::Stream { capacity: 1 }),
    ("64 senders", Work::ManySenders),
    ("ping-pong", Work::PingPong),
    ("short-lived channel", Work::Request),
];

#[derive(Clone, Copy)]
pub struct Contestant {
    pub name: &'static str,
    has_many_senders: bool,
    is_watched: bool,
    run: fn(Work, u64),
}

impl Contestant {
    pub fn serves(&self, work: Work) -> bool {
        self.has_many_senders || !matches!(work, Work::ManySenders)
    }

    /// Passes this many messages, which is a multiple of `SENDERS`. It panics if one is lost.
    pub fn pass(&self, work: Work, count: u64) {
        if self.is_watched {
            MONITOR.get_or_init(Monitor::new);
        }
        (self.run)(work, count);
    }
}

/// The sum of the numbers below `count`.
fn sum_below(count: u64) -> u64 {
    count * (count - 1) / 2
}

/// Writes the cells out for one contestant, so that no adapter stands between them and its calls.
///
/// `$message` is the variant in which `recv` returns one. `$clone` makes another sender.
macro_rules! contestant {
    ($name:literal, $channel:path, $message:path, $clone:expr) => {{
        async fn stream(capacity: usize, count: u64) {
            let (mut tx, mut rx) = $channel(capacity);
            spawn(async move {
                for number in 0..count {
                    tx.send(number).await.unwrap();
                }
            });
            let receiver = spawn(async move {
                let mut sum = 0;
                while let $message(number) = rx.recv().await {
                    sum += number;
                }
                sum
            });
            assert_eq!(receiver.await.unwrap(), sum_below(count));
        }

        async fn many_senders(count: u64) {
            let (tx, mut rx) = $channel(32);
            let each = count / SENDERS;
            for _ in 0..SENDERS {
                let mut tx = $clone(&tx);
                spawn(async move {
                    for number in 0..each {
                        tx.send(number).await.unwrap();
                    }
                });
            }
            drop(tx);
            let receiver = spawn(async move {
                let mut sum = 0;
                while let $message(number) = rx.recv().await {
                    sum += number;
                }
                sum
            });
            assert_eq!(receiver.await.unwrap(), SENDERS * sum_below(each));
        }

        async fn ping_pong(count: u64) {
            let (mut ping_tx, mut ping_rx) = $channel(1);
            let (mut pong_tx, mut pong_rx) = $channel(1);
            let round_trips = count / 2;
            let client = spawn(async move {
                let mut sum = 0;
                for number in 0..round_trips {
                    ping_tx.send(number).await.unwrap();
                    sum += pong_rx.recv().await.unwrap();
                }
                sum
            });
            spawn(async move {
                while let $message(number) = ping_rx.recv().await {
                    pong_tx.send(number).await.unwrap();
                }
            });
            let sum: u64 = client.await.unwrap();
            assert_eq!(sum, sum_below(round_trips));
        }

        async fn requests(count: u64) {
            let task = spawn(async move {
                let mut received = 0;
                for number in 0..count / MESSAGES_PER_REQUEST {
                    let (mut tx, mut rx) = $channel(16);
                    for _ in 0..MESSAGES_PER_REQUEST {
                        tx.send([number; 8]).await.unwrap();
                    }
                    drop(tx);
                    while let $message(message) = rx.recv().await {
                        black_box(message);
                        received += 1;
                    }
                }
                received
            });
            assert_eq!(count, task.await.unwrap());
        }

        fn run(work: Work, count: u64) {
            let runtime = runtime::Builder::new_current_thread().build().unwrap();
            match work {
                Work::Stream { capacity } => runtime.block_on(stream(capacity, count)),
                Work::ManySenders => runtime.block_on(many_senders(count)),
                Work::PingPong => runtime.block_on(ping_pong(count)),
                Work::Request => runtime.block_on(requests(count)),
            }
        }

        Contestant { name: $name, has_many_senders: true, is_watched: false, run }
    }};
}

// Only some contestants' handles have to be mutable.
#[allow(unused_mut)]
pub fn contestants() -> [Contestant; 6] {
    let spsc = contestant!("spsc", ringlane::spsc::channel, Some, cannot_clone);
    // One copy of the cells serves `mpsc` with and without a monitor. A second copy would give its
    // futures a second caller, and the compiler would stop inlining them, for this flavour alone.
    let mpsc = contestant!("mpsc", maybe_watched, Some, Clone::clone);
    [
        contestant!("tokio", tokio::sync::mpsc::channel, Some, Clone::clone),
        Contestant { has_many_senders: false, ..spsc },
        mpsc,
        Contestant { name: "watched", is_watched: true, ..mpsc },
        contestant!("mpmc", ringlane::mpmc::channel, Some, Clone::clone),
        contestant!("chenal", chenal::mpsc::channel, Ok, Clone::clone),
    ]
}

/// Set in a run of "watched". It is never sampled, since a timer would make the counts vary.
static MONITOR: OnceLock<Monitor> = OnceLock::new();

/// Inlined, so that `mpsc` pays for no call that the other contestants do not make.
#[inline(always)]
fn maybe_watched<T>(capacity: usize) -> (ringlane::mpsc::Sender<T>, ringlane::mpsc::Receiver<T>) {
    let (sender, receiver) = ringlane::mpsc::channel(capacity);
    if let Some(monitor) = MONITOR.get() {
        monitor.watch("bench", &sender);
    }
    (sender, receiver)
}

fn cannot_clone<S>(_sender: &S) -> S {
    unreachable!("a contestant with one sender does not serve this cell")
}
