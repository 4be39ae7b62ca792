//! The workloads of the service table. Each sends the numbers up to a count, and checks their sum.

use std::{hint::black_box, ops::Range, pin::pin, sync::Arc};

use futures::{Sink, Stream, StreamExt, stream};
use tokio::{sync::Notify, task::yield_now};

use crate::{
    cell::{Cell, Work},
    ends::{Outcome, Put, Take, TryPut},
    maker::Maker,
    message::{Bytes32, Bytes64, Bytes128, Bytes256, Numbered, Request},
    meters::peak_resident,
    place::{Task, task},
    sample::{Sample, numbers, per_message},
    work::{receive_all, send_all, share_out},
};

/// Steps in one message's computation: about 150 ns at 3 GHz.
const STEPS: u32 = 96;
/// Messages that pass through a request's channel.
const PER_REQUEST: u64 = 4;
/// A roomy channel holds between one and two times this many messages.
const BACKLOG: u64 = 4;
/// The MiB at which idle channels count as a fault, before they take all of the machine's memory.
const MOST_RESIDENT: f64 = 4_096.0;

/// Sends one request at a time, and adds up the answers.
fn client(mut sender: impl Put<Request>, values: Range<u64>) -> Task {
    task(async move {
        let mut sum = 0;
        for value in values {
            let (request, answer) = Request::new(value);
            if sender.put(request).await.success().is_none() {
                break;
            }
            sum += answer.await.unwrap_or(0);
        }
        sum
    })
}

/// Clients send requests, and the receivers' tasks, which `serve` makes, answer them.
pub fn requests_to<R>(
    serve: fn(R) -> Task,
    maker: Maker<impl Put<Request>, R>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (senders, receivers) = maker.ends(cell);
    let (clients, count) = share_out(senders, count, client);
    per_message(cell.place.run(clients, receivers.into_iter().map(serve).collect()), count)
}

/// Answers the requests that it receives.
pub fn actor(mut receiver: impl Take<Request>) -> Task {
    task(async move {
        loop {
            let Some(request) = receiver.take().await.success() else { return 0 };
            request.answer();
        }
    })
}

/// Answers the requests that a stream yields.
pub async fn worker(jobs: impl Stream<Item = Request>) -> u64 {
    let mut jobs = pin!(jobs);
    while let Some(job) = jobs.next().await {
        job.answer();
    }
    0
}

