//! How long a task with a socket or a timer waits for its turn beside a busy channel.

use std::{
    hint::black_box,
    io::Write,
    os::unix::net::UnixStream,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
        mpsc,
    },
    time::{Duration, Instant},
};

use tokio::{io::AsyncReadExt, time::sleep};

use crate::{
    cell::{Cell, Work},
    ends::{Outcome, Put, Take, TryPut},
    maker::Maker,
    place::{Task, task},
    sample::{Sample, numbers, per_message, percentile},
    service::compute,
    work::send_all,
};

/// The most messages between a socket being read and being written again. The gap is random, so
/// that the writes fall anywhere between two of the consumer's yields.
const GAP: u64 = 1_024;
/// Sleeps in a sample.
const SLEEPS: usize = 12;
/// Computations for each message beside a sleeping task: about 3 µs.
const SLOW: usize = 20;

/// A channel that holds the `index`th run of numbers, and has no sender left.
fn backlog<R>(maker: Maker<impl TryPut<u64>, R>, index: u64, length: u64) -> R {
    let (mut sender, receiver) = (maker.channel)(length as usize);
    numbers(index, length).for_each(|value| assert!(sender.try_put(value), "there is room"));
    receiver
}

/// What a consumer and its socket's task share.
///
/// Relaxed throughout: the counts publish nothing, and the socket orders `written_at`.
#[derive(Default)]
#[repr(align(128))]
struct Progress {
    received: AtomicU64,
    /// `received` when the socket was written, or zero once it has been read.
    written_at: AtomicU64,
}

/// A task that waits on a socket, and a consumer that makes it readable now and then.
///
/// The consumer writes to the socket itself, so the moment is exact and takes no third thread.
fn watched(mut receiver: impl Take<u64>, lags: mpsc::Sender<u64>) -> [Task; 2] {
    let (mut near, far) = UnixStream::pair().expect("a socket opens");
    far.set_nonblocking(true).expect("the socket is open");
    let progress = Arc::new(Progress::default());
    let seen = Arc::clone(&progress);

    let neighbour = task(async move {
        let mut socket = tokio::net::UnixStream::from_std(far).expect("the runtime has I/O");
        while socket.read_u8().await.is_ok() {
            let lag = seen.received.load(Relaxed) - seen.written_at.swap(0, Relaxed);
            lags.send(lag).expect("the caller waits");
        }
        0
    });
    let consumer = task(async move {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut sum, mut received, mut gap) = (0, 0, GAP);
        loop {
            let Some(value) = receiver.take().await.success() else { return sum };
            (sum, received) = (sum + value, received + 1);
            progress.received.store(received, Relaxed);
            gap -= u64::from(progress.written_at.load(Relaxed) == 0);
            if gap == 0 {
                gap = rng.u64(1..=GAP);
                progress.written_at.store(received, Relaxed);
                near.write_all(&[0]).expect("the neighbour reads");
            }
        }
    });
    [neighbour, consumer]
}

/// Each consumer drains a backlog, or keeps up with a sender that runs flat out.
///
/// The figure is the messages that a consumer receives between its socket becoming readable and
/// that socket's task running, at p90.
pub fn socket(
    maker: Maker<impl Put<u64> + TryPut<u64>, impl Take<u64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (report, lags) = mpsc::channel();
    let mut tasks = Vec::new();
    for index in 0..cell.channels as u64 {
        let receiver = if cell.work == Work::SocketBesideBacklog {
            backlog(maker, index, count)
        } else {
            let (sender, receiver) = (maker.channel)(cell.capacity);
            tasks.push(send_all(sender, numbers(index, count)));
            receiver
        };
        tasks.extend(watched(receiver, report.clone()));
    }
    per_message(cell.place.run_with_io(tasks), cell.channels as u64 * count)?;
    Ok(vec![percentile(&mut Vec::from_iter(lags.try_iter()), 90)])
}

/// A task sleeps for a millisecond at a time, beside a slow consumer with a backlog.
///
/// The figure is the milliseconds that a sleep takes, at p90.
pub fn timer(maker: Maker<impl TryPut<u64>, impl Take<u64>>, cell: &Cell, count: u64) -> Sample {
    let mut receiver = backlog(maker, 0, count);
    let (report, sleeps) = mpsc::channel();
    // Set by whichever task finishes first. Relaxed: it publishes nothing.
    let over = Arc::new(AtomicBool::new(false));
    let also_over = Arc::clone(&over);

    let sleeper = task(async move {
        for _ in (0..SLEEPS).take_while(|_| !over.load(Relaxed)) {
            let start = Instant::now();
            sleep(Duration::from_millis(1)).await;
            report.send(start.elapsed().as_micros() as u64).expect("the caller waits");
        }
        over.store(true, Relaxed);
        0
    });
    let consumer = task(async move {
        let mut sum = 0;
        loop {
            let Some(value) = receiver.take().await.success() else { break };
            sum += value;
            if !also_over.load(Relaxed) {
                black_box((0..SLOW).fold(value, |state, _| compute(state)));
            }
        }
        also_over.store(true, Relaxed);
        sum
    });
    per_message(cell.place.run_with_io(vec![sleeper, consumer]), count)?;
    Ok(vec![percentile(&mut Vec::from_iter(sleeps.try_iter()), 90) / 1e3])
}