/// Every step needs the one before, and all contestants call this one copy.
#[inline(never)]
pub fn compute(state: u64) -> u64 {
    (0..black_box(STEPS)).fold(state, |x, _| (x ^ (x >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// Computes before each send.
pub fn produce(mut sender: impl Put<Bytes64>, values: Range<u64>) -> Task {
    task(async move {
        let mut state = 0;
        for value in values {
            state = black_box(compute(state ^ value));
            if sender.put(Numbered::new(value)).await.success().is_none() {
                break;
            }
        }
        0
    })
}

/// Computes after each receive.
pub fn consume(mut receiver: impl Take<Bytes64>) -> Task {
    task(async move {
        let (mut state, mut sum) = (0, 0);
        loop {
            let Some(message) = receiver.take().await.success() else { return sum };
            let value = message.value();
            state = black_box(compute(state ^ value));
            sum += value;
        }
    })
}

/// The receiver computes for each message, and so do the senders if the cell says so.
pub fn computing(
    maker: Maker<impl Put<Bytes64>, impl Take<Bytes64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (senders, mut receivers) = maker.ends(cell);
    let send = if cell.work == Work::BothCompute { produce } else { send_all };
    let (sending, count) = share_out(senders, count, send);
    per_message(cell.place.run(sending, vec![consume(receivers.remove(0))]), count)
}

/// `select!` over one busy channel and two that stay open and empty.
pub fn select(
    maker: Maker<impl Put<Bytes32>, impl Take<Bytes32>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let [(sender, mut busy), (_open, mut quiet), (_also_open, mut also_quiet)] =
        [cell.capacity; 3].map(maker.channel);
    let receiving = task(async move {
        let mut sum = 0;
        loop {
            let message = tokio::select! {
                message = busy.take() => message.success(),
                message = quiet.take() => message.success(),
                message = also_quiet.take() => message.success(),
            };
            let Some(message) = message else { return sum };
            sum += message.value();
        }
    });
    per_message(cell.place.run(vec![send_all(sender, numbers(0, count))], vec![receiving]), count)
}

/// `forward` into the Sink, and `count` from the Stream.
pub fn combinators(
    maker: Maker<impl Sink<u64> + Send + 'static, impl Stream<Item = u64> + Send + 'static>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (sink, stream) = (maker.channel)(cell.capacity);
    let sending = task(async move {
        // A failure shows in the sum.
        _ = stream::iter(numbers(0, count)).map(Ok).forward(sink).await;
        0
    });
    let receiving = task(async move {
        let mut sum = 0;
        black_box(stream.inspect(|value| sum += value).count().await);
        sum
    });
    per_message(cell.place.run(vec![sending], vec![receiving]), count)
}

/// One task writes in turn to many channels, each with a task of its own. Making them is timed.
pub fn connections(
    maker: Maker<impl Put<Bytes64>, impl Take<Bytes64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let channels = cell.channels as u64;
    let passes = count.div_ceil(channels);
    let run = cell.place.run_with_setup(|| {
        let ends = (0..channels).map(|_| (maker.channel)(cell.capacity));
        let (mut senders, mut tasks): (Vec<_>, Vec<_>) =
            ends.map(|(sender, receiver)| (sender, receive_all(receiver))).unzip();
        tasks.push(task(async move {
            for pass in 0..passes {
                for (sender, value) in senders.iter_mut().zip(numbers(pass, channels)) {
                    sender.put(Numbered::new(value)).await;
                }
                // Without this, a channel that never yields would be filled before it is read,
                // and have one wake-up where the others have hundreds.
                yield_now().await;
            }
            0
        }));
        tasks
    });
    per_message(run, passes * channels)
}

/// One task makes a channel, passes a few messages through it and drops it, again and again.
pub fn request(
    maker: Maker<impl Put<Bytes64>, impl Take<Bytes64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (requests, capacity) = (count.div_ceil(PER_REQUEST), cell.capacity);
    let serving = task(async move {
        let mut sum = 0;
        for index in 0..requests {
            let (mut sender, mut receiver) = (maker.channel)(capacity);
            for value in numbers(index, PER_REQUEST) {
                sender.put(Numbered::new(value)).await;
            }
            for _ in 0..PER_REQUEST {
                sum += receiver.take().await.success().map_or(0, Numbered::value);
            }
        }
        sum
    });
    per_message(cell.place.run(vec![serving], Vec::new()), requests * PER_REQUEST)
}

/// One task keeps a large channel's queue short, but never empty. Making the channel is timed.
pub fn roomy(
    maker: Maker<impl Put<Bytes128>, impl Take<Bytes128>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (turns, capacity) = (count.div_ceil(BACKLOG), cell.capacity);
    let both_ends = task(async move {
        let (mut sender, mut receiver) = (maker.channel)(capacity);
        let mut sum = 0;
        // The receiver is one turn behind the sender.
        for turn in 0..=turns {
            if turn < turns {
                for value in numbers(turn, BACKLOG) {
                    sender.put(Numbered::new(value)).await;
                }
            }
            if turn > 0 {
                for _ in 0..BACKLOG {
                    sum += receiver.take().await.success().map_or(0, Numbered::value);
                }
            }
        }
        sum
    });
    per_message(cell.place.run(vec![both_ends], Vec::new()), turns * BACKLOG)
}

/// One task makes `count` large channels and sends a message into each. Then it receives them.
pub fn idle(
    maker: Maker<impl Put<Bytes256>, impl Take<Bytes256>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let capacity = cell.capacity;
    let both_ends = task(async move {
        let (mut channels, mut sum) = (Vec::with_capacity(count as usize), 0);
        for value in numbers(0, count) {
            let (mut sender, receiver) = (maker.channel)(capacity);
            sender.put(Numbered::new(value)).await;
            channels.push((sender, receiver));
            if value % 100 == 0 {
                assert!(peak_resident() < Some(MOST_RESIDENT), "over {MOST_RESIDENT} MiB resident");
            }
        }
        for (_, receiver) in &mut channels {
            sum += receiver.take().await.success().map_or(0, Numbered::value);
        }
        sum
    });
    per_message(cell.place.run(vec![both_ends], Vec::new()), count)
}

/// Each sender sends a run of messages without waiting, and then waits until all are received.
pub fn unbounded(
    maker: Maker<impl TryPut<Bytes64>, impl Take<Bytes64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (depth, shares) = (cell.capacity as u64, cell.senders as u64);
    assert!(depth.is_power_of_two(), "the receiver finds a run's end with a mask");
    let runs = count.div_ceil(shares * depth);
    let received = Arc::<[Notify]>::from_iter((0..shares).map(|_| Notify::new()));

    let (senders, mut receivers) = maker.ends(cell);
    let sending = senders.into_iter().zip(0..).map(|(mut sender, index)| {
        let received = Arc::clone(&received);
        task(async move {
            for run in 0..runs {
                for value in numbers(index * runs + run, depth) {
                    assert!(sender.try_put(Numbered::new(value)), "there is no bound");
                }
                received[index as usize].notified().await;
            }
            0
        })
    });
    let (sending, mut receiver) = (sending.collect(), receivers.remove(0));
    let receiving = task(async move {
        let mut sum = 0;
        loop {
            let Some(message) = receiver.take().await.success() else { return sum };
            let value = message.value();
            sum += value;
            if value & (depth - 1) == 0 {
                received[((value - 1) / (runs * depth)) as usize].notify_one();
            }
        }
    });
    per_message(cell.place.run(sending, vec![receiving]), shares * runs * depth)
}
